package org.coxmej.covariance;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.coxmej.linalg.SparseSolver;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Squares;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.search.Tangent;

/**
 * The tangent of a log-likelihood in the entries of a covariance of {@link SeparableTerm}s.
 *
 * <p>Each of our likelihoods changes by {@code tr((P E P - P) dSigma) / 2}, where E is about the
 * posterior mean of {@code b b'}. Its curvature is taken as the average information {@code u_k'(P -
 * P V P) u_l / 2}, where V is the posterior covariance, and u is a derivative of Sigma times P b.
 */
public final class Tangents {
  /**
   * What a solver knows of b.
   *
   * @param variance the entries of V on the pattern of P
   * @param products pairs of vectors l and r. E is V plus the sum of their {@code (l r' + r l') /
   *     2}
   * @param solver multiplies by V
   * @param residualDf that of a residual variance which is profiled out, or infinite
   */
  @SuppressWarnings("ArrayRecordComponent") // Moments are read, and never compared.
  public record Moments(
      double[] mean,
      SparseSymmetric.Entries variance,
      List<double[][]> products,
      SparseSolver solver,
      double residualDf) {
    double second(int i, int j) {
      double sum = variance.get(Math.max(i, j), Math.min(i, j));
      for (double[][] pair : products) {
        sum += (pair[0][i] * pair[1][j] + pair[0][j] * pair[1][i]) / 2;
      }
      return sum;
    }
  }

  private final SparseSymmetric precision;
  private final Moments moments;
  private final double[] entries;
  private final double[] gradient;
  private final List<double[]> directions = new ArrayList<>();

  private Tangents(SparseSymmetric precision, Moments moments, int count) {
    this.precision = precision;
    this.moments = moments;
    entries = new double[count];
    gradient = new double[count];
  }

  /** At the parameters that gave {@code precision}. It is empty if it is not finite. */
  public static Optional<Tangent> at(
      List<SeparableTerm> terms,
      double[] parameters,
      SparseSymmetric precision,
      Moments moments,
      Workers workers) {
    Tangents parts = new Tangents(precision, moments, parameters.length);
    for (SeparableTerm term : terms) {
      int first = parts.directions.size();
      parts.add(
          term, Arrays.copyOfRange(parameters, first, first + term.parameterCount()), workers);
    }
    double[][] information = parts.averageInformation();
    return Vectors.allFinite(parts.gradient) && Vectors.allFinite(Squares.flat(information))
        ? Optional.of(new Tangent(parts.entries, parts.gradient, information, true))
        : Optional.empty();
  }

  private void add(SeparableTerm term, double[] parameters, Workers workers) {
    int size = term.effects();
    var within = new GroupedCovariance(1, size);
    double[][] matrix = new double[size][size];
    within.fill(parameters, matrix);
    double[][] inverse = new double[size][size];
    Nugget.invert(inverse, square -> within.fill(parameters, square), workers);
    double[][] pulled = Squares.around(inverse, summedMoments(term, inverse[0][0]));
    double[][] pulls = Squares.times(inverse, byEffect(term, moments.mean));
    for (int e = 0; e < size; e++) {
      for (int f = e; f < size; f++) {
        int at = directions.size();
        entries[at] = matrix[e][f];
        gradient[at] = (e == f ? 0.5 : 1) * (pulled[e][f] - term.groups() * inverse[e][f]);
        double[] direction = new double[precision.size()];
        for (int group = 0; group < term.groups(); group++) {
          direction[term.place(e, group)] = pulls[f][group];
          direction[term.place(f, group)] = pulls[e][group];
        }
        directions.add(direction);
      }
    }
  }

  private static double[][] byEffect(SeparableTerm term, double[] b) {
    double[][] values = new double[term.effects()][term.groups()];
    for (int e = 0; e < values.length; e++) {
      int effect = e;
      Arrays.setAll(values[e], group -> b[term.place(effect, group)]);
    }
    return values;
  }

  /**
   * For each pair of effects, the trace of their block of E times the inverse of K. The first
   * effect's block of P is that inverse times {@code scale}.
   */
  private double[][] summedMoments(SeparableTerm term, double scale) {
    int size = term.effects();
    int[] start = precision.pattern().columnStart();
    int[] rows = precision.pattern().rows();
    int[] groupOf = new int[term.place(0, term.groups() - 1) + 1];
    for (int group = 0; group < term.groups(); group++) {
      groupOf[term.place(0, group)] = group;
    }
    double[][] sums = new double[size][size];
    for (int group = 0; group < term.groups(); group++) {
      int column = term.place(0, group);
      for (int at = start[column]; at < start[column + 1] && rows[at] < groupOf.length; at++) {
        int other = groupOf[rows[at]];
        double weight = precision.values()[at] / scale;
        for (int e = 0; e < size; e++) {
          for (int f = e; f < size; f++) {
            double sum = moments.second(term.place(e, group), term.place(f, other));
            if (other != group) {
              sum += e == f ? sum : moments.second(term.place(e, other), term.place(f, group));
            }
            sums[f][e] = sums[e][f] += weight * sum;
          }
        }
      }
    }
    return sums;
  }

  private double[][] averageInformation() {
    int count = directions.size();
    int q = precision.size();
    double[][] information = new double[count][count];
    double[] ofScale = new double[count];
    double[] solved = new double[q];
    for (int k = 0; k < count; k++) {
      double[] pull = new double[q];
      precision.addProduct(directions.get(k), pull);
      ofScale[k] = Vectors.dot(pull, moments.mean);
      moments.solver.solveLeading(pull, solved, q);
      Vectors.scale(solved, -1, 0, q);
      precision.addProduct(solved, pull);
      for (int l = 0; l <= k; l++) {
        double profiled = ofScale[k] * ofScale[l] / moments.residualDf;
        information[l][k] =
            information[k][l] = (Vectors.dot(pull, directions.get(l)) - profiled) / 2;
      }
    }
    return information;
  }
}
