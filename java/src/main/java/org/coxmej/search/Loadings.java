package org.coxmej.search;

/**
 * One set of effects that acts on several outcomes, each by a loading: the covariance is {@code l
 * l' x G}. The first loading is 1. The effects of one outcome lie together.
 */
final class Loadings {
  /**
   * The correlations between outcomes fall short of 1 by this much, so that the covariance has an
   * inverse with enough digits for a search. variance-across.R has the same number.
   */
  private static final double SHORTFALL = 1e-5;

  private Loadings() {}

  /** The whole lower triangle, from that of G and then the later loadings. */
  static double[] triangle(double[] values, int effects) {
    int first = effects * (effects + 1) / 2 - 1;
    int size = effects * (values.length - first);
    double[] whole = new double[size * (size + 1) / 2];
    for (int j = 0; j < size; j++) {
      for (int i = j; i < size; i++) {
        double left = i < effects ? 1 : values[first + i / effects];
        double right = j < effects ? 1 : values[first + j / effects];
        int e = Math.max(i % effects, j % effects);
        int f = Math.min(i % effects, j % effects);
        double own = values[Correlations.place(effects, e, f)];
        double across =
            i / effects == j / effects ? 1 : Math.signum(left * right) * (1 - SHORTFALL);
        whole[Correlations.place(size, i, j)] =
            i == j ? left * left * own : across * (e == f ? 1 : own);
      }
    }
    return whole;
  }
}
