package org.coxmej;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.covariance.CovariancePart;
import org.coxmej.covariance.GroupedCovariance;
import org.coxmej.covariance.KroneckerCovariance;
import org.coxmej.covariance.Objective;
import org.coxmej.covariance.RandomEffects;
import org.coxmej.covariance.ScaledCovariance;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.CoxProblem;
import org.coxmej.cox.FastSolver;
import org.coxmej.cox.FixedEffectsFit;
import org.coxmej.cox.NewtonControl;
import org.coxmej.integral.AccurateSolver;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.Triplets;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.linear.LinearModel;
import org.coxmej.linear.LinearSolver;
import org.coxmej.search.Maximizer;
import org.coxmej.search.Parameter;
import org.coxmej.search.ParameterBlock;
import org.coxmej.search.SearchSummary;

/**
 * Each likelihood's gradient against its differences, and the search that follows it against the
 * one that takes differences. A correlated intercept and slope are crossed with a second intercept.
 */
class TangentsTest {
  private static final int ROWS = 150;
  private static final int GROUPS = 12;
  private static final int BATCHES = 5;
  private static final NewtonControl TIGHT = new NewtonControl(1e-13, 1e-14, 60);

  /** The variances, and between them the covariance. */
  private static final double[] ENTRIES = {0.5, 0.12, 0.2, 0.3};

  private final Workers workers = new Workers(1);

  @Property(tries = 120, seed = "1")
  void laplaceHasItsExactGradient(
      @ForAll long seed, @ForAll boolean restricted, @ForAll boolean pooled) {
    Study study = new Study(seed);
    expectGradient(study.laplace(restricted, pooled ? 4 : ROWS), 1e-4);
  }

  @Property(tries = 40, seed = "2")
  void linearModelHasItsExactGradient(@ForAll long seed, @ForAll boolean restricted) {
    expectGradient(new Study(seed).linear(restricted), 1e-4);
  }

  /** What it leaves out is of order 1, and does not grow with the groups as the gradient does. */
  @Property(tries = 30, seed = "3")
  void accurateIntegralHasMostOfItsGradient(@ForAll long seed, @ForAll boolean restricted) {
    expectGradient(new Study(seed).accurate(restricted), 1);
  }

  /** The data have no effects of batches or slopes, so most maxima lie on a boundary. */
  @Property(tries = 90, seed = "4")
  void tangentsLeadAsHighAsDifferences(@ForAll long seed, @ForAll boolean restricted) {
    Study study = new Study(seed);
    Objective objective =
        switch (Math.floorMod(seed, 3)) {
          case 0 -> study.laplace(restricted, ROWS);
          case 1 -> study.linear(restricted);
          default -> study.accurate(restricted);
        };
    var space = study.effects.space();
    SearchSummary guided = objective.maximizerOver(space).maximize(null);
    SearchSummary plain = new Maximizer(space, objective::at, objective.precision()).maximize(null);
    assertTrue(guided.converged());
    assertTrue(guided.value() > plain.value() - 2e-4, guided.value() + " < " + plain.value());
  }

  private static void expectGradient(Objective objective, double tolerance) {
    double[] gradient = objective.tangentAt(parameters(0, 0)).orElseThrow().gradient();
    for (int k = 0; k < ENTRIES.length; k++) {
      double[] values = objective.at(parameters(k, 2e-4), parameters(k, -2e-4));
      assertEquals((values[0] - values[1]) / 4e-4, gradient[k], tolerance);
    }
  }

  private static double[] parameters(int moved, double step) {
    double[] parameters = ENTRIES.clone();
    parameters[moved] += step;
    parameters[1] /= Math.sqrt(parameters[0] * parameters[2]);
    return parameters;
  }

  private final class Study {
    final Random random;
    final RandomEffects effects;
    final double[][] x;
    final CoxModel model;

    /** Half of the studies have related groups. */
    Study(long seed) {
      random = new Random(seed);
      x = new double[][] {Matrices.normals(ROWS, random), Matrices.normals(ROWS, random)};
      int[] group = random.ints(ROWS, 0, GROUPS).toArray();
      int[][] columns = {
        group,
        Arrays.stream(group).map(g -> g + GROUPS).toArray(),
        random.ints(ROWS, 2 * GROUPS, 2 * GROUPS + BATCHES).toArray()
      };
      double[] ones = Vectors.filled(ROWS, 1);
      var z =
          new SlotMatrix(ROWS, 2 * GROUPS + BATCHES, columns, new double[][] {ones, x[0], ones});
      Parameter variance = Parameter.variance(1);
      var slopes =
          new CovariancePart(
              IntStream.range(0, 2 * GROUPS).toArray(),
              random.nextBoolean()
                  ? new GroupedCovariance(GROUPS, 2)
                  : new KroneckerCovariance(2, siblings(), workers),
              ParameterBlock.ofEffects(
                  List.of(variance, Parameter.correlation(), variance),
                  new double[2],
                  new double[] {1, 1}));
      var batches =
          new CovariancePart(
              IntStream.range(2 * GROUPS, z.columnCount()).toArray(),
              new GroupedCovariance(BATCHES, 1),
              ParameterBlock.of(List.of(variance)));
      effects = new RandomEffects(z, List.of(slopes, batches), false);
      double[] offset = Vectors.gather(Matrices.normals(GROUPS, random), group);
      Vectors.scale(offset, 0.5, 0, ROWS);
      model = CoxModel.of(new Cohort(ROWS, random).riskSets(), z, x, offset);
    }

    private ScaledCovariance siblings() {
      Triplets entries = new Triplets(GROUPS, 3 * GROUPS);
      for (int i = 0; i < GROUPS; i++) {
        for (int j = i - i % 3; j <= i; j++) {
          entries.add(i, j, i == j ? 1 : 0.5);
        }
      }
      return new ScaledCovariance(entries.toMatrix(), workers);
    }

    Objective laplace(boolean restricted, int bins) {
      var options = new FastSolver.Options(bins, restricted, TIGHT);
      return new FastSolver(model, effects.covariance(), new double[2], options, workers);
    }

    Objective accurate(boolean restricted) {
      var ordinary = new FixedEffectsFit(model, new double[2], TIGHT, workers);
      var problem =
          new CoxProblem(
              model, effects.covariance(), effects.space(), ordinary, restricted, TIGHT, workers);
      return new AccurateSolver(problem, model.atZeroRandomEffects(new double[2]), ROWS);
    }

    Objective linear(boolean restricted) {
      double[] y = Vectors.gather(Matrices.normals(GROUPS, random), effects.z().columns(0));
      Vectors.addScaled(y, 2, Matrices.normals(ROWS, random));
      double[] weights = random.doubles(ROWS, 0.5, 2).toArray();
      var method = restricted ? LinearSolver.Method.REML : LinearSolver.Method.ML;
      return LinearSolver.of(
          new LinearModel(y, x, effects.z(), weights), effects.covariance(), method, workers);
    }
  }
}
