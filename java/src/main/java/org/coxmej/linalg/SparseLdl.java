package org.coxmej.linalg;

import java.util.Arrays;

/**
 * The left-looking supernodal {@code L D L'} of a sparse positive definite matrix. One symbolic
 * analysis serves any number of factorisations. Solves may run side by side.
 */
public final class SparseLdl {
  /** For speed: a narrower supernode is not worth sharing among threads. */
  private static final int LEAST_SHARED_WIDTH = 8;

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
    final int[] places = new int[tallest];
    final boolean[] isMine = new boolean[tallest];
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
    LogProduct determinant = new LogProduct();
    for (double[][] panel : panels) {
      for (int k = 0; k < panel.length; k++) {
        determinant.multiply(panel[k][k]);
      }
    }
    double logDeterminant = determinant.log();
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
    int[] placeOfRow = scratch.get(lane).placeOfRow;
    int sources = nodes.sourceStart[s + 1] - nodes.sourceStart[s];
    if (sources > 0) {
      int[] rows = nodes.rows[s];
      for (int place = 0; place < rows.length; place++) {
        placeOfRow[rows[place]] = place;
      }
      if (nodes.width(s) >= LEAST_SHARED_WIDTH && schedule.inTrunk(s)) {
        int shares = Math.min(workers.threads(), nodes.width(s));
        workers.forEach(
            shares,
            4.0 * sources * nodes.width(s),
            (share, helper) -> updateColumns(s, share, shares, placeOfRow, scratch.get(helper)));
      } else {
        updateColumns(s, 0, 1, placeOfRow, scratch.get(lane));
      }
    }
    DenseLdl.factor(panels[s], zeroFloor, 0, workers);
  }

  /**
   * Subtracts what the earlier supernodes contribute to one share of a supernode's columns. Taking
   * each source once, for all columns, keeps it in the cache.
   */
  private void updateColumns(int s, int share, int shares, int[] placeOfRow, Scratch own) {
    int[] places = own.places;
    for (int k = 0; k < nodes.width(s); k++) {
      own.isMine[k] = k % shares == share;
    }
    for (int at = nodes.sourceStart[s]; at < nodes.sourceStart[s + 1]; at++) {
      workers.checkCancelled();
      double[][] panel = panels[nodes.source[at]];
      int[] rows = nodes.rows[nodes.source[at]];
      for (int place = nodes.sourcePlace[at]; place < rows.length; place++) {
        places[place] = placeOfRow[rows[place]];
      }
      for (int top = nodes.sourcePlace[at];
          top < rows.length && places[top] < panels[s].length;
          top++) {
        if (own.isMine[places[top]]) {
          updateColumn(panels[s][places[top]], panel, top, own);
        }
      }
    }
  }

  private static void updateColumn(double[] target, double[][] panel, int top, Scratch own) {
    int[] places = own.places;
    double[] first = panel[0];
    double[] second = panel[panel.length - 1];
    double firstWeight = first[top] * first[0];
    double secondWeight = panel.length == 2 ? second[top] * second[1] : 0;
    if (panel.length > 2) {
      for (int k = 0; k < panel.length; k++) {
        own.weights[k] = panel[k][top] * panel[k][k];
      }
      first = own.update;
      firstWeight = -1;
      Arrays.fill(first, top, second.length, 0);
      Vectors.subtractRows(first, panel, 0, panel.length, own.weights, 0, top, second.length);
    }
    for (int place = top; place < second.length; place++) {
      target[places[place]] -= firstWeight * first[place] + secondWeight * second[place];
    }
  }

  /** Work arrays for solving with this factor, on one thread at a time. */
  public SparseSolver newSolver() {
    return new SparseSolver(this, workers);
  }
}
