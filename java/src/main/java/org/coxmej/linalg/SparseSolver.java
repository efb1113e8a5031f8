package org.coxmej.linalg;

import java.util.Arrays;

/** Solves with a {@link SparseLdl}, on its subtrees side by side. An instance serves one caller. */
public final class SparseSolver {
  /** For speed: from this width on, a supernode repays the copying that dense kernels need. */
  private static final int LEAST_DENSE_WIDTH = 16;

  private final SparseLdl factor;
  private final Supernodes nodes;
  private final SubtreeSchedule schedule;
  private final Workers workers;
  private final double[] work;
  private final PerLane<double[]> gathered;

  /** For each run of subtrees, what it subtracts from the rows of the trunk; empty if serial. */
  private final double[][] owed;

  SparseSolver(SparseLdl factor, Workers workers) {
    this.factor = factor;
    this.workers = workers;
    nodes = factor.nodes;
    schedule = factor.schedule;
    work = new double[factor.size()];
    int tallest = nodes.tallest();
    gathered = new PerLane<>(workers, () -> new double[tallest]);
    boolean splits = (long) schedule.runCount() * schedule.trunkColumns.length <= work.length;
    owed = new double[splits ? schedule.runCount() : 0][schedule.trunkColumns.length];
  }

  /**
   * Solves {@code A y = x}, where x is 0 after its first {@code count} places, and writes as many
   * places of y to {@code out}, which may be x.
   */
  public void solveLeading(double[] x, double[] out, int count) {
    for (int j = 0; j < work.length; j++) {
      work[j] = nodes.nodeOf[j] < count ? x[nodes.nodeOf[j]] : 0;
    }
    if (owed.length == 0) {
      for (int s = 0; s < nodes.count(); s++) {
        forward(s, work.length, work, 0);
      }
    } else {
      forwardInRuns();
    }
    backSubstitute(out, count);
  }

  private void forwardInRuns() {
    workers.forEach(
        owed.length,
        nodes.storage(),
        (run, lane) -> {
          Arrays.fill(owed[run], 0);
          for (int s = schedule.runStart[run]; s < schedule.runEnd[run]; s++) {
            forward(s, nodes.first[schedule.runEnd[run]], owed[run], lane);
          }
        });
    for (double[] part : owed) {
      Vectors.scatterAdd(part, schedule.trunkColumns, work);
    }
    for (int s : schedule.trunk) {
      forward(s, work.length, work, 0);
    }
  }

  /**
   * Solves with {@code L D}. Rows from {@code end} on are in the trunk, and go to {@code beyond}.
   */
  private void forward(int s, int end, double[] beyond, int lane) {
    double[][] panel = factor.panels[s];
    int[] rows = nodes.rows[s];
    int[] trunkPlace = schedule.trunkPlace;
    if (panel.length >= LEAST_DENSE_WIDTH) {
      double[] x = gathered.get(lane);
      System.arraycopy(work, rows[0], x, 0, panel.length);
      Arrays.fill(x, panel.length, rows.length, 0);
      DenseLdl.forward(panel, x, 0);
      for (int k = 0; k < rows.length; k++) {
        if (k < panel.length) {
          work[rows[k]] = x[k] / panel[k][k];
        } else if (rows[k] < end) {
          work[rows[k]] += x[k];
        } else {
          beyond[trunkPlace[rows[k]]] += x[k];
        }
      }
      return;
    }
    for (int k = 0; k < panel.length; k++) {
      double[] column = panel[k];
      double value = work[rows[k]];
      int place = k + 1;
      for (; place < rows.length && rows[place] < end; place++) {
        work[rows[place]] -= column[place] * value;
      }
      for (; place < rows.length; place++) {
        beyond[trunkPlace[rows[place]]] -= column[place] * value;
      }
      work[rows[k]] = value / column[k];
    }
  }

  /** Turns standard normal numbers into the first places of a draw of covariance {@code A^-1}. */
  public void sampleInverse(double[] normals, double[] out, int count) {
    for (int j = 0; j < work.length; j++) {
      work[j] = normals[j] / Math.sqrt(factor.columns[j][j - nodes.first[nodes.supernodeOf[j]]]);
    }
    backSubstitute(out, count);
  }

  private void backSubstitute(double[] out, int count) {
    schedule.downwards(workers, nodes.storage(), this::backward);
    for (int node = 0; node < count; node++) {
      out[node] = work[nodes.columnOf[node]];
    }
  }

  private void backward(int s, int lane) {
    double[][] panel = factor.panels[s];
    int[] rows = nodes.rows[s];
    if (panel.length >= LEAST_DENSE_WIDTH) {
      double[] x = gathered.get(lane);
      for (int k = 0; k < rows.length; k++) {
        x[k] = work[rows[k]];
      }
      DenseLdl.backward(panel, x, 0);
      System.arraycopy(x, 0, work, rows[0], panel.length);
      return;
    }
    for (int k = panel.length - 1; k >= 0; k--) {
      double[] column = panel[k];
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
}
