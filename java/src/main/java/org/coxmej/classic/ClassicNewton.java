package org.coxmej.classic;

import java.util.Arrays;
import org.coxmej.covariance.Covariance;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.NewtonControl;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/** The classic inner loop: Newton's method with halving and recentring, on a {@link KeptSystem}. */
final class ClassicNewton {
  /** A step of 1e-11 standard errors, which no later pass could show in a digit. */
  private static final double NEGLIGIBLE_DECREMENT = 1e-22;

  final KeptSystem system;
  final double[] coefficients;
  double logDetCovariance;
  double penalized;
  int passes;
  boolean converged;

  private final Covariance covariance;
  private final NewtonControl control;
  private final Workers workers;
  private final Recentering recentering;
  private final double[] accepted;
  private final double[] step;

  /** The leading coefficients that the Laplace approximation integrates out. */
  private final int integratedCount;

  ClassicNewton(
      CoxModel model,
      Covariance covariance,
      ClassicSolver.Structure structure,
      SparseStep.@Nullable Plan plan,
      NewtonControl control,
      Workers workers) {
    this.covariance = covariance;
    this.control = control;
    this.workers = workers;
    integratedCount = structure.restricted() ? model.coefficientCount() : model.randomCount();
    var precision = new SparseSymmetric(covariance.pattern());
    system =
        new KeptSystem(model, structure.layout(), precision, plan, control.singularity(), workers);
    recentering = new Recentering(structure.factors(), model.randomCount());
    coefficients = new double[model.coefficientCount()];
    accepted = new double[coefficients.length];
    step = new double[coefficients.length];
  }

  /**
   * Runs passes 0 to {@code most} from {@code first}, and may stop from pass {@code least} on.
   * Returns the integrated log-likelihood of the last point, or NaN if there is none.
   */
  double evaluate(
      double[] parameters, double[] first, KeptSystem.@Nullable Start start, int least, int most) {
    return setParameters(parameters)
        ? run(first, start, least, most, () -> system.factorLeading(integratedCount))
        : Double.NaN;
  }

  /** The same until it converges, which leaves the score and the whole factor of the last point. */
  double fit(double[] parameters, double[] first) {
    return setParameters(parameters)
        ? run(first, null, 0, control.maxIterations(), system::factorWhole)
        : Double.NaN;
  }

  private boolean setParameters(double[] parameters) {
    logDetCovariance = covariance.precision(parameters, system.precision.values(), workers);
    return Double.isFinite(logDetCovariance);
  }

  private double run(
      double[] first,
      KeptSystem.@Nullable Start start,
      int least,
      int most,
      Runnable factorLastPoint) {
    recentering.setPrecision(system.precision);
    System.arraycopy(first, 0, coefficients, 0, coefficients.length);
    system.beginRun();
    converged = iterate(start, least, most);
    // The system stands at the last point evaluated, even if the coefficients were halved since.
    if (!system.isFactored()) {
      factorLastPoint.run();
    }
    double logDetInformation = system.factor.logDeterminant(integratedCount);
    double integrated = penalized - (logDetCovariance + logDetInformation) / 2;
    return Double.isFinite(integrated) ? integrated : Double.NaN;
  }

  /** Each pass evaluates a point, and then stops, halves or steps. Returns whether it converged. */
  private boolean iterate(KeptSystem.@Nullable Start start, int least, int most) {
    double best = Double.NaN;
    for (passes = 0; passes <= most; passes++) {
      workers.checkCancelled();
      penalized = system.moveTo(coefficients, passes == 0 ? start : null);
      boolean settled = Math.abs(1 - best / penalized) <= control.tolerance();
      if (settled && passes >= least) {
        return true;
      }
      boolean fell = passes > 0 && !settled && !(penalized >= best);
      if (fell) {
        halveStep();
      } else if (passes < most) {
        best = penalized;
        double decrement = system.findStep(most - 1 - passes, step);
        if (least > 0 && decrement < NEGLIGIBLE_DECREMENT) {
          return true;
        }
        takeStep();
      }
    }
    return false;
  }

  private void halveStep() {
    Arrays.setAll(coefficients, j -> (coefficients[j] + accepted[j]) / 2);
  }

  private void takeStep() {
    System.arraycopy(coefficients, 0, accepted, 0, accepted.length);
    Vectors.addScaled(coefficients, 1, step);
    recentering.apply(coefficients);
  }
}
