package org.coxmej.linear;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import org.coxmej.covariance.CovariancePart;
import org.coxmej.covariance.Derivative;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.Vectors;

/**
 * A guess at whether {@link LinearSatterthwaite} would find few df, which spares most fits its
 * work. Groups are counted by the size of the largest. Related effects have no groups, so the
 * eigenvalues of their covariance stand for the sizes.
 */
public final class FewLinearGroups {
  /** With so many equal groups beyond the fixed effects, no contrast has few df. */
  private static final int MANY_GROUPS = 60;

  private static final int POWER_STEPS = 6;
  private static final int PROBES = 3;

  private FewLinearGroups() {}

  /** At the fitted theta. */
  public static boolean areLikely(LinearProblem problem, double[] theta) {
    int enough = MANY_GROUPS + problem.x().length;
    SlotMatrix z = problem.random().z();
    double[] allSizes = new double[z.columnCount()];
    for (int slot = 0; slot < z.slotCount(); slot++) {
      double[] sizes = new double[z.columnCount()];
      for (int i = 0; i < z.rowCount(); i++) {
        sizes[z.columns(slot)[i]] += problem.weights()[i] * Math.pow(z.values(slot)[i], 2);
      }
      double largest = Arrays.stream(sizes).max().orElse(0);
      if (Vectors.dot(sizes, sizes) < enough * largest * largest) {
        return true;
      }
      Vectors.addScaled(allSizes, 1, sizes);
    }
    if (problem.random().parts().stream().noneMatch(FewLinearGroups::isRelated)) {
      return false;
    }
    return Derivative.allOf(problem.random(), theta, problem.workers()).stream()
        .filter(direction -> isRelated(direction.part()))
        .anyMatch(direction -> patternCount(direction, direction.own(allSizes)) < enough);
  }

  private static boolean isRelated(CovariancePart part) {
    long effects = part.parameters().effects();
    return part.covariance().pattern().entryCount() > part.groups() * effects * (effects + 1) / 2;
  }

  /**
   * The trace of B^2 over its largest eigenvalue, where B is S scaled by the roots of the sizes.
   */
  private static double patternCount(Derivative direction, double[] sizes) {
    UnaryOperator<double[]> times = v -> scaled(direction.timesOwn(scaled(v, sizes)), sizes);
    var random = new SplittableRandom(1);
    double trace = 0;
    double[] v = new double[sizes.length];
    for (int probe = 0; probe < PROBES; probe++) {
      Arrays.setAll(v, i -> random.nextBoolean() ? 1 : -1);
      v = times.apply(v);
      trace += Vectors.dot(v, v) / PROBES;
    }
    double square = Vectors.dot(v, v);
    for (int step = 0; step < POWER_STEPS && square > 0; step++) {
      Vectors.scale(v, 1 / Math.sqrt(square), 0, v.length);
      v = times.apply(v);
      square = Vectors.dot(v, v);
    }
    return trace / square;
  }

  private static double[] scaled(double[] v, double[] sizes) {
    double[] product = new double[v.length];
    Arrays.setAll(product, i -> v[i] * Math.sqrt(sizes[i]));
    return product;
  }
}
