package org.coxmej;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.CovariancePart;
import org.coxmej.covariance.GroupedCovariance;
import org.coxmej.covariance.MatrixSumCovariance;
import org.coxmej.covariance.RandomEffects;
import org.coxmej.covariance.Relatedness;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Submatrix;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.search.Parameter;
import org.coxmej.search.ParameterBlock;
import org.la4j.Matrix;

/**
 * One random term of a model. Groups are numbered from 0, and every array has an element for each
 * row. Immutable; the arrays are shared, not copied.
 *
 * <p>A term's effects are its intercepts for all groups, and then each slope for all groups. Its
 * parameters are the lower triangle, by columns, of the variances and correlations of one group's
 * effects, or else the variance of each matrix.
 */
public final class RandomTerm {
  private final int[] group;
  private final int groupCount;
  private final boolean hasIntercept;
  private final double[][] slopes;
  private final List<SparseSymmetric> matrices;
  private final double[] held;

  private RandomTerm(
      int[] group,
      boolean hasIntercept,
      double[][] slopes,
      List<SparseSymmetric> matrices,
      double[] held) {
    groupCount =
        matrices.isEmpty() ? Arrays.stream(group).max().orElse(0) + 1 : matrices.get(0).size();
    Require.indices(group, groupCount, "the list of groups");
    Require.that(hasIntercept || slopes.length > 0, "a term needs an intercept or a slope");
    for (double[] slope : slopes) {
      Require.finite(slope, group.length, "the covariate of a slope");
    }
    this.group = group;
    this.hasIntercept = hasIntercept;
    this.slopes = slopes;
    this.matrices = matrices;
    this.held = held;
  }

  /** An intercept for each group: {@code (1 | group)}. */
  public static RandomTerm intercepts(int[] group) {
    return interceptsAndSlopes(group);
  }

  /** Correlated intercepts and slopes: {@code (1 + x | group)}. */
  public static RandomTerm interceptsAndSlopes(int[] group, double[]... covariates) {
    return new RandomTerm(group, true, covariates, List.of(), new double[0]);
  }

  /** Correlated slopes without an intercept: {@code (x | group)}. */
  public static RandomTerm slopes(int[] group, double[]... covariates) {
    return new RandomTerm(group, false, covariates, List.of(), new double[0]);
  }

  /**
   * Intercepts whose covariance is a sum of known matrices, each times a variance. {@code member}
   * gives each row's place in the matrices. A place without a row gets a predicted effect.
   */
  public static RandomTerm related(int[] member, Matrix... matrices) {
    return related(member, Arrays.stream(matrices).map(Submatrix::of).toList());
  }

  /** The same for matrices in the engine's own form, such as a pedigree's kinship. */
  public static RandomTerm related(int[] member, List<SparseSymmetric> matrices) {
    Require.that(!matrices.isEmpty(), "a related term needs a matrix");
    for (SparseSymmetric matrix : matrices) {
      Require.that(matrix.size() == matrices.get(0).size(), "the matrices differ in size");
    }
    return new RandomTerm(member, true, new double[0][], List.copyOf(matrices), new double[0]);
  }

  /** The same term with its parameters held at these values. NaN leaves one free. */
  public RandomTerm heldAt(double... values) {
    List<Parameter> parameters = freeParameters();
    Require.length(values.length, parameters.size(), "the list of held values");
    for (int k = 0; k < values.length; k++) {
      boolean isVariance = parameters.get(k).kind() == Parameter.Kind.VARIANCE;
      Require.that(
          !(isVariance ? values[k] < 0 || Double.isInfinite(values[k]) : Math.abs(values[k]) > 1),
          "a variance must be at least 0, and a correlation between -1 and 1");
    }
    return new RandomTerm(group, hasIntercept, slopes, matrices, values.clone());
  }

  /** The terms side by side, for a model of so many rows. */
  static RandomEffects join(List<RandomTerm> terms, int rows, Workers workers) {
    Require.that(!terms.isEmpty(), "the model needs a random term");
    List<int[]> columns = new ArrayList<>();
    List<double[]> values = new ArrayList<>();
    List<CovariancePart> parts = new ArrayList<>();
    int size = 0;
    for (RandomTerm term : terms) {
      Require.length(term.group.length, rows, "the list of groups");
      int first = size;
      for (double[] covariate : term.covariates()) {
        int start = size;
        columns.add(Arrays.stream(term.group).map(group -> start + group).toArray());
        values.add(covariate);
        size = Math.addExact(size, term.groupCount);
      }
      int[] coefficients = IntStream.range(first, size).toArray();
      parts.add(new CovariancePart(coefficients, term.covariance(workers), term.block()));
    }
    var z =
        new SlotMatrix(rows, size, columns.toArray(int[][]::new), values.toArray(double[][]::new));
    return new RandomEffects(z, parts, false);
  }

  private List<double[]> covariates() {
    List<double[]> covariates = new ArrayList<>(List.of(slopes));
    if (hasIntercept) {
      covariates.add(0, Vectors.filled(group.length, 1));
    }
    return covariates;
  }

  private Covariance covariance(Workers workers) {
    if (matrices.isEmpty()) {
      return new GroupedCovariance(groupCount, slopes.length + (hasIntercept ? 1 : 0));
    }
    if (matrices.size() == 1) {
      return new Relatedness(matrices.get(0), workers);
    }
    MatrixSumCovariance sum = new MatrixSumCovariance(matrices);
    sum.checkEachMatrix(workers);
    return sum;
  }

  private ParameterBlock block() {
    List<Parameter> parameters = freeParameters();
    for (int k = 0; k < held.length; k++) {
      parameters.set(k, parameters.get(k).heldAt(held[k]));
    }
    if (!matrices.isEmpty()) {
      return ParameterBlock.of(parameters);
    }
    double[] means = covariates().stream().mapToDouble(x -> hasIntercept ? mean(x) : 0).toArray();
    means[0] = 0;
    double[] deviations = covariates().stream().mapToDouble(RandomTerm::deviation).toArray();
    return ParameterBlock.ofEffects(parameters, means, deviations);
  }

  private List<Parameter> freeParameters() {
    List<Parameter> parameters = new ArrayList<>();
    for (SparseSymmetric matrix : matrices) {
      double typical =
          IntStream.range(0, groupCount).mapToDouble(matrix::diagonal).sum() / groupCount;
      parameters.add(Parameter.variance(typical > 0 ? 1 / typical : 1));
    }
    List<double[]> covariates = matrices.isEmpty() ? covariates() : List.of();
    for (int j = 0; j < covariates.size(); j++) {
      parameters.add(Parameter.variance(Math.pow(deviation(covariates.get(j)), -2)));
      for (int i = j + 1; i < covariates.size(); i++) {
        parameters.add(Parameter.correlation());
      }
    }
    return parameters;
  }

  private static double mean(double[] values) {
    return Arrays.stream(values).average().orElse(0);
  }

  /** The standard deviation, or 1 for a constant. */
  private static double deviation(double[] values) {
    double mean = mean(values);
    double squares = Arrays.stream(values).map(value -> (value - mean) * (value - mean)).sum();
    return squares > 0 ? Math.sqrt(squares / (values.length - 1)) : 1;
  }
}
