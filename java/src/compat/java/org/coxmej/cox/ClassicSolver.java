package org.coxmej.cox;

import java.util.List;
import java.util.function.Function;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.Objective;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.Workers;

/**
 * The name that release 0.1.0 gave this class.
 *
 * @deprecated Use {@link org.coxmej.classic.ClassicSolver}.
 */
@Deprecated
public final class ClassicSolver {
  public record Structure(
      BlockLayout layout, List<Recentering.Factor> factors, boolean restricted) {}

  private final org.coxmej.classic.ClassicSolver target;
  private final Function<double[], Objective> ceilings;

  public ClassicSolver(
      CoxModel model,
      Covariance covariance,
      Structure structure,
      NewtonControl control,
      Workers workers) {
    var factors =
        structure.factors.stream()
            .map(
                f -> new org.coxmej.classic.Recentering.Factor(f.from(), f.to(), f.ignoresSlopes()))
            .toList();
    var moved =
        new org.coxmej.classic.ClassicSolver.Structure(
            structure.layout, factors, structure.restricted);
    target = new org.coxmej.classic.ClassicSolver(model, covariance, moved, control, workers);
    ceilings =
        beta ->
            org.coxmej.classic.Ceiling.of(model, covariance, beta, structure.restricted, workers);
  }

  public Objective objective(double[] beta, int least, int most) {
    return target.objective(beta, least, most);
  }

  public Objective ceiling(double[] beta) {
    return ceilings.apply(beta);
  }

  public ClassicFit fit(double[] parameters, double[] beta) {
    return new ClassicFit(target.fit(parameters, beta));
  }
}
