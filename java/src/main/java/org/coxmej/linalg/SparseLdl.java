package org.coxmej.linalg;

import java.util.Arrays;

/**
 * The left-looking supernodal {@code L D L'} of a sparse positive definite matrix. One symbolic
 * analysis serves any number of factorisations. Solves may run side by side.
 */
public final class SparseLdl {
  private static final int COLUMNS_PER_TASK = 8;

  final Supernodes nodes;
  final SubtreeSchedule schedule;

  /** For each supernode, its columns of L over its rows, with D in place of the diagonal. */
  final double[][][] panels;

  /** The same arrays, by column. */
  final double[][] columns;

  private final Workers workers;
  private final PerLane<Scratch> scratch;
  private final double[] zeroFloor;
  private final int tallest;

  private final class Scratch {
    final int[] placeOfRow = new int[columns.length];
    final double[] update = new double[tallest];
    final double[] weights = new double[tallest];
  }

  /** Allocates the factor. */
  public SparseLdl(Supernodes nodes, Workers workers) {
    this.nodes = nodes;
    this.workers = workers;
    schedule = new SubtreeSchedule(nodes);
    tallest = nodes.tallest();
    zeroFloor = new double[tallest];
    panels = new double[nodes.count()][][];
    columns = new double[nodes.nodeOf.length][];
    for (int s = 0; s < panels.length; s++) {
      panels[s] = new double[nodes.width(s)][nodes.rows[s].length];
      System.arraycopy(panels[s], 0, columns, nodes.first[s], panels[s].length);
    }
    scratch = new PerLane<>(workers, Scratch::new);
  }

  /** The order of the matrix. */
  public int size() {
    return columns.length;
  }

  /**
   * Factors the matrix with these entries on the analysed pattern. Returns its log determinant, or
   * NaN if it is not positive definite.
   */
  public double factor(double[] entries) {
    Require.length(entries.length, nodes.pattern.entryCount(), "the list of values");
    load(entries);
    schedule.upwards(workers, this::factorSupernode);
    double logDeterminant = 0;
    for (double[][] panel : panels) {
      logDeterminant += DenseLdl.logDeterminant(panel);
    }
    return Double.isFinite(logDeterminant) ? logDeterminant : Double.NaN;
  }

  private void load(double[] entries) {
    for (double[] column : columns) {
      Arrays.fill(column, 0);
    }
    int[] start = nodes.pattern.columnStart();
    int[] rows = nodes.pattern.rows();
    int[] columnOf = nodes.columnOf;
    for (int node = 0; node < columns.length; node++) {
      for (int at = start[node]; at < start[node + 1]; at++) {
        columns[Math.min(columnOf[node], columnOf[rows[at]])][nodes.entryPlace[at]] = entries[at];
      }
    }
  }

  private void factorSupernode(int s, int lane) {
    Scratch own = scratch.get(lane);
    int first = nodes.first[s];
    int last = nodes.first[s + 1];
    int sources = nodes.sourceStart[last] - nodes.sourceStart[first];
    if (sources > 0) {
      int[] rows = nodes.rows[s];
      for (int place = 0; place < rows.length; place++) {
        own.placeOfRow[rows[place]] = place;
      }
      if (last - first > COLUMNS_PER_TASK && schedule.inTrunk(s)) {
        workers.forEach(
            (last - first + COLUMNS_PER_TASK - 1) / COLUMNS_PER_TASK,
            20.0 * sources,
            (task, helper) -> {
              int from = first + task * COLUMNS_PER_TASK;
              int to = Math.min(last, from + COLUMNS_PER_TASK);
              updateColumns(from, to, own.placeOfRow, scratch.get(helper));
            });
      } else {
        updateColumns(first, last, own.placeOfRow, own);
      }
    }
    DenseLdl.factor(panels[s], zeroFloor, 0, workers);
  }

  /** Subtracts from each column what the earlier supernodes contribute to it. */
  private void updateColumns(int from, int to, int[] placeOfRow, Scratch own) {
    for (int j = from; j < to; j++) {
      double[] target = columns[j];
      for (int at = nodes.sourceStart[j]; at < nodes.sourceStart[j + 1]; at++) {
        double[][] panel = panels[nodes.source[at]];
        int[] rows = nodes.rows[nodes.source[at]];
        int top = nodes.sourcePlace[at];
        double[] update = panel[0];
        double weight = -update[top] * update[0];
        if (panel.length > 1) {
          for (int k = 0; k < panel.length; k++) {
            own.weights[k] = panel[k][top] * panel[k][k];
          }
          update = own.update;
          weight = 1;
          Arrays.fill(update, top, rows.length, 0);
          Vectors.subtractRows(update, panel, 0, panel.length, own.weights, 0, top, rows.length);
        }
        for (int place = top; place < rows.length; place++) {
          target[placeOfRow[rows[place]]] += weight * update[place];
        }
      }
    }
  }

  /**
   * Solves {@code A y = x}, where x is 0 after its first {@code count} places, and writes as many
   * places of y to {@code out}, which may be x. {@code work} is as long as the matrix is wide.
   */
  public void solveLeading(double[] x, double[] out, int count, double[] work) {
    for (int j = 0; j < columns.length; j++) {
      work[j] = nodes.nodeOf[j] < count ? x[nodes.nodeOf[j]] : 0;
    }
    for (int s = 0; s < panels.length; s++) {
      int[] rows = nodes.rows[s];
      for (int k = 0; k < panels[s].length; k++) {
        double[] column = panels[s][k];
        double value = work[rows[k]];
        for (int place = k + 1; place < rows.length; place++) {
          work[rows[place]] -= column[place] * value;
        }
        work[rows[k]] = value / column[k];
      }
    }
    backSubstitute(work, out, count);
  }

  /**
   * Turns standard normal numbers, which it overwrites, into the first {@code count} places of a
   * draw of covariance {@code A^-1}.
   */
  public void sampleInverse(double[] normals, double[] out, int count) {
    for (int j = 0; j < columns.length; j++) {
      normals[j] /= Math.sqrt(columns[j][j - nodes.first[nodes.supernodeOf[j]]]);
    }
    backSubstitute(normals, out, count);
  }

  /** Solves with L' in {@code work}, and writes the solution in the caller's order. */
  private void backSubstitute(double[] work, double[] out, int count) {
    for (int s = panels.length - 1; s >= 0; s--) {
      int[] rows = nodes.rows[s];
      for (int k = panels[s].length - 1; k >= 0; k--) {
        double[] column = panels[s][k];
        double even = 0;
        double odd = 0;
        int place = rows.length - 1;
        for (; place > k + 1; place -= 2) {
          even += column[place] * work[rows[place]];
          odd += column[place - 1] * work[rows[place - 1]];
        }
        work[rows[k]] -= even + odd + (place > k ? column[place] * work[rows[place]] : 0);
      }
    }
    for (int node = 0; node < count; node++) {
      out[node] = work[nodes.columnOf[node]];
    }
  }
}
