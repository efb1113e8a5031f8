package org.coxmej.linalg;

/** The positions of an array of keys, grouped by key. Each group keeps its positions in order. */
public final class Buckets {
  private final int[] start;
  private final int[] members;

  /** Groups the positions whose key is in {@code [0, count)}, and leaves out the others. */
  public Buckets(int[] keys, int count) {
    start = new int[count + 1];
    for (int key : keys) {
      if (key >= 0 && key < count) {
        start[key + 1]++;
      }
    }
    for (int key = 0; key < count; key++) {
      start[key + 1] += start[key];
    }
    members = new int[start[count]];
    int[] next = start.clone();
    for (int i = 0; i < keys.length; i++) {
      if (keys[i] >= 0 && keys[i] < count) {
        members[next[keys[i]]++] = i;
      }
    }
  }

  /** The number of groups. */
  public int count() {
    return start.length - 1;
  }

  /** Where a group begins in {@link #members}. It ends where the next begins. */
  public int start(int key) {
    return start[key];
  }

  /** The size of a group. */
  public int size(int key) {
    return start[key + 1] - start[key];
  }

  /** All groups, end to end. Not a copy. */
  public int[] members() {
    return members;
  }

  /** Each position's place within its group, when no position was left out. */
  public int[] places() {
    int[] place = new int[members.length];
    for (int key = 0; key < count(); key++) {
      for (int at = start[key]; at < start[key + 1]; at++) {
        place[members[at]] = at - start[key];
      }
    }
    return place;
  }

  /** The cells of a square for each bucket. */
  public double sumOfSquaredSizes() {
    double sum = 0;
    for (int bucket = 0; bucket < count(); bucket++) {
      sum += (double) size(bucket) * size(bucket);
    }
    return sum;
  }
}
