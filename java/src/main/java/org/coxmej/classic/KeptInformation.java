package org.coxmej.classic;

import java.util.stream.IntStream;
import org.coxmej.cox.CoxModel;
import org.coxmej.linalg.BdsMatrix;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.PerLane;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.BlockInformation;
import org.coxmej.survival.BorderSweep;
import org.coxmej.survival.InformationProduct;
import org.coxmej.survival.PairTerms;
import org.coxmej.survival.PartialLikelihood;
import org.jspecify.annotations.Nullable;

/** The entries of {@code [Z X]'W[Z X]} that lie in a block layout. Each is exact. */
final class KeptInformation {
  final PairTerms terms;

  private final CoxModel model;
  private final BlockLayout layout;
  private final Workers workers;
  private final BlockInformation blocks;
  private final @Nullable BorderSweep sweep;

  /** The columns that come from a product {@code W v} each. */
  private final int[] cornerProducts;

  private final int[] borderProducts;

  private final PerLane<ColumnWork> columnWork;
  private final PerLane<double[][]> blockWork;

  private final class ColumnWork {
    final InformationProduct product;
    final double[] column = new double[model.rowCount()];
    final double[] weighted = new double[model.rowCount()];
    final double[] result = new double[layout.size()];

    ColumnWork(PartialLikelihood likelihood) {
      product = new InformationProduct(likelihood);
    }
  }

  /** The corner of the layout holds levels of the first slot of Z. */
  KeptInformation(
      CoxModel model, BlockLayout layout, PartialLikelihood likelihood, Workers workers) {
    this.model = model;
    this.layout = layout;
    this.workers = workers;
    int corner = layout.cornerSize();
    terms = new PairTerms(likelihood);
    blocks =
        new BlockInformation(model.sets(), layout, corner > 0 ? model.z().columns(0) : new int[0]);
    boolean sweeps = !model.sets().hasDelayedEntry() && model.randomCount() > corner;
    sweep = sweeps ? new BorderSweep(terms, model.z(), corner) : null;
    cornerProducts =
        IntStream.range(0, layout.blockCount())
            .filter(blocks::prefersProducts)
            .flatMap(
                block -> IntStream.range(layout.blockStart(block), layout.blockStart(block + 1)))
            .toArray();
    borderProducts =
        IntStream.range(sweeps ? model.randomCount() : corner, layout.size()).toArray();
    columnWork = new PerLane<>(workers, () -> new ColumnWork(likelihood));
    blockWork = new PerLane<>(workers, () -> new double[2][layout.largestBlock()]);
  }

  /** Catches up with the likelihood, and overwrites the blocks that come from products. */
  void prepareBlocks(BdsMatrix out) {
    if (layout.blockCount() > 0 || sweep != null) {
      terms.update();
    }
    fillColumns(cornerProducts, out);
  }

  /** The same, and overwrites the border. */
  void fillBorder(BdsMatrix out) {
    prepareBlocks(out);
    if (sweep != null) {
      sweep.fill(out, workers);
    }
    fillColumns(borderProducts, out);
  }

  /** Overwrites one block, after {@link #prepareBlocks}. */
  void fillBlock(BdsMatrix out, int block, int lane) {
    if (!blocks.prefersProducts(block)) {
      double[][] work = blockWork.get(lane);
      blocks.fill(terms, block, out.block(block), work[0], work[1]);
    }
  }

  private void fillColumns(int[] columns, BdsMatrix out) {
    workers.forEach(
        columns.length,
        8.0 * columns.length * model.rowCount(),
        (index, lane) -> fillColumn(columns[index], columnWork.get(lane), out));
  }

  private void fillColumn(int j, ColumnWork work, BdsMatrix out) {
    int fixed = j - model.randomCount();
    if (fixed < 0) {
      model.z().column(j, work.column);
    }
    work.product.multiply(fixed < 0 ? work.column : model.fixedColumn(fixed), work.weighted);
    model.transposeProduct(work.weighted, work.result, Math.max(0, fixed + 1), workers);
    int block = layout.blockOf(j);
    if (block >= 0) {
      int start = layout.blockStart(block);
      double[] row = out.block(block)[j - start];
      System.arraycopy(work.result, start, row, 0, row.length);
      return;
    }
    for (int i = 0; i <= j; i++) {
      out.border()[i][j - layout.cornerSize()] = work.result[i];
    }
  }
}
