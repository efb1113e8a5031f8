package org.coxmej.linalg;

import java.util.Arrays;

/**
 * The {@code L D L'} of a sparse matrix whose columns hold only a few entries. On those, looking up
 * each update in a list is faster than the supernodes of a {@link SparseLdl}. An instance serves
 * one caller.
 */
public final class IndexedLdl {
  private final IndexedPattern plan;
  private final Workers workers;

  /** As the plan lays them out, with the reciprocals of D on the diagonal. */
  private final double[] values;

  private final double[] work;
  private volatile boolean definite;

  /** Allocates the factor. */
  public IndexedLdl(IndexedPattern plan, Workers workers) {
    this.plan = plan;
    this.workers = workers;
    values = new double[plan.rows.length];
    work = new double[plan.nodeOf.length];
  }

  /**
   * Factors the matrix with these leading entries on the pattern, plus a diagonal. Returns whether
   * it is positive definite.
   */
  public boolean factor(double[] entries, double[] diagonal) {
    Arrays.fill(values, 0);
    Vectors.scatterAdd(entries, plan.entryPlace, values);
    definite = true;
    forEachRun(plan.targets.length, (from, to) -> factorRun(from, to, diagonal));
    return definite;
  }

  private void forEachRun(double updates, Workers.Run run) {
    int[] start = plan.runStart;
    workers.forEach(
        start.length - 1,
        updates + 2.0 * values.length,
        (k, lane) -> run.over(start[k], start[k + 1]));
  }

  private void factorRun(int from, int to, double[] diagonal) {
    for (int j = from; j < to; j++) {
      double pivot = values[j] + diagonal[plan.nodeOf[j]];
      if (!(pivot > 0)) {
        definite = false;
      }
      values[j] = 1 / pivot;
      eliminate(j);
    }
  }

  /** Takes column j out of the later ones. */
  private void eliminate(int j) {
    int[] targets = plan.targets;
    int end = plan.start[j + 1];
    int next = plan.targetStart[j];
    for (int first = plan.start[j]; first < end; first++) {
      double multiplier = values[first] * values[j];
      values[plan.rows[first]] -= multiplier * values[first];
      for (int second = first + 1; second < end; second++) {
        values[targets[next++]] -= multiplier * values[second];
      }
      values[first] = multiplier;
    }
  }

  /** Solves {@code A y = x} on the leading places of x and y, which may be the same array. */
  public void solve(double[] x, double[] y) {
    forEachRun(
        0,
        (from, to) -> {
          forward(from, to, x);
          backward(from, to, y);
        });
  }

  private void forward(int from, int to, double[] x) {
    for (int j = from; j < to; j++) {
      work[j] = x[plan.nodeOf[j]];
    }
    int[] rows = plan.rows;
    int[] columns = plan.columns;
    for (int at = plan.start[from], end = plan.start[to]; at < end; at++) {
      work[rows[at]] -= values[at] * work[columns[at]];
    }
  }

  private void backward(int from, int to, double[] y) {
    int[] rows = plan.rows;
    int[] start = plan.start;
    for (int j = to - 1; j >= from; j--) {
      double sum = work[j] * values[j];
      for (int at = start[j + 1] - 1; at >= start[j]; at--) {
        sum -= values[at] * work[rows[at]];
      }
      work[j] = sum;
      y[plan.nodeOf[j]] = sum;
    }
  }
}
