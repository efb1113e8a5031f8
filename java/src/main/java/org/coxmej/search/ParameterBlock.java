package org.coxmej.search;

import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/** The parameters of one independent part of a covariance. Immutable. */
public final class ParameterBlock {
  /**
   * A tangent's error is about epsilon over the square of the least eigenvalue of the correlations,
   * and over the least variance in its unit. So these leave it four digits or more.
   */
  private static final double LEAST_EIGENVALUE = 1e-6;

  private static final double LEAST_VARIANCE = 1e-10;

  /** Where a covariate's mean lies more deviations from 0, a move to the interior is not small. */
  private static final double FARTHEST_MEAN = 20;

  final List<Parameter> parameters;

  /**
   * The mean and standard deviation of the covariate of each correlated effect. Both are empty for
   * other kinds of block.
   */
  final double[] means;

  final double[] deviations;

  private final @Nullable UnaryOperator<double[]> generator;

  /** The order of the triangle that the covariance takes, or 0 if it takes something else. */
  private final int order;

  private ParameterBlock(
      int order,
      List<Parameter> parameters,
      double[] means,
      double[] deviations,
      @Nullable UnaryOperator<double[]> generator) {
    this.order = order;
    this.parameters = List.copyOf(parameters);
    this.means = means;
    this.deviations = deviations;
    this.generator = generator;
  }

  /** Parameters that the covariance takes as they are, such as the variance of each matrix. */
  public static ParameterBlock of(List<Parameter> parameters) {
    return new ParameterBlock(0, parameters, new double[0], new double[0], null);
  }

  /**
   * The lower triangle, by columns, of some effects' variances and correlations. {@code means} and
   * {@code deviations} describe each effect's covariate. The means are 0 unless the first effect is
   * an intercept, which can absorb them.
   */
  public static ParameterBlock ofEffects(
      List<Parameter> triangle, double[] means, double[] deviations) {
    int size = means.length;
    Require.finite(means, size, "the means of the effects' covariates");
    Require.positive(deviations, size, "the deviations of the effects' covariates");
    Require.length(triangle.size(), size * (size + 1L) / 2, "the list of parameters");
    return new ParameterBlock(size, triangle, means.clone(), deviations.clone(), null);
  }

  /** Parameters that {@code generator} turns into what the covariance takes. */
  public static ParameterBlock generated(
      List<Parameter> parameters, UnaryOperator<double[]> generator) {
    return new ParameterBlock(0, parameters, new double[0], new double[0], generator);
  }

  /** The lower triangle of so many effects, and then their {@link Loadings} after the first. */
  public static ParameterBlock scaled(List<Parameter> parameters, int effects) {
    int outcomes = parameters.size() - effects * (effects + 1) / 2 + 1;
    Require.that(effects > 0 && outcomes > 1, "scaled effects need a loading");
    return new ParameterBlock(
        effects * outcomes,
        parameters,
        new double[0],
        new double[0],
        values -> Loadings.triangle(values, effects));
  }

  /** How many entries a {@link Tangent} has for it. */
  int entryCount() {
    return order > 0 ? order * (order + 1) / 2 : parameters.size();
  }

  /** The same block with each parameter changed. */
  public ParameterBlock map(UnaryOperator<Parameter> change) {
    return with(parameters.stream().map(change).toList());
  }

  ParameterBlock with(List<Parameter> others) {
    return new ParameterBlock(order, others, means, deviations, generator);
  }

  /** The number of correlated effects, or 1 for a block of another kind. */
  public int effects() {
    return Math.max(1, order);
  }

  /**
   * The means of the effects' covariates if a search should centre them, and otherwise null. {@link
   * EffectCovariance} says why.
   */
  public double @Nullable [] farMeans() {
    return isFreeCovariance() && new EffectCovariance(this, 0).isFar() ? means.clone() : null;
  }

