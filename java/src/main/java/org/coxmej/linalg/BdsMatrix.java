package org.coxmej.linalg;

import java.util.Arrays;

/**
 * A symmetric matrix with a block-diagonal corner and a dense border, as in R's bdsmatrix package.
 * Only the upper triangle is meaningful. The row arrays are exposed for the kernels that fill them.
 */
public final class BdsMatrix {
  private final BlockLayout layout;
  private final double[][][] blocks;
  private final double[][] border;
  private final double[][] tail;

  /** A matrix of zeros. */
  public BdsMatrix(BlockLayout layout) {
    this.layout = layout;
    blocks = new double[layout.blockCount()][][];
    for (int block = 0; block < blocks.length; block++) {
      blocks[block] = new double[layout.blockSize(block)][layout.blockSize(block)];
    }
    border = new double[layout.size()][layout.borderSize()];
    tail = Arrays.copyOfRange(border, layout.cornerSize(), layout.size());
  }

  /** The shape. */
  public BlockLayout layout() {
    return layout;
  }

  /** The rows of one block. */
  public double[][] block(int block) {
    return blocks[block];
  }

  /** For each row of the matrix, its entries in the border columns. */
  public double[][] border() {
    return border;
  }

  /** The last rows of {@link #border}: the square where the border meets itself. */
  public double[][] tail() {
    return tail;
  }

  /** One entry, which is 0 outside the blocks and the border. */
  public double get(int i, int j) {
    int row = Math.min(i, j);
    int column = Math.max(i, j);
    int block = layout.blockOf(column);
    if (block < 0) {
      return border[row][column - layout.cornerSize()];
    }
    int start = layout.blockStart(block);
    return row < start ? 0 : blocks[block][row - start][column - start];
  }

  /** Sets every entry to 0. */
  public void clear() {
    for (double[][] block : blocks) {
      Vectors.clear(block);
    }
    Vectors.clear(border);
  }

  /** Takes the entries of a matrix with the same layout. */
  public void copyFrom(BdsMatrix other) {
    for (int block = 0; block < blocks.length; block++) {
      copyBlockFrom(other, block);
    }
    copyBorderFrom(other);
  }

  /** Takes one block of a matrix with the same layout. */
  public void copyBlockFrom(BdsMatrix other, int block) {
    copyRows(other.blocks[block], blocks[block]);
  }

  /** Takes the border of a matrix with the same layout. */
  public void copyBorderFrom(BdsMatrix other) {
    copyRows(other.border, border);
  }

  /** Writes the leading rows of one border column to {@code out}. */
  public void copyBorderColumn(int column, double[] out) {
    for (int i = 0; i < out.length; i++) {
      out[i] = border[i][column];
    }
  }

  private static void copyRows(double[][] from, double[][] to) {
    for (int i = 0; i < from.length; i++) {
      System.arraycopy(from[i], 0, to[i], 0, from[i].length);
    }
  }

  /** Adds a sparse matrix to the leading rows and columns. Its entries must all have a place. */
  public void add(SparseSymmetric addend) {
    for (int block = 0; block < blocks.length; block++) {
      addToBlock(addend, block);
    }
    addToTail(addend);
  }

  /** The part of {@link #add} that falls in the rows of one block, with their border. */
  public void addToBlock(SparseSymmetric addend, int block) {
    int first = layout.blockStart(block);
    addColumns(addend, first, first + blocks[block].length, blocks[block]);
  }

  /** The part of {@link #add} that falls in the tail. */
  public void addToTail(SparseSymmetric addend) {
    addColumns(addend, layout.cornerSize(), addend.size(), tail);
  }

  private void addColumns(SparseSymmetric addend, int first, int last, double[][] square) {
    int corner = layout.cornerSize();
    int[] rows = addend.pattern().rows();
    int[] columns = addend.pattern().entryColumns();
    double[] values = addend.values();
    int end = addend.pattern().columnStart()[last];
    for (int at = addend.pattern().columnStart()[first]; at < end; at++) {
      if (rows[at] < last) {
        square[columns[at] - first][rows[at] - first] += values[at];
      } else {
        Require.that(rows[at] >= corner, "a covariance joins two sparse blocks");
        border[columns[at]][rows[at] - corner] += values[at];
      }
    }
  }

  /** The product with a vector. */
  public double[] multiply(double[] x) {
    Require.length(x.length, layout.size(), "the vector");
    double[] product = new double[x.length];
    for (int block = 0; block < blocks.length; block++) {
      int start = layout.blockStart(block);
      for (int i = 0; i < blocks[block].length; i++) {
        addRowProduct(blocks[block][i], start + i, start, x, product);
      }
    }
    for (int i = 0; i < x.length; i++) {
      addRowProduct(border[i], i, layout.cornerSize(), x, product);
    }
    return product;
  }

  private static void addRowProduct(double[] row, int i, int start, double[] x, double[] product) {
    for (int j = Math.max(i, start); j < start + row.length; j++) {
      product[i] += row[j - start] * x[j];
      if (j > i) {
        product[j] += row[j - start] * x[i];
      }
    }
  }

  /** The lower triangle of each block by columns, end to end: R's {@code blocks} slot. */
  public double[] packedBlocks() {
    int length = 0;
    for (double[][] block : blocks) {
      length = Math.addExact(length, Math.toIntExact(block.length * (block.length + 1L) / 2));
    }
    double[] packed = new double[length];
    int at = 0;
    for (double[][] block : blocks) {
      for (int i = 0; i < block.length; i++) {
        System.arraycopy(block[i], i, packed, at, block.length - i);
        at += block.length - i;
      }
    }
    return packed;
  }

  /**
   * The border by columns: R's {@code rmat} slot. Below the diagonal it mirrors the upper triangle
   * if {@code symmetric}, and is 0 otherwise.
   */
  public double[] packedBorder(boolean symmetric) {
    int size = layout.size();
    int corner = layout.cornerSize();
    double[] packed = new double[Math.multiplyExact(size, layout.borderSize())];
    for (int j = corner; j < size; j++) {
      for (int i = 0; i < (symmetric ? size : j + 1); i++) {
        packed[(j - corner) * size + i] = get(i, j);
      }
    }
    return packed;
  }
}
