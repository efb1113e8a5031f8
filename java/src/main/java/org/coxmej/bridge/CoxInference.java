package org.coxmej.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.coxmej.CoxResult;
import org.coxmej.cox.CoxFit;
import org.coxmej.inference.Posterior;
import org.coxmej.inference.SmoothSummary;
import org.coxmej.integral.AccurateFit;
import org.la4j.Matrix;

/** What a Cox fit needs the whole of H for: a robust covariance, and the summaries of smooths. */
final class CoxInference {
  private final CoxResult result;
  private final CoxFit fit;
  private final Posterior posterior;

  CoxInference(CoxResult result) {
    this.result = result;
    fit = result.solution().fit();
    posterior = result.posterior();
  }

  /** That of an accurate fit also allows for the uncertainty of the variances. */
  Matrix robustCovariance(int[] clusterOfRow) {
    Matrix covariance = posterior.robust(clusterOfRow).fixedCovariance();
    int q = fit.model().randomCount();
    if (fit instanceof AccurateFit accurate) {
      for (double[] shift : accurate.shifts()) {
        covariance.update((i, j, value) -> value + shift[q + i] * shift[q + j]);
      }
    }
    return covariance;
  }

  double costOfIntegrating(int[] effects) {
    return SmoothSummary.costOfIntegrating(posterior, effects, fit.coefficients());
  }

  /** Each request has a term's {@code effects}, and the {@code column} of its linear part. */
  List<Reply> smooths(List<Request> terms) {
    int[] estimable = result.problem().ordinary().estimableColumns();
    List<Reply> replies = new ArrayList<>();
    for (Request term : terms) {
      int column = Arrays.binarySearch(estimable, term.integer("column"));
      var summary = SmoothSummary.of(posterior, term.ints("effects"), column, fit.coefficients());
      Reply reply = new Reply();
      reply.put("df", summary.degreesOfFreedom());
      reply.put("statistic", summary.statistic());
      replies.add(reply);
    }
    return replies;
  }
}
