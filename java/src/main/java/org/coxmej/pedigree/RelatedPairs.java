package org.coxmej.pedigree;

import java.util.Arrays;

/**
 * Estimates how many entries a kinship matrix has, in time linear in the people.
 *
 * <p>Two people are related if they share an ancestor. So the relatives of a sample of people are
 * found by marking their ancestors, and then all who descend from those. Each bit of a word follows
 * one person of the sample.
 */
final class RelatedPairs {
  private static final int WORDS = 4;

  /** The largest counts are left out, so that one lucky hit on a big family decides nothing. */
  private static final int LEFT_OUT = 8;

  /** Sampling at multiples of this fraction falls in step with no regular family size. */
  private static final double GOLDEN_SECTION = 0.6180339887498949;

  private RelatedPairs() {}

  /** A low estimate of the entries in one triangle. */
  static double atLeast(Pedigree pedigree) {
    int size = pedigree.order.length;
    if (size == 0) {
      return 0;
    }
    int[] relatives = new int[WORDS * Long.SIZE];
    long[] marks = new long[size];
    for (int first = 0; first < relatives.length; first += Long.SIZE) {
      Arrays.fill(marks, 0);
      for (int bit = 0; bit < Long.SIZE; bit++) {
        marks[(int) ((first + bit) * GOLDEN_SECTION % 1 * size)] |= 1L << bit;
      }
      markRelatives(pedigree, marks);
      for (long mark : marks) {
        for (long rest = mark; rest != 0; rest &= rest - 1) {
          relatives[first + Long.numberOfTrailingZeros(rest)]++;
        }
      }
    }
    Arrays.sort(relatives);
    double sum = 0;
    for (int k = 0; k < relatives.length - LEFT_OUT; k++) {
      sum += relatives[k];
    }
    return sum / relatives.length * size / 2;
  }

  private static void markRelatives(Pedigree pedigree, long[] marks) {
    int[] father = pedigree.father;
    int[] mother = pedigree.mother;
    for (int at = marks.length - 1; at >= 0; at--) {
      int person = pedigree.order[at];
      if (father[person] >= 0) {
        marks[father[person]] |= marks[person];
      }
      if (mother[person] >= 0) {
        marks[mother[person]] |= marks[person];
      }
    }
    for (int person : pedigree.order) {
      marks[person] |= father[person] < 0 ? 0 : marks[father[person]];
      marks[person] |= mother[person] < 0 ? 0 : marks[mother[person]];
    }
  }
}
