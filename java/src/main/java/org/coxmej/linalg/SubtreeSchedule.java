package org.coxmej.linalg;

import java.util.Arrays;
import java.util.stream.IntStream;

/** Splits a tree of supernodes into runs of whole subtrees, which are independent, and a trunk. */
final class SubtreeSchedule {
  /** Enough runs to share out evenly, and a number that does not depend on the threads. */
  private static final int RUNS = 32;

  final int[] runStart;
  final int[] runEnd;
  final int[] trunk;

  /** The columns of the trunk, and the place in that list of each of them. */
  final int[] trunkColumns;

  final int[] trunkPlace;
  private final double work;

  SubtreeSchedule(Supernodes nodes) {
    int count = nodes.count();
    work = nodes.work();
    double[] subtreeWork = nodes.work.clone();
    for (int s = 0; s < count; s++) {
      if (nodes.parent[s] >= 0) {
        subtreeWork[nodes.parent[s]] += subtreeWork[s];
      }
    }
    double limit = work / RUNS;
    int[] starts = new int[count];
    int[] ends = new int[count];
    int[] heavy = new int[count];
    int runs = 0;
    int heavyCount = 0;
    int start = 0;
    double runWork = 0;
    for (int s = 0; s < count; s++) {
      if (subtreeWork[s] > limit) {
        heavy[heavyCount++] = s;
        start = s + 1;
        continue;
      }
      runWork += nodes.work[s];
      boolean endsSubtree = nodes.parent[s] < 0 || subtreeWork[nodes.parent[s]] > limit;
      if (endsSubtree && (runWork > limit || s + 1 == count || subtreeWork[s + 1] > limit)) {
        starts[runs] = start;
        ends[runs++] = s + 1;
        start = s + 1;
        runWork = 0;
      }
    }
    runStart = Arrays.copyOf(starts, runs);
    runEnd = Arrays.copyOf(ends, runs);
    trunk = Arrays.copyOf(heavy, heavyCount);
    trunkColumns =
        Arrays.stream(trunk)
            .flatMap(s -> IntStream.range(nodes.first[s], nodes.first[s + 1]))
            .toArray();
    trunkPlace = new int[nodes.nodeOf.length];
    for (int k = 0; k < trunkColumns.length; k++) {
      trunkPlace[trunkColumns[k]] = k;
    }
  }

  int runCount() {
    return runStart.length;
  }

  /** Visits each supernode after its children. */
  void upwards(Workers workers, Workers.Task visit) {
    workers.forEach(
        runStart.length,
        work,
        (run, lane) -> {
          for (int s = runStart[run]; s < runEnd[run]; s++) {
            visit.run(s, lane);
          }
        });
    for (int s : trunk) {
      workers.checkCancelled();
      visit.run(s, 0);
    }
  }

  /** Visits each supernode before its children, in about so many operations. */
  void downwards(Workers workers, double operations, Workers.Task visit) {
    for (int k = trunk.length - 1; k >= 0; k--) {
      workers.checkCancelled();
      visit.run(trunk[k], 0);
    }
    workers.forEach(
        runStart.length,
        operations,
        (run, lane) -> {
          for (int s = runEnd[run] - 1; s >= runStart[run]; s--) {
            visit.run(s, lane);
          }
        });
  }

  /** Whether a supernode is visited while no other is. */
  boolean inTrunk(int supernode) {
    return Arrays.binarySearch(trunk, supernode) >= 0;
  }
}
