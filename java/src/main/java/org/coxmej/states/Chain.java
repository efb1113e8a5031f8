package org.coxmej.states;

import java.util.Arrays;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;

/**
 * The transitions among some states, and what one step does to a tally: it multiplies it by the
 * exponential of the matrix of the step's hazards. An instance serves one thread.
 */
public final class Chain {
  /** The series ends at a term of this size. */
  private static final double NEGLIGIBLE = 1e-15;

  /** Larger hazards are halved until they are below this, since the series would lose digits. */
  private static final double LARGEST_HAZARD = 1;

  final int states;
  final int[] from;
  private final int[] to;
  private final double[] term;
  private final double[] next;

  /** A transition to its own state is an event that recurs. */
  public Chain(int states, int[] from, int[] to) {
    Require.length(to.length, from.length, "the list of transitions");
    Require.indices(from, states, "the states that transitions leave");
    Require.indices(to, states, "the states that transitions enter");
    this.states = states;
    this.from = from;
    this.to = to;
    term = new double[states];
    next = new double[states];
  }

  Chain copy() {
    return new Chain(states, from, to);
  }

  int transitions() {
    return from.length;
  }

  /** The length of a tally. */
  public int width() {
    return states + from.length;
  }

  /** Moves a tally on by one step, which has a hazard for each transition. */
  void advance(double[] tally, double[] hazards) {
    double total = total(hazards);
    if (total > LARGEST_HAZARD) {
      apply(transfer(hazards), tally);
    } else if (total > 0) {
      bySeries(tally, hazards);
    }
  }

  private static double total(double[] hazards) {
    double total = 0;
    for (double hazard : hazards) {
      total += hazard;
    }
    return total;
  }

  private void bySeries(double[] tally, double[] hazards) {
    System.arraycopy(tally, 0, term, 0, states);
    double size = 1;
    for (int order = 1; size > NEGLIGIBLE; order++) {
      Arrays.fill(next, 0);
      size = 0;
      for (int k = 0; k < from.length; k++) {
        double flow = term[from[k]] * hazards[k] / order;
        next[from[k]] -= flow;
        next[to[k]] += flow;
        tally[states + k] += flow;
        size += Math.abs(flow);
      }
      for (int state = 0; state < states; state++) {
        term[state] = next[state];
        tally[state] += next[state];
      }
    }
  }

  /** For each state, the tally after the step of one who began it there. */
  double[][] transfer(double[] hazards) {
    double total = total(hazards);
    int halvings = total > LARGEST_HAZARD ? Math.getExponent(total / LARGEST_HAZARD) + 1 : 0;
    double[] part = hazards.clone();
    Vectors.scale(part, Math.scalb(1.0, -halvings), 0, part.length);
    double[][] transfer = new double[states][width()];
    for (int state = 0; state < states; state++) {
      transfer[state][state] = 1;
      bySeries(transfer[state], part);
    }
    for (int round = 0; round < halvings; round++) {
      double[][] half = transfer.clone();
      for (int state = 0; state < states; state++) {
        transfer[state] = half[state].clone();
      }
      for (double[] row : transfer) {
        apply(half, row);
      }
    }
    return transfer;
  }

  /** As {@link #advance}, by a {@link #transfer}. */
  void apply(double[][] transfer, double[] tally) {
    System.arraycopy(tally, 0, term, 0, states);
    Arrays.fill(tally, 0, states, 0);
    for (int state = 0; state < states; state++) {
      if (term[state] != 0) {
        Vectors.addScaled(tally, term[state], transfer[state]);
      }
    }
  }
}
