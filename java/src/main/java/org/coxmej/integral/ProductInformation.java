package org.coxmej.integral;

import java.util.Arrays;
import java.util.Optional;
import org.coxmej.covariance.SplitCovariance;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.Hessian;
import org.coxmej.cox.Information;
import org.coxmej.linalg.BlockSolver;
import org.coxmej.linalg.ConjugateGradients;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Squares;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.PartialLikelihood;

/** The {@link Information} of an iterative fit. Its solves have about five digits. */
public final class ProductInformation implements Information {
  private static final double SOLVE_ERROR = 1e-5;

  /**
   * The relative error of the predictor in a score test, whose variance then errs by its square.
   */
  private static final double GROUP_ERROR = 1e-3;

  /** A guard for a solve with Sigma itself, which may be nearly singular. */
  private static final int MOST_PULL_STEPS = 2000;

  /** That of the inverse of the covariance of beta. */
  final double logDetFixedInformation;

  private final Hessian near;
  private final SplitCovariance covariance;
  private final SplitCovariance.Products sigma;
  private final double[][] fixedCovariance;
  private final double[][] border;

  /** {@code near} is the working model's H with the stand-in, ready for solves. */
  ProductInformation(Hessian near, SplitCovariance covariance, SplitCovariance.Products sigma) {
    this.near = near;
    this.covariance = covariance;
    this.sigma = sigma;
    int q = model().randomCount();
    int p = model().fixedCount();
    double[][] units = new double[p][q + p];
    for (int j = 0; j < p; j++) {
      units[j][q + j] = 1;
    }
    ProductSolver.Answer[] columns = solver(0).solve(units, SOLVE_ERROR);
    fixedCovariance = new double[p][p];
    for (int i = 0; i < p; i++) {
      for (int j = 0; j < p; j++) {
        fixedCovariance[i][j] = (columns[i].solution()[q + j] + columns[j].solution()[q + i]) / 2;
      }
    }
    // The columns of beta in the inverse of H are [-G; I] times its covariance.
    double[][] factor =
        Arrays.stream(fixedCovariance).map(double[]::clone).toArray(double[][]::new);
    DenseLdl.factor(factor, 0, workers());
    logDetFixedInformation = -DenseLdl.logDeterminant(factor);
    border = new double[p][q];
    for (int j = 0; j < p; j++) {
      double[] weights = Arrays.copyOfRange(units[j], q, q + p);
      DenseLdl.solve(factor, weights);
      for (int k = 0; k < p; k++) {
        Vectors.addScaled(border[j], -weights[k], columns[k].solution());
      }
    }
  }

  /** That of a stored fit, whose {@code working} model has the near covariance. */
  public static Information at(
      WorkingModel working,
      SplitCovariance covariance,
      double[] parameters,
      double share,
      double[] coefficients,
      Workers workers) {
    double[] scaled = covariance.scaled(parameters, share);
    Hessian near = Hessian.at(working.model(), working, scaled, coefficients, workers);
    return new ProductInformation(near, covariance, covariance.at(parameters, workers));
  }

  private ProductSolver solver(int lane) {
    return new ProductSolver(near, sigma, covariance.size(), lane);
  }

  @Override
  public CoxModel model() {
    return near.model();
  }

  @Override
  public PartialLikelihood likelihood() {
    return near.likelihood();
  }

  @Override
  public SparseSymmetric precision() {
    throw SplitCovariance.noInverse();
  }

  /** By a solve with Sigma, which ends if v lies within its range. */
  @Override
  public double[] pull(double[] v) {
    int effects = covariance.size();
    var found =
        ConjugateGradients.of(
            x -> sigma.times(new double[][] {x})[0],
            Arrays.copyOf(v, effects),
            SOLVE_ERROR * 10,
            MOST_PULL_STEPS);
    if (!found.converged()) {
      throw SplitCovariance.noInverse();
    }
    double[] pull = Arrays.copyOf(found.solution(), model().randomCount());
    for (int j = effects; j < pull.length; j++) {
      pull[j] = near.precision().diagonal(j) * v[j];
    }
    return pull;
  }

  @Override
  public Workers workers() {
    return near.workers();
  }

  @Override
  public double productWork() {
    return covariance.solveWork() + near.productWork();
  }

  @Override
  public double[] solve(double[] v, int lane) {
    return solver(lane).solve(new double[][] {v}, SOLVE_ERROR)[0].solution();
  }

  @Override
  public double[] borderColumn(int j) {
    return border[j];
  }

  @Override
  public void multiplyByFixedCovariance(double[] v) {
    System.arraycopy(Squares.times(fixedCovariance, v), 0, v, 0, v.length);
  }

  /** For many rows, the entries are the stand-in's. */
  @Override
  public Optional<SparseSymmetric.Entries> randomInverseFor(int rows) {
    return covariance.canSolveFor(rows) ? Optional.empty() : Optional.of(near.randomInverse()::get);
  }

  @Override
  public GroupSolver newGroupSolver(int lane) {
    ProductSolver own = solver(lane);
    double[][] pulls = new double[BlockSolver.WIDTH][];
    return new GroupSolver() {
      @Override
      public void solve(double[][] v, double[][] out, int count) {
        ProductSolver.Answer[] answers = own.solve(Arrays.copyOf(v, count), GROUP_ERROR);
        for (int k = 0; k < count; k++) {
          System.arraycopy(answers[k].solution(), 0, out[k], 0, out[k].length);
          pulls[k] = answers[k].pull();
        }
      }

      @Override
      public double penalty(int k, double[] x, Information information) {
        return Vectors.dot(pulls[k], x);
      }
    };
  }
}
