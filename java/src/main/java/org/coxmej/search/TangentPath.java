package org.coxmej.search;

import java.util.ArrayList;
import java.util.List;

/** The tangents along a search, whose gradients correct the information of the last. */
final class TangentPath {
  /** The steps that count. Earlier ones lie too far off. */
  private static final int MEMORY = 8;

  private final List<Tangent> tangents = new ArrayList<>();

  /** Returns the tangent with its corrections. */
  Tangent add(Tangent tangent) {
    tangents.add(tangent);
    Tangent corrected = tangent;
    for (int k = Math.max(1, tangents.size() - MEMORY); k < tangents.size(); k++) {
      corrected = corrected.learning(tangents.get(k - 1), tangents.get(k));
    }
    return corrected;
  }
}
