package org.coxmej.survival;

import java.util.Arrays;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.SparseSymmetric;

/**
 * The dense part M of the information as {@code F T^-1 F'}, with F and T sparse.
 *
 * <p>A <i>bin</i> is a run of event times within one <i>segment</i>, which is a stratum or a part
 * of one that shares no row with the rest. Pooled over bins, {@code M = sum of v[B] c[B] c[B]'},
 * where {@code c[B][i]} is row i's risk times the share of the bin's hazard that the row meets.
 *
 * <p>F has a row for each data row and a column, or <i>node</i>, for each bin. Its entries are the
 * <i>links</i>. In the cumulative basis a node stands for the sum of the bins so far: a row then
 * links only to the nodes around its entry and exit, and T is tridiagonal. A single time with Efron
 * ties has a second node, which makes it exact.
 *
 * <p>A <i>hub</i> is a node that is numbered last, so that a factorisation leaves it to the end.
 * That pays for a node with many links, whose early elimination would join all their groups.
 */
public final class PooledInformation {
  /** The cumulative basis loses as many digits as v falls by, from one bin to a later one. */
  private static final double LARGEST_FALL = 1e8;

  /** A segment with this many rows for each bin links each of its nodes to many groups. */
  private static final int LEAST_ROWS_PER_HUB = 8;

  /** Which nodes a factorisation should leave to the end. */
  public enum Hubs {
    NONE,
    CROWDED,
    ALL
  }

  /** The numbers of an event time of which a link's weight is one, times the row's risk. */
  enum Part {
    ONE,
    /** The share of its bin's hazard up to and with the time. */
    SHARE,
    REST,
    /** The same for the time's events, which under Efron's rule leave during it. */
    EVENT_SHARE,
    EVENT_REST,
    /** What those events add in a bin of one time. */
    TIE;

    private static final int COUNT = values().length;

    @SuppressWarnings("EnumOrdinal") // The places last no longer than one fit.
    int at(int time) {
      return COUNT * time + ordinal();
    }
  }

  final TimeBins bins;
  private final RiskSets sets;
  private final boolean cumulative;
  private final int[] node;

  /** The node of the segment's previous bin, and that of the bin's ties; -1 for none. */
  private final int[] previousNode;

  private final int[] tieNode;
  private final int firstHub;
  private int nodeCount;

  final double[] parts;
  final double[] variance;

  /** Each link's place in the parts, and its sign. */
  int[] linkParts;

  byte[] linkSigns;
  private int[] linkRows;
  private int[] linkNodes;
  private final double[] linkWeights;
  private int links;

  /** Chooses the basis by the risks at the likelihood's current point. */
  public PooledInformation(TimeBins bins, Hubs hubs, PartialLikelihood at) {
    this.bins = bins;
    sets = bins.sets;
    node = new int[bins.count()];
    previousNode = new int[node.length];
    tieNode = new int[node.length];
    variance = new double[node.length];
    parts = new double[Math.multiplyExact(Part.COUNT, sets.timeCount())];
    numberNodes(hubs, false, at);
    firstHub = nodeCount;
    numberNodes(hubs, true, at);
    pool(at);
    cumulative = largestFall() <= LARGEST_FALL;
    linkRows = new int[2 * sets.rowCount()];
    linkNodes = new int[linkRows.length];
    linkParts = new int[linkRows.length];
    linkSigns = new byte[linkRows.length];
    linkAll(at);
    resizeLinks(links);
    linkWeights = new double[links];
  }

  private void numberNodes(Hubs hubs, boolean ofHubs, PartialLikelihood at) {
    for (int segment = 0; segment < sets.segmentCount(); segment++) {
      int firstTime = sets.segmentStart[segment];
      int endTime = sets.segmentStart[segment + 1];
      int first = bins.binOfTime[firstTime];
      int end = bins.binOfTime[endTime - 1] + 1;
      int rows = sets.firstRow[endTime] - sets.firstRow[firstTime];
      boolean crowded = rows / (end - first) >= LEAST_ROWS_PER_HUB;
      if (ofHubs == (hubs == Hubs.ALL || (hubs == Hubs.CROWDED && crowded))) {
        for (int bin = first; bin < end; bin++) {
          tieNode[bin] = bins.isSingle(bin) && at.isTied(bins.start[bin]) ? nodeCount++ : -1;
          previousNode[bin] = bin == first ? -1 : node[bin - 1];
          node[bin] = nodeCount++;
        }
      }
    }
  }

  private double largestFall() {
    double fall = 1;
    double highest = 0;
    for (int bin = 0; bin < node.length; bin++) {
      highest = Math.max(previousNode[bin] < 0 ? 0 : highest, variance[bin]);
      fall = Math.max(fall, highest / variance[bin]);
    }
    return fall;
  }

  private void pool(PartialLikelihood at) {
    for (int bin = 0; bin < node.length; bin++) {
      int first = bins.start[bin];
      if (bins.isSingle(bin)) {
        variance[bin] = at.g0[first];
        double ratio = at.g1[first] / at.g0[first];
        setShares(first, 1, 1 - ratio);
        parts[Part.TIE.at(first)] = Math.sqrt(at.g2[first] - at.g1[first] * ratio);
        continue;
      }
      double hazard = 0;
      double events = 0;
      for (int k = first; k < bins.start[bin + 1]; k++) {
        hazard += at.h0[k];
        events += sets.eventWeight[k];
      }
      variance[bin] = hazard * hazard / events;
      double soFar = 0;
      for (int k = first; k < bins.start[bin + 1]; k++) {
        soFar += at.h0[k];
        setShares(k, soFar / hazard, (soFar - at.h1[k]) / hazard);
      }
    }
  }

