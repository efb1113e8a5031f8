package org.coxmej.bridge;

import java.util.ArrayList;
import java.util.List;
import org.coxmej.classic.ClassicSearch;
import org.coxmej.classic.Optimizer;
import org.coxmej.classic.Recentering;
import org.coxmej.classic.StartGrid;
import org.coxmej.cox.CoxProblem;
import org.coxmej.cox.CoxSolution;
import org.coxmej.cox.FixedEffectsFit;

/** What a request tells the classic solver. */
final class ClassicOptions {
  /** The values of {@code passes} that leave them to coxme's rule, and to R. */
  private static final int BY_DEFAULT = 0;

  private static final int BY_ASKING = -1;

  private final int[] blocks;
  private final List<Recentering.Factor> factors;
  private final StartGrid grid;
  private final Optimizer optimizer;
  private final int passes;
  private final Dialogue dialogue;

  ClassicOptions(Request classic, int parameters, Dialogue dialogue) {
    blocks = classic.ints("blocks");
    factors = interceptFactors(classic);
    Request search = classic.object("search");
    grid = RandomReader.grid(search, parameters);
    optimizer = OptimInR.unlessPlain(search, dialogue);
    passes = classic.integer("passes");
    this.dialogue = dialogue;
  }

  static List<Recentering.Factor> interceptFactors(Request classic) {
    List<Recentering.Factor> factors = new ArrayList<>();
    for (Request factor : classic.objects("factors")) {
      factors.add(
          new Recentering.Factor(
              factor.integer("from"), factor.integer("to"), factor.flag("ignores_slopes")));
    }
    return factors;
  }

  ClassicSearch search(CoxProblem problem) {
    return new ClassicSearch(problem, blocks, factors);
  }

  /** May ask "passes", and then what {@link OptimInR} does. */
  CoxSolution solve(CoxProblem problem) {
    return search(problem).solve(grid, optimizer, passesAfter(problem.ordinary()));
  }

  private int passesAfter(FixedEffectsFit ordinary) {
    if (passes != BY_ASKING) {
      return passes == BY_DEFAULT ? ClassicSearch.defaultPasses(ordinary) : passes;
    }
    Reply question = new Reply();
    CoxJob.writeOrdinary(ordinary, question);
    return dialogue.ask("passes", question).integer("passes");
  }
}
