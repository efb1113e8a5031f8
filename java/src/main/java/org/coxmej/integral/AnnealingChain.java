package org.coxmej.integral;

import java.util.Arrays;
import java.util.random.RandomGenerator;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.Hessian;
import org.coxmej.cox.Sampler;
import org.coxmej.linalg.SparseSolver;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.PartialLikelihood;

/**
 * One chain from the normal law with precision H to the posterior of b. An instance serves one
 * thread.
 *
 * <p>At temperature t the density is the normal one times {@code exp(t excess)}, where the excess
 * is the penalised log-likelihood less the normal exponent. Each temperature has one Hamiltonian
 * move with mass H. Under the normal part alone that motion is a rotation, which is exact, so only
 * the excess limits the length of a leap.
 */
final class AnnealingChain {
  /** The share of the last run's moves that were accepted. */
  double acceptance;

  /** The variance that the last run's log weight would have if its moves had no memory. */
  double roughVariance;

  private final Hessian hessian;
  private final CoxModel model;
  private final Workers workers;
  private final double[] centre;
  private final PartialLikelihood likelihood;
  private final Sampler sampler;
  private final SparseSolver solver;
  private final double[] normals;
  private final double[] velocity;
  private final double[] coefficients;
  private final double[] pull;
  private final double[] byRow;
  private Point current;
  private Point trial;

  /** A value of b less the centre, with what is known there. */
  private static final class Point {
    final double[] position;

    /** The inverse of H times the gradient of the excess. */
    final double[] force;

    double penalized;

    /** Half the squared length of the position, in the metric of H. */
    double normalEnergy;

    Point(int size) {
      position = new double[size];
      force = new double[size];
    }

    double excess() {
      return penalized + normalEnergy;
    }
  }

  /** {@code hessian} is factored, and {@code centre} holds the normal's mean and then beta. */
  AnnealingChain(Hessian hessian, double[] centre) {
    this.hessian = hessian;
    this.centre = centre;
    model = hessian.model();
    workers = hessian.workers();
    likelihood = new PartialLikelihood(model.sets(), workers);
    sampler = hessian.randomSampler();
    solver = hessian.newRandomSolver();
    normals = new double[sampler.normalCount()];
    velocity = new double[model.randomCount()];
    pull = new double[velocity.length];
    coefficients = centre.clone();
    byRow = new double[model.rowCount()];
    current = new Point(velocity.length);
    trial = new Point(velocity.length);
  }

  /** Returns the log of a weight whose mean is that of {@code exp(excess)} under the normal law. */
  double run(int temperatures, int leaps, RandomGenerator random) {
    current.normalEnergy = draw(random, current.position) / 2;
    evaluate(current);
    double logWeight = 0;
    double previous = 0;
    acceptance = 0;
    roughVariance = 0;
    for (int k = 1; k <= temperatures; k++) {
      workers.checkCancelled();
      workers.countEvaluation();
      // The excess varies most at the two ends, so the steps are short there.
      double temperature = Math.pow(Math.sin(Math.PI / 2 * k / temperatures), 2);
      double before = current.excess();
      logWeight += (temperature - previous) * before;
      acceptance += move(temperature, leaps, random) ? 1.0 / temperatures : 0;
      roughVariance += Math.pow((temperature - previous) * (current.excess() - before), 2) / 2;
      previous = temperature;
    }
    return logWeight;
  }

  private double draw(RandomGenerator random, double[] out) {
    Arrays.setAll(normals, j -> random.nextGaussian());
    return sampler.draw(normals, out);
  }

  private boolean move(double temperature, int leaps, RandomGenerator random) {
    double before = draw(random, velocity) / 2 + potential(current, temperature);
    // A quarter turn forgets the position under the normal law, and the posterior is a little
    // wider. The length varies, so that no leap resonates.
    double leap = Math.PI / 2 * random.nextDouble(0.9, 1.4) / leaps;
    System.arraycopy(current.position, 0, trial.position, 0, velocity.length);
    Vectors.addScaled(velocity, temperature * leap / 2, current.force);
    for (int k = 1; k <= leaps; k++) {
      rotate(trial.position, leap);
      evaluate(trial);
      if (!Double.isFinite(trial.penalized)) {
        return false;
      }
      Vectors.addScaled(velocity, temperature * leap / (k == leaps ? 2 : 1), trial.force);
    }
    trial.normalEnergy = hessian.randomQuadraticForm(trial.position) / 2;
    double after = hessian.randomQuadraticForm(velocity) / 2 + potential(trial, temperature);
    boolean accepted = before - after > -random.nextExponential();
    if (accepted) {
      Point left = current;
      current = trial;
      trial = left;
    }
    return accepted;
  }

  private static double potential(Point point, double temperature) {
    return point.normalEnergy - temperature * point.excess();
  }

  private void rotate(double[] position, double angle) {
    double cos = Math.cos(angle);
    double sin = Math.sin(angle);
    for (int j = 0; j < velocity.length; j++) {
      double moved = cos * position[j] + sin * velocity[j];
      velocity[j] = cos * velocity[j] - sin * position[j];
      position[j] = moved;
    }
  }

  /** Fills the penalised log-likelihood and the force. */
  private void evaluate(Point point) {
    for (int j = 0; j < velocity.length; j++) {
      coefficients[j] = centre[j] + point.position[j];
    }
    model.linearPredictor(coefficients, byRow, workers);
    Arrays.fill(pull, 0);
    hessian.precision().addProduct(coefficients, pull);
    point.penalized = likelihood.update(byRow) - Vectors.dot(pull, coefficients) / 2;
    likelihood.score(byRow);
    model.z().transposeProduct(byRow, point.force);
    Vectors.addScaled(point.force, -1, pull);
    solver.solveLeading(point.force, point.force, velocity.length);
    Vectors.addScaled(point.force, 1, point.position);
  }
}
