package org.coxmej.integral;

import java.util.Arrays;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * Anderson mixing for a fixed point {@code x = g(x)}: the next point is the combination of the last
 * few values of g whose residuals combine to the shortest vector.
 */
final class Anderson {
  /** Differences that are this nearly dependent on the others are left out. */
  private static final double DEPENDENCE = 1e-10;

  /** The differences between successive values of g, and between successive residuals. */
  private final double[][] imageChanges;

  private final double[][] residualChanges;
  private final double[][] products;
  private final double[] lastImage;
  private final double[] lastResidual;
  private final Workers workers;
  private int seen;

  Anderson(int depth, int pointLength, int residualLength, Workers workers) {
    this.workers = workers;
    imageChanges = new double[depth][pointLength];
    residualChanges = new double[depth][residualLength];
    products = new double[depth][depth];
    lastImage = new double[pointLength];
    lastResidual = new double[residualLength];
  }

  /** Forgets the past, which after a change of g would mislead. */
  void restart() {
    seen = 0;
  }

  /** Replaces {@code image}, which is g(x), by the next point. */
  void mix(double[] image, double[] residual) {
    int count = Math.min(seen, products.length);
    int newest = Math.max(0, seen - 1) % products.length;
    record(image, lastImage, imageChanges[newest]);
    record(residual, lastResidual, residualChanges[newest]);
    seen++;
    double[] weights = new double[count];
    for (int k = 0; k < count; k++) {
      products[k][newest] = Vectors.dot(residualChanges[k], residualChanges[newest]);
      products[newest][k] = products[k][newest];
      weights[k] = Vectors.dot(residualChanges[k], residual);
    }
    double[][] factor = new double[count][];
    Arrays.setAll(factor, k -> Arrays.copyOf(products[k], count));
    DenseLdl.factor(factor, DEPENDENCE, workers);
    DenseLdl.solve(factor, weights);
    Vectors.subtractRows(image, imageChanges, 0, count, weights, 0, 0, image.length);
  }

  private static void record(double[] value, double[] last, double[] change) {
    for (int i = 0; i < last.length; i++) {
      change[i] = value[i] - last[i];
      last[i] = value[i];
    }
  }
}
