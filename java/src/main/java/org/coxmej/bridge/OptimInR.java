package org.coxmej.bridge;

import org.coxmej.classic.Loss;
import org.coxmej.classic.Optimizer;
import org.coxmej.classic.VariableMetric;
import org.coxmej.linalg.Require;

/** R's own {@code optim}, for the options that the engine's optimizer lacks. */
final class OptimInR implements Optimizer {
  private final Dialogue dialogue;

  private OptimInR(Dialogue dialogue) {
    this.dialogue = dialogue;
  }

  /** The engine's optimizer if the request gives its options, and otherwise R's. */
  static Optimizer unlessPlain(Request search, Dialogue dialogue) {
    return search.has("reltol")
        ? new VariableMetric(search.number("reltol"), search.integer("maxit"))
        : new OptimInR(dialogue);
  }

  /**
   * Asks "optim" with the start, and then with each result. An answer wants the loss at a {@code
   * point}, or with {@code steps} its gradient. One without a point says how the search ended.
   */
  @Override
  public Ending minimize(Loss loss, double[] start) {
    Request answer = ask(start);
    while (answer.has("point")) {
      double[] point = answer.doubles("point");
      answer = ask(answer.has("steps") ? gradient(loss, point, answer) : loss.at(point));
    }
    if (!answer.has("theta")) {
      throw new ArithmeticException("the likelihood cannot be computed where optim() looked");
    }
    return new Ending(
        answer.doubles("theta"),
        answer.number("loss"),
        answer.integer("values"),
        answer.integer("gradients"),
        answer.flag("converged"),
        answer.has("hessian") ? answer.doubles("hessian") : null);
  }

  private static double[] gradient(Loss loss, double[] point, Request answer) {
    double[] steps = answer.doubles("steps");
    Require.length(steps.length, point.length, "the steps");
    return loss.gradient(point, steps);
  }

  private Request ask(double[] values) {
    Reply question = new Reply();
    question.put("values", values);
    return dialogue.ask("optim", question);
  }
}
