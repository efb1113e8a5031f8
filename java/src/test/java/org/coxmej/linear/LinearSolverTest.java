package org.coxmej.linear;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.Frailty;
import org.coxmej.Matrices;
import org.coxmej.covariance.ScaledCovariance;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.Submatrix;
import org.coxmej.linalg.Vectors;
import org.la4j.Matrix;
import org.la4j.matrix.DenseMatrix;

/** One suite for both ways to eliminate the random effects, against generalised least squares. */
class LinearSolverTest {
  private static final int ROWS = 40;
  private static final int LEVELS = 12;

  @Property(tries = 60, seed = "15")
  void fitIsThatOfTheDenseCovariance(
      @ForAll long seed, @ForAll boolean rotated, @ForAll LinearSolver.Method method) {
    Random random = new Random(seed);
    double ratio = Math.exp(random.nextDouble(-4, 4));
    Matrix related = Matrices.positiveDefinite(LEVELS, random, (i, j) -> i / 4 == j / 4);
    int[] level = IntStream.range(0, ROWS).map(i -> i % LEVELS).toArray();
    double[] ones = Vectors.filled(ROWS, 1);
    double[][] x = {ones, Matrices.normals(ROWS, random)};
    double[] y = Matrices.normals(ROWS, random);
    double[] weights = random.doubles(ROWS, 0.5, 2).toArray();
    var model =
        new LinearModel(
            y,
            x,
            new SlotMatrix(ROWS, LEVELS, new int[][] {level}, new double[][] {ones}),
            weights);
    LinearSolver solver =
        rotated
            ? LinearSolver.ofRelatedness(model, Submatrix.of(related), method, Frailty.ALONE)
            : LinearSolver.of(
                model,
                new ScaledCovariance(Submatrix.of(related), Frailty.ALONE),
                method,
                Frailty.ALONE);
    LinearFit fit = solver.fit(new double[] {ratio});

    Matrix withEffects = DenseMatrix.zero(LEVELS, ROWS);
    withEffects.update((j, i, zero) -> ratio * related.get(j, level[i]));
    Matrix v = DenseMatrix.zero(ROWS, ROWS);
    v.update((i, j, zero) -> withEffects.get(level[i], j) + (i == j ? 1 / weights[i] : 0));
    Matrix columns = Matrix.from2DArray(x);
    Matrix weighted = columns.multiply(Matrices.inverse(v));
    Matrix information = weighted.multiply(columns.transpose());
    double[] beta = Matrices.times(Matrices.inverse(information).multiply(weighted), y);
    double[] residuals = y.clone();
    Vectors.addScaled(residuals, -1, Matrices.times(columns.transpose(), beta));
    double[] solved = Matrices.times(Matrices.inverse(v), residuals);
    boolean restricted = method == LinearSolver.Method.REML;
    int df = restricted ? ROWS - 2 : ROWS;
    double variance = Vectors.dot(residuals, solved) / df;
    double logDeterminants =
        Matrices.logDeterminant(v) + (restricted ? Matrices.logDeterminant(information) : 0);

    assertArrayEquals(beta, fit.fixedEffects(), 1e-8);
    assertArrayEquals(Matrices.times(withEffects, solved), fit.randomEffects(), 1e-8);
    assertEquals(variance, fit.residualVariance(), 1e-9);
    assertEquals(
        variance * Matrices.inverse(information).get(0, 1), fit.fixedCovariance().get(0, 1), 1e-8);
    assertEquals(
        -(logDeterminants + df * (Math.log(2 * Math.PI * variance) + 1)) / 2,
        solver.at(new double[] {ratio})[0],
        1e-8);
  }
}
