package org.coxmej.cox;

import java.util.Arrays;
import org.coxmej.linalg.BdsFactor;
import org.coxmej.linalg.BdsMatrix;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.SelectedInverse;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Vectors;

/** What a fit keeps of the inverse of H: its diagonal, and the columns of beta. */
public final class DiagonalVariance {
  private final BdsFactor factor;
  private final BdsMatrix variance;
  private final double effectiveDf;

  /**
   * For beta and the leading effects of a factored H, which are those that {@code precision}
   * covers. The outer product of each of the {@code shifts} is added to the covariance of beta.
   */
  public DiagonalVariance(Hessian hessian, SparseSymmetric precision, double[][] shifts) {
    this(hessian, new FactoredInformation(hessian), precision, shifts);
  }

  /** The same where the factored H only stands in for the true one, which gives beta's columns. */
  public DiagonalVariance(
      Hessian hessian, Information information, SparseSymmetric precision, double[][] shifts) {
    int q = precision.size();
    int p = hessian.border.length;
    SelectedInverse inverse = hessian.randomInverse();
    double[][] schur =
        shifts.length == 0 && information instanceof FactoredInformation
            ? hessian.schur
            : widened(information, shifts);
    int[] sizes = new int[q];
    Arrays.fill(sizes, 1);
    // With a diagonal corner, this factor's inverse agrees with that of H in the kept places.
    BdsMatrix storage = new BdsMatrix(new BlockLayout(sizes, q + p));
    for (int i = 0; i < q; i++) {
      storage.block(i)[0][0] = 1 / inverse.get(i, i);
      for (int j = 0; j < p; j++) {
        storage.border()[i][j] = information.borderColumn(j)[i];
      }
    }
    for (int j = 0; j < p; j++) {
      System.arraycopy(schur[j], j, storage.tail()[j], j, p - j);
    }
    factor = BdsFactor.ofFactored(storage, hessian.workers);
    variance = factor.inverse();
    effectiveDf = q + p - precision.traceOfProduct(inverse::get) - borderTrace(hessian, precision);
  }

  /** The factor of the inverse of the widened covariance. */
  private static double[][] widened(Information whole, double[][] shifts) {
    double[][] covariance = fixedCovariance(whole);
    for (double[] shift : shifts) {
      for (int j = 0; j < covariance.length; j++) {
        Vectors.addScaled(covariance[j], shift[j], shift);
      }
    }
    DenseLdl.factor(covariance, 0, whole.workers());
    double[][] information = inverseOf(covariance);
    DenseLdl.factor(information, 0, whole.workers());
    return information;
  }

  private static double[][] fixedCovariance(Information information) {
    int p = information.model().fixedCount();
    double[][] covariance = new double[p][p];
    for (int j = 0; j < p; j++) {
      covariance[j][j] = 1;
      information.multiplyByFixedCovariance(covariance[j]);
    }
    return covariance;
  }

  private static double[][] inverseOf(double[][] factor) {
    double[][] inverse = new double[factor.length][factor.length];
    for (int j = 0; j < factor.length; j++) {
      inverse[j][j] = 1;
      DenseLdl.solve(factor, inverse[j]);
    }
    return inverse;
  }

  /** {@code trace(G V G' P)}, where V is the covariance of beta. */
  private double borderTrace(Hessian hessian, SparseSymmetric precision) {
    double trace = 0;
    for (int j = 0; j < hessian.border.length; j++) {
      double[] pull = new double[precision.size()];
      precision.addProduct(hessian.border[j], pull);
      for (int i = 0; i < hessian.border.length; i++) {
        trace += variance.tail()[i][j] * Vectors.dot(hessian.border[i], pull, 0, pull.length);
      }
    }
    return trace;
  }

  /** As {@link CoxFit#informationFactor}. */
  public BdsFactor factor() {
    return factor;
  }

  /** As {@link CoxFit#variance}. */
  public BdsMatrix variance() {
    return variance;
  }

  /** As {@link CoxFit#effectiveDf}. */
  public double effectiveDf() {
    return effectiveDf;
  }
}
