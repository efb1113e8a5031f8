package org.coxmej.integral;

import java.util.Arrays;
import org.coxmej.linalg.SlotMatrix;

/** The distinct rows of Z, numbered in order of their first appearance. Immutable. */
final class Sites {
  /** 2^64 over the golden ratio, whose multiples spread keys evenly. */
  private static final long SCATTER = 0x9E3779B97F4A7C15L;

  /** The site of each row. */
  final int[] ofRow;

  /** A row for each site. */
  final SlotMatrix z;

  Sites(SlotMatrix rows) {
    ofRow = new int[rows.rowCount()];
    int[] firstRow = new int[ofRow.length];
    // An open hash table of each site's number plus 1, at most half full.
    int[] table = new int[Math.multiplyExact(4, Integer.highestOneBit(ofRow.length + 1))];
    int count = 0;
    for (int i = 0; i < ofRow.length; i++) {
      int place = hash(rows, i) & (table.length - 1);
      while (table[place] > 0 && !areEqual(rows, i, firstRow[table[place] - 1])) {
        place = (place + 1) & (table.length - 1);
      }
      if (table[place] == 0) {
        firstRow[count] = i;
        table[place] = ++count;
      }
      ofRow[i] = table[place] - 1;
    }
    z = rows.selectRows(Arrays.copyOf(firstRow, count));
  }

  private static int hash(SlotMatrix rows, int i) {
    long hash = 0;
    for (int slot = 0; slot < rows.slotCount(); slot++) {
      hash = (hash + rows.columns(slot)[i]) * SCATTER;
      // Adding 0 turns -0 into 0.
      hash = (hash + Double.hashCode(rows.values(slot)[i] + 0.0)) * SCATTER;
    }
    return (int) (hash >>> Integer.SIZE);
  }

  private static boolean areEqual(SlotMatrix rows, int i, int j) {
    for (int slot = 0; slot < rows.slotCount(); slot++) {
      if (rows.columns(slot)[i] != rows.columns(slot)[j]
          || rows.values(slot)[i] != rows.values(slot)[j]) {
        return false;
      }
    }
    return true;
  }

  int count() {
    return z.rowCount();
  }

  /** Sets {@code bySite} to the sums of {@code byRow}. */
  void sum(double[] byRow, double[] bySite) {
    Arrays.fill(bySite, 0);
    for (int i = 0; i < ofRow.length; i++) {
      bySite[ofRow[i]] += byRow[i];
    }
  }
}
