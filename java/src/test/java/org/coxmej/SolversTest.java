package org.coxmej;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.classic.ClassicSolver;
import org.coxmej.covariance.GroupedCovariance;
import org.coxmej.cox.CoxFit;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.FastSolver;
import org.coxmej.cox.NewtonControl;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.la4j.Matrix;
import org.la4j.matrix.DenseMatrix;

/** One suite for both solvers: a correlated intercept and slope, and two fixed effects. */
class SolversTest {
  private static final int GROUPS = 7;
  private static final int Q = 2 * GROUPS;
  private static final double[] PARAMETERS = {0.64, 0.5, 0.25};
  private static final NewtonControl TIGHT = new NewtonControl(1e-13, 1e-14, 60);

  @Property(tries = 80, seed = "6")
  void fitIsTheLaplaceApproximationAtTheMode(
      @ForAll long seed, @ForAll boolean fast, @ForAll boolean restricted) {
    Random random = new Random(seed);
    Cohort cohort = new Cohort(80, random);
    int[] group = random.ints(cohort.size, 0, GROUPS).toArray();
    double[][] x = {Matrices.normals(cohort.size, random), Matrices.normals(cohort.size, random)};
    int[][] columns = {group, Arrays.stream(group).map(g -> g + GROUPS).toArray()};
    var z =
        new SlotMatrix(
            cohort.size, Q, columns, new double[][] {Vectors.filled(cohort.size, 1), x[0]});
    CoxModel model = CoxModel.of(cohort.riskSets(), z, x, new double[cohort.size]);
    CoxFit fit = fit(model, fast, restricted);

    Matrix design = DenseMatrix.zero(cohort.size, Q + 2);
    design.update(
        (i, j, zero) ->
            j >= Q ? x[j - Q][i] : j % GROUPS != group[i] ? 0 : j < GROUPS ? 1 : x[0][i]);
    Matrix sigma = DenseMatrix.zero(Q, Q);
    sigma.update(
        (i, j, zero) -> i == j ? (i < GROUPS ? 0.64 : 0.25) : Math.abs(i - j) == GROUPS ? 0.2 : 0);
    Matrix penalty = Matrices.inverse(sigma).copyOfShape(Q + 2, Q + 2);
    double[] estimates = fit.coefficients();
    Cohort.Likelihood dense = cohort.at(Matrices.times(design, estimates));
    double[] pull = Matrices.times(penalty, estimates);
    assertArrayEquals(pull, Matrices.times(design.transpose(), dense.score()), 1e-5);

    Matrix hessian = design.transpose().multiply(dense.information()).multiply(design).add(penalty);
    Matrix integrated = restricted ? hessian : hessian.copyOfShape(Q, Q);
    double logDeterminants = Matrices.logDeterminant(sigma) + Matrices.logDeterminant(integrated);
    assertEquals(
        dense.value() - (Vectors.dot(pull, estimates) + logDeterminants) / 2,
        fit.integratedLogLikelihood(),
        1e-7);
    Matrix inverse = Matrices.inverse(hessian);
    assertEquals(Q + 2 - inverse.multiply(penalty).trace(), fit.effectiveDf(), 1e-6);
    fit.fixedCovariance()
        .each((i, j, value) -> assertEquals(inverse.get(Q + i, Q + j), value, 1e-7));
  }

  private static CoxFit fit(CoxModel model, boolean fast, boolean restricted) {
    var covariance = new GroupedCovariance(GROUPS, 2);
    Workers workers = new Workers(1);
    if (fast) {
      var options = new FastSolver.Options(FastSolver.Options.AUTOMATIC, restricted, TIGHT);
      return new FastSolver(model, covariance, new double[2], options, workers).fit(PARAMETERS);
    }
    var dense =
        new ClassicSolver.Structure(new BlockLayout(new int[0], Q + 2), List.of(), restricted);
    return new ClassicSolver(model, covariance, dense, TIGHT, workers)
        .fit(PARAMETERS, new double[2]);
  }
}
