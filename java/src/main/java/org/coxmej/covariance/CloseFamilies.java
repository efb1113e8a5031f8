package org.coxmej.covariance;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.coxmej.linalg.Buckets;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.SymmetricProducts;
import org.coxmej.linalg.Triplets;

/**
 * Small families of close relatives in some large matrices. A family keeps all its entries, so the
 * blocks of a valid covariance are one too.
 */
final class CloseFamilies {
  /** Between the correlation of half-siblings and that of cousins. */
  private static final double LEAST_CORRELATION = 0.18;

  /** A family's cost grows with the square of its size. */
  private static final int LARGEST_FAMILY = 24;

  private record Pair(int first, int second, double correlation) {}

  private static final Comparator<Pair> CLOSEST_FIRST =
      Comparator.comparingDouble(Pair::correlation).reversed();

  private final Buckets families;

  /** Joins the closest pairs first, while their families stay small. */
  CloseFamilies(List<SymmetricProducts> matrices) {
    int size = matrices.get(0).size();
    List<Pair> pairs = new ArrayList<>();
    for (SymmetricProducts matrix : matrices) {
      double typical =
          IntStream.range(0, size).mapToDouble(j -> matrix.entry(j, j)).average().orElse(1);
      for (int j = 0; j < size && typical > 0; j++) {
        int first = j;
        List<Pair> own = new ArrayList<>();
        matrix.listLarge(
            j,
            LEAST_CORRELATION * typical,
            i -> own.add(new Pair(first, i, Math.abs(matrix.entry(first, i)) / typical)));
        own.stream().sorted(CLOSEST_FIRST).limit(LARGEST_FAMILY).forEach(pairs::add);
      }
    }
    pairs.sort(CLOSEST_FIRST);
    int[] parent = IntStream.range(0, size).toArray();
    int[] counts = IntStream.range(0, size).map(j -> 1).toArray();
    for (Pair pair : pairs) {
      int left = root(parent, pair.first);
      int right = root(parent, pair.second);
      if (left != right && counts[left] + counts[right] <= LARGEST_FAMILY) {
        parent[right] = left;
        counts[left] += counts[right];
      }
    }
    families = new Buckets(IntStream.range(0, size).map(j -> root(parent, j)).toArray(), size);
  }

  private static int root(int[] parent, int member) {
    return parent[member] == member ? member : root(parent, parent[member]);
  }

  /** The entries of one of the matrices within the families. */
  SparseSymmetric blocksOf(SymmetricProducts matrix) {
    Triplets entries = new Triplets(matrix.size(), (int) families.sumOfSquaredSizes());
    int[] members = families.members();
    for (int family = 0; family < families.count(); family++) {
      for (int a = families.start(family); a < families.start(family + 1); a++) {
        for (int b = families.start(family); b <= a; b++) {
          entries.add(members[a], members[b], matrix.entry(members[a], members[b]));
        }
      }
    }
    return entries.toMatrix();
  }
}
