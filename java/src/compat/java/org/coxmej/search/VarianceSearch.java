package org.coxmej.search;

import java.util.function.ToDoubleFunction;

/**
 * The name that release 0.1.0 gave this class.
 *
 * @deprecated Use {@link Climb}.
 */
@Deprecated
public final class VarianceSearch {
  private final Climb.Top top;

  public VarianceSearch(ToDoubleFunction<double[]> function, double[] start, int[] deviations) {
    top = Climb.from(start, deviations, function);
  }

  public double[] point() {
    return top.point().clone();
  }

  public double value() {
    return top.value();
  }

  public int evaluations() {
    return top.evaluations();
  }

  public boolean converged() {
    return top.converged();
  }
}
