package org.coxmej.linalg;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Plans a symmetric matrix that is filled many times from the same lists of contributions. Register
 * the lists, call {@link #finish}, and each list's array then says which entry each item adds to.
 */
public final class SparseAssembly {
  private final int size;
  private final List<int[]> firsts = new ArrayList<>();
  private final List<int[]> seconds = new ArrayList<>();
  private final List<int[]> places = new ArrayList<>();

  /** For a matrix of order {@code size}. */
  public SparseAssembly(int size) {
    this.size = size;
  }

  /** Registers the entries {@code (first[k], second[k])}, in either triangle. */
  public int[] register(int[] first, int[] second) {
    Require.length(second.length, first.length, "the list of columns");
    int[] place = new int[first.length];
    firsts.add(first);
    seconds.add(second);
    places.add(place);
    return place;
  }

  /**
   * The pattern of the registered entries and of {@code base}, which covers the leading columns.
   * {@code basePlace} receives the place of each entry of the base.
   */
  public SparsePattern finish(SparsePattern base, int[] basePlace) {
    int[] start = new int[size + 1];
    for (int list = 0; list < firsts.size(); list++) {
      int[] first = firsts.get(list);
      int[] second = seconds.get(list);
      for (int k = 0; k < first.length; k++) {
        start[Math.min(first[k], second[k]) + 1]++;
      }
    }
    for (int j = 0; j < size; j++) {
      start[j + 1] = Math.addExact(start[j + 1], start[j]);
    }
    // Each item first gets its place in a list by column, and that list then gets the entries.
    int[] items = new int[start[size]];
    int[] next = start.clone();
    for (int list = 0; list < firsts.size(); list++) {
      int[] first = firsts.get(list);
      int[] second = seconds.get(list);
      int[] place = places.get(list);
      for (int k = 0; k < first.length; k++) {
        place[k] = next[Math.min(first[k], second[k])]++;
        items[place[k]] = Math.max(first[k], second[k]);
      }
    }
    SparsePattern pattern = mergeColumns(start, items, base, basePlace);
    for (int[] place : places) {
      for (int k = 0; k < place.length; k++) {
        place[k] = items[place[k]];
      }
    }
    return pattern;
  }

  /** Replaces each item's row by its entry. */
  private SparsePattern mergeColumns(
      int[] itemStart, int[] items, SparsePattern base, int[] basePlace) {
    int[] start = new int[size + 1];
    int[] rows = new int[Math.addExact(items.length, base.entryCount())];
    int[] entryOfRow = new int[size];
    Arrays.fill(entryOfRow, -1);
    int count = 0;
    for (int j = 0; j < size; j++) {
      int baseFrom = base.columnStart()[Math.min(j, base.size())];
      int baseTo = base.columnStart()[Math.min(j + 1, base.size())];
      for (int at = baseFrom; at < baseTo; at++) {
        entryOfRow[base.rows()[at]] = count;
        rows[count++] = base.rows()[at];
      }
      for (int at = itemStart[j]; at < itemStart[j + 1]; at++) {
        if (entryOfRow[items[at]] < start[j]) {
          entryOfRow[items[at]] = count;
          rows[count++] = items[at];
        }
      }
      Arrays.sort(rows, start[j], count);
      for (int at = start[j]; at < count; at++) {
        entryOfRow[rows[at]] = at;
      }
      for (int at = baseFrom; at < baseTo; at++) {
        basePlace[at] = entryOfRow[base.rows()[at]];
      }
      for (int at = itemStart[j]; at < itemStart[j + 1]; at++) {
        items[at] = entryOfRow[items[at]];
      }
      start[j + 1] = count;
    }
    return new SparsePattern(start, Arrays.copyOf(rows, count));
  }
}
