package org.coxmej.share;

import java.util.List;
import java.util.stream.IntStream;
import org.coxmej.linalg.Require;
import org.jspecify.annotations.Nullable;

/**
 * All that a model file holds. The arrays are the model's own, and must not be changed.
 *
 * @param format always {@value #FORMAT}
 * @param version that of the file's layout
 * @param formula for people to read; nothing interprets it
 * @param coding how a row of data becomes columns
 * @param summary what describes the estimates
 * @param hasEffects whether the groups' effects were written
 * @param conditional the fit's estimates
 * @param followUp absent in a linear model
 * @param marginal the estimates for curves that average over the groups, if they were written
 * @param states those of a multi-state model; since version 3
 */
@SuppressWarnings("ArrayRecordComponent")
public record ModelFile(
    String format,
    int version,
    String formula,
    Coding coding,
    Summary summary,
    boolean hasEffects,
    Predictor conditional,
    @MayBeAbsent @Nullable FollowUp followUp,
    @MayBeAbsent @Nullable Marginal marginal,
    @MayBeAbsent @Nullable States states) {

  /** The value of the field {@code format}. */
  public static final String FORMAT = "coxmej-model";

  /** The latest version that this release reads. */
  public static final int VERSION = 3;

  /** Checks that the parts fit together. */
  public ModelFile {
    conditional.check(coding);
    int columns = coding.fixed.columns().size();
    Checks.size(summary.aliased.length, columns, "aliased");
    for (Predictor.Term term : conditional.terms()) {
      columns += term.population() ? term.loadings().columns().size() : 0;
    }
    Checks.covariance(summary.ofPopulation(), columns, "the population's covariance");
    if (followUp == null) {
      Require.that(marginal == null && conditional.hazard() == null, "followUp is missing");
    } else {
      followUp.keys().check(coding.variables);
      followUp.check(conditional.hazard());
      if (marginal != null) {
        marginal.predictor.check(coding);
        followUp.check(marginal.predictor.hazard());
        for (Spread spread : marginal.spreads) {
          spread.loadings.check(coding.variables);
          spread.groups.check(coding.variables);
        }
      }
    }
  }

  /**
   * The states of a multi-state model. A row names its transition by the input {@code .transition},
   * and then has that transition's predictor and hazard.
   *
   * @param names those of the states
   * @param initial the share of each at the start of follow-up
   * @param labels those of the transitions
   * @param from the state that each transition leaves, from 0
   * @param to the state that it enters
   * @param recurs whether it is an event that leaves a person where they are
   */
  public record States(
      List<String> names,
      double[] initial,
      List<String> labels,
      int[] from,
      int[] to,
      boolean[] recurs) {
    /** Checks that the parts fit together. */
    public States {
      Require.finite(initial, names.size(), "the shares of the states");
      Checks.size(from.length, labels.size(), "from");
      Checks.size(to.length, labels.size(), "to");
      Checks.size(recurs.length, labels.size(), "recurs");
      Require.indices(from, names.size(), "from");
      Require.indices(to, names.size(), "to");
    }
  }

  /**
   * One column of the data.
   *
   * @param name its name
   * @param unit {@code Date} for days since 1970, {@code POSIXct} for seconds, or a duration's unit
   * @param fallback the constant of that name where the formula was made, for rows that lack it
   */
  public record Input(
      String name, @MayBeAbsent @Nullable String unit, @MayBeAbsent @Nullable Expression fallback) {
    /** Checks that the fallback is a constant. */
    public Input {
      Require.that(
          fallback == null || fallback.operator().equals("constant"), "a fallback is a constant");
    }
  }

  /**
   * From data to columns.
   *
   * @param inputs the data's columns that the model can use
   * @param variables what the formula makes of them
   * @param fixed the fixed columns
   * @param offsets the places of the variables that are added to the linear predictor
   */
  public record Coding(List<Input> inputs, List<Variable> variables, Design fixed, int[] offsets) {
    /** Checks the places. */
    public Coding {
      fixed.check(variables);
      Checks.places(offsets, variables.size(), "offsets");
      for (int offset : offsets) {
        Checks.size(variables.get(offset).width(), 1, "an offset");
      }
    }
  }

  /**
   * What describes the estimates.
   *
   * @param aliased for each fixed column, whether it has no estimate
   * @param covariance that of the fixed coefficients
   * @param withCurves the same with the penalised coefficients of curves after them, if any
   * @param variances those of the random terms, as R's VarCorr gives them
   * @param sigma a linear model's residual standard deviation
   * @param robust true if the covariance is a robust one; since version 2
   * @param df for t tests, each fixed coefficient's degrees of freedom, with 0 for an aliased one
   *     or for infinitely many; since version 2
   */
  public record Summary(
      boolean[] aliased,
      double[][] covariance,
      @MayBeAbsent double @Nullable [][] withCurves,
      List<Variance> variances,
      @MayBeAbsent @Nullable Double sigma,
      @MayBeAbsent @Nullable Boolean robust,
      @MayBeAbsent double @Nullable [] df) {
    /** Checks the size. */
    public Summary {
      Checks.covariance(covariance, aliased.length, "covariance");
      if (df != null) {
        Checks.notNegative(df, aliased.length, "df");
      }
    }

    /** With the fields of version 1. */
    // NullAway does not see an array's annotation in a compact constructor.
    @SuppressWarnings("NullAway")
    public Summary(
        boolean[] aliased,
        double[][] covariance,
        double @Nullable [][] withCurves,
        List<Variance> variances,
        @Nullable Double sigma) {
      this(aliased, covariance, withCurves, variances, sigma, null, null);
    }

    /** A fit that could not work out the covariance leaves zeros. */
    boolean hasErrors() {
      return IntStream.range(0, aliased.length).allMatch(k -> aliased[k] || covariance[k][k] > 0);
    }

    double[][] ofPopulation() {
      return withCurves == null ? covariance : withCurves;
    }
  }

  /**
   * One grouping's variances. In a square, those off the diagonal are correlations.
   *
   * @param group the grouping's name
   * @param names those of the values, or of a square's rows and columns; none if they have none
   * @param square whether the values are a square matrix
   * @param values by columns
   */
  public record Variance(String group, List<String> names, boolean square, double[] values) {
    /** Checks the size. */
    public Variance {
      int side = square ? (int) Math.sqrt(values.length) : values.length;
      Checks.size(values.length, square ? side * side : side, "a square of variances");
      Require.that(names.isEmpty() || names.size() == side, "the variances' names do not fit");
    }
  }

  /**
   * The model of curves that average over the groups. It has estimates of its own.
   *
   * @param predictor with only the terms that have no groups
   * @param spreads one for each term that has groups
   */
  public record Marginal(Predictor predictor, List<Spread> spreads) {}

  /**
   * The distribution of a term's effects before any data.
   *
   * @param loadings a column of ones for any intercept, and the slopes
   * @param covariance that of a new group's effects
   * @param groups those with another covariance, as inbred people have
   * @param scales for each, the multiple of the covariance that it has
   */
  public record Spread(Design loadings, double[][] covariance, Groups groups, double[] scales) {
    /** Checks the sizes. */
    public Spread {
      Checks.covariance(covariance, loadings.columns().size(), "a new group's covariance");
      Checks.notNegative(scales, groups.size(), "scales");
    }
  }
}
