package org.coxmej.linalg;

/**
 * Solves with a {@link SparseLdl} for several vectors in one pass over it. Their places are
 * interleaved, and the loops over them written out, since the JIT does not unroll so short a loop.
 * An instance serves one thread.
 */
public final class BlockSolver {
  /** The vectors of a pass. A place of all of them fills one cache line. */
  public static final int WIDTH = 8;

  private final SparseLdl factor;
  private final Supernodes nodes;
  private final double[] work;

  /** Follows the factor as it changes. */
  public BlockSolver(SparseLdl factor) {
    this.factor = factor;
    nodes = factor.nodes;
    Memory.requireDoubles((double) WIDTH * factor.size());
    work = new double[WIDTH * factor.size()];
  }

  /** As {@link SparseSolver#solveLeading}, for {@link #WIDTH} vectors. None affects another. */
  public void solveLeading(double[][] x, double[][] out, int count) {
    for (int j = 0; j < factor.size(); j++) {
      int node = nodes.nodeOf[j];
      for (int v = 0; v < WIDTH; v++) {
        work[WIDTH * j + v] = node < count ? x[v][node] : 0;
      }
    }
    for (int s = 0; s < nodes.count(); s++) {
      for (int k = 0; k < factor.panels[s].length; k++) {
        forward(factor.panels[s][k], nodes.rows[s], k, work);
      }
    }
    for (int s = nodes.count() - 1; s >= 0; s--) {
      for (int k = factor.panels[s].length - 1; k >= 0; k--) {
        backward(factor.panels[s][k], nodes.rows[s], k, work);
      }
    }
    for (int node = 0; node < count; node++) {
      int at = WIDTH * nodes.columnOf[node];
      for (int v = 0; v < WIDTH; v++) {
        out[v][node] = work[at + v];
      }
    }
  }

  private static void forward(double[] column, int[] rows, int k, double[] work) {
    int own = WIDTH * rows[k];
    double x0 = work[own];
    double x1 = work[own + 1];
    double x2 = work[own + 2];
    double x3 = work[own + 3];
    double x4 = work[own + 4];
    double x5 = work[own + 5];
    double x6 = work[own + 6];
    double x7 = work[own + 7];
    for (int place = k + 1; place < rows.length; place++) {
      int at = WIDTH * rows[place];
      double entry = column[place];
      work[at] -= entry * x0;
      work[at + 1] -= entry * x1;
      work[at + 2] -= entry * x2;
      work[at + 3] -= entry * x3;
      work[at + 4] -= entry * x4;
      work[at + 5] -= entry * x5;
      work[at + 6] -= entry * x6;
      work[at + 7] -= entry * x7;
    }
  }

  /** Solves with {@code D L'}. */
  private static void backward(double[] column, int[] rows, int k, double[] work) {
    int own = WIDTH * rows[k];
    double scale = 1 / column[k];
    double x0 = scale * work[own];
    double x1 = scale * work[own + 1];
    double x2 = scale * work[own + 2];
    double x3 = scale * work[own + 3];
    double x4 = scale * work[own + 4];
    double x5 = scale * work[own + 5];
    double x6 = scale * work[own + 6];
    double x7 = scale * work[own + 7];
    for (int place = rows.length - 1; place > k; place--) {
      int at = WIDTH * rows[place];
      double entry = column[place];
      x0 -= entry * work[at];
      x1 -= entry * work[at + 1];
      x2 -= entry * work[at + 2];
      x3 -= entry * work[at + 3];
      x4 -= entry * work[at + 4];
      x5 -= entry * work[at + 5];
      x6 -= entry * work[at + 6];
      x7 -= entry * work[at + 7];
    }
    work[own] = x0;
    work[own + 1] = x1;
    work[own + 2] = x2;
    work[own + 3] = x3;
    work[own + 4] = x4;
    work[own + 5] = x5;
    work[own + 6] = x6;
    work[own + 7] = x7;
  }
}
