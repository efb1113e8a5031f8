package org.coxmej.iterative;

import java.util.Arrays;
import java.util.SplittableRandom;
import org.coxmej.linalg.Vectors;

/** Fixed vectors of random signs, and the mean of what they estimate. */
final class Probes {
  private static final long SEED = 20_240_229;

  private Probes() {}

  /** The signs of one probe, which do not depend on how many probes there are. */
  static double[] signs(int probe, int length) {
    var random = new SplittableRandom(new SplittableRandom(SEED + probe).nextLong());
    double[] signs = new double[length];
    Arrays.setAll(signs, i -> random.nextBoolean() ? 1 : -1);
    return signs;
  }

  /** The values less their regression on {@code controls}, whose true mean is 0. */
  static double[] controlled(double[] values, double[] controls) {
    double[] centred = centred(controls);
    double square = Vectors.dot(centred, centred);
    double[] left = values.clone();
    Vectors.addScaled(left, square > 0 ? -Vectors.dot(centred, values) / square : 0, controls);
    return left;
  }

  static double mean(double[] values) {
    return Arrays.stream(values).average().orElseThrow();
  }

  static double[] centred(double[] values) {
    double mean = mean(values);
    return Arrays.stream(values).map(value -> value - mean).toArray();
  }

  /** The variance of the mean of controlled values. Their regression has cost one of them. */
  static double varianceOfMean(double[] values) {
    double[] centred = centred(values);
    return Vectors.dot(centred, centred) / (values.length - 2) / (values.length - 1);
  }
}
