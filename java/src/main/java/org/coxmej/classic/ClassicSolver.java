package org.coxmej.classic;

import java.util.Arrays;
import java.util.List;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.Objective;
import org.coxmej.cox.CoxFit;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.NewtonControl;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.PerLane;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.Workers;

/**
 * The algorithm of Therneau's coxme package: a Laplace approximation whose Hessian keeps only a
 * block-diagonal corner and a dense border. {@link ClassicSearch} searches over the variances.
 */
public final class ClassicSolver {
  /**
   * Which entries of the Hessian are kept, which coefficients are recentred after a step, and
   * whether beta is integrated out as well (REML).
   */
  public record Structure(
      BlockLayout layout, List<Recentering.Factor> factors, boolean restricted) {}

  /**
   * The operations of a point, about 2 ms, below which points are evaluated in turn. A second lane
   * would cost its arrays, and the core that the JIT compiler needs in a process's first fits.
   */
  private static final double LEAST_SHARED_WORK = 2e6;

  /** The operations of the likelihood and its derivatives, for each row. */
  private static final double ROW_WORK = 60;

  private final CoxModel model;
  private final double passWork;
  private final boolean stepsSparsely;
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
    // Each lane holds one H, and the inverse and either the start or the sparse plan one each.
    int lanes = workers.threads();
    Memory.requireDoubles(
        (lanes + 2) * structure.layout.storage()
            + (lanes + 1.0) * (16.0 * model.rowCount() + covariance.pattern().entryCount()));
    this.model = model;
    this.workers = workers;
    double border = model.coefficientCount() - structure.layout.cornerSize();
    passWork =
        model.rowCount() * (ROW_WORK + border) + structure.layout.storage() * (1 + border / 3);
    var plan = SparseStep.Plan.of(model, structure.layout, covariance.pattern(), workers);
    stepsSparsely = plan != null;
    loops =
        new PerLane<>(
            workers, () -> new ClassicNewton(model, covariance, structure, plan, control, workers));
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
    double[] first = model.atZeroRandomEffects(beta);
    var start = stepsSparsely ? null : new KeptSystem.Start(first, loops.get(0).system.derivatives);
    return points -> {
      double[] values = new double[points.length];
      workers.forEach(
          points.length,
          most * passWork < LEAST_SHARED_WORK ? 0 : Double.POSITIVE_INFINITY,
          (k, lane) -> {
            values[k] = loops.get(lane).evaluate(points[k], first, start, least, most);
            workers.countEvaluation();
          });
      return values;
    };
  }

  /** Iterates to convergence from {@code b = 0} and beta. Evaluate nothing while it is in use. */
  public ClassicFit fit(double[] parameters, double[] beta) {
    ClassicNewton loop = loops.get(0);
    double integrated = loop.fit(parameters, model.atZeroRandomEffects(beta));
    return new ClassicFit(model, loop, CoxFit.requireComputed(integrated, parameters), workers);
  }

  /** The converged likelihood at one point after another, each from the mode of the last. */
  final class Path implements Objective {
    private final ClassicNewton loop = loops.get(0);
    private final double[] mode;

    Path(double[] beta) {
      mode = model.atZeroRandomEffects(beta);
    }

    @Override
    public double[] at(double[]... points) {
      return Arrays.stream(points).mapToDouble(this::moveTo).toArray();
    }

    private double moveTo(double[] parameters) {
      double integrated = loop.fit(parameters, mode);
      if (Double.isNaN(integrated) || !loop.converged) {
        throw new ArithmeticException("the dense steps did not converge");
      }
      System.arraycopy(loop.coefficients, 0, mode, 0, mode.length);
      return integrated;
    }

    /** Evaluate nothing while it is in use. */
    ClassicFit fit(double[] parameters) {
      return new ClassicFit(model, loop, moveTo(parameters), workers);
    }
  }
}
