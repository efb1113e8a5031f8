package org.coxmej.integral;

import java.util.Optional;
import java.util.function.Supplier;
import org.coxmej.cox.Information;
import org.coxmej.iterative.ProbeErrors;
import org.coxmej.iterative.ProbedSearch;
import org.coxmej.search.Maximizer;
import org.coxmej.search.SearchSummary;

/** All that the accurate integral asks of Sigma, by a factor or by products. */
interface Algebra {
  /** How many numbers it keeps at the end of a {@link Propagation}'s state. */
  int stateLength();

  /**
   * Runs the sweeps to their end at some parameters. Returns the part of the log-likelihood that
   * they leave out, which by a factor is {@code -log det Sigma / 2}, or NaN.
   */
  double settle(Propagation propagation, double[] parameters, double tolerance);

  /** Sets {@code out} to {@code P b}. */
  void pull(Propagation propagation, double[] out);

  /**
   * Fills the places of the coefficients in {@code step}, and its own, with about Newton's step.
   */
  void solve(Propagation propagation, double[] gradient, double[] step);

  /** H at the last point. */
  Information information(Propagation propagation);

  /** The log determinant of the inverse of the covariance of beta, as a search needs it. */
  double logDetFixedInformation(Propagation propagation);

  /** Differences of the log-likelihood below this may be noise, where sweeps end at a tolerance. */
  double precision(double tolerance);

  /**
   * Finds the shifts of some estimates at the end of a search, and searches on if they show a need.
   */
  ProbedSearch conclude(SearchSummary end, Maximizer maximizer, Supplier<double[]> estimates);

  /** Those at the last point, if it has probes. */
  Optional<ProbeErrors> probeErrors();
}
