package org.coxmej.linalg;

import static org.coxmej.linalg.DenseLdl.PANEL;

import java.util.Arrays;

/**
 * The generalised {@code L D L'} of a {@link BdsMatrix}, computed in the matrix's own storage. L
 * has the matrix's shape. A redundant column gets a pivot of 0, and 0 in every solution.
 */
public final class BdsFactor {
  /** For speed: a multiple of the four rows of a step, and few enough to share out evenly. */
  private static final int TAIL_ROWS_PER_TASK = 16;

  /** For speed: the rows of a border up to this wide are too short for vector kernels. */
  private static final int NARROW_BORDER = 16;

  private final BdsMatrix storage;
  private final BlockLayout layout;
  private final Workers workers;
  private final double[] floor;
  private final double[] pivots;
  private final PerLane<double[]> scratch;

  /** Prepares to factor whatever {@code storage} holds when {@link #factor} is called. */
  public BdsFactor(BdsMatrix storage, Workers workers) {
    this.storage = storage;
    this.layout = storage.layout();
    this.workers = workers;
    floor = new double[layout.size()];
    pivots = new double[layout.size()];
    scratch = new PerLane<>(workers, () -> new double[Math.max(PANEL, layout.largestBlock())]);
  }

  /** Takes {@code storage} as the D and L' of a factor that was computed elsewhere. */
  public static BdsFactor ofFactored(BdsMatrix storage, Workers workers) {
    BdsFactor factor = new BdsFactor(storage, workers);
    Arrays.setAll(factor.pivots, i -> storage.get(i, i));
    return factor;
  }

  /** Factors. A pivot at most {@code tolerance} times its diagonal entry marks a redundancy. */
  public void factor(double tolerance) {
    factor(tolerance, 0, (block, lane) -> {});
  }

  /**
   * The same, with each block filled just before its turn, which keeps it in the cache. The rows of
   * the tail must be complete. {@code work} counts the operations of all the filling.
   */
  public void factor(double tolerance, double work, Workers.Task fillBlock) {
    int corner = layout.cornerSize();
    double[][] tail = storage.tail();
    for (int i = 0; i < tail.length; i++) {
      floor[corner + i] = tolerance * Math.abs(tail[i][i]);
    }
    factorCorner(tolerance, work, fillBlock, true);
    subtractCornerFromTail();
    DenseLdl.factor(tail, floor, corner, workers);
    for (int i = 0; i < tail.length; i++) {
      pivots[corner + i] = tail[i][i];
    }
  }

  /** Factors the blocks alone, which is enough for their pivots and their determinant. */
  public void factorBlocks(double tolerance, double work, Workers.Task fillBlock) {
    factorCorner(tolerance, work, fillBlock, false);
  }

  private void factorCorner(
      double tolerance, double work, Workers.Task fillBlock, boolean withBorder) {
    layout.forEachBlock(
        workers,
        work,
        (block, lane) -> {
          fillBlock.run(block, lane);
          factorBlock(block, tolerance);
          if (withBorder) {
            solveBorder(block, scratch.get(lane));
          }
        });
  }

  private void factorBlock(int block, double tolerance) {
    double[][] rows = storage.block(block);
    int start = layout.blockStart(block);
    for (int i = 0; i < rows.length; i++) {
      floor[start + i] = tolerance * Math.abs(rows[i][i]);
    }
    DenseLdl.factor(rows, floor, start, workers);
    for (int i = 0; i < rows.length; i++) {
      pivots[start + i] = rows[i][i];
    }
  }

  /** Replaces the block's border B by {@code D^-1 L^-1 B}. */
  private void solveBorder(int block, double[] work) {
    double[][] rows = storage.block(block);
    int start = layout.blockStart(block);
    if (rows.length > 1 && layout.borderSize() < NARROW_BORDER) {
      solveBorderByColumns(rows, start, work);
    } else {
      solveBorderByRows(rows, start, work);
    }
  }

  private void solveBorderByColumns(double[][] rows, int start, double[] column) {
    double[][] border = storage.border();
    for (int j = 0; j < layout.borderSize(); j++) {
      for (int i = 0; i < rows.length; i++) {
        column[i] = border[start + i][j];
      }
      DenseLdl.forward(rows, column, 0);
      for (int i = 0; i < rows.length; i++) {
        border[start + i][j] = column[i] * DenseLdl.reciprocal(pivots[start + i]);
      }
    }
  }

  private void solveBorderByRows(double[][] rows, int start, double[] weights) {
    double[][] border = storage.border();
    int width = layout.borderSize();
    for (int i = 0; i < rows.length; i++) {
      for (int k = 0; k < i; k++) {
        weights[k] = rows[k][i] * pivots[start + k];
      }
      Vectors.subtractRows(border[start + i], border, start, start + i, weights, start, 0, width);
      Vectors.scale(border[start + i], DenseLdl.reciprocal(rows[i][i]), 0, width);
    }
  }

