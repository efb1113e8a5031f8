package org.coxmej.covariance;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.search.Parameter;
import org.coxmej.search.ParameterSpace;

/**
 * One direction S in which the free parameters can move Sigma. A model's directions span the same
 * space as the derivatives of Sigma, but have no particular scale.
 *
 * @param part the effects outside which S is 0
 * @param weights those of the part's form that give S
 * @param isVariance whether the direction is that of a variance
 */
@SuppressWarnings("ArrayRecordComponent") // Directions are read, and never compared.
public record Derivative(
    CovariancePart part, LinearForm form, double[] weights, boolean isVariance) {
  /** The step of a difference in theta. */
  private static final double STEP = 1e-4;

  /** A variance, in its unit, at which its correlations still move Sigma. */
  private static final double LEAST_VARIANCE = 1e-6;

  /** The theta of a correlation of 0.9999. */
  private static final double LARGEST_CORRELATION = 10;

  /** One for each free parameter, in the order of theta. */
  public static List<Derivative> allOf(RandomEffects random, double[] theta, Workers workers) {
    Require.length(theta.length, random.space().freeCount(), "theta");
    List<Derivative> all = new ArrayList<>();
    for (CovariancePart part : random.parts()) {
      var space = new ParameterSpace(List.of(part.parameters()), false);
      int count = space.freeCount();
      if (count == 0) {
        continue;
      }
      double[] own = offBoundary(space, Arrays.copyOfRange(theta, all.size(), all.size() + count));
      LinearForm form = part.covariance().linearForm(workers);
      boolean isAllFree = form.weightsAt(space.valuesAt(own)).length == count;
      for (int k = 0; k < count; k++) {
        double[] weights = isAllFree ? axis(part, k, count) : difference(form, space, own, k);
        boolean isVariance = space.free(k).kind() == Parameter.Kind.VARIANCE;
        all.add(new Derivative(part, form, weights, isVariance));
      }
    }
    return all;
  }

  private static double[] offBoundary(ParameterSpace space, double[] theta) {
    double[] moved = new double[theta.length];
    for (int k = 0; k < moved.length; k++) {
      moved[k] =
          switch (space.free(k).kind()) {
            case VARIANCE -> Math.max(theta[k], Math.log(LEAST_VARIANCE * space.free(k).unit()));
            case CORRELATION ->
                Math.max(-LARGEST_CORRELATION, Math.min(LARGEST_CORRELATION, theta[k]));
            case MULTIPLIER -> theta[k];
          };
    }
    return moved;
  }

  /**
   * The direction of one weight. Beside far covariates it is that of the centred model, since the
   * axes of the given one are all but parallel.
   */
  private static double[] axis(CovariancePart part, int place, int count) {
    double[] weights = new double[count];
    weights[place] = 1;
    double[] means = part.parameters().farMeans();
    for (int j = 0, at = 0; means != null && j < means.length; j++) {
      for (int i = j; i < means.length; i++, at++) {
        // The given intercept is the centred one, less each slope times its mean.
        if (at == place && j == 0 && i > 0) {
          weights[0] -= 2 * means[i];
        } else if (at == place && j > 0) {
          weights[0] += (i == j ? 1 : 2) * means[i] * means[j];
          weights[i] -= means[j];
          weights[j] -= i == j ? 0 : means[i];
        }
      }
    }
    return weights;
  }

  private static double[] difference(LinearForm form, ParameterSpace space, double[] theta, int k) {
    double step = STEP * Math.max(0.01, Math.min(1, Math.abs(theta[k])));
    double[] moved = theta.clone();
    moved[k] = theta[k] + step;
    double[] weights = form.weightsAt(space.valuesAt(moved));
    moved[k] = theta[k] - step;
    Vectors.addScaled(weights, -1, form.weightsAt(space.valuesAt(moved)));
    Vectors.scale(weights, 1 / (2 * step), 0, weights.length);
    return weights;
  }

  /** {@code S v}, for vectors over the part's effects. */
  public double[] timesOwn(double[] v) {
    return form.times(weights, v);
  }

  /** The places of the part in a vector that starts with b. */
  public double[] own(double[] v) {
    return Vectors.gather(v, part.coefficients());
  }
}
