package org.coxmej.cox;

import org.coxmej.covariance.Objective;
import org.coxmej.search.SearchSummary;

/** A search over the variances that has ended. */
public interface CoxSearch {
  /** How it ended. */
  SearchSummary summary();

  /** The likelihood that it maximised. */
  Objective objective();

  /** The fit at its end. Evaluate nothing after it. */
  CoxSolution solve();
}
