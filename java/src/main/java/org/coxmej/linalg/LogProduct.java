package org.coxmej.linalg;

/** A sum of logarithms, which takes one logarithm for many factors. NaN if a factor is negative. */
public final class LogProduct {
  /** Two numbers between these bounds multiply without leaving the range of a double. */
  private static final double LARGE = 1e100;

  private static final double SMALL = 1e-100;

  private double product = 1;
  private double sum;

  /** Adds {@code log(factor)}. */
  public void multiply(double factor) {
    double next = product * factor;
    if (next > SMALL && next < LARGE) {
      product = next;
    } else {
      sum += Math.log(product) + Math.log(factor);
      product = 1;
    }
  }

  /** The sum so far. */
  public double log() {
    return sum + Math.log(product);
  }
}
