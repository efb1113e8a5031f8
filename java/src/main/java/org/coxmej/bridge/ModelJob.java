package org.coxmej.bridge;

import org.coxmej.covariance.Objective;

/** A model that R has sent, between the steps of its fit. */
interface ModelJob {
  /** The log-likelihood that R's search maximises. */
  Objective objective();

  /** Estimates the coefficients at the request's variance parameters. */
  void fit(Request request, Reply reply);
}
