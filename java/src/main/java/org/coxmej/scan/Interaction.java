package org.coxmej.scan;

import java.util.Arrays;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;

/**
 * The score test of a variant times an exposure, given the variant. The product is first regressed
 * on the variant in the metric of the scores' covariance, which the variance of their sum gives.
 * What is left is a covariate like any other, so its test has the model's own saddlepoint.
 */
final class Interaction {
  /** A product that keeps less than this share of its variance is a multiple of the variant. */
  private static final double LEAST_SHARE = 1e-4;

  private final NullModel model;

  /** By row of the model, centred and of about unit size. */
  private final double[] exposure;

  private final double scale;

  /** The exposure has a value for each row of the data. */
  Interaction(NullModel model, double[] byDataRow) {
    Require.finite(byDataRow, model.dataRowCount(), "the exposure");
    this.model = model;
    double[] values = Vectors.gather(byDataRow, model.rows());
    double mean = Arrays.stream(values).average().orElse(0);
    Arrays.setAll(values, i -> values[i] - mean);
    scale = Math.sqrt(Vectors.dot(values, values) / values.length);
    Require.that(scale > 0, "the exposure is constant");
    Vectors.scale(values, 1 / scale, 0, values.length);
    exposure = values;
  }

  /** The tests of the first {@code count} variants, and then those of their interactions. */
  NullModel.Test[][] test(double[][] g, int count, int lane) {
    double[][] work = new double[g.length][exposure.length];
    NullModel.Test[] own = tested(work, g, Vectors.filled(count, 1), 0, lane);
    NullModel.Test[] products = tested(work, g, new double[count], 1, lane);
    NullModel.Test[] sums = tested(work, g, Vectors.filled(count, 1), 1, lane);
    double[] slopes = new double[count];
    for (int k = 0; k < count; k++) {
      // A sum without variance is one that the model explains.
      double ofSum = Double.isNaN(sums[k].variance()) ? 0 : sums[k].variance();
      double slope = (own[k].variance() + products[k].variance() - ofSum) / (2 * own[k].variance());
      slopes[k] = Double.isNaN(slope) ? 0 : slope;
    }
    NullModel.Test[] left = tested(work, g, slopes, 1, lane);
    for (int k = 0; k < count; k++) {
      NullModel.Test test = left[k];
      left[k] =
          test.variance() > LEAST_SHARE * products[k].variance() && own[k].variance() > 0
              ? new NullModel.Test(
                  scale * test.score(), scale * scale * test.variance(), test.upper(), test.lower())
              : NullModel.Test.NONE;
    }
    return new NullModel.Test[][] {own, left};
  }

  /** Tests {@code g (plain + exposed * exposure)}, with a value of {@code plain} for each g. */
  private NullModel.Test[] tested(
      double[][] work, double[][] g, double[] plain, double exposed, int lane) {
    for (int k = 0; k < plain.length; k++) {
      for (int i = 0; i < exposure.length; i++) {
        work[k][i] = g[k][i] * (plain[k] + exposed * exposure[i]);
      }
    }
    return model.test(work, plain.length, lane);
  }
}
