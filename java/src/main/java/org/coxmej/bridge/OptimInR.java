package org.coxmej.bridge;

import org.coxmej.classic.ClassicSearch;
import org.coxmej.covariance.Objective;
import org.coxmej.cox.FixedEffectsFit;
import org.coxmej.search.SearchSummary;

/** The classic solver's optimizer, which runs in R. It asks "effort", and then "search". */
final class OptimInR implements ClassicSearch.Optimizer {
  private final Dialogue dialogue;

  OptimInR(Dialogue dialogue) {
    this.dialogue = dialogue;
  }

  @Override
  public int passes(FixedEffectsFit ordinary) {
    Reply question = new Reply();
    CoxJob.writeOrdinary(ordinary, question);
    return dialogue.ask("effort", question, null).integer("passes");
  }

  @Override
  public ClassicSearch.Ending maximize(Objective objective, boolean mayGuess) {
    Reply question = new Reply();
    question.json.put("may_guess", mayGuess);
    Request answer = dialogue.ask("search", question, objective);
    var search =
        new SearchSummary(
            answer.doubles("theta"),
            answer.number("value"),
            answer.integer("evaluations"),
            answer.flag("converged"));
    return new ClassicSearch.Ending(search, answer.number("promise"), answer.flag("guessed"));
  }
}
