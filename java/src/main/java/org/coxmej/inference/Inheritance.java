package org.coxmej.inference;

import java.util.Arrays;
import org.coxmej.cox.Information;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;

/**
 * The uncertainty that estimates inherit from the variances. In each independent direction of
 * those, one standard error shifts b, beta and the mean log baseline hazard. The outer products of
 * the shifts add to every covariance.
 */
final class Inheritance {
  private final double[][] random;

  /** P times each shift of b. */
  private final Pulls pulled;

  private final double[][] fixed;
  private final double[] baseline;

  /** Each shift holds leading effects of b, then beta, then the baseline. Later effects stay. */
  Inheritance(Information information, double[][] shifts) {
    int q = information.model().randomCount();
    int p = information.model().fixedCount();
    random = new double[shifts.length][q];
    pulled = new Pulls(information, random);
    fixed = new double[shifts.length][];
    baseline = new double[shifts.length];
    for (int k = 0; k < shifts.length; k++) {
      int leading = shifts[k].length - p - 1;
      Require.that(leading >= 0 && leading <= q, "a shift does not have the coefficients' length");
      Require.that(Vectors.allFinite(shifts[k]), "a shift is not finite");
      System.arraycopy(shifts[k], 0, random[k], 0, leading);
      fixed[k] = Arrays.copyOfRange(shifts[k], leading, leading + p);
      baseline[k] = shifts[k][leading + p];
    }
  }

  /** The inherited covariance of two elements of beta. */
  double ofFixed(int i, int j) {
    double sum = 0;
    for (double[] shift : fixed) {
      sum += shift[i] * shift[j];
    }
    return sum;
  }

  /** The shift in each direction of a row, plus {@code ofBaseline} times the log baseline. */
  double[] shiftsOf(Posterior.Rows rows, int row, double ofBaseline) {
    double[] shifts = new double[baseline.length];
    for (int k = 0; k < shifts.length; k++) {
      shifts[k] =
          rows.z().dot(row, random[k])
              + pulled.dot(rows.related(), row, k)
              + rows.x().dot(row, fixed[k])
              + ofBaseline * baseline[k];
    }
    return shifts;
  }

  /** The inherited variance of the same quantity. */
  double variance(Posterior.Rows rows, int row, double ofBaseline) {
    double[] shifts = shiftsOf(rows, row, ofBaseline);
    return Vectors.dot(shifts, shifts);
  }
}
