package org.coxmej.linear;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.Objective;
import org.coxmej.covariance.Relatedness;
import org.coxmej.covariance.SplitCovariance;
import org.coxmej.iterative.ProbedSearch;
import org.coxmej.iterative.ProbedSystem;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.PerLane;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;
import org.coxmej.search.Tangent;
import org.jspecify.annotations.Nullable;

/**
 * The likelihood of a linear mixed model, with beta and the residual variance profiled out. The
 * parameters give Sigma as a multiple of the residual variance. {@link LinearSearch} searches over
 * them.
 */
public final class LinearSolver implements Objective {
  /** Which likelihood is computed. */
  public enum Method {
    /** Maximum likelihood. */
    ML,
    /** Restricted maximum likelihood. */
    REML
  }

  /** With fewer effects a point takes less time than starting a thread. */
  private static final int LEAST_SHARED_EFFECTS = 600;

  private final LinearModel model;
  private final Method method;
  private final Workers workers;
  private final PerLane<RandomPart> parts;

  /** That of the iterative solver, which takes one point at a time; else null. */
  final @Nullable ProbedSystem probed;

  private LinearSolver(
      LinearModel model,
      Supplier<RandomPart> factory,
      @Nullable ProbedSystem probed,
      Method method,
      Workers workers) {
    this.probed = probed;
    this.model = model;
    this.method = method;
    this.workers = workers;
    parts = new PerLane<>(workers, factory);
  }

  /** For any covariance. */
  public static LinearSolver of(
      LinearModel model, Covariance covariance, Method method, Workers workers) {
    Require.length(covariance.size(), model.z.columnCount(), "the covariance");
    if (covariance instanceof SplitCovariance split) {
      var system = new ProbedSystem(model.z, split, workers);
      return new LinearSolver(
          model, () -> new ProbedRandomPart(model, system), system, method, workers);
    }
    return new LinearSolver(
        model, SparseRandomPart.factory(model, covariance, workers), null, method, workers);
  }

  /** For one factor's intercepts with {@code Sigma = theta K}. Each point takes linear time. */
  public static LinearSolver ofRelatedness(
      LinearModel model, SparseSymmetric matrix, Method method, Workers workers) {
    return ofRotated(model, new Relatedness(matrix, workers), method, workers);
  }

  static LinearSolver ofRotated(
      LinearModel model, Relatedness matrix, Method method, Workers workers) {
    Require.length(matrix.size(), model.z.columnCount(), "the relatedness matrix");
    Require.that(model.z.isOneFactor(), "a relatedness model has one intercept for each row");
    return new LinearSolver(model, RotatedRandomPart.factory(model, matrix), null, method, workers);
  }

  @Override
  public double precision() {
    return probed == null ? 0 : ProbedSearch.PRECISION;
  }

  @Override
  public double[] at(double[]... points) {
    double[] values = new double[points.length];
    workers.forEach(
        points.length,
        probed != null || model.z.columnCount() < LEAST_SHARED_EFFECTS
            ? 0
            : Double.POSITIVE_INFINITY,
        (k, lane) -> {
          values[k] = new Profile(model, parts.get(lane), points[k], method, workers).logLikelihood;
          workers.countEvaluation();
        });
    return values;
  }

  @Override
  public Optional<Tangent> tangentAt(double[] parameters) {
    if (probed != null) {
      return Optional.empty();
    }
    Profile profile = new Profile(model, parts.get(0), parameters, method, workers);
    if (Double.isNaN(profile.logLikelihood)) {
      return Optional.empty();
    }
    int p = model.fixedCount();
    int df = model.z.rowCount() - (method == Method.REML ? p : 0);
    // With Q'V^-1 Q as L D L', the columns of L'^-1 D^-1/2 are a root of its inverse.
    List<double[]> coordinates = new ArrayList<>();
    for (int k = p; k >= (method == Method.REML ? 0 : p); k--) {
      double[] root = new double[p + 1];
      root[k] = Math.sqrt((k == p ? df : 1) / profile.factor[k][k]);
      DenseLdl.backward(profile.factor, root, 0);
      coordinates.add(root);
    }
    return parts.get(0).tangent(parameters, coordinates, df);
  }

  /** The log-likelihood with the residual variance given and not profiled out, or NaN. */
  public double atResidualVariance(double[] parameters, double variance) {
    Profile profile = new Profile(model, parts.get(0), parameters, method, workers);
    int df = model.z.rowCount() - (method == Method.REML ? model.fixedCount() : 0);
    double ratio = profile.residualVariance / variance;
    return profile.logLikelihood - df * (ratio - 1 - Math.log(ratio)) / 2;
  }

  /** The estimates at given parameters. */
  public LinearFit fit(double[] parameters) {
    Profile profile = new Profile(model, parts.get(0), parameters, method, workers);
    if (Double.isNaN(profile.logLikelihood)) {
      throw new ArithmeticException("the likelihood cannot be computed at these variances");
    }
    return new LinearFit(model, parts.get(0), profile, workers);
  }
}
