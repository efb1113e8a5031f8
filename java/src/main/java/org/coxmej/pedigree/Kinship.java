package org.coxmej.pedigree;

import java.util.Arrays;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;

/**
 * The kinship recurrence on sparse rows. For j before i, {@code K[i][j] = (K[father][j] +
 * K[mother][j]) / 2}, and {@code K[i][i] = (1 + K[father][mother]) / 2}.
 */
final class Kinship {
  private static final int ENTRIES_PER_MEMORY_CHECK = 1 << 20;

  /** An index and a value, in both triangles with room to grow, and once more in the result. */
  private static final double DOUBLES_PER_ENTRY = 5;

  /** Each person's relatives so far, self included, and the kinship with each. */
  private final int[][] relatives;

  private final double[][] values;
  private final int[] counts;

  /** The row being built, and its filled places. */
  private final double[] row;

  private final int[] filled;
  private int filledCount;
  private long entries;

  Kinship(Pedigree pedigree, Workers workers) {
    int size = pedigree.order.length;
    Memory.requireDoubles(12.0 * size + DOUBLES_PER_ENTRY * RelatedPairs.atLeast(pedigree));
    relatives = new int[size][];
    values = new double[size][];
    counts = new int[size];
    row = new double[size];
    filled = new int[size];
    long checked = 0;
    for (int person : pedigree.order) {
      workers.checkCancelled();
      addPerson(person, pedigree.father[person], pedigree.mother[person], pedigree.isTwin[person]);
      if (entries - checked > ENTRIES_PER_MEMORY_CHECK) {
        Require.that(entries < Integer.MAX_VALUE, "the pedigree has too many pairs of relatives");
        Memory.requireDoubles(2.0 * entries);
        checked = entries;
      }
    }
  }

  private void addPerson(int person, int father, int mother, boolean isTwin) {
    filledCount = 0;
    addHalfOf(father);
    double betweenParents = mother < 0 ? 0 : 2 * row[mother];
    addHalfOf(mother);
    relatives[person] = new int[filledCount + 4];
    values[person] = new double[filledCount + 4];
    append(person, person, isTwin ? betweenParents : (1 + betweenParents) / 2);
    for (int k = 0; k < filledCount; k++) {
      int relative = filled[k];
      append(person, relative, row[relative]);
      append(relative, person, row[relative]);
      row[relative] = 0;
    }
    entries += filledCount + 1;
  }

  private void addHalfOf(int parent) {
    for (int k = 0; parent >= 0 && k < counts[parent]; k++) {
      int relative = relatives[parent][k];
      double half = values[parent][k] / 2;
      if (row[relative] == 0 && half > 0) {
        filled[filledCount++] = relative;
      }
      row[relative] += half;
    }
  }

  private void append(int person, int relative, double value) {
    int count = counts[person]++;
    if (count == relatives[person].length) {
      relatives[person] = Arrays.copyOf(relatives[person], count + count / 2);
      values[person] = Arrays.copyOf(values[person], count + count / 2);
    }
    relatives[person][count] = relative;
    values[person][count] = value;
  }

  /** Taking the rows in order leaves each column of the lower triangle sorted. */
  SparseSymmetric toMatrix() {
    int[] start = new int[counts.length + 1];
    for (int j = 0; j < counts.length; j++) {
      start[j + 1] = start[j];
      for (int k = 0; k < counts[j]; k++) {
        start[j + 1] += relatives[j][k] >= j ? 1 : 0;
      }
    }
    int[] next = start.clone();
    int[] rows = new int[start[counts.length]];
    double[] lower = new double[rows.length];
    for (int i = 0; i < counts.length; i++) {
      for (int k = 0; k < counts[i]; k++) {
        int j = relatives[i][k];
        if (j <= i) {
          rows[next[j]] = i;
          lower[next[j]++] = values[i][k];
        }
      }
    }
    return new SparseSymmetric(new SparsePattern(start, rows), lower);
  }
}
