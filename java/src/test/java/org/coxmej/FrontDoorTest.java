package org.coxmej;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.linalg.Vectors;
import org.coxmej.survival.SurvivalData;
import org.la4j.Matrix;

class FrontDoorTest {
  private static MixedCox describe(Frailty study) {
    return MixedCox.of(study.cohort.data()).ties(study.cohort.ties()).fixed(study.x);
  }

  @Property(tries = 15, seed = "17")
  void aCoxFitIsTheMaximumOfTheDenseApproximation(@ForAll long seed) {
    Frailty study = new Frailty(40, 8, new Random(seed));
    CoxResult result = describe(study).random(RandomTerm.intercepts(study.group)).fit();
    double variance = Math.max(1e-10, result.variances()[0]);
    assertTrue(result.converged());
    assertEquals(study.denseLaplace(variance), result.logLikelihood(), 1e-6);
    for (double other : new double[] {0.9 * variance, 1.1 * variance + 0.01}) {
      assertTrue(study.denseLaplace(other) < result.logLikelihood() + 1e-6);
    }
  }

  @Example
  void anAccurateFitOfTwoGroupsIsTheIntegralOverTheirDifference() {
    int rows = 60;
    Random random = new Random(3);
    int[] group = random.ints(rows, 0, 2).toArray();
    double[] time = IntStream.range(0, rows).asDoubleStream().toArray();
    var data = SurvivalData.of(time, IntStream.range(0, rows).map(i -> 1).toArray());
    double step = 0.01;
    double integral = 0;
    for (double difference = -6; difference < 6; difference += step) {
      // Each effect has the variance 0.5, so their difference is standard normal.
      double density = Math.exp(-difference * difference / 2) / Math.sqrt(2 * Math.PI);
      double atRisk = 0;
      for (int i = rows - 1; i >= 0; i--) {
        atRisk += Math.exp(difference * group[i]);
        density *= Math.exp(difference * group[i]) / atRisk;
      }
      integral += step * density;
    }
    CoxResult result =
        MixedCox.of(data).random(RandomTerm.intercepts(group).heldAt(0.5)).accurate(true).fit();
    assertEquals(Math.log(integral), result.logLikelihood(), 0.01);
  }

  @Example
  void aMatrixAndAnAliasedColumnGiveTheSameModel() {
    Frailty study = new Frailty(60, 8, new Random(1));
    Matrix doubled = Matrix.identity(8).multiply(2);
    CoxResult result =
        describe(study)
            .fixed(Vectors.filled(60, 3), study.x)
            .random(RandomTerm.related(study.group, doubled).heldAt(0.25))
            .fit();
    double[] expected = study.fit(0.5).coefficients();
    assertArrayEquals(new double[] {Double.NaN, expected[8]}, result.fixedEffects(), 1e-6);
    assertArrayEquals(Arrays.copyOf(expected, 8), result.randomEffects(), 1e-6);
    assertEquals(
        Matrices.inverse(study.hessian(0.5, expected)).get(8, 8),
        result.fixedCovariance().get(1, 1),
        1e-6);
  }

  @Example
  void uncorrelatedSlopesAreTwoTerms() {
    Frailty study = new Frailty(200, 8, new Random(2));
    RandomTerm joint =
        RandomTerm.interceptsAndSlopes(study.group, study.x).heldAt(0.4, 0, Double.NaN);
    CoxResult one = describe(study).random(joint).fit();
    CoxResult two =
        describe(study)
            .random(
                RandomTerm.intercepts(study.group).heldAt(0.4),
                RandomTerm.slopes(study.group, study.x))
            .threads(1)
            .fit();
    assertEquals(two.logLikelihood(), one.logLikelihood(), 1e-7);
    assertArrayEquals(two.randomEffects(), one.randomEffects(), 1e-4);
  }

  @Example
  void groupsThatOrderTheEventsGiveNoMaximum() {
    var data =
        SurvivalData.of(
            IntStream.range(0, 90).asDoubleStream().toArray(),
            IntStream.range(0, 90).map(i -> 1).toArray());
    int[] group = IntStream.range(0, 90).map(i -> i / 3).toArray();
    assertFalse(MixedCox.of(data).random(RandomTerm.intercepts(group)).fit().converged());
  }

  /** With groups of equal size, REML gives the estimates of the analysis of variance. */
  @Property(tries = 40, seed = "18")
  void aLinearFitIsTheAnalysisOfVariance(@ForAll long seed) {
    Random random = new Random(seed);
    int groups = 12;
    int size = 5;
    double deviation = Math.pow(10, random.nextDouble(0.3, 3));
    double[] effects = Matrices.normals(groups, random);
    int[] group = IntStream.range(0, groups * size).map(i -> i / size).toArray();
    double[] y =
        IntStream.of(group)
            .mapToDouble(g -> deviation * effects[g] + random.nextGaussian())
            .toArray();
    LinearResult result =
        MixedLinear.of(y)
            .fixed(Vectors.filled(y.length, 1))
            .random(RandomTerm.intercepts(group))
            .restricted(true)
            .fit();

    double[] means = new double[groups];
    Arrays.setAll(means, g -> Arrays.stream(y, g * size, (g + 1) * size).sum() / size);
    double mean = Arrays.stream(y).average().orElseThrow();
    double within =
        IntStream.range(0, y.length).mapToDouble(i -> Math.pow(y[i] - means[group[i]], 2)).sum()
            / (y.length - groups);
    double between = Arrays.stream(means).map(own -> Math.pow(own - mean, 2)).sum() / (groups - 1);
    assertTrue(result.converged());
    assertEquals(mean, result.fixedEffects()[0], 1e-6 * deviation);
    assertEquals(1, result.residualVariance() / within, 1e-3);
    assertEquals(1, result.varianceRatios()[0] / (between / within - 1.0 / size), 2e-3);
  }

  @Example
  void aFaultyDescriptionIsRefusedWithTheCause() {
    Frailty study = new Frailty(30, 4, new Random(3));
    assertRefused("needs a random term", () -> describe(study).fit());
    assertRefused(
        "length 3, not 30", () -> describe(study).random(RandomTerm.intercepts(new int[3])).fit());
    assertRefused("index -1", () -> RandomTerm.intercepts(new int[] {0, -1}));
    assertRefused("outside 0 to 1", () -> RandomTerm.related(study.group, Matrix.identity(2)));
    assertRefused("at least 0", () -> RandomTerm.intercepts(study.group).heldAt(-1));
  }

  private static void assertRefused(String cause, Runnable call) {
    String message = assertThrows(IllegalArgumentException.class, call::run).getMessage();
    assertTrue(message.contains(cause), message);
  }
}
