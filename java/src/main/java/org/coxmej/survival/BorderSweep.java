package org.coxmej.survival;

import java.util.Arrays;
import org.coxmej.linalg.BdsMatrix;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * All border columns of {@code Z'WZ} at once, for data without delayed entry. Each row adds a
 * multiple of a running sum to a row of the border, which vectorises across the columns.
 */
public final class BorderSweep {
  /** For speed: fewer columns would make the vector loops too short. */
  private static final int LEAST_COLUMNS_PER_TASK = 128;

  private final PairTerms terms;
  private final SlotMatrix z;
  private final int corner;
  private final int width;
  private final double[] running;
  private final double[] tied;

  /** The columns of z from {@code corner} on are the border. */
  public BorderSweep(PairTerms terms, SlotMatrix z, int corner) {
    Require.that(!terms.sets.delayedEntry, "the sweep needs data without delayed entry");
    this.terms = terms;
    this.z = z;
    this.corner = corner;
    width = z.columnCount() - corner;
    running = new double[width];
    tied = new double[width];
  }

  /** Fills the border of {@code out}, in the rows and columns of z. */
  public void fill(BdsMatrix out, Workers workers) {
    double[][] border = out.border();
    for (int j = 0; j < z.columnCount(); j++) {
      Arrays.fill(border[j], 0, width, 0);
    }
    int tasks = Math.max(1, Math.min(workers.threads(), width / LEAST_COLUMNS_PER_TASK));
    workers.forEach(
        tasks,
        (double) z.rowCount() * width,
        (task, lane) -> {
          int from = (int) ((long) width * task / tasks);
          int to = (int) ((long) width * (task + 1) / tasks);
          sweep(border, true, from, to, workers);
          if (corner > 0) {
            sweep(border, false, from, to, workers);
          }
        });
    foldOntoUpperTriangle(out.tail(), width);
    addOwnRows(border);
  }

  /**
   * Backwards, pairs each row with the later ones. Where both columns are in the border, symmetry
   * gives the other pairs; the corner's columns meet the earlier rows in a sweep forwards.
   */
  private void sweep(double[][] border, boolean backwards, int from, int to, Workers workers) {
    RiskSets sets = terms.sets;
    double[] risk = terms.at.risk;
    double[] own = backwards ? terms.lead : risk;
    double[] passed = backwards ? risk : terms.lead;
    int limit = backwards ? z.columnCount() : corner;
    int entry = -1;
    int tiedTime = -1;
    for (int step = 0; step < risk.length; step++) {
      int i = backwards ? risk.length - 1 - step : step;
      if ((step & 1023) == 0) {
        workers.checkCancelled();
      }
      if (sets.entry[i] != entry) {
        entry = sets.entry[i];
        Arrays.fill(running, from, to, 0);
      }
      exchange(border, limit, i, own[i], running, passed[i], from, to);
      if (terms.tie[i] != 0) {
        if (sets.exit[i] != tiedTime) {
          tiedTime = sets.exit[i];
          Arrays.fill(tied, from, to, 0);
        }
        exchange(border, limit, i, terms.tie[i], tied, risk[i], from, to);
      }
    }
  }

  /** Row i takes {@code own * sums} into its columns below the limit, then joins the sums. */
  private void exchange(
      double[][] border,
      int limit,
      int i,
      double own,
      double[] sums,
      double passed,
      int from,
      int to) {
    for (int slot = 0; slot < z.slotCount(); slot++) {
      int column = z.columns(slot)[i];
      if (column < limit) {
        Vectors.addScaled(border[column], -own * z.values(slot)[i], sums, from, to);
      }
    }
    for (int slot = 0; slot < z.slotCount(); slot++) {
      int column = z.columns(slot)[i] - corner;
      if (column >= from && column < to) {
        sums[column] += passed * z.values(slot)[i];
      }
    }
  }

  private void addOwnRows(double[][] border) {
    for (int first = 0; first < z.slotCount(); first++) {
      for (int second = 0; second < z.slotCount(); second++) {
        int[] rows = z.columns(first);
        int[] columns = z.columns(second);
        double[] rowValues = z.values(first);
        double[] columnValues = z.values(second);
        for (int i = 0; i < rows.length; i++) {
          if (columns[i] >= corner && rows[i] <= columns[i]) {
            border[rows[i]][columns[i] - corner] +=
                terms.diagonal[i] * rowValues[i] * columnValues[i];
          }
        }
      }
    }
  }

  /** Sets the upper triangle of the leading square to that of {@code A + A'}. */
  static void foldOntoUpperTriangle(double[][] a, int size) {
    for (int top = 0; top < size; top += 8) {
      // Eight rows at a time use up each cache line of the transposed reads.
      for (int j = top; j < size; j++) {
        for (int i = top; i < Math.min(top + 8, j + 1); i++) {
          a[i][j] += a[j][i];
        }
      }
    }
  }
}
