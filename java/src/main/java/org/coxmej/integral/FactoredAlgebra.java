package org.coxmej.integral;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.Supplier;
import org.coxmej.covariance.Covariance;
import org.coxmej.cox.FactoredInformation;
import org.coxmej.cox.Hessian;
import org.coxmej.cox.Information;
import org.coxmej.iterative.ProbeErrors;
import org.coxmej.iterative.ProbedSearch;
import org.coxmej.search.Maximizer;
import org.coxmej.search.SearchSummary;

/** The {@link Algebra} of a covariance whose inverse is at hand. */
record FactoredAlgebra(Covariance covariance) implements Algebra {
  @Override
  public int stateLength() {
    return 0;
  }

  @Override
  public double settle(Propagation propagation, double[] parameters, double tolerance) {
    double logDeterminant =
        covariance.precision(
            parameters, propagation.precision.values(), propagation.hessian.workers());
    return Double.isFinite(logDeterminant) && propagation.run(tolerance)
        ? -logDeterminant / 2
        : Double.NaN;
  }

  @Override
  public void pull(Propagation propagation, double[] out) {
    Arrays.fill(out, 0);
    propagation.precision.addProduct(propagation.state, out);
  }

  @Override
  public void solve(Propagation propagation, double[] gradient, double[] step) {
    propagation.hessian.lane(0).precondition(gradient, step);
  }

  @Override
  public double logDetFixedInformation(Propagation propagation) {
    propagation.hessian.updateBorder(Hessian.SEARCH_BORDER_CHANGE);
    return propagation.hessian.logDetFixedInformation();
  }

  @Override
  public Information information(Propagation propagation) {
    propagation.hessian.updateBorder(Hessian.FINAL_BORDER_CHANGE);
    return new FactoredInformation(propagation.hessian);
  }

  /** The two corrections err to first order in the step that is left: by the decrement's root. */
  @Override
  public double precision(double tolerance) {
    return Math.sqrt(tolerance);
  }

  @Override
  public ProbedSearch conclude(
      SearchSummary end, Maximizer maximizer, Supplier<double[]> estimates) {
    return new ProbedSearch(end, maximizer.shiftsOf(estimates, end), 0, new double[0]);
  }

  @Override
  public Optional<ProbeErrors> probeErrors() {
    return Optional.empty();
  }
}
