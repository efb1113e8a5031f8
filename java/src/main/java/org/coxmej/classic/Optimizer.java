package org.coxmej.classic;

import org.jspecify.annotations.Nullable;

/** What coxme has R's {@code optim} do. Its every step shows in the digits. */
public interface Optimizer {
  /**
   * Where an optimizer ended.
   *
   * @param values how often it asked for the loss, and {@code gradients} for its gradient
   * @param converged false if it ran out of iterations
   * @param hessian of the loss, if the optimizer has its own way to find it
   */
  @SuppressWarnings("ArrayRecordComponent") // Endings are read, and never compared.
  record Ending(
      double[] theta,
      double loss,
      int values,
      int gradients,
      boolean converged,
      double @Nullable [] hessian) {}

  /**
   * Goes downhill from a point with a finite loss.
   *
   * @throws ArithmeticException if it meets a loss that it cannot deal with
   */
  Ending minimize(Loss loss, double[] start);
}
