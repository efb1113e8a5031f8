package org.coxmej.covariance;

import java.util.List;
import java.util.stream.IntStream;

/**
 * A part of Sigma that is {@code G x K}, where the parameters give the small matrix G, and K is
 * fixed. The effects and the parameters are ordered as in a {@link GroupedCovariance}.
 *
 * @param coefficients the place in b of each of its effects, ascending
 * @param effects the order of G
 */
@SuppressWarnings("ArrayRecordComponent") // Terms are read, and never compared.
public record SeparableTerm(int[] coefficients, int effects) {
  /** The terms of a covariance that is one such term. */
  static List<SeparableTerm> wholeOf(Covariance covariance, int effects) {
    return List.of(new SeparableTerm(IntStream.range(0, covariance.size()).toArray(), effects));
  }

  int groups() {
    return coefficients.length / effects;
  }

  int parameterCount() {
    return effects * (effects + 1) / 2;
  }

  int place(int effect, int group) {
    return coefficients[effect * groups() + group];
  }
}
