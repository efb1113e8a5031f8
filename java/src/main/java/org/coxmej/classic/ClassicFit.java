package org.coxmej.classic;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.coxmej.cox.CoxFit;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.Sampler;
import org.coxmej.linalg.BdsFactor;
import org.coxmej.linalg.BdsMatrix;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/** A fit of the {@link ClassicSolver}. Its H is the matrix of kept entries throughout. */
public final class ClassicFit extends CoxFit {
  private final ClassicNewton loop;
  private final BdsMatrix variance;
  private final Workers workers;

  ClassicFit(CoxModel model, ClassicNewton loop, double integrated, Workers workers) {
    super(
        model,
        loop.system.precision,
        loop.logDetCovariance,
        loop.system.factor.logDeterminant(model.randomCount()),
        loop.coefficients,
        loop.penalized,
        integrated);
    this.loop = loop;
    this.workers = workers;
    variance = loop.system.factor.inverse();
  }

  @Override
  public double[] score() {
    return loop.system.derivatives.score.clone();
  }

  @Override
  public BdsMatrix variance() {
    return variance;
  }

  @Override
  public double effectiveDf() {
    return model().coefficientCount() - precision().traceOfProduct(variance::get);
  }

  /** The pass that converged, or one more than the last pass if none did. */
  @Override
  public int iterations() {
    return loop.passes;
  }

  @Override
  public boolean converged() {
    return loop.converged;
  }

  @Override
  public BdsFactor informationFactor() {
    return loop.system.factor;
  }

  /** The factor of Sigma, with the blocks of H. */
  public BdsFactor covarianceFactor() {
    BlockLayout whole = variance.layout();
    int[] sizes = IntStream.range(0, whole.blockCount()).map(whole::blockSize).toArray();
    BdsMatrix penalty = new BdsMatrix(new BlockLayout(sizes, model().randomCount()));
    penalty.add(precision());
    BdsFactor penaltyFactor = new BdsFactor(penalty, workers);
    penaltyFactor.factor(0);
    BdsFactor factor = new BdsFactor(penaltyFactor.inverse(), workers);
    factor.factor(0);
    return factor;
  }

  /** {@code x = L'^-1 D^-1/2 z}. The factor of {@code H_bb} is the leading part of that of H. */
  @Override
  public Sampler posterior() {
    return new FactorSampler() {
      @Override
      void transform(double[] normals, double[] out) {
        Arrays.fill(out, 0);
        for (int j = 0; j < normals.length; j++) {
          out[j] = normals[j] / Math.sqrt(loop.system.factor.pivot(j));
        }
        loop.system.factor.solveTransposed(out);
      }
    };
  }

  /** {@code b = L D^1/2 z}. */
  @Override
  public Sampler prior() {
    BdsFactor factor = covarianceFactor();
    return new FactorSampler() {
      @Override
      void transform(double[] normals, double[] out) {
        for (int j = 0; j < normals.length; j++) {
          normals[j] *= Math.sqrt(factor.pivot(j));
        }
        factor.multiplyLower(normals);
        System.arraycopy(normals, 0, out, 0, normals.length);
      }
    };
  }

  private abstract class FactorSampler implements Sampler {
    abstract void transform(double[] normals, double[] out);

    @Override
    public int normalCount() {
      return model().randomCount();
    }

    @Override
    public double draw(double[] normals, double[] out) {
      double squaredLength = Vectors.dot(normals, normals);
      transform(normals, out);
      return squaredLength;
    }
  }
}