  private void setShares(int time, double share, double eventShare) {
    parts[Part.ONE.at(time)] = 1;
    parts[Part.SHARE.at(time)] = share;
    parts[Part.REST.at(time)] = 1 - share;
    parts[Part.EVENT_SHARE.at(time)] = eventShare;
    parts[Part.EVENT_REST.at(time)] = 1 - eventShare;
  }

  /** Catches up with the likelihood, and returns {@code log det T}. */
  public double update(PartialLikelihood at) {
    pool(at);
    for (int link = 0; link < links; link++) {
      linkWeights[link] = linkSigns[link] * at.risk[linkRows[link]] * parts[linkParts[link]];
    }
    double logDeterminant = 0;
    for (double value : variance) {
      logDeterminant -= Math.log(value);
    }
    return logDeterminant;
  }

  private void linkAll(PartialLikelihood at) {
    for (int i = 0; i < at.risk.length; i++) {
      int exit = sets.exit[i];
      int last = bins.binOfTime[exit];
      boolean tied = at.isTied(exit) && sets.isEvent(i);
      link(i, node[last], 1, (tied ? Part.EVENT_SHARE : Part.SHARE).at(exit));
      if (tied || exit + 1 < bins.start[last + 1]) {
        linkEarlier(i, last, 1, (tied ? Part.EVENT_REST : Part.REST).at(exit));
      }
      if (tied && tieNode[last] >= 0) {
        link(i, tieNode[last], 1, Part.TIE.at(exit));
      }
      if (sets.delayedEntry || !cumulative) {
        linkEntry(i, last);
      }
    }
  }

  private void linkEntry(int row, int last) {
    int entry = sets.entry[row];
    int first = bins.binOfTime[entry];
    if (entry > bins.start[first]) {
      link(row, node[first], -1, Part.SHARE.at(entry - 1));
      linkEarlier(row, first, -1, Part.REST.at(entry - 1));
    } else {
      linkEarlier(row, first, -1, Part.ONE.at(entry));
    }
    for (int bin = first; !cumulative && bin < last; bin++) {
      link(row, node[bin], 1, Part.ONE.at(entry));
    }
  }

  /** In the cumulative basis a bin's node holds the earlier bins too, and this completes them. */
  private void linkEarlier(int row, int bin, int sign, int part) {
    if (cumulative && previousNode[bin] >= 0) {
      link(row, previousNode[bin], sign, part);
    }
  }

  private void link(int row, int target, int sign, int part) {
    if (links == linkRows.length) {
      Memory.requireDoubles(5.0 * links);
      resizeLinks(Math.multiplyExact(links, 2));
    }
    linkRows[links] = row;
    linkNodes[links] = target;
    linkSigns[links] = (byte) sign;
    linkParts[links++] = part;
  }

  private void resizeLinks(int length) {
    linkRows = Arrays.copyOf(linkRows, length);
    linkNodes = Arrays.copyOf(linkNodes, length);
    linkParts = Arrays.copyOf(linkParts, length);
    linkSigns = Arrays.copyOf(linkSigns, length);
  }

  /** {@code s'As} for a matrix A over the nodes, where {@code s s'} is a bin's pattern in T. */
  double stepSquare(int bin, SparseSymmetric.Entries matrix) {
    int own = node[bin];
    int previous = cumulative ? previousNode[bin] : -1;
    return matrix.get(own, own)
        + (previous < 0 ? 0 : matrix.get(previous, previous) - 2 * matrix.get(own, previous));
  }

  /** The order of T. */
  public int nodeCount() {
    return nodeCount;
  }

  /** The hubs are the nodes from this one on. */
  public int firstHub() {
    return firstHub;
  }

  /** The row of each entry of F. Entries may repeat, and then add up. */
  public int[] linkRows() {
    return linkRows;
  }

  /** The column of each entry of F. */
  public int[] linkNodes() {
    return linkNodes;
  }

  /** The value of each entry of F. */
  public double[] linkWeights() {
    return linkWeights;
  }

  /** Receives contributions to one triangle of T. */
  @FunctionalInterface
  public interface Sink {
    void add(int first, int second, double value);
  }

  /** Lists the contributions to T, in the same order at every point. */
  public void listNodeEntries(Sink sink) {
    for (int bin = 0; bin < node.length; bin++) {
      double stiffness = 1 / variance[bin];
      sink.add(node[bin], node[bin], stiffness);
      if (cumulative && previousNode[bin] >= 0) {
        sink.add(previousNode[bin], previousNode[bin], stiffness);
        sink.add(node[bin], previousNode[bin], -stiffness);
      }
      if (tieNode[bin] >= 0) {
        sink.add(tieNode[bin], tieNode[bin], 1);
      }
    }
  }

  /** {@code x' F T^-1 F' x}. */
  public double quadraticForm(double[] x) {
    double[] byNode = new double[nodeCount];
    for (int k = 0; k < linkRows.length; k++) {
      byNode[linkNodes[k]] += linkWeights[k] * x[linkRows[k]];
    }
    double sum = 0;
    for (int bin = node.length - 1; bin >= 0; bin--) {
      double own = byNode[node[bin]];
      sum += variance[bin] * own * own + (tieNode[bin] < 0 ? 0 : Math.pow(byNode[tieNode[bin]], 2));
      if (cumulative && previousNode[bin] >= 0) {
        byNode[previousNode[bin]] += own;
      }
    }
    return sum;
  }
}
