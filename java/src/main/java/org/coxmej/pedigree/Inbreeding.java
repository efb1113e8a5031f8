package org.coxmej.pedigree;

import java.util.Arrays;
import org.coxmej.linalg.Buckets;
import org.coxmej.linalg.PerLane;
import org.coxmej.linalg.Workers;

/**
 * Each person's inbreeding F, and the variance D of their genes given their parents'.
 *
 * <p>Twice the kinship is {@code A = T D T'}, where T passes half of each parent's genes on. A
 * child's F is half its parents' entry of A. One sweep up from a father and one down give his
 * column of A, and both need only the ancestors of him and his mates. So a generation takes one
 * pair of sweeps for each father, however many children he has.
 */
public final class Inbreeding {
  private final Pedigree pedigree;
  private final double[] inbreeding;
  private final double[] sampling;

  /** Computes them for everyone. */
  public Inbreeding(Pedigree pedigree, Workers workers) {
    this.pedigree = pedigree;
    int size = pedigree.size();
    inbreeding = new double[size];
    sampling = new double[size];
    Buckets generations = generations();
    PerLane<Sweeps> sweeps = new PerLane<>(workers, Sweeps::new);
    for (int generation = 0; generation < generations.count(); generation++) {
      int from = generations.start(generation);
      int to = generations.start(generation + 1);
      int[] starts = paternalRuns(generations.members(), from, to);
      workers.forEach(
          starts.length - 1,
          100.0 * generation * (to - from),
          (k, lane) -> sweeps.get(lane).fill(generations.members(), starts[k], starts[k + 1]));
    }
  }

  /** By the length of the longest line of ancestors, and within that by father. */
  private Buckets generations() {
    int size = pedigree.size();
    int[] depth = new int[size];
    int deepest = 0;
    for (int person : pedigree.order) {
      int father = pedigree.father[person];
      int mother = pedigree.mother[person];
      depth[person] =
          Math.max(father < 0 ? 0 : depth[father] + 1, mother < 0 ? 0 : depth[mother] + 1);
      deepest = Math.max(deepest, depth[person]);
    }
    int[] fathers = new int[size];
    Arrays.setAll(fathers, person -> pedigree.father[person] + 1);
    int[] byFather = new Buckets(fathers, size + 1).members();
    int[] depths = new int[size];
    Arrays.setAll(depths, k -> depth[byFather[k]]);
    Buckets generations = new Buckets(depths, deepest + 1);
    int[] members = generations.members();
    Arrays.setAll(members, k -> byFather[members[k]]);
    return generations;
  }

  private int[] paternalRuns(int[] people, int from, int to) {
    int[] starts = new int[to - from + 1];
    int count = 0;
    for (int k = from; k < to; k++) {
      if (k == from || pedigree.father[people[k]] != pedigree.father[people[k - 1]]) {
        starts[count++] = k;
      }
    }
    starts[count] = to;
    return Arrays.copyOf(starts, count + 1);
  }

  /** The diagonal of A, less 1. Not a copy. */
  public double[] coefficients() {
    return inbreeding;
  }

  /** D, which is 0 for an identical twin. Not a copy. */
  public double[] samplingVariances() {
    return sampling;
  }

  /** The work arrays of one thread. */
  private final class Sweeps {
    private final double[] column = new double[inbreeding.length];
    private final boolean[] isListed = new boolean[column.length];

    /** The ancestors so far, each after their parents. */
    private final int[] listed = new int[column.length];

    private final int[] path = new int[column.length];
    private int count;

    /** For a run of {@code people} with one father. */
    void fill(int[] people, int from, int to) {
      int father = pedigree.father[people[from]];
      count = 0;
      list(father);
      int ofFather = count;
      for (int k = from; k < to && father >= 0; k++) {
        list(pedigree.mother[people[k]]);
      }
      if (father >= 0) {
        sweep(father, ofFather);
      }
      for (int k = from; k < to; k++) {
        describe(people[k], father);
      }
      for (int k = 0; k < count; k++) {
        column[listed[k]] = 0;
        isListed[listed[k]] = false;
      }
    }

    private void describe(int child, int father) {
      int mother = pedigree.mother[child];
      if (pedigree.isTwin[child]) {
        inbreeding[child] = inbreeding[father];
        return;
      }
      inbreeding[child] = father < 0 || mother < 0 ? 0 : column[mother] / 2;
      double passed =
          (father < 0 ? 0 : 1 + inbreeding[father]) + (mother < 0 ? 0 : 1 + inbreeding[mother]);
      sampling[child] = 1 - passed / 4;
    }

    private void list(int person) {
      path[0] = person;
      for (int depth = isOpen(person) ? 0 : -1; depth >= 0; ) {
        int own = path[depth];
        int parent = isOpen(pedigree.father[own]) ? pedigree.father[own] : pedigree.mother[own];
        if (isOpen(parent)) {
          path[++depth] = parent;
        } else {
          isListed[own] = true;
          listed[count++] = own;
          depth--;
        }
      }
    }

    private boolean isOpen(int person) {
      return person >= 0 && !isListed[person];
    }

    private void sweep(int father, int ofFather) {
      column[father] = 1;
      for (int k = ofFather - 1; k >= 0; k--) {
        int own = listed[k];
        pass(pedigree.father[own], column[own] / 2);
        pass(pedigree.mother[own], column[own] / 2);
      }
      for (int k = 0; k < count; k++) {
        int own = listed[k];
        double inherited = valueOf(pedigree.father[own]) + valueOf(pedigree.mother[own]);
        column[own] = sampling[own] * column[own] + inherited / 2;
      }
    }

    private void pass(int parent, double share) {
      if (parent >= 0) {
        column[parent] += share;
      }
    }

    private double valueOf(int parent) {
      return parent < 0 ? 0 : column[parent];
    }
  }
}
