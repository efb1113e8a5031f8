package org.coxmej.bridge;

import org.coxmej.CoxResult;
import org.coxmej.classic.ClassicFit;
import org.coxmej.cox.CoxFit;
import org.coxmej.integral.Annealing;
import org.coxmej.integral.LaplaceError;
import org.coxmej.integral.Refinement;

/** The Monte Carlo checks that may follow a Cox fit. */
final class RefinementJob {
  private RefinementJob() {}

  static void anneal(CoxResult result, int[] seeds, Reply reply) {
    var estimate =
        Annealing.refine(result.problem(), result.solution().fit(), result.variances(), seeds);
    reply.put("estimate", estimate.correction(), estimate.standardError());
  }

  /** R draws the random numbers, so that set.seed() applies. */
  static void refine(CoxFit fit, Request options, Dialogue dialogue, Reply reply) {
    Refinement.Method method = options.choice("method", Refinement.Method.values());
    Refinement refinement = new Refinement(fit, method, dialogue.workers());
    Reply question = new Reply();
    question.put("normals", refinement.normalCount());
    Request numbers = dialogue.ask("draws", question);
    Refinement.Draws draws =
        refinement.evaluate(numbers.doubles("normals"), numbers.doubles("scales"));
    LaplaceError error =
        method == Refinement.Method.CONTROL
            ? LaplaceError.ofControlDraws(fit, draws, numbers.number("df"))
            : LaplaceError.ofDirectDraws(fit, draws);
    reply.put("estimate", error.correction(), error.standardError());
    if (options.flag("detail")) {
      writeDraws(draws, reply);
      reply.put("effects", draws.effects);
      reply.put("terms", error.terms());
      reply.put("proposal", error.proposal());
      reply.put("prior_constant", error.priorConstant());
      if (fit instanceof ClassicFit classicFit) {
        reply.put("gkmat", classicFit.covarianceFactor());
      }
    }
  }

  static void writeDraws(Refinement.Draws draws, Reply reply) {
    reply.put("loglik", draws.logLikelihood);
    reply.put("penalty", draws.penalty);
    reply.put("distance", draws.distance);
  }
}
