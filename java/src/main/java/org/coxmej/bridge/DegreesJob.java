package org.coxmej.bridge;

import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.coxmej.CoxResult;
import org.coxmej.covariance.Derivative;
import org.coxmej.covariance.RandomEffects;
import org.coxmej.inference.FewGroups;
import org.coxmej.inference.Posterior;
import org.coxmej.inference.Satterthwaite;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Squares;
import org.coxmej.linear.FewLinearGroups;
import org.coxmej.linear.LinearProblem;
import org.coxmej.linear.LinearSatterthwaite;

/** What a request's field {@code ddf} asks of the degrees of freedom. */
enum DegreesJob {
  NONE,

  /** The df of the fixed effects, but only if some may be few. The fit is not changed. */
  SCREEN,

  /** All that t and F tests need. A robust variance gets its correction. */
  SATTERTHWAITE;

  static DegreesJob of(Request request) {
    return request.has("ddf") ? request.choice("ddf", values()) : NONE;
  }

  /** Adds {@code degrees} to the reply of a Cox fit, whose {@code posterior} is then asked for. */
  void describe(
      CoxResult result,
      Supplier<Posterior> posterior,
      RandomEffects random,
      RobustOptions robust,
      Reply reply) {
    var workers = result.problem().workers();
    double[] theta = result.solution().search().theta();
    boolean isWanted =
        this == SATTERTHWAITE
            || (this == SCREEN
                && theta.length > 0
                && FewGroups.areLikely(result.solution().fit(), robust.isRobust(), workers));
    if (!isWanted) {
      return;
    }
    List<Derivative> directions = Derivative.allOf(random, theta, workers);
    var rule = new Satterthwaite(posterior.get(), directions, robust.population());
    Reply degrees = reply.object("degrees");
    degrees.put("df", rule.ofFixed());
    if (this == SATTERTHWAITE) {
      degrees.put("root", Squares.flat(rule.knowledge().root()));
      degrees.put("contrasts", rule.knowledge().contrasts());
      if (!robust.isRobust()) {
        degrees.put("covariance", posterior.get().fixedCovariance());
        degrees.put("spreads", Squares.flat(rule.fixedSpreads()));
      }
    }
  }

  /** The same for a linear fit at theta. */
  void describe(LinearProblem problem, double[] theta, Reply reply) {
    if (this == SATTERTHWAITE || (this == SCREEN && FewLinearGroups.areLikely(problem, theta))) {
      reply.put("spreads", Squares.flat(new LinearSatterthwaite(problem, theta).spreads()));
    }
  }

  /** The rule of a Cox fit from its stored {@code theta}, {@code root} and {@code contrasts}. */
  static Satterthwaite stored(Request degrees, RandomEffects random, Posterior posterior) {
    double[] theta = degrees.doubles("theta");
    double[] flat = degrees.doubles("root");
    int count = theta.length;
    Require.that(flat.length % Math.max(1, count) == 0, "the root does not match theta");
    double[][] root = new double[flat.length / Math.max(1, count)][];
    Arrays.setAll(root, k -> Arrays.copyOfRange(flat, k * count, (k + 1) * count));
    return new Satterthwaite(
        posterior,
        Derivative.allOf(random, theta, posterior.information().workers()),
        new Satterthwaite.Knowledge(root, degrees.number("contrasts")));
  }
}
