package org.coxmej.cox;

import java.util.function.ToDoubleFunction;
import org.coxmej.linalg.SparseLdl;
import org.coxmej.linalg.SparseSolver;

/** Draws of the leading places of a normal vector whose precision is a factored sparse matrix. */
final class FactorSampler implements Sampler {
  private final SparseLdl information;
  private final int count;
  private final ToDoubleFunction<double[]> squaredLength;

  @SuppressWarnings("ThreadLocalUsage") // The work arrays belong to this factor.
  private final ThreadLocal<SparseSolver> solvers;

  FactorSampler(SparseLdl information, int count, ToDoubleFunction<double[]> squaredLength) {
    this.information = information;
    this.count = count;
    this.squaredLength = squaredLength;
    solvers = ThreadLocal.withInitial(information::newSolver);
  }

  @Override
  public int normalCount() {
    return information.size();
  }

  @Override
  public double draw(double[] normals, double[] out) {
    solvers.get().sampleInverse(normals, out, count);
    return squaredLength.applyAsDouble(out);
  }
}
