package org.coxmej.cox;

import java.util.List;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.Objective;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.PerLane;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.Workers;

/**
 * The algorithm of Therneau's coxme package: a Laplace approximation whose Hessian keeps only a
 * block-diagonal corner and a dense border. The caller searches over the variance parameters.
 */
public final class ClassicSolver {
  /**
   * Which entries of the Hessian are kept, which coefficients are recentred after a step, and
   * whether beta is integrated out as well (REML).
   */
  public record Structure(
      BlockLayout layout, List<Recentering.Factor> factors, boolean restricted) {}

  private final CoxModel model;
  private final NewtonControl control;
  private final Workers workers;

  private final PerLane<ClassicNewton> loops;

  /** The corner of the layout may hold only intercepts from the first slot of Z. */
  public ClassicSolver(
      CoxModel model,
      Covariance covariance,
      Structure structure,
      NewtonControl control,
      Workers workers) {
    Require.length(covariance.size(), model.randomCount(), "the covariance");
    Require.length(structure.layout.size(), model.coefficientCount(), "the block layout");
    checkCorner(model.z(), structure.layout.cornerSize());
    // Each lane holds one H, and the two starting points and the inverse one each.
    int lanes = workers.threads();
    Memory.requireDoubles(
        (lanes + 3) * structure.layout.storage()
            + (lanes + 1.0) * (16.0 * model.rowCount() + covariance.pattern().entryCount()));
    this.model = model;
    this.control = control;
    this.workers = workers;
    loops =
        new PerLane<>(
            workers, () -> new ClassicNewton(model, covariance, structure, control, workers));
  }

  private static void checkCorner(SlotMatrix z, int corner) {
    Require.that(corner <= z.columnCount(), "the blocks exceed the random effects");
    for (int slot = 0; slot < z.slotCount(); slot++) {
      int[] columns = z.columns(slot);
      for (int i = 0; i < columns.length; i++) {
        Require.that(
            columns[i] >= corner || (slot == 0 && z.values(slot)[i] == 1),
            "only the first factor's intercepts can be in blocks");
      }
    }
  }

  /**
   * The integrated log-likelihood from {@code b = 0} and beta. The inner loop takes at least {@code
   * least} passes, and stops when it has converged or after {@code most}.
   */
  public Objective objective(double[] beta, int least, int most) {
    Require.that(most >= 1, "the number of inner iterations must be at least 1");
    var start = new ClassicNewton.Start(model.atZeroRandomEffects(beta), loops.get(0).derivatives);
    return points -> {
      double[] values = new double[points.length];
      workers.forEach(
          points.length,
          Double.POSITIVE_INFINITY,
          (k, lane) -> values[k] = loops.get(lane).run(points[k], start, least, most));
      return values;
    };
  }

  /** Iterates to convergence from {@code b = 0} and beta. Evaluate nothing while it is in use. */
  public ClassicFit fit(double[] parameters, double[] beta) {
    ClassicNewton loop = loops.get(0);
    var start = new ClassicNewton.Start(model.atZeroRandomEffects(beta), loop.derivatives);
    double integrated = loop.run(parameters, start, 0, control.maxIterations());
    return new ClassicFit(model, loop, CoxFit.requireComputed(integrated, parameters), workers);
  }
}
