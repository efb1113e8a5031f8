package org.coxmej.scan;

import org.coxmej.cox.Hessian;
import org.coxmej.genotype.Genotypes;
import org.coxmej.inference.Posterior;
import org.coxmej.inference.Sandwich;
import org.coxmej.linalg.PerLane;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.RiskSets;
import org.jspecify.annotations.Nullable;

/**
 * Score tests of variants against one null fit. For dosages g the score is {@code g'(observed -
 * expected)}, and its variance is {@code g'Wg - g'WC H^-1 C'Wg} with {@code C = [Z X]}.
 */
public final class ScoreScan {
  /** Beyond this many standard errors the normal approximation gives way to a saddlepoint. */
  private static final double TAIL = 2;

  /** A variant that keeps less than this share of its variance is collinear with the model. */
  private static final double LEAST_VARIANCE_SHARE = 1e-9;

  /** A first-order error of this share leaves one of second order, about a millionth. */
  private static final double VARIANCE_TOLERANCE = 1e-3;

  /** A guard. With the factor of the null fit, a solve takes a few steps. */
  private static final int MOST_SOLVE_STEPS = 100;

  /** The results for a batch, by variant. A variant that cannot be tested has NaN. */
  public static final class Results {
    /** Half the mean dosage, over the people with a call. */
    public final double[] frequency;

    /** The number of people without a call. */
    public final int[] missing;

    public final double[] score;
    public final double[] variance;

    /** The normal deviates whose tails match those above |score| and below -|score|. */
    public final double[] upperDeviate;

    public final double[] lowerDeviate;

    private Results(int count) {
      frequency = new double[count];
      missing = new int[count];
      score = Vectors.filled(count, Double.NaN);
      variance = score.clone();
      upperDeviate = score.clone();
      lowerDeviate = score.clone();
    }
  }

  private final Hessian hessian;
  private final Workers workers;
  private final int people;
  private final int[] personOfRow;
  private final double[] residuals;
  private final PerLane<Work> work;
  private final @Nullable Sandwich sandwich;

  private final class Work {
    final double[] dosages = new double[people];
    final double[] g = new double[residuals.length];
    final double[] weighted = new double[residuals.length];
    final double[] projected = new double[hessian.model().coefficientCount()];
    final double[] solved = new double[projected.length];
    final double[] image = new double[projected.length];
  }

  /**
   * {@code personOfRow} numbers the person of each row of the data, from 0 up to {@code people}.
   */
  public ScoreScan(Posterior nullFit, int[] personOfRow, int people) {
    hessian = nullFit.hessian();
    sandwich = nullFit.sandwich();
    workers = hessian.workers();
    RiskSets sets = hessian.model().sets();
    Require.length(personOfRow.length, sets.dataRowCount(), "the list of people");
    Require.indices(personOfRow, people, "the list of people");
    Require.that(people <= personOfRow.length, "there are more people than rows");
    this.people = people;
    this.personOfRow = Vectors.gather(personOfRow, sets.rows());
    residuals = new double[sets.rowCount()];
    hessian.likelihood().score(residuals);
    work = new PerLane<>(workers, Work::new);
  }

  /** Tests the variants side by side. Missing calls take the mean. */
  public Results test(Genotypes genotypes) {
    Require.length(genotypes.personCount(), people, "a variant");
    Results results = new Results(genotypes.variantCount());
    workers.forEach(
        genotypes.variantCount(),
        genotypes.variantCount() * hessian.productWork(),
        (variant, lane) -> {
          Work own = work.get(lane);
          genotypes.read(variant, own.dosages);
          if (centre(own, variant, results)) {
            score(own, lane, variant, results);
          }
        });
    return results;
  }

  /** Fills g with the centred dosages, and returns whether they vary. */
  private boolean centre(Work own, int variant, Results results) {
    double sum = 0;
    int called = 0;
    double first = Double.NaN;
    boolean varies = false;
    for (double dosage : own.dosages) {
      if (!Double.isNaN(dosage)) {
        first = called++ == 0 ? dosage : first;
        varies |= dosage != first;
        sum += dosage;
      }
    }
    double mean = sum / called;
    results.frequency[variant] = mean / 2;
    results.missing[variant] = people - called;
    for (int i = 0; i < personOfRow.length; i++) {
      double dosage = own.dosages[personOfRow[i]];
      own.g[i] = Double.isNaN(dosage) ? 0 : dosage - mean;
    }
    return varies;
  }

  private void score(Work own, int laneNumber, int variant, Results results) {
    Hessian.Lane lane = hessian.lane(laneNumber);
    double[] expected = hessian.likelihood().expected();
    double scale = 0;
    for (int i = 0; i < expected.length; i++) {
      scale += expected[i] * own.g[i] * own.g[i];
    }
    double variance = adjustedVariance(own, lane);
    if (!(variance > LEAST_VARIANCE_SHARE * scale)) {
      return;
    }
    double score = Vectors.dot(own.g, residuals);
    double byModel = variance;
    Vectors.addScaled(own.g, -1, lane.lastPredictor());
    if (sandwich != null) {
      variance = sandwich.variance(own.g, own.solved, byModel, laneNumber);
    }
    double deviate = Math.abs(score) / Math.sqrt(variance);
    results.score[variant] = score;
    results.variance[variant] = variance;
    results.upperDeviate[variant] = deviate;
    results.lowerDeviate[variant] = -deviate;
    if (deviate > TAIL) {
      hessian.model().sets().center(own.g, expected);
      Saddlepoint tails = new Saddlepoint(own.g, expected, byModel);
      results.upperDeviate[variant] = tails.deviate(deviate * Math.sqrt(byModel));
      results.lowerDeviate[variant] = tails.deviate(-deviate * Math.sqrt(byModel));
    }
  }

  /**
   * {@code g'Wg - 2 u'c + u'Hu} with {@code c = C'Wg}, whose error is of second order in that of
   * {@code u = H^-1 c}. Leaves {@code C u} in the lane.
   */
  private double adjustedVariance(Work own, Hessian.Lane lane) {
    lane.multiplyByInformation(own.g, own.weighted);
    double raw = Vectors.dot(own.g, own.weighted);
    hessian
        .model()
        .transposeProduct(own.weighted, own.projected, hessian.model().fixedCount(), workers);
    lane.precondition(own.projected, own.solved);
    for (boolean refined = false; ; refined = true) {
      lane.multiply(own.solved, own.image);
      double linear = Vectors.dot(own.solved, own.projected);
      double excess = Vectors.dot(own.solved, own.image) - linear;
      double variance = raw - linear + excess;
      if (refined || Math.abs(excess) <= VARIANCE_TOLERANCE * variance) {
        return variance;
      }
      lane.refine(own.projected, own.solved, LEAST_VARIANCE_SHARE * raw / 100, MOST_SOLVE_STEPS);
    }
  }
}