  /** The same block for centred covariates. */
  public ParameterBlock centred() {
    return new ParameterBlock(order, parameters, new double[means.length], deviations, generator);
  }

  boolean isFreeCovariance() {
    return means.length > 1 && freeCount() == parameters.size();
  }

  int freeCount() {
    int count = 0;
    for (Parameter parameter : parameters) {
      count += parameter.isFree() ? 1 : 0;
    }
    return count;
  }

  /** What the covariance takes. This block's free parameters lie in theta from {@code first} on. */
  double[] valuesAt(double[] theta, int first) {
    double[] values = new double[parameters.size()];
    boolean[] isHeld = new boolean[values.length];
    int next = first;
    for (int k = 0; k < values.length; k++) {
      Parameter parameter = parameters.get(k);
      isHeld[k] = !parameter.isFree();
      values[k] = isHeld[k] ? parameter.heldValue() : parameter.valueAt(theta[next++]);
    }
    if (generator != null) {
      return generator.apply(values);
    }
    // A held correlation is a plain one, and a free one is partial.
    return means.length > 2 ? Correlations.plain(means.length, values, isHeld) : values;
  }

  /** Whether a tangent at or just beside these values has enough digits. */
  boolean suitsTangents(double[] values) {
    if (generator != null) {
      return order > 0
          && isInterior(values)
          && IntStream.range(0, order)
              .allMatch(j -> values[Correlations.place(order, j, j)] > LEAST_VARIANCE);
    }
    boolean isNear =
        IntStream.range(0, means.length)
            .allMatch(k -> Math.abs(means[k]) <= FARTHEST_MEAN * deviations[k]);
    return isNear || isInterior(values);
  }

  private boolean isInterior(double[] values) {
    int size = order;
    double[][] lowered = new double[size][size];
    for (int j = 0; j < size; j++) {
      for (int i = j; i < size; i++) {
        lowered[j][i] = i == j ? 1 - LEAST_EIGENVALUE : values[Correlations.place(size, i, j)];
      }
    }
    DenseLdl.factor(lowered, 0, new Workers(1));
    return Double.isFinite(DenseLdl.logDeterminant(lowered));
  }

  /** Turns the correlations among some of this block's values into covariances. */
  double[] entriesOf(double[] values) {
    int size = order;
    for (int j = 0; j < size; j++) {
      for (int i = j + 1; i < size; i++) {
        values[Correlations.place(size, i, j)] *=
            Math.sqrt(
                values[Correlations.place(size, i, i)] * values[Correlations.place(size, j, j)]);
      }
    }
    return values;
  }

  /** Moves some of this block's values just off any boundary. */
  double[] interiorOf(double[] values) {
    double shrinkage = isInterior(values) ? 1 : 1 - LEAST_EIGENVALUE;
    for (int k = 0; k < values.length && generator == null; k++) {
      Parameter parameter = parameters.get(k);
      values[k] =
          parameter.kind() == Parameter.Kind.CORRELATION
              ? shrinkage * values[k]
              : Math.max(values[k], LEAST_VARIANCE * parameter.unit());
    }
    return values;
  }

  /**
   * Turns each free correlation round if one of its two deviations has a negative coordinate. A
   * deviation that passes through 0 then keeps the covariance smooth.
   */
  void turnCorrelations(double[] coordinates, int first) {
    int size = means.length;
    int[] free = new int[parameters.size()];
    for (int k = 0, next = first; k < free.length; k++) {
      free[k] = parameters.get(k).isFree() ? next++ : -1;
    }
    for (int j = 0; j < size; j++) {
      for (int i = j + 1; i < size; i++) {
        int own = free[Correlations.place(size, i, j)];
        int row = free[Correlations.place(size, i, i)];
        int column = free[Correlations.place(size, j, j)];
        if (own >= 0
            && (row >= 0 && coordinates[row] < 0) != (column >= 0 && coordinates[column] < 0)) {
          coordinates[own] = -coordinates[own];
        }
      }
    }
  }
}
