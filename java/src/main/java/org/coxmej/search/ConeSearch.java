package org.coxmej.search;

import java.util.Optional;
import org.coxmej.linalg.Vectors;

/**
 * Goes on from a climb that has ended at a singular covariance. There the coordinates cannot turn
 * the directions of variation freely, so a climb may stall. This search moves in the entries
 * instead.
 */
final class ConeSearch {
  /** A guard. A search usually takes one or two. */
  private static final int MOST_STEPS = 40;

  /** The shortest share of a step that is tried. */
  private static final double LEAST_SHARE = 0.01;

  private ConeSearch() {}

  /** Stays at {@code end} unless a step gains more than {@code tolerance}. */
  static SearchSummary from(
      SearchSummary end, ParameterSpace space, Maximizer maximizer, double tolerance) {
    TangentPath path = new TangentPath();
    SearchSummary best = end;
    double before = Double.NEGATIVE_INFINITY;
    for (int count = 0; count < MOST_STEPS && best.value() > before; count++) {
      before = best.value();
      Optional<Tangent> found = maximizer.tangentNear(best.theta());
      if (found.isEmpty()) {
        break;
      }
      Tangent tangent = path.add(found.get());
      double[] start = space.entriesAt(best.theta());
      double[] step = ConeStep.from(start, tangent, space.cones());
      double promised = tangent.gainAt(step) - tangent.gainAt(start);
      Vectors.addScaled(step, -1, start);
      for (double share = 1;
          best.value() == before && share > LEAST_SHARE && share * promised > tolerance;
          share /= 3) {
        double[] entries = start.clone();
        Vectors.addScaled(entries, share, step);
        double[] theta = space.thetaWith(best.theta(), entries);
        double value = maximizer.valuesAt(theta)[0];
        best =
            (value > before ? new SearchSummary(theta, value, best.evaluations(), true) : best)
                .after(1);
      }
    }
    return best;
  }
}
