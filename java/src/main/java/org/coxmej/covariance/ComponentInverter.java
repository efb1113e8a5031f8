package org.coxmej.covariance;

import java.util.List;
import org.coxmej.linalg.Buckets;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;

/** Inverts weighted sums of sparse matrices, one connected component (one family) at a time. */
final class ComponentInverter {
  private final Buckets components;

  /** Each row's place within its component. */
  private final int[] place;

  private final SparsePattern inversePattern;
  private final double work;

  /** For matrices whose entries all lie on {@code pattern}. */
  ComponentInverter(SparsePattern pattern) {
    components = pattern.components();
    int[] members = components.members();
    place = components.places();
    int[] start = new int[pattern.size() + 1];
    double cubes = 0;
    long entries = 0;
    for (int component = 0; component < components.count(); component++) {
      int size = components.size(component);
      cubes += Math.pow(size + 4, 3);
      entries += size * (size + 1L) / 2;
      for (int k = 0; k < size; k++) {
        start[members[components.start(component) + k] + 1] = size - k;
      }
    }
    Memory.requireDoubles(4.0 * entries);
    Require.that(
        entries < Integer.MAX_VALUE, "a variance matrix joins too many people to be inverted");
    for (int j = 0; j < pattern.size(); j++) {
      start[j + 1] += start[j];
    }
    int[] rows = new int[(int) entries];
    for (int at = 0; at < members.length; at++) {
      int j = members[at];
      System.arraycopy(members, at, rows, start[j], start[j + 1] - start[j]);
    }
    inversePattern = new SparsePattern(start, rows);
    work = cubes / 4;
  }

  /** Full within each component. */
  SparsePattern inversePattern() {
    return inversePattern;
  }

  /** As {@link Covariance#precision}, for the sum of each matrix times its multiplier. */
  double invert(
      List<SparseSymmetric> matrices, double[] multipliers, double[] entries, Workers workers) {
    double[] logDeterminants = new double[components.count()];
    workers.forEach(
        components.count(),
        work,
        (component, lane) ->
            logDeterminants[component] =
                invertComponent(component, matrices, multipliers, entries, workers));
    double sum = 0;
    for (double logDeterminant : logDeterminants) {
      sum += logDeterminant;
    }
    return sum;
  }

  private double invertComponent(
      int component,
      List<SparseSymmetric> matrices,
      double[] multipliers,
      double[] entries,
      Workers workers) {
    int size = components.size(component);
    int first = components.start(component);
    int[] members = components.members();
    double[][] inverse = new double[size][size];
    double logDeterminant =
        Nugget.invert(
            inverse,
            square -> {
              for (int k = 0; k < multipliers.length; k++) {
                matrices.get(k).addTo(square, multipliers[k], members, first, place);
              }
            },
            workers);
    int[] start = inversePattern.columnStart();
    for (int k = 0; k < size; k++) {
      System.arraycopy(inverse[k], k, entries, start[members[first + k]], size - k);
    }
    return logDeterminant;
  }
}
