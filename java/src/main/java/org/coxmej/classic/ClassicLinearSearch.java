package org.coxmej.classic;

import org.coxmej.covariance.Objective;
import org.coxmej.linear.LinearSearch;
import org.coxmej.search.ParameterSpace;

/**
 * The search of coxme's lmekin: the best point of a grid, and then an optimizer.
 *
 * @param isLimited whether the user has bounded the optimizer or limited its steps, and so wants it
 *     to stop there
 */
public record ClassicLinearSearch(StartGrid grid, Optimizer optimizer, boolean isLimited)
    implements LinearSearch.FirstSearch {
  @Override
  public LinearSearch.Ending run(ParameterSpace space, Objective objective, int degreesOfFreedom) {
    // lmekin's loss lacks the normal density's constants, and has the grid's best loss added.
    double constant = -degreesOfFreedom / 2.0 * (Math.log(2 * Math.PI / degreesOfFreedom) + 1) - 1;
    Objective remembered = new RememberedObjective(objective);
    Loss ofGrid = new Loss(space, remembered, constant);
    double[] start = grid.best(ofGrid);
    Loss loss = new Loss(space, remembered, constant + ofGrid.at(start)[0]);
    try {
      Optimizer.Ending end = optimizer.minimize(loss, start);
      double[] hessian = end.hessian() != null ? end.hessian() : loss.hessian(end.theta());
      return new LinearSearch.Ending(
          end.theta(), isLimited, hessian, end.values(), end.gradients(), end.converged());
    } catch (ArithmeticException noLikelihood) {
      if (isLimited) {
        throw noLikelihood;
      }
      return new LinearSearch.Ending(start, false, loss.hessian(start), 0, 0, true);
    }
  }
}
