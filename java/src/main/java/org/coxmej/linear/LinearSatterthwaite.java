package org.coxmej.linear;

import java.util.Arrays;
import org.coxmej.linalg.Squares;
import org.coxmej.linalg.SymmetricEigen;
import org.coxmej.linalg.Vectors;
import org.coxmej.search.Curvature;
import org.coxmej.search.Parameter;
import org.coxmej.search.ParameterSpace;
import org.la4j.Matrix;

/**
 * How uncertain the covariance V of beta is, for Satterthwaite's df. As in lmerTest it takes the
 * observed information, in coordinates that pass smoothly through a variance of 0. A variance that
 * is estimated as 0 then counts as known.
 */
public final class LinearSatterthwaite {
  /** The step of a first difference, as that of {@link Curvature}. */
  private static final double STEP = 1e-3;

  /** A smaller curvature is the rounding error of its differences. */
  private static final double LEAST_CURVATURE = 1e-5;

  private final ParameterSpace space;
  private final LinearSolver solver;
  private final double[] centre;
  private final int fixedCount;
  private final int residualDf;

  /** At the fitted theta. */
  public LinearSatterthwaite(LinearProblem problem, double[] theta) {
    boolean isFar = problem.random().hasFarCovariates();
    LinearProblem centred = isFar ? problem.with(problem.random().centred()) : problem;
    LinearModel model = centred.model();
    solver = centred.solver(model);
    space = centred.space();
    centre = space.coordinatesAt(problem.random().space().moveOrigins(theta, 1));
    fixedCount = model.fixedCount();
    boolean isRestricted = problem.method() == LinearSolver.Method.REML;
    residualDf = problem.y().length - (isRestricted ? fixedCount : 0);
  }

  /**
   * Matrices D, each as a square by columns, such that {@code c'V c} has the variance {@code sum of
   * (c'D c)^2}. The last is for the residual variance, which the likelihood has profiled out.
   */
  public double[][] spreads() {
    int count = centre.length;
    double[] flat =
        Curvature.at(
            new double[count],
            moves -> {
              Arrays.setAll(moves, k -> valuesAt(moves[k]));
              return solver.at(moves);
            });
    double[][] curvature = new double[count][count];
    double[][] slopes = new double[count][];
    for (int k = 0; k < count; k++) {
      // Beside the edge of the valid covariances a parameter has no curvature, and is held.
      boolean isHeld = !(flat[k * (count + 1)] > LEAST_CURVATURE);
      for (int l = 0; l < count && !isHeld; l++) {
        curvature[k][l] = Double.isFinite(flat[k * count + l]) ? flat[k * count + l] : 0;
      }
      slopes[k] = isHeld ? new double[fixedCount * fixedCount] : slope(k);
    }
    double[][] ofRatios = Squares.times(SymmetricEigen.inverseRoot(curvature, 1e-6), slopes);
    double[][] spreads = Arrays.copyOf(ofRatios, ofRatios.length + 1);
    double[] last = covarianceAt(new double[count]);
    Vectors.scale(last, Math.sqrt(2.0 / residualDf), 0, last.length);
    spreads[ofRatios.length] = last;
    return spreads;
  }

  private double[] slope(int k) {
    double[] move = new double[centre.length];
    move[k] = STEP;
    double[] slope = covarianceAt(move);
    move[k] = -STEP;
    Vectors.addScaled(slope, -1, covarianceAt(move));
    Vectors.scale(slope, 1 / (2 * STEP), 0, slope.length);
    return slope;
  }

  private double[] covarianceAt(double[] move) {
    Matrix covariance = solver.fit(valuesAt(move)).fixedCovariance();
    double[] flat = new double[fixedCount * fixedCount];
    Arrays.setAll(flat, at -> covariance.get(at % fixedCount, at / fixedCount));
    return flat;
  }

  /** A multiplier has no natural scale, so it moves in proportion to its size. */
  private double[] valuesAt(double[] move) {
    double[] coordinates = centre.clone();
    for (int k = 0; k < move.length; k++) {
      Parameter parameter = space.free(k);
      boolean isMultiplier = parameter.kind() == Parameter.Kind.MULTIPLIER;
      coordinates[k] +=
          move[k] * (isMultiplier ? Math.max(Math.abs(centre[k]), 0.1 / parameter.unit()) : 1);
    }
    return space.valuesAt(space.thetaAt(coordinates));
  }
}
