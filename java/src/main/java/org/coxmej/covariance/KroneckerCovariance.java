package org.coxmej.covariance;

import java.util.Arrays;
import java.util.List;
import org.coxmej.linalg.Buckets;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.Workers;

/**
 * Related groups, each with the same correlated effects: {@code Sigma = G x K}, so that {@code P =
 * inverse(G) x inverse(K)}. The coefficients and the parameters are those of a {@link
 * GroupedCovariance}.
 */
public final class KroneckerCovariance implements Covariance {
  private final int effects;
  private final GroupedCovariance within;
  private final Covariance between;
  private final SparsePattern related;
  private final double[] inverse;
  private final double logDetRelated;
  private final SparsePattern pattern;

  /** For each entry of P, its pair of effects, and its place in the inverse of K. */
  private final int[] pairOf;

  private final int[] placeOf;

  /** {@code between} gives K at a variance of 1. */
  public KroneckerCovariance(int effects, Covariance between, Workers workers) {
    Require.length(between.parameterCount(), 1, "the parameters of a relatedness matrix");
    this.effects = effects;
    within = new GroupedCovariance(1, effects);
    this.between = between;
    related = between.pattern();
    inverse = new double[related.entryCount()];
    logDetRelated = between.precision(new double[] {1}, inverse, workers);
    int groups = related.size();
    double whole = 2.0 * inverse.length - groups;
    double count = (double) effects * inverse.length + effects * (effects - 1.0) / 2 * whole;
    Memory.requireDoubles(3 * count);
    Require.that(count < Integer.MAX_VALUE, "the related effects are too many for one array");
    int[] start = new int[effects * groups + 1];
    int[] rows = new int[(int) count];
    pairOf = new int[rows.length];
    placeOf = new int[rows.length];
    layOut(start, rows);
    pattern = new SparsePattern(start, rows);
  }

  /** A column has the lower part of K's for its own effect, and all of it for each later one. */
  private void layOut(int[] start, int[] rows) {
    int groups = related.size();
    int[] columnStart = related.columnStart();
    int[] columnOf = new int[inverse.length];
    for (int j = 0; j < groups; j++) {
      Arrays.fill(columnOf, columnStart[j], columnStart[j + 1], j);
    }
    Buckets byRow = new Buckets(related.rows(), groups);
    int at = 0;
    for (int effect = 0, firstPair = 0; effect < effects; firstPair += effects - effect++) {
      for (int j = 0; j < groups; j++) {
        for (int other = effect; other < effects; other++) {
          // The last entry of row j is the diagonal, which comes with the column.
          int above = other == effect ? 0 : byRow.size(j) - 1;
          for (int k = -above; k < columnStart[j + 1] - columnStart[j]; k++, at++) {
            int place = k < 0 ? byRow.members()[byRow.start(j) + above + k] : columnStart[j] + k;
            rows[at] = other * groups + (k < 0 ? columnOf[place] : related.rows()[place]);
            pairOf[at] = firstPair + other - effect;
            placeOf[at] = place;
          }
        }
        start[effect * groups + j + 1] = at;
      }
    }
  }

  @Override
  public int parameterCount() {
    return within.parameterCount();
  }

  @Override
  public SparsePattern pattern() {
    return pattern;
  }

  @Override
  public double precision(double[] parameters, double[] entries, Workers workers) {
    double[] ofPair = new double[within.parameterCount()];
    double logDetWithin = within.precision(parameters, ofPair, workers);
    for (int at = 0; at < pairOf.length; at++) {
      entries[at] = ofPair[pairOf[at]] * inverse[placeOf[at]];
    }
    return related.size() * logDetWithin + effects * logDetRelated;
  }

  @Override
  public List<SeparableTerm> separableTerms() {
    return SeparableTerm.wholeOf(this, effects);
  }

  @Override
  public LinearForm linearForm(Workers workers) {
    LinearForm ofGroups = between.linearForm(workers);
    double[] one = ofGroups.weightsAt(new double[] {1});
    return new LinearForms.OfEffects(effects, v -> ofGroups.times(one, v));
  }
}