  private void subtractCornerFromTail() {
    double[][] border = storage.border();
    int corner = layout.cornerSize();
    int width = layout.borderSize();
    workers.forEach(
        (width + TAIL_ROWS_PER_TASK - 1) / TAIL_ROWS_PER_TASK,
        (double) corner * width * width / 8,
        (task, lane) -> {
          double[] weights = scratch.get(lane);
          int top = task * TAIL_ROWS_PER_TASK;
          for (int first = 0; first < corner; first += PANEL) {
            int last = Math.min(corner, first + PANEL);
            for (int i = top; i < Math.min(width, top + TAIL_ROWS_PER_TASK); i++) {
              for (int k = first; k < last; k++) {
                weights[k - first] = border[k][i] * pivots[k];
              }
              Vectors.subtractRows(
                  border[corner + i], border, first, last, weights, first, i, width);
            }
          }
        });
  }

  /** D on the diagonal and L' above it. */
  public BdsMatrix storage() {
    return storage;
  }

  /** One entry of D. */
  public double pivot(int column) {
    return pivots[column];
  }

  /** The number of positive pivots. */
  public int rank() {
    int rank = 0;
    for (double pivot : pivots) {
      rank += pivot > 0 ? 1 : 0;
    }
    return rank;
  }

  /** The log determinant of the leading {@code count} rows and columns. */
  public double logDeterminant(int count) {
    LogProduct determinant = new LogProduct();
    for (int i = 0; i < count; i++) {
      determinant.multiply(pivots[i]);
    }
    return determinant.log();
  }

  /**
   * Solves {@code A y = x} in place. As in R's bdsmatrix, the direction of a negative pivot is left
   * out, so a Newton step on an indefinite matrix still goes uphill.
   */
  public void solve(double[] x) {
    int corner = layout.cornerSize();
    layout.forEachBlock(
        workers,
        0,
        (block, lane) -> DenseLdl.forward(storage.block(block), x, layout.blockStart(block)));
    double[][] border = storage.border();
    double[] update = new double[layout.borderSize()];
    Vectors.subtractRows(update, border, 0, corner, x, 0, 0, update.length);
    for (int j = 0; j < update.length; j++) {
      x[corner + j] += update[j];
    }
    DenseLdl.forward(storage.tail(), x, corner);
    for (int i = 0; i < x.length; i++) {
      x[i] = pivots[i] > 0 ? x[i] / pivots[i] : 0;
    }
    solveTransposed(x);
  }

  /** Solves {@code L' y = x} in place. */
  public void solveTransposed(double[] x) {
    int corner = layout.cornerSize();
    DenseLdl.backward(storage.tail(), x, corner);
    double[] solved = Arrays.copyOfRange(x, corner, x.length);
    double[][] border = storage.border();
    layout.forEachBlock(
        workers,
        (double) corner * solved.length,
        (block, lane) -> {
          for (int i = layout.blockStart(block); i < layout.blockStart(block + 1); i++) {
            x[i] -= Vectors.dot(solved, border[i]);
          }
          DenseLdl.backward(storage.block(block), x, layout.blockStart(block));
        });
  }

  /** Replaces x by {@code L x}. */
  public void multiplyLower(double[] x) {
    int corner = layout.cornerSize();
    for (int i = x.length - 1; i >= 0; i--) {
      addBelow(storage.border()[i], i, corner, x);
      int block = layout.blockOf(i);
      if (block >= 0) {
        int start = layout.blockStart(block);
        addBelow(storage.block(block)[i - start], i, start, x);
      }
    }
  }

  private static void addBelow(double[] row, int i, int start, double[] x) {
    for (int j = Math.max(i + 1, start); j < start + row.length; j++) {
      x[j] += row[j - start] * x[i];
    }
  }

  /** The entries of the (generalised) inverse that lie in the blocks and the border. */
  public BdsMatrix inverse() {
    BdsMatrix inverse = new BdsMatrix(layout);
    inverse.copyFrom(storage);
    DenseInverse.invert(inverse.tail(), workers);
    double work = (double) layout.cornerSize() * layout.borderSize() * layout.borderSize();
    layout.forEachBlock(workers, work, (block, lane) -> invertBlock(block, inverse));
    return inverse;
  }

  /**
   * With block A, its border B and {@code V = A^-1 B}: border {@code -V T}, block {@code A^-1 + V T
   * V'}.
   */
  private void invertBlock(int block, BdsMatrix inverse) {
    double[][] rows = inverse.block(block);
    int start = layout.blockStart(block);
    int width = layout.borderSize();
    double[][] solved = new double[rows.length][];
    for (int i = rows.length - 1; i >= 0; i--) {
      solved[i] = storage.border()[start + i].clone();
      Vectors.subtractRows(solved[i], solved, i + 1, rows.length, rows[i], 0, 0, width);
    }
    DenseInverse.invert(rows, workers);
    for (int i = 0; i < rows.length; i++) {
      double[] borderRow = inverse.border()[start + i];
      Arrays.fill(borderRow, 0);
      Vectors.subtractRows(borderRow, inverse.tail(), 0, width, solved[i], 0, 0, width);
      for (int j = i; j < rows.length; j++) {
        rows[i][j] -= Vectors.dot(borderRow, solved[j]);
      }
    }
  }
}
