package org.coxmej.classic;

import org.coxmej.covariance.Objective;
import org.coxmej.search.ParameterSpace;

/**
 * A smooth loss of one parameter, which is interpolated among the points seen where that is safe.
 */
final class GuessedLoss extends Loss {
  /** A step is taken as uphill, unseen, if it passes a point whose loss is this much higher. */
  private static final double IMPASSABLE_RISE = 2;

  private final SeenPoints seen = new SeenPoints();

  /** The lowest loss that {@link #trial} has returned, and its place. */
  private double least = Double.POSITIVE_INFINITY;

  private double placeOfLeast;

  GuessedLoss(ParameterSpace space, Objective objective, double constant) {
    super(space, objective, constant);
  }

  /** The two sides of a difference must have the same kind of error, so all are guessed or none. */
  @Override
  public double[] at(double[]... thetas) {
    double[] losses = new double[thetas.length];
    for (int k = 0; k < losses.length; k++) {
      losses[k] = seen.interpolate(thetas[k][0], Double.POSITIVE_INFINITY);
      if (Double.isNaN(losses[k])) {
        return evaluate(thetas);
      }
    }
    return losses;
  }

  private double[] evaluate(double[]... thetas) {
    double[] losses = super.at(thetas);
    for (int k = 0; k < losses.length; k++) {
      seen.add(thetas[k][0], losses[k]);
    }
    return losses;
  }

  @Override
  double trial(double[] theta) {
    double loss = Double.isFinite(least) ? rough(theta) : at(theta)[0];
    if (loss < least) {
      least = loss;
      placeOfLeast = theta[0];
    }
    return loss;
  }

  private double rough(double[] theta) {
    double loss = seen.edgeBefore(theta[0]);
    if (!(loss > least + IMPASSABLE_RISE)) {
      loss = seen.interpolate(theta[0], least);
    }
    if (Double.isNaN(loss)) {
      loss = evaluate(theta)[0];
    }
    // The last steps gain less than the error of an interpolated best point, so they must share it.
    double error = least - seen.interpolate(placeOfLeast, Double.POSITIVE_INFINITY);
    return Double.isNaN(error) ? loss : loss + error;
  }
}
