package org.coxmej.cox;

import org.coxmej.linalg.Workers;

/**
 * The name that release 0.1.0 gave this class.
 *
 * @deprecated Use {@link org.coxmej.integral.Refinement}.
 */
@Deprecated
public final class Refinement {
  public enum Method {
    CONTROL,
    DIRECT
  }

  public static final class Draws {
    public final double[] effects;
    public final double[] logLikelihood;
    public final double[] penalty;
    public final double[] distance;

    private Draws(org.coxmej.integral.Refinement.Draws moved) {
      effects = moved.effects;
      logLikelihood = moved.logLikelihood;
      penalty = moved.penalty;
      distance = moved.distance;
    }
  }

  private final org.coxmej.integral.Refinement target;

  public Refinement(CoxFit fit, Method method, Workers workers) {
    var moved = org.coxmej.integral.Refinement.Method.valueOf(method.name());
    target = new org.coxmej.integral.Refinement(fit, moved, workers);
  }

  public int normalCount() {
    return target.normalCount();
  }

  public Draws evaluate(double[] normals, double[] scales) {
    return new Draws(target.evaluate(normals, scales));
  }
}
