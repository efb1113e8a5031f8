package org.coxmej.covariance;

import java.util.List;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.Workers;

/**
 * Independent groups, each with the same correlated effects: an intercept, slopes, or both.
 *
 * <p>Effect e of group g is coefficient {@code e * groups + g}. The parameters are the lower
 * triangle by columns, with variances on the diagonal and correlations below it.
 */
public final class GroupedCovariance implements Covariance {
  private final int groups;
  private final int effects;
  private final SparsePattern pattern;

  /** Both counts are at least 1. */
  public GroupedCovariance(int groups, int effects) {
    Require.that(groups > 0 && effects > 0, "a grouped term needs a group and an effect");
    this.groups = groups;
    this.effects = effects;
    int size = Math.multiplyExact(groups, effects);
    int[] start = new int[size + 1];
    int[] rows = new int[Math.toIntExact(size * (effects + 1L) / 2)];
    for (int j = 0; j < size; j++) {
      start[j + 1] = start[j];
      for (int i = j; i < size; i += groups) {
        rows[start[j + 1]++] = i;
      }
    }
    pattern = new SparsePattern(start, rows);
  }

  @Override
  public int parameterCount() {
    return effects * (effects + 1) / 2;
  }

  @Override
  public SparsePattern pattern() {
    return pattern;
  }

  @Override
  public double precision(double[] parameters, double[] entries, Workers workers) {
    Require.length(parameters.length, parameterCount(), "the parameter vector");
    double[][] inverse = new double[effects][effects];
    double logDeterminant = Nugget.invert(inverse, square -> fill(parameters, square), workers);
    int at = 0;
    for (int effect = 0; effect < effects; effect++) {
      for (int group = 0; group < groups; group++) {
        for (int other = effect; other < effects; other++) {
          entries[at++] = inverse[effect][other];
        }
      }
    }
    return groups * logDeterminant;
  }

  /** Writes the upper triangle of one group's covariance. */
  void fill(double[] parameters, double[][] square) {
    int at = 0;
    for (int i = 0; i < effects; i++) {
      System.arraycopy(parameters, at, square[i], i, effects - i);
      at += effects - i;
    }
    for (int i = 0; i < effects; i++) {
      for (int j = i + 1; j < effects; j++) {
        square[i][j] *= Math.sqrt(square[i][i] * square[j][j]);
      }
    }
  }

  @Override
  public List<SeparableTerm> separableTerms() {
    return SeparableTerm.wholeOf(this, effects);
  }

  @Override
  public LinearForm linearForm(Workers workers) {
    return new LinearForms.OfEffects(effects, v -> v);
  }
}
