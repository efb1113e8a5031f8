package org.coxmej;

import java.util.Random;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.GroupedCovariance;
import org.coxmej.cox.CoxFit;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.FastSolver;
import org.coxmej.cox.NewtonControl;
import org.coxmej.inference.Posterior;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.la4j.Matrix;
import org.la4j.matrix.DenseMatrix;

/** A random study with group intercepts and one covariate, as a model and as dense matrices. */
public final class Frailty {
  public static final Workers ALONE = new Workers(1);

  public final Cohort cohort;
  public final int groups;
  public final int[] group;
  public final double[] x;
  public final CoxModel model;
  public final Covariance covariance;

  /** {@code [Z X]}, in the order of the data. */
  public final Matrix design;

  public Frailty(int rows, int groups, Random random) {
    this.groups = groups;
    cohort = new Cohort(rows, random);
    group = random.ints(rows, 0, groups).toArray();
    group[0] = groups - 1;
    x = Matrices.normals(rows, random);
    var z =
        new SlotMatrix(rows, groups, new int[][] {group}, new double[][] {Vectors.filled(rows, 1)});
    model = CoxModel.uncentred(cohort.riskSets(), z, new double[][] {x}, new double[rows]);
    covariance = new GroupedCovariance(groups, 1);
    design = DenseMatrix.zero(rows, groups + 1);
    design.update((i, j, zero) -> j == groups ? x[i] : j == group[i] ? 1 : 0);
  }

  public CoxFit fit(double variance) {
    var options = new FastSolver.Options(0, false, new NewtonControl(1e-13, 1e-14, 60));
    return new FastSolver(model, covariance, new double[1], options, ALONE)
        .fit(new double[] {variance});
  }

  public Posterior posterior(double variance, double[] coefficients) {
    return new Posterior(model, covariance, new double[] {variance}, coefficients, ALONE);
  }

  public Cohort.Likelihood at(double[] coefficients) {
    return cohort.at(Matrices.times(design, coefficients));
  }

  /** H, with the penalty. */
  public Matrix hessian(double variance, double[] coefficients) {
    Matrix hessian = design.transpose().multiply(at(coefficients).information()).multiply(design);
    hessian.update((i, j, entry) -> i == j && i < groups ? entry + 1 / variance : entry);
    return hessian;
  }

  /** The Laplace approximation, by Newton's method on the dense matrices. */
  public double denseLaplace(double variance) {
    double[] point = new double[groups + 1];
    for (int step = 0; step < 12; step++) {
      double[] gradient = Matrices.times(design.transpose(), at(point).score());
      Vectors.addScaled(gradient, -1 / variance, point, 0, groups);
      Vectors.addScaled(
          point, 1, Matrices.times(Matrices.inverse(hessian(variance, point)), gradient));
    }
    Matrix random = hessian(variance, point).copyOfShape(groups, groups).multiply(variance);
    return at(point).value()
        - (Vectors.dot(point, point, 0, groups) / variance + Matrices.logDeterminant(random)) / 2;
  }
}
