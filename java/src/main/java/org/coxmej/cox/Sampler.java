package org.coxmej.cox;

/** Turns standard normal numbers into a draw of the random effects. Safe for several threads. */
public interface Sampler {
  /** How many numbers one draw takes. */
  int normalCount();

  /**
   * Writes a draw to the leading places of {@code out}, and returns its squared length in the
   * metric of its own covariance. May overwrite {@code normals}.
   */
  double draw(double[] normals, double[] out);
}
