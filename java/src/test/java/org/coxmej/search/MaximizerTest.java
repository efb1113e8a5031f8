package org.coxmej.search;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.Matrices;
import org.coxmej.linalg.Vectors;
import org.la4j.Matrix;
import org.la4j.matrix.DenseMatrix;

/**
 * The likelihood is that of effects observed with unit noise. Its maximum has a closed form: the
 * observed covariance less the identity, with negative eigenvalues set to 0.
 */
class MaximizerTest {
  private static Matrix covariance(int size, double[] values) {
    Matrix matrix = DenseMatrix.zero(size, size);
    matrix.update(
        (i, j, zero) -> {
          double scale =
              Math.sqrt(
                  values[Correlations.place(size, i, i)] * values[Correlations.place(size, j, j)]);
          return i == j
              ? scale
              : scale * values[Correlations.place(size, Math.max(i, j), Math.min(i, j))];
        });
    return matrix;
  }

  /** {@code shift} takes the effects to those that are observed. */
  private static Function<double[][], double[]> likelihood(Matrix observed, Matrix shift) {
    int size = observed.rows();
    return points ->
        Arrays.stream(points)
            .mapToDouble(
                values -> {
                  Matrix total =
                      shift
                          .multiply(covariance(size, values))
                          .multiply(shift.transpose())
                          .add(Matrix.identity(size));
                  return -200
                      * (Matrices.logDeterminant(total)
                          + Matrices.inverse(total).multiply(observed).trace());
                })
            .toArray();
  }

  private static ParameterSpace space(double[] means) {
    List<Parameter> triangle = new ArrayList<>();
    for (int j = 0; j < means.length; j++) {
      for (int i = j; i < means.length; i++) {
        triangle.add(i == j ? Parameter.variance(1) : Parameter.correlation());
      }
    }
    var block = ParameterBlock.ofEffects(triangle, means, Vectors.filled(means.length, 1));
    return new ParameterSpace(List.of(block), false);
  }

  /** A reflection, whose columns are the eigenvectors of the observed covariance. */
  private static Matrix withEigenvalues(double[] mirror, double[] values) {
    Matrix reflection = Matrix.identity(mirror.length).toDenseMatrix();
    reflection.update(
        (i, j, entry) -> entry - 2 * mirror[i] * mirror[j] / Vectors.dot(mirror, mirror));
    Matrix scaled = reflection.copy();
    scaled.update((i, j, entry) -> entry * values[j]);
    return scaled.multiply(reflection);
  }

  @Property(tries = 60, seed = "16")
  void findsSingularMaximaBesideFarCovariates(@ForAll long seed, @ForAll boolean far) {
    Random random = new Random(seed);
    int size = random.nextInt(2, 4);
    double[] mirror = Matrices.normals(size, random);
    double[] totals = random.doubles(size, 0.5, 2.5).toArray();
    double[] means = new double[size];
    means[1] = far ? 60 : 0;
    Matrix shift = Matrix.identity(size).toDenseMatrix();
    shift.set(0, 1, means[1]);
    ParameterSpace space = space(means);
    SearchSummary search =
        new Maximizer(space, likelihood(withEigenvalues(mirror, totals), shift)).maximize(null);

    Matrix expected =
        withEigenvalues(
            mirror, Arrays.stream(totals).map(total -> Math.max(0, total - 1)).toArray());
    Matrix found =
        shift
            .multiply(covariance(size, space.valuesAt(search.theta())))
            .multiply(shift.transpose());
    assertTrue(search.converged());
    found.each((i, j, entry) -> assertEquals(expected.get(i, j), entry, 0.01));
  }

  /** Along either axis alone the likelihood falls, and the correlation has the wrong sign. */
  @Example
  void escapesFromVariancesOfZero() {
    Matrix observed = Matrix.from2DArray(new double[][] {{0.9, 0.5}, {0.5, 0.9}});
    ParameterSpace space = space(new double[2]);
    double none = Double.NEGATIVE_INFINITY;
    SearchSummary search =
        new Maximizer(space, likelihood(observed, Matrix.identity(2)))
            .maximize(new double[] {none, 0, none});
    assertArrayEquals(new double[] {0.2, 1, 0.2}, space.valuesAt(search.theta()), 1e-3);
  }

  @Example
  void aHeldCorrelationIsAPlainOne() {
    ParameterSpace held = space(new double[3]).holding(4, -0.3);
    double[] values = held.valuesAt(new double[] {0, 1, 1, 0, 0});
    assertArrayEquals(new double[] {1, Math.tanh(0.5), Math.tanh(0.5), 1, -0.3, 1}, values, 1e-12);
  }
}
