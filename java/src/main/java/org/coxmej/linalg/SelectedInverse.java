package org.coxmej.linalg;

/**
 * The entries of an inverse that lie on the pattern of its {@link SparseLdl}, by Takahashi's
 * recurrence: {@code Z[i][j] = [i = j] / D[i] - sum over k > i of L[k][i] Z[k][j]}.
 */
public final class SelectedInverse {
  /** For speed: a wider supernode is inverted by the blocked kernels. */
  private static final int WIDEST_PLAIN_PANEL = 32;

  /** The search for an entry takes about this many operations. */
  private static final double LOOKUP_WORK = 20;

  private final SparseLdl factor;
  private final Supernodes nodes;
  private final Workers workers;

  /** Shaped like the factor's columns. */
  private final double[][] columns;

  /** Inverts the matrix that was factored last. */
  public SelectedInverse(SparseLdl factor, Workers workers) {
    this.factor = factor;
    this.workers = workers;
    nodes = factor.nodes;
    Memory.requireDoubles(nodes.storage() + Math.pow(nodes.tallest(), 2));
    columns = new double[factor.size()][];
    PerLane<Scratch> scratch = new PerLane<>(workers, Scratch::new);
    factor.schedule.downwards(
        workers, nodes.work(), (s, lane) -> invertSupernode(s, scratch.get(lane)));
  }

  private static final class Scratch {
    double[][] square = new double[0][];
    int[] places = new int[0];

    void reserve(int order) {
      if (square.length < order) {
        square = new double[order + order / 4][order + order / 4];
        places = new int[square.length];
      }
    }
  }

  private void invertSupernode(int s, Scratch scratch) {
    double[][] panel = factor.panels[s];
    int height = nodes.rows[s].length;
    double[][] square;
    if (panel.length > WIDEST_PLAIN_PANEL) {
      square = new double[height][height];
      gatherKnown(s, square, new int[height]);
      for (int k = 0; k < panel.length; k++) {
        System.arraycopy(panel[k], k, square[k], k, height - k);
      }
      DenseInverse.invertLeadingRows(square, panel.length, workers);
      System.arraycopy(square, 0, columns, nodes.first[s], panel.length);
      return;
    }
    scratch.reserve(height);
    square = scratch.square;
    gatherKnown(s, square, scratch.places);
    for (int k = panel.length - 1; k >= 0; k--) {
      double[] column = new double[height];
      Vectors.subtractRows(column, square, k + 1, height, panel[k], 0, k + 1, height);
      column[k] = 1 / panel[k][k] - Vectors.dot(panel[k], column, k + 1, height);
      for (int i = k; k > 0 && i < height; i++) {
        square[k][i] = square[i][k] = column[i];
      }
      columns[nodes.first[s] + k] = column;
    }
  }

  /** Copies in the inverse among the rows below a supernode, which its ancestors hold. */
  private void gatherKnown(int s, double[][] square, int[] places) {
    int[] rows = nodes.rows[s];
    int ancestor = -1;
    for (int j = nodes.width(s); j < rows.length; j++) {
      if (nodes.supernodeOf[rows[j]] != ancestor) {
        ancestor = nodes.supernodeOf[rows[j]];
        for (int i = j; i < rows.length; i++) {
          places[i] = nodes.placeOfRow(ancestor, rows[i]);
        }
      }
      double[] known = columns[rows[j]];
      for (int i = j; i < rows.length; i++) {
        square[j][i] = square[i][j] = known[places[i]];
      }
    }
  }

  /** Writes the entries on the pattern of the matrix that was factored. */
  public void gather(SparsePattern pattern, double[] entries) {
    int[] start = pattern.columnStart();
    int[] rows = pattern.rows();
    workers.forEachRun(
        pattern.size(),
        LOOKUP_WORK * entries.length / Math.max(1, pattern.size()),
        (from, to) -> {
          for (int j = from; j < to; j++) {
            for (int at = start[j]; at < start[j + 1]; at++) {
              entries[at] = get(rows[at], j);
            }
          }
        });
  }

  /** One entry, or NaN if it is not on the factor's pattern. */
  public double get(int i, int j) {
    int column = Math.min(nodes.columnOf[i], nodes.columnOf[j]);
    int row = Math.max(nodes.columnOf[i], nodes.columnOf[j]);
    int place = nodes.placeOfRow(nodes.supernodeOf[column], row);
    return place < 0 ? Double.NaN : columns[column][place];
  }
}
