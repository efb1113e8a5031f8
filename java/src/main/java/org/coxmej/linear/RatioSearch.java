package org.coxmej.linear;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.coxmej.covariance.CovariancePart;
import org.coxmej.iterative.ProbedSearch;
import org.coxmej.iterative.ProbedSystem;
import org.coxmej.search.Maximizer;
import org.coxmej.search.Parameter;
import org.coxmej.search.ParameterBlock;
import org.coxmej.search.ParameterSpace;
import org.coxmej.search.SearchSummary;
import org.jspecify.annotations.Nullable;

/**
 * Finds the maximum over the ratios of the variances to the residual one. Unlike variances on a log
 * hazard, these may lie anywhere over a dozen orders of magnitude.
 */
final class RatioSearch {
  /** {@code unbounded} says that the likelihood still rises at the largest ratio. */
  record Top(SearchSummary search, boolean unbounded) {}

  /** A first search's end, and so its digits, stand if they are within this of the maximum. */
  private static final double SLACK = 1e-4;

  /**
   * What the effects explain is subtracted from the whole sum of squares. Past this ratio, the
   * rounding error of that difference can pass for a higher likelihood.
   */
  private static final double LARGEST_RATIO = 1e9;

  /** The common scales to try, as powers of 10 of the unit: from negligible to past that ratio. */
  private static final int LOWEST_POWER = -1;

  private static final int HIGHEST_POWER = 12;

  /** A variance this far below another may lie on a plateau, where no climb moves it. */
  private static final double PLATEAU_RATIO = 100;

  /** A likelihood that gains more over the last factor of 10 has not levelled off. */
  private static final double LEAST_RISE = 0.05;

  private final ParameterSpace space;
  private final Maximizer maximizer;

  /** The problem's covariates must be centred. */
  RatioSearch(LinearProblem problem, LinearSolver solver) {
    space = spaceOf(problem);
    maximizer = solver.maximizerOver(space);
  }

  /** The problem's parameters, with the ratios stopped where rounding error would take over. */
  static ParameterSpace spaceOf(LinearProblem problem) {
    double weight = Arrays.stream(problem.weights()).sum();
    double meanWeight = weight / problem.weights().length;
    List<ParameterBlock> blocks = new ArrayList<>();
    for (CovariancePart part : problem.random().parts()) {
      // In units of the sampling variance of one effect the likelihood bends at about 1, whatever
      // the weights and the sizes of the groups.
      double sampling = part.groups() / weight;
      blocks.add(
          part.parameters()
              .map(own -> own.cappedAt(LARGEST_RATIO / meanWeight).withUnitTimes(sampling)));
    }
    return new ParameterSpace(blocks, false);
  }

  /** Climbs from the best common scale of all the variances. */
  Top maximize() {
    double[][] scales = commonScales(new double[space.freeCount()]);
    double[] start = scales[Maximizer.placeOfLargest(maximizer.valuesAt(scales))];
    return top(maximizer.maximize(start).after(scales.length));
  }

  /** Climbs from a ratio of a half in its unit, with as many probes as that needs. */
  ProbedSearch climbOnce(ProbedSystem system) {
    double[] start = new double[space.freeCount()];
    for (int k = 0; k < start.length; k++) {
      Parameter parameter = space.free(k);
      start[k] =
          switch (parameter.kind()) {
            case VARIANCE -> Math.log(parameter.unit() / 2);
            case CORRELATION -> 0;
            case MULTIPLIER -> parameter.unit() / 2;
          };
    }
    return ProbedSearch.from(maximizer.maximize(start), maximizer, system, () -> new double[0]);
  }

  /**
   * The maximum, or null if theta is as good. Climbs from theta, and then from the best common
   * scale unless theta is surely the top.
   */
  @Nullable Top improve(double[] theta) {
    boolean isWithinCaps = Arrays.equals(capped(theta), theta);
    double reached = isWithinCaps ? maximizer.valuesAt(theta)[0] : Double.NEGATIVE_INFINITY;
    double[][] scales = commonScales(theta);
    double[] values = maximizer.valuesAt(scales);
    int bestScale = Maximizer.placeOfLargest(values);
    SearchSummary best = Double.isFinite(reached) ? maximizer.maximize(theta) : null;
    boolean isTop =
        best != null
            && Math.max(values[bestScale], best.value()) - reached < SLACK
            && !mayLieOnPlateau(theta);
    if (best == null) {
      best = maximizer.maximize(scales[bestScale]);
    } else if (!isTop && Double.isFinite(values[bestScale])) {
      SearchSummary other = maximizer.maximize(scales[bestScale]);
      best =
          other.value() > best.value()
              ? other.after(best.evaluations())
              : best.after(other.evaluations());
    }
    return best.value() - reached < SLACK ? null : top(best.after(scales.length));
  }

  /** Thetas with equal variances, no correlations, and the multipliers of {@code theta}. */
  private double[][] commonScales(double[] theta) {
    double[][] scales = new double[HIGHEST_POWER - LOWEST_POWER + 1][theta.length];
    for (int row = 0; row < scales.length; row++) {
      for (int k = 0; k < theta.length; k++) {
        Parameter parameter = space.free(k);
        scales[row][k] =
            switch (parameter.kind()) {
              case VARIANCE -> Math.log(Math.pow(10, LOWEST_POWER + row) * parameter.unit());
              case CORRELATION -> 0;
              case MULTIPLIER -> theta[k];
            };
      }
    }
    return scales;
  }

  private boolean mayLieOnPlateau(double[] theta) {
    double[] relative = space.relativeVariances(theta);
    double least = Double.POSITIVE_INFINITY;
    double most = 0;
    for (int k = 0; k < relative.length; k++) {
      if (space.free(k).kind() == Parameter.Kind.VARIANCE) {
        least = Math.min(least, 1 + relative[k]);
        most = Math.max(most, 1 + relative[k]);
      }
    }
    return most >= PLATEAU_RATIO * least;
  }

  private double[] capped(double[] theta) {
    double[] capped = new double[theta.length];
    Arrays.setAll(capped, k -> Math.min(theta[k], space.free(k).largestTheta()));
    return capped;
  }

  /** A residual variance of 0 is a proper maximum if the likelihood levels off towards it. */
  Top top(SearchSummary best) {
    double[] theta = capped(best.theta());
    if (Arrays.equals(theta, best.theta())) {
      return new Top(best, false);
    }
    double[] lower = new double[theta.length];
    Arrays.setAll(lower, k -> theta[k] - (theta[k] < best.theta()[k] ? Math.log(10) : 0));
    boolean rises = best.value() - maximizer.valuesAt(lower)[0] > LEAST_RISE;
    return new Top(new SearchSummary(theta, best.value(), best.evaluations(), true), rises);
  }
}
