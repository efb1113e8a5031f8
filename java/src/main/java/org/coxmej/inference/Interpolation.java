package org.coxmej.inference;

import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * A few nodes that stand in for many values of a smooth function's argument.
 *
 * <p>The values are cut into panels of one width. A panel has Chebyshev's nodes, or its own values
 * if it has no more distinct ones than that. Each value has Lagrange's weights on its panel's
 * nodes.
 */
final class Interpolation {
  /** On panels of width 1, so many give {@code exp(-exp(x))} to 1e-10. */
  static final int ORDER = 12;

  private static final double ROUNDING = 1e-12;

  private static final double[] CHEBYSHEV =
      IntStream.range(0, ORDER)
          .mapToDouble(k -> (1 - Math.cos(Math.PI * (k + 0.5) / ORDER)) / 2)
          .toArray();

  private final double[] values;
  private final double least;
  private final double width;

  /** Each panel's first node, and last the number of nodes. */
  private final int[] start;

  private final double[] nodes;

  /** For each node, the product of its distances from the others of its panel. */
  private final double[] products;

  Interpolation(double[] values, double width) {
    this.values = values;
    this.width = width;
    var range = Arrays.stream(values).summaryStatistics();
    least = range.getMin();
    double[][] panels = panelNodes(panelOf(range.getMax()) + 1);
    start = new int[panels.length + 1];
    for (int panel = 0; panel < panels.length; panel++) {
      start[panel + 1] = start[panel] + panels[panel].length;
    }
    nodes = new double[start[panels.length]];
    products = new double[nodes.length];
    double[] own = new double[ORDER];
    for (int panel = 0; panel < panels.length; panel++) {
      System.arraycopy(panels[panel], 0, nodes, start[panel], panels[panel].length);
      for (int k = 0; k < panels[panel].length; k++) {
        distanceProducts(panel, panels[panel][k], own);
        products[start[panel] + k] = own[k];
      }
    }
  }

  private int panelOf(double value) {
    return (int) ((value - least) / width);
  }

  private double[][] panelNodes(int count) {
    double[][] panels = new double[count][ORDER];
    int[] distinct = new int[count];
    for (double value : values) {
      int panel = panelOf(value);
      if (distinct[panel] <= ORDER && isNew(value, panels[panel], distinct[panel])) {
        panels[panel][Math.min(distinct[panel]++, ORDER - 1)] = value;
      }
    }
    for (int panel = 0; panel < count; panel++) {
      double left = least + panel * width;
      if (distinct[panel] > ORDER) {
        Arrays.setAll(panels[panel], k -> left + width * CHEBYSHEV[k]);
      } else {
        panels[panel] = Arrays.copyOf(panels[panel], distinct[panel]);
      }
    }
    return panels;
  }

  /** Values that differ by rounding are one node. */
  private static boolean isNew(double value, double[] known, int count) {
    for (int k = 0; k < count; k++) {
      if (Math.abs(known[k] - value) < ROUNDING) {
        return false;
      }
    }
    return true;
  }

  int nodeCount() {
    return nodes.length;
  }

  double node(int place) {
    return nodes[place];
  }

  /** The first node on which a value has a weight. */
  int firstNode(int value) {
    return start[panelOf(values[value])];
  }

  /** Writes a value's weights, from its {@link #firstNode} on, and returns their number. */
  int weights(int value, double[] weights) {
    int panel = panelOf(values[value]);
    int first = start[panel];
    int count = start[panel + 1] - first;
    for (int k = 0; k < count; k++) {
      if (Math.abs(nodes[first + k] - values[value]) < ROUNDING) {
        Arrays.fill(weights, 0, count, 0);
        weights[k] = 1;
        return count;
      }
    }
    distanceProducts(panel, values[value], weights);
    for (int k = 0; k < count; k++) {
      weights[k] /= products[first + k];
    }
    return count;
  }

  /** For each node of a panel, the product of a point's distances from the others. */
  private void distanceProducts(int panel, double point, double[] out) {
    int first = start[panel];
    int count = start[panel + 1] - first;
    double product = 1;
    for (int k = 0; k < count; k++) {
      out[k] = product;
      product *= point - nodes[first + k];
    }
    product = 1;
    for (int k = count - 1; k >= 0; k--) {
      out[k] *= product;
      product *= point - nodes[first + k];
    }
  }
}
