package org.coxmej.inference;

import java.util.Arrays;
import org.coxmej.linalg.Buckets;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/**
 * The weighted sum over some rows of their risk by each of some times, or of the area under it, and
 * its derivatives for a {@link Linearisation}. Each row's risk is averaged over a normal effect.
 *
 * <p>A row has a <i>cell</i> for each period of its stratum, in which its relative risk is
 * constant. With one period, its risk is a smooth function of two numbers: its log relative risk
 * and its effect's standard deviation. The nodes of an interpolation in those then stand in for the
 * rows, so that the work grows with the rows plus the event times, and not with their product.
 */
public final class AverageRisk {
  /** A log relative risk beyond this leaves a risk of 0 or 1, and would overflow. */
  static final double LARGEST_LOG = 200;

  /** The width of the panels of standard deviations. */
  private static final double DEVIATION_PANEL = 0.5;

  /**
   * The baseline hazard.
   *
   * @param time the event times of all strata, end to end
   * @param cumulative the hazard up to each, within its stratum
   * @param firstTime each stratum's first event time, and last the number of times
   * @param periodEnds the rising counts of times after which relative risks may change
   */
  @SuppressWarnings("ArrayRecordComponent") // It is read, and never compared.
  public record Curve(double[] time, double[] cumulative, int[] firstTime, int[] periodEnds) {
    /** Checks that the lists agree. */
    public Curve {
      Require.finite(cumulative, time.length, "the baseline hazard");
      Require.indices(firstTime, time.length + 1, "the first times of the strata");
    }
  }

  /**
   * Rows to average, each with its stratum, its weight and the standard deviation of its effect.
   * Its cells are those of {@code logRisk} from {@code firstCell} on.
   */
  @SuppressWarnings("ArrayRecordComponent") // They are read, and never compared.
  public record Rows(
      int[] stratum, double[] weight, double[] deviation, int[] firstCell, double[] logRisk) {
    /** Checks that the lists agree. */
    public Rows {
      Require.finite(weight, stratum.length, "the weights of the rows");
      Require.finite(deviation, stratum.length, "the standard deviations of the effects");
      Require.length(firstCell.length, stratum.length, "the list of first cells");
      Require.indices(firstCell, logRisk.length, "the first cells");
      Require.finite(logRisk, logRisk.length, "the log relative risks");
    }

    double bounded(int cell) {
      return Math.max(-LARGEST_LOG, Math.min(LARGEST_LOG, logRisk[cell]));
    }
  }

  /** Takes the derivatives in the cells' log relative risks. */
  @FunctionalInterface
  public interface Cells {
    /** The derivative of time j's increment is {@code weight * derivatives[j]}. */
    void add(int cell, double weight, double[] derivatives);
  }

  /** Takes the derivatives in the jumps of the baseline hazard. */
  @FunctionalInterface
  public interface Jumps {
    /** One time's sum has this derivative in each of the jumps {@code from <= k < to}. */
    void add(int time, int from, int to, double derivative);
  }

  private final Curve baseline;
  private final double[] times;
  private final boolean isArea;
  private final @Nullable StratumRisk[] strata;
  private final double[] increments;
  private final NormalMixture mixture = new NormalMixture();

  /** The {@code times} must rise. With {@code isArea} the sum is that of the time lost. */
  public AverageRisk(Curve baseline, double[] times, boolean isArea) {
    Require.that(times.length > 0 && Vectors.allFinite(times), "the times must be finite");
    for (int j = 1; j < times.length; j++) {
      Require.that(times[j - 1] <= times[j], "the times must rise");
    }
    this.baseline = baseline;
    this.times = times;
    this.isArea = isArea;
    strata = new StratumRisk[baseline.firstTime.length - 1];
    Memory.requireDoubles(50.0 * strata.length * times.length + 8.0 * baseline.time.length);
    increments = new double[times.length];
  }

  /** Counts some more rows. Their derivatives go to {@code cells}, if that is not null. */
  public void add(Rows rows, @Nullable Cells cells, Workers workers) {
    Require.indices(rows.stratum, strata.length, "the strata of the rows");
    Buckets byStratum = new Buckets(rows.stratum, strata.length);
    for (int s = 0; s < strata.length; s++) {
      if (byStratum.size(s) > 0) {
        int first = byStratum.start(s);
        int[] members = Arrays.copyOfRange(byStratum.members(), first, first + byStratum.size(s));
        StratumRisk stratum = stratum(s);
        if (stratum.periodCount() != 1 || !addByNodes(stratum, rows, members, cells, workers)) {
          addEach(stratum, rows, members, cells, workers);
        }
      }
    }
  }

