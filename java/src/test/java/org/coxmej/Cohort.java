package org.coxmej;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.coxmej.survival.RiskSets;
import org.coxmej.survival.SurvivalData;
import org.coxmej.survival.Ties;
import org.la4j.Matrix;

/** Random survival data, and their partial likelihood by a loop over the events. */
public final class Cohort {
  /** With the score and information in eta, in the order of the data. */
  public record Likelihood(double value, double[] score, Matrix information) {}

  public final int size;
  private final double[] start;
  private final double[] stop;
  private final int[] status;
  private final int[] strata;
  private final double[] weights;
  private final Ties ties;
  private final boolean delayed;

  /** Each of ties, strata, weights and delayed entry is present half of the time. */
  public Cohort(int size, Random random) {
    this(size, random, true);
  }

  public Cohort(int size, Random random, boolean mayDelay) {
    this.size = size;
    ties = Ties.values()[random.nextInt(2)];
    delayed = random.nextBoolean() && mayDelay;
    stop = random.ints(size, 1, random.nextBoolean() ? 8 : 100_000).asDoubleStream().toArray();
    start = new double[size];
    status = new int[size];
    for (int i = 0; i < size; i++) {
      start[i] = delayed ? random.nextInt((int) stop[i]) : 0;
      status[i] = i == 0 || random.nextDouble() < 0.7 ? 1 : 0;
    }
    strata = random.ints(size, 0, random.nextBoolean() ? 1 : 3).toArray();
    double spread = random.nextInt(2);
    weights = random.doubles(size).map(u -> 1 + spread * (u - 0.5)).toArray();
  }

  public SurvivalData data() {
    SurvivalData data = SurvivalData.of(stop, status).withStrata(strata).withWeights(weights);
    return delayed ? data.withEntry(start) : data;
  }

  public Ties ties() {
    return ties;
  }

  public RiskSets riskSets() {
    return new RiskSets(data(), ties);
  }

  public Likelihood at(double[] eta) {
    double value = 0;
    double[] score = new double[size];
    double[][] information = new double[size][size];
    for (int event : IntStream.range(0, size).filter(i -> status[i] == 1).toArray()) {
      int[] tied = IntStream.range(0, size).filter(i -> isTied(i, event)).toArray();
      double weight = IntStream.of(tied).mapToDouble(i -> weights[i]).average().orElseThrow();
      double earlier = IntStream.of(tied).filter(i -> i < event).count();
      double[] risk = risks(eta, event, ties == Ties.EFRON ? earlier / tied.length : 0);
      double total = Arrays.stream(risk).sum();
      value += weights[event] * eta[event] - weight * Math.log(total);
      score[event] += weights[event];
      for (int i = 0; i < size; i++) {
        score[i] -= weight * risk[i] / total;
        for (int j = 0; j < size; j++) {
          information[i][j] += weight * risk[i] / total * ((i == j ? 1 : 0) - risk[j] / total);
        }
      }
    }
    return new Likelihood(value, score, Matrix.from2DArray(information));
  }

  private boolean isTied(int i, int event) {
    return status[i] == 1 && strata[i] == strata[event] && stop[i] == stop[event];
  }

  private double[] risks(double[] eta, int event, double gone) {
    double[] risk = new double[size];
    for (int i = 0; i < size; i++) {
      if (strata[i] == strata[event] && start[i] < stop[event] && stop[event] <= stop[i]) {
        risk[i] = weights[i] * Math.exp(eta[i]) * (isTied(i, event) ? 1 - gone : 1);
      }
    }
    return risk;
  }
}
