package org.coxmej.survival;

import java.util.Arrays;

/**
 * {@link RangeSums} under delayed entry, without subtraction.
 *
 * <p>A difference of running sums loses every digit once a large risk has come and gone. Here a
 * range is instead the end of one block of times, whole blocks, and the start of another. The whole
 * blocks take two look-ups in a disjoint sparse table: at level L, each block holds the sum from
 * itself to the midpoint of its aligned span of 2^(L+1) blocks.
 */
final class IntervalSums implements RangeSums {
  /** For speed: blocks of 16 keep both the direct sums and the table small. */
  private static final int BLOCK_BITS = 4;

  private static final int BLOCK = 1 << BLOCK_BITS;

  private final RiskSets sets;
  private final int blocks;
  private final double[] single;
  private final double[] toBlockEnd;
  private final double[] fromBlockStart;
  private final double[][] table;

  IntervalSums(RiskSets sets) {
    this.sets = sets;
    blocks = (sets.timeCount() + BLOCK - 1) / BLOCK;
    single = new double[blocks * BLOCK];
    toBlockEnd = new double[single.length];
    fromBlockStart = new double[single.length];
    table = new double[level(0, blocks) + 1][blocks];
  }

  private static int level(int firstBlock, int lastBlock) {
    return 31 - Integer.numberOfLeadingZeros(firstBlock ^ lastBlock);
  }

  /** Takes the values that {@link #sum} adds up. */
  void load(double[] byTime) {
    System.arraycopy(byTime, 0, single, 0, byTime.length);
    Arrays.fill(single, byTime.length, single.length, 0);
    for (int block = 0; block < blocks; block++) {
      double rising = 0;
      double falling = 0;
      for (int k = 0, first = block * BLOCK, last = first + BLOCK - 1; k < BLOCK; k++) {
        rising += single[first + k];
        fromBlockStart[first + k] = rising;
        falling += single[last - k];
        toBlockEnd[last - k] = falling;
      }
      table[0][block] = rising;
    }
    for (int level = 1; level < table.length; level++) {
      int half = 1 << level;
      for (int middle = half; middle < blocks; middle += 2 * half) {
        accumulate(table[0], table[level], middle - 1, half, -1);
        accumulate(table[0], table[level], middle, Math.min(half, blocks - middle), 1);
      }
    }
  }

  private static void accumulate(double[] from, double[] to, int start, int count, int step) {
    double sum = 0;
    for (int k = 0, at = start; k < count; k++, at += step) {
      sum += from[at];
      to[at] = sum;
    }
  }

  /** The sum over the times {@code first..last}, which is 0 if there are none. */
  double sum(int first, int last) {
    int firstWhole = (first >> BLOCK_BITS) + 1;
    int lastWhole = (last >> BLOCK_BITS) - 1;
    if (lastWhole < firstWhole - 1) {
      double sum = 0;
      for (int k = first; k <= last; k++) {
        sum += single[k];
      }
      return sum;
    }
    double sum = toBlockEnd[first] + fromBlockStart[last];
    if (firstWhole < lastWhole) {
      double[] spans = table[level(firstWhole, lastWhole)];
      return sum + spans[firstWhole] + spans[lastWhole];
    }
    return firstWhole == lastWhole ? sum + table[0][firstWhole] : sum;
  }

  @Override
  public void overFollowUp(double[] byTime, double[] byRow) {
    load(byTime);
    for (int i = 0; i < byRow.length; i++) {
      byRow[i] = sum(sets.entry[i], sets.exit[i]);
    }
  }

  /** The steps of {@link #overFollowUp}, transposed and in reverse. */
  @Override
  public void overRiskSets(double[] byRow, double[] byTime) {
    Arrays.fill(single, 0);
    Arrays.fill(toBlockEnd, 0);
    Arrays.fill(fromBlockStart, 0);
    for (double[] spans : table) {
      Arrays.fill(spans, 0);
    }
    for (int i = 0; i < byRow.length; i++) {
      deposit(sets.entry[i], sets.exit[i], byRow[i]);
    }
    for (int level = 1; level < table.length; level++) {
      int half = 1 << level;
      for (int middle = half; middle < blocks; middle += 2 * half) {
        int above = Math.min(half, blocks - middle);
        release(table[level], table[0], middle - half, half, 1, 0);
        release(table[level], table[0], middle + above - 1, above, -1, 0);
      }
    }
    for (int block = 0; block < blocks; block++) {
      release(toBlockEnd, single, block * BLOCK, BLOCK, 1, table[0][block]);
      release(fromBlockStart, single, block * BLOCK + BLOCK - 1, BLOCK, -1, 0);
    }
    System.arraycopy(single, 0, byTime, 0, byTime.length);
  }

  private void deposit(int first, int last, double value) {
    int firstWhole = (first >> BLOCK_BITS) + 1;
    int lastWhole = (last >> BLOCK_BITS) - 1;
    if (lastWhole < firstWhole - 1) {
      for (int k = first; k <= last; k++) {
        single[k] += value;
      }
      return;
    }
    toBlockEnd[first] += value;
    fromBlockStart[last] += value;
    if (firstWhole < lastWhole) {
      double[] spans = table[level(firstWhole, lastWhole)];
      spans[firstWhole] += value;
      spans[lastWhole] += value;
    } else if (firstWhole == lastWhole) {
      table[0][firstWhole] += value;
    }
  }

  private static void release(
      double[] from, double[] to, int start, int count, int step, double base) {
    double sum = base;
    for (int k = 0, at = start; k < count; k++, at += step) {
      sum += from[at];
      to[at] += sum;
    }
  }
}
