package org.coxmej.linalg;

/** Argument checks. Each throws {@link IllegalArgumentException} with the cause. */
public final class Require {
  private Require() {}

  /** The condition holds. */
  public static void that(boolean condition, String message) {
    if (!condition) {
      throw new IllegalArgumentException(message);
    }
  }

  /** An array called {@code name} has the expected length. */
  public static void length(int actual, long expected, String name) {
    if (actual != expected) {
      throw new IllegalArgumentException(name + " has length " + actual + ", not " + expected);
    }
  }

  /** The array has the expected length, and no NaN or infinity. */
  public static void finite(double[] values, int length, String name) {
    length(values.length, length, name);
    if (!Vectors.allFinite(values)) {
      throw new IllegalArgumentException(name + " has a missing or infinite value");
    }
  }

  /** The array has the expected length, and each value is finite and above 0. */
  public static void positive(double[] values, int length, String name) {
    finite(values, length, name);
    for (double value : values) {
      if (value <= 0) {
        throw new IllegalArgumentException(name + " must be greater than 0");
      }
    }
  }

  /** Each value is at least 0 and below {@code bound}. */
  public static void indices(int[] values, int bound, String name) {
    for (int value : values) {
      if (value < 0 || value >= bound) {
        throw new IllegalArgumentException(
            name + " has the index " + value + ", outside 0 to " + (bound - 1));
      }
    }
  }
}
