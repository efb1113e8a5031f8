package org.coxmej.linalg;

import java.util.Arrays;
import java.util.stream.IntStream;

/** The shape of a {@link BdsMatrix}: diagonal blocks in the corner, then a dense border. */
public final class BlockLayout {
  /** For speed: small blocks are joined until a task takes some ten microseconds. */
  private static final double WORK_PER_CHUNK = 2e4;

  private final int[] blockStart;
  private final int[] blockOf;
  private final int[] chunkStart;
  private final int size;
  private final double blockWork;

  /** The columns that the blocks leave over, up to {@code size}, form the border. */
  public BlockLayout(int[] blockSizes, int size) {
    this.size = size;
    blockStart = new int[blockSizes.length + 1];
    for (int block = 0; block < blockSizes.length; block++) {
      Require.that(blockSizes[block] > 0, "a block size is not positive");
      Require.that(blockSizes[block] <= size - blockStart[block], "the blocks exceed the matrix");
      blockStart[block + 1] = blockStart[block] + blockSizes[block];
    }
    blockOf = new int[cornerSize()];
    int[] starts = new int[blockSizes.length + 1];
    int chunks = 0;
    double work = 0;
    double workAtChunk = 0;
    for (int block = 0; block < blockSizes.length; block++) {
      Arrays.fill(blockOf, blockStart[block], blockStart[block + 1], block);
      work += 50 + (double) blockSizes[block] * blockSizes[block] * (4 + blockSizes[block] / 12.0);
      if (work - workAtChunk >= WORK_PER_CHUNK || block == blockSizes.length - 1) {
        starts[++chunks] = block + 1;
        workAtChunk = work;
      }
    }
    chunkStart = Arrays.copyOf(starts, chunks + 1);
    blockWork = work;
  }

  /** The order of the matrix. */
  public int size() {
    return size;
  }

  /** The number of columns in blocks. */
  public int cornerSize() {
    return blockStart[blockCount()];
  }

  /** The number of dense columns. */
  public int borderSize() {
    return size - cornerSize();
  }

  /** The number of blocks. */
  public int blockCount() {
    return blockStart.length - 1;
  }

  /** The first column of a block. */
  public int blockStart(int block) {
    return blockStart[block];
  }

  /** The order of a block. */
  public int blockSize(int block) {
    return blockStart[block + 1] - blockStart[block];
  }

  /** The order of the largest block, or 0. */
  public int largestBlock() {
    return IntStream.range(0, blockCount()).map(this::blockSize).max().orElse(0);
  }

  /** The block that holds a column, or -1 for a border column. */
  public int blockOf(int column) {
    return column < blockOf.length ? blockOf[column] : -1;
  }

  /** {@link #blockOf} each column. */
  public int[] blocksOf(int[] columns) {
    int[] blocks = new int[columns.length];
    Arrays.setAll(blocks, i -> blockOf(columns[i]));
    return blocks;
  }

  /** Runs a task on each block, in parallel. {@code extraWork} is any beyond factoring them. */
  public void forEachBlock(Workers workers, double extraWork, Workers.Task task) {
    workers.forEach(
        chunkStart.length - 1,
        blockWork + extraWork,
        (chunk, lane) -> {
          for (int block = chunkStart[chunk]; block < chunkStart[chunk + 1]; block++) {
            task.run(block, lane);
          }
        });
  }

  /** The size of a matrix of this shape, in doubles. */
  public double storage() {
    double doubles = size * (borderSize() + 3.0);
    for (int block = 0; block < blockCount(); block++) {
      doubles += Math.pow(blockSize(block) + 2, 2);
    }
    return doubles;
  }
}