  private StratumRisk stratum(int s) {
    StratumRisk stratum = strata[s];
    if (stratum == null) {
      int[] first = baseline.firstTime;
      stratum = strata[s] = new StratumRisk(baseline, first[s], first[s + 1], times, isArea);
    }
    return stratum;
  }

  private void addEach(
      StratumRisk stratum, Rows rows, int[] members, @Nullable Cells cells, Workers workers) {
    double[] risks = new double[stratum.periodCount()];
    double[][] derivatives = new double[risks.length][times.length];
    for (int row : members) {
      workers.checkCancelled();
      int first = rows.firstCell[row];
      Require.that(first + risks.length <= rows.logRisk.length, "a row lacks some of its cells");
      Arrays.setAll(risks, period -> Math.exp(rows.bounded(first + period)));
      mixture.spread(rows.deviation[row]);
      stratum.add(risks, mixture, rows.weight[row], increments, derivatives);
      for (int period = 0; cells != null && period < risks.length; period++) {
        cells.add(first + period, rows.weight[row], derivatives[period]);
      }
    }
  }

  /** Does nothing, and gives false, if there would be as many nodes as rows. */
  private boolean addByNodes(
      StratumRisk stratum, Rows rows, int[] members, @Nullable Cells cells, Workers workers) {
    double[] logRisks = new double[members.length];
    Arrays.setAll(logRisks, i -> rows.bounded(rows.firstCell[members[i]]));
    var grid =
        new Grid(
            new Interpolation(logRisks, 1),
            new Interpolation(Vectors.gather(rows.deviation, members), DEVIATION_PANEL));
    if (grid.size() >= members.length) {
      return false;
    }
    double[] shares = new double[(int) grid.size()];
    for (int i = 0; i < members.length; i++) {
      for (int k = grid.locate(i) - 1; k >= 0; k--) {
        shares[grid.nodes[k]] += rows.weight[members[i]] * grid.weights[k];
      }
    }
    double[][][] atNodes = new double[shares.length][1][times.length];
    int across = grid.logRisks.nodeCount();
    for (int node = 0; node < shares.length; node++) {
      workers.checkCancelled();
      mixture.spread(grid.deviations.node(node / across));
      double[] risk = {Math.exp(grid.logRisks.node(node % across))};
      stratum.add(risk, mixture, shares[node], increments, atNodes[node]);
    }
    double[] derivatives = new double[times.length];
    for (int i = 0; cells != null && i < members.length; i++) {
      Arrays.fill(derivatives, 0);
      for (int k = grid.locate(i) - 1; k >= 0; k--) {
        Vectors.addScaled(derivatives, grid.weights[k], atNodes[grid.nodes[k]][0]);
      }
      cells.add(rows.firstCell[members[i]], rows.weight[members[i]], derivatives);
    }
    return true;
  }

  /** The pairs of the nodes of two interpolations. */
  private static final class Grid {
    final Interpolation logRisks;
    final Interpolation deviations;
    final int[] nodes = new int[Interpolation.ORDER * Interpolation.ORDER];
    final double[] weights = new double[nodes.length];
    private final double[] ofRisk = new double[Interpolation.ORDER];
    private final double[] ofDeviation = new double[Interpolation.ORDER];

    Grid(Interpolation logRisks, Interpolation deviations) {
      this.logRisks = logRisks;
      this.deviations = deviations;
    }

    long size() {
      return (long) logRisks.nodeCount() * deviations.nodeCount();
    }

    /** Fills {@code nodes} and {@code weights} for a row, and returns their number. */
    int locate(int row) {
      int across = logRisks.weights(row, ofRisk);
      int down = deviations.weights(row, ofDeviation);
      int corner = deviations.firstNode(row) * logRisks.nodeCount() + logRisks.firstNode(row);
      int count = 0;
      for (int d = 0; d < down; d++) {
        for (int r = 0; ofDeviation[d] != 0 && r < across; r++) {
          nodes[count] = corner + d * logRisks.nodeCount() + r;
          weights[count++] = ofDeviation[d] * ofRisk[r];
        }
      }
      return count;
    }
  }

  /** The sum at each time. */
  public double[] sums() {
    return totals(increments);
  }

  /** From each time's increment to its total: an area includes those of the earlier times. */
  public double[] totals(double[] byTime) {
    double[] totals = byTime.clone();
    for (int j = 1; isArea && j < totals.length; j++) {
      totals[j] += totals[j - 1];
    }
    return totals;
  }

  /** Gives the derivatives of the sums in the baseline's jumps. */
  public void addJumps(Jumps jumps) {
    for (int s = 0; s < strata.length; s++) {
      StratumRisk stratum = strata[s];
      if (stratum != null) {
        stratum.addJumps(jumps, baseline.firstTime[s]);
      }
    }
  }
}
