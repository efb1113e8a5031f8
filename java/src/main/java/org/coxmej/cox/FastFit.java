package org.coxmej.cox;

import java.util.Arrays;
import java.util.function.ToDoubleFunction;
import org.coxmej.linalg.BdsFactor;
import org.coxmej.linalg.BdsMatrix;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.SelectedInverse;
import org.coxmej.linalg.SparseLdl;
import org.coxmej.linalg.SparseSolver;
import org.coxmej.linalg.Supernodes;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/** A fit of the {@link FastSolver}. */
public final class FastFit extends CoxFit {
  private final FastNewton newton;
  private final Hessian hessian;
  private final Workers workers;
  private final int iterations;
  private final BdsFactor factor;
  private final BdsMatrix variance;
  private final double effectiveDf;

  FastFit(FastNewton newton, double integrated, int iterations, Workers workers) {
    super(
        newton.hessian.model,
        newton.hessian.precision,
        newton.logDetCovariance,
        newton.logDetRandom,
        newton.coefficients,
        newton.penalized,
        integrated);
    this.newton = newton;
    this.workers = workers;
    this.iterations = iterations;
    hessian = newton.hessian;
    SelectedInverse inverse = hessian.randomInverse();
    factor = diagonalFactor(inverse);
    variance = factor.inverse();
    effectiveDf =
        model().coefficientCount() - precision().traceOfProduct(inverse::get) - borderTrace();
  }

  /** With a diagonal corner, and the inverse of H on the diagonal and border of its own inverse. */
  private BdsFactor diagonalFactor(SelectedInverse inverse) {
    int q = model().randomCount();
    int[] sizes = new int[q];
    Arrays.fill(sizes, 1);
    BdsMatrix storage = new BdsMatrix(new BlockLayout(sizes, model().coefficientCount()));
    for (int i = 0; i < q; i++) {
      storage.block(i)[0][0] = 1 / inverse.get(i, i);
      for (int j = 0; j < model().fixedCount(); j++) {
        storage.border()[i][j] = hessian.border[j][i];
      }
    }
    for (int j = 0; j < model().fixedCount(); j++) {
      System.arraycopy(hessian.schur[j], j, storage.tail()[j], j, model().fixedCount() - j);
    }
    return BdsFactor.ofFactored(storage, workers);
  }

  /** {@code trace(G V G' P)}, where V is the covariance of beta. */
  private double borderTrace() {
    double trace = 0;
    for (int j = 0; j < model().fixedCount(); j++) {
      double[] pull = new double[model().randomCount()];
      precision().addProduct(hessian.border[j], pull);
      for (int i = 0; i < model().fixedCount(); i++) {
        trace += variance.tail()[i][j] * Vectors.dot(hessian.border[i], pull);
      }
    }
    return trace;
  }

  @Override
  public double[] score() {
    return newton.gradient.clone();
  }

  @Override
  public BdsMatrix variance() {
    return variance;
  }

  @Override
  public BdsFactor informationFactor() {
    return factor;
  }

  @Override
  public double effectiveDf() {
    return effectiveDf;
  }

  /** Over all the solver's evaluations. */
  @Override
  public int iterations() {
    return iterations;
  }

  @Override
  public boolean converged() {
    return newton.converged;
  }

  @Override
  public Sampler posterior() {
    return sampler(
        hessian.random.factor,
        b -> hessian.random.quadraticForm(b, hessian.likelihood, precision()));
  }

  @Override
  public Sampler prior() {
    SparseLdl own =
        new SparseLdl(new Supernodes(precision().pattern(), precision().size(), workers), workers);
    own.factor(precision().values());
    return sampler(own, precision()::quadraticForm);
  }

  private Sampler sampler(SparseLdl information, ToDoubleFunction<double[]> squaredLength) {
    ThreadLocal<SparseSolver> solvers = ThreadLocal.withInitial(information::newSolver);
    return new Sampler() {
      @Override
      public int normalCount() {
        return information.size();
      }

      @Override
      public double draw(double[] normals, double[] out) {
        solvers.get().sampleInverse(normals, out, model().randomCount());
        return squaredLength.applyAsDouble(out);
      }
    };
  }
}
