package org.coxmej.scan;

import java.util.Arrays;

/**
 * The exact variance of a score over its weighted sum of squares, by the count of the rarer allele.
 * Each class takes the median of its first few variants, which one that the covariates nearly
 * explain does not move.
 */
public final class VarianceRatios {
  /** The largest count of each class but the last. */
  private static final double[] LIMITS = {2.5, 5.5, 10.5, 20.5, 100.5};

  private static final int SAMPLE = 5;

  private final int[] reserved = new int[LIMITS.length + 1];
  private final int[] known = new int[reserved.length];
  private final double[][] ratios = new double[reserved.length][SAMPLE];

  /** Starts with none. */
  public VarianceRatios() {}

  private static int classOf(double count) {
    int found = Arrays.binarySearch(LIMITS, count);
    return found >= 0 ? found : -found - 1;
  }

  /** Whether the sample takes a variant with this count. If so, {@link #add} must follow. */
  boolean reserve(double count) {
    boolean hasRoom = reserved[classOf(count)] < SAMPLE;
    reserved[classOf(count)] += hasRoom ? 1 : 0;
    return hasRoom;
  }

  /** A ratio of NaN frees its place. */
  void add(double count, double ratio) {
    int own = classOf(count);
    if (ratio > 0) {
      ratios[own][known[own]++] = ratio;
      Arrays.sort(ratios[own], 0, known[own]);
    } else {
      reserved[own]--;
    }
  }

  /** NaN if the class has none. */
  double of(double count) {
    int own = classOf(count);
    return known[own] > 0 ? ratios[own][(known[own] - 1) / 2] : Double.NaN;
  }
}
