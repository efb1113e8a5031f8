package org.coxmej.pedigree;

import java.util.Arrays;
import java.util.List;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;

/** People and their parents, in any order. People are numbered from 0, and -1 is nobody. */
public final class Pedigree {
  /** Somebody is their own ancestor. */
  public static final class AncestryLoop extends IllegalArgumentException {
    private static final long serialVersionUID = 1;

    private final int[] people;

    AncestryLoop(int[] people) {
      super("these people are their own ancestors: " + Arrays.toString(people));
      this.people = people;
    }

    /** Each is a child of the next, and the last a child of the first. */
    public int[] people() {
      return people.clone();
    }
  }

  private static final byte OPEN = 1;
  private static final byte DONE = 2;

  /** An identical twin has the genes of another, who stands here as both parents. */
  final int[] father;

  final int[] mother;
  final boolean[] isTwin;

  /** Everyone after their parents. */
  final int[] order;

  /** {@code twin} is -1, or an identical twin whose own entry is -1. */
  public Pedigree(int[] father, int[] mother, int[] twin) {
    int size = father.length;
    for (int[] relatives : List.of(father, mother, twin)) {
      Require.length(relatives.length, size, "a list of relatives");
      for (int relative : relatives) {
        Require.that(relative >= -1 && relative < size, "a relative is not in the pedigree");
      }
    }
    this.father = father.clone();
    this.mother = mother.clone();
    isTwin = new boolean[size];
    for (int i = 0; i < size; i++) {
      if (twin[i] >= 0) {
        Require.that(
            twin[twin[i]] < 0 && father[i] == father[twin[i]] && mother[i] == mother[twin[i]],
            "identical twins must have the same parents");
        isTwin[i] = true;
        this.father[i] = this.mother[i] = twin[i];
      }
    }
    order = parentsFirst(this.father, this.mother);
  }

  /** A depth-first search without recursion, since a line of descent can be long. */
  private static int[] parentsFirst(int[] father, int[] mother) {
    int[] order = new int[father.length];
    int[] path = new int[father.length];
    byte[] state = new byte[father.length];
    int count = 0;
    for (int seed = 0; seed < father.length; seed++) {
      path[0] = seed;
      for (int depth = state[seed] == DONE ? -1 : 0; depth >= 0; ) {
        int person = path[depth];
        state[person] = OPEN;
        int parent =
            father[person] >= 0 && state[father[person]] != DONE ? father[person] : mother[person];
        if (parent < 0 || state[parent] == DONE) {
          state[person] = DONE;
          order[count++] = person;
          depth--;
        } else if (state[parent] == OPEN) {
          throw new AncestryLoop(
              Arrays.stream(path, 0, depth + 1).dropWhile(other -> other != parent).toArray());
        } else {
          path[++depth] = parent;
        }
      }
    }
    return order;
  }

  /** The number of people. */
  public int size() {
    return order.length;
  }

  /** For an identical twin, the first twin stands as both parents. */
  public int fatherOf(int person) {
    return father[person];
  }

  /** As {@link #fatherOf}. */
  public int motherOf(int person) {
    return mother[person];
  }

  /** The kinship matrix, in time and memory proportional to its entries. */
  public SparseSymmetric kinship(Workers workers) {
    return new Kinship(this, workers).toMatrix();
  }
}
