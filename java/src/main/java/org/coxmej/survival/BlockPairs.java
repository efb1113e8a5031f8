package org.coxmej.survival;

import java.util.Arrays;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.Buckets;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;

/**
 * The blocks of {@link BlockInformation} as {@code D - E}, where the diagonal D holds each row's
 * own information and E what pairs of rows share. A product with E takes linear time. For data
 * without delayed entry. One instance serves all threads.
 */
public final class BlockPairs {
  /** The rows by block, then by time, and their columns. */
  private final int[] rows;

  private final int[] columns;

  /** Where each run of two or more of those rows in one segment begins, and where it ends. */
  private final int[] segmentRuns;

  /** The same for the events at one time. */
  private final int[] tiedRuns;

  /** {@code columnOfRow} gives each row's level. Levels outside the blocks are ignored. */
  public BlockPairs(RiskSets sets, BlockLayout layout, int[] columnOfRow) {
    Require.that(!sets.delayedEntry, "the pairs need data without delayed entry");
    int[] blockOfRow = layout.blocksOf(columnOfRow);
    rows = new Buckets(blockOfRow, layout.blockCount()).members();
    columns = Vectors.gather(columnOfRow, rows);
    int[] blocks = Vectors.gather(blockOfRow, rows);
    segmentRuns = runs(blocks, Vectors.gather(sets.entry, rows));
    int[] eventTimes = new int[rows.length];
    Arrays.setAll(eventTimes, at -> sets.isEvent(rows[at]) ? sets.exit[rows[at]] : -1 - at);
    tiedRuns = runs(blocks, eventTimes);
  }

  private static int[] runs(int[] blocks, int[] keys) {
    int[] ends = new int[keys.length];
    int count = 0;
    int from = 0;
    for (int to = 1; to <= keys.length; to++) {
      if (to == keys.length || blocks[to] != blocks[from] || keys[to] != keys[from]) {
        if (to - from > 1) {
          ends[count++] = from;
          ends[count++] = to;
        }
        from = to;
      }
    }
    return Arrays.copyOf(ends, count);
  }

  /** Sets {@code out} to D. */
  public void diagonal(PairTerms terms, double[] out) {
    Arrays.fill(out, 0);
    for (int at = 0; at < rows.length; at++) {
      out[columns[at]] += terms.diagonal[rows[at]];
    }
  }

  /** Sets {@code out}, which is another array than v, to {@code E v}. */
  public void multiply(PairTerms terms, double[] v, double[] out) {
    Arrays.fill(out, 0);
    for (int k = 0; k < segmentRuns.length; k += 2) {
      addRun(segmentRuns[k], segmentRuns[k + 1], terms.lead, terms.at.risk, v, out);
    }
    for (int k = 0; k < tiedRuns.length; k += 2) {
      addRun(tiedRuns[k], tiedRuns[k + 1], terms.tie, terms.at.risk, v, out);
    }
  }

  /** Rows {@code i < j} of the run share {@code lead[i] risk[j]}. Sweeps from both ends at once. */
  private void addRun(int from, int to, double[] lead, double[] risk, double[] v, double[] out) {
    double earlier = 0;
    double later = 0;
    for (int up = from; up < to; up++) {
      out[columns[up]] += risk[rows[up]] * earlier;
      earlier += lead[rows[up]] * v[columns[up]];
      int down = from + to - 1 - up;
      out[columns[down]] += lead[rows[down]] * later;
      later += risk[rows[down]] * v[columns[down]];
    }
  }
}
