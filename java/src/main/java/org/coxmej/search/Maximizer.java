package org.coxmej.search;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.DoubleFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.coxmej.linalg.Vectors;
import org.jspecify.annotations.Nullable;

/** The whole search over a covariance's parameters: a start, a climb, and boundary escapes. */
public final class Maximizer {
  /** A larger grid of starts costs more than the climb itself, so its middle point serves. */
  private static final int MOST_STARTS = 32;

  /** Each escape adds one direction of variation, and few models have more than four effects. */
  private static final int MOST_ESCAPES = 4;

  private final ParameterSpace space;
  private final Function<double[][], double[]> likelihood;
  private final double precision;
  private final Function<double[], Optional<Tangent>> tangents;
  private final Terrain terrain;

  /**
   * {@code likelihood} takes several vectors of the covariance's parameters, and gives the
   * log-likelihood at each, or NaN.
   */
  public Maximizer(ParameterSpace space, Function<double[][], double[]> likelihood) {
    this(space, likelihood, 0);
  }

  /** A search of a likelihood in which gains below {@code precision} are not worth seeking. */
  public Maximizer(
      ParameterSpace space, Function<double[][], double[]> likelihood, double precision) {
    this(space, likelihood, precision, parameters -> Optional.empty());
  }

  /** The same where {@code tangents} may give the likelihood's tangent at some parameters. */
  public Maximizer(
      ParameterSpace space,
      Function<double[][], double[]> likelihood,
      double precision,
      Function<double[], Optional<Tangent>> tangents) {
    this.precision = precision;
    this.space = space;
    this.likelihood = likelihood;
    this.tangents = tangents;
    terrain =
        new Terrain() {
          @Override
          public Optional<Tangent> tangentNear(double[] point) {
            return Maximizer.this.tangentNear(thetaAt(point));
          }

          @Override
          public double[] entriesAt(double[] point) {
            return space.entriesAt(thetaAt(point));
          }
        };
  }

  /** Searches from theta, or if that is null from the best of the parameters' own starts. */
  public SearchSummary maximize(double @Nullable [] theta) {
    double[] start = theta != null ? theta : bestStart();
    boolean isAtZero = theta != null || space.hasChosenStart();
    SearchSummary best = climb(isAtZero ? space.moveOrigins(start, 1) : start);
    if (BoundaryEscape.isAtBoundary(best, space, this)) {
      double tolerance = Math.max(precision, Climb.TOLERANCE);
      SearchSummary turned = ConeSearch.from(best, space, this, tolerance);
      best =
          turned.value() > best.value() + tolerance
              ? climb(space.moveOrigins(turned.theta(), 1)).after(turned.evaluations())
              : best.after(turned.evaluations() - best.evaluations());
    }
    for (int escape = 0; escape < MOST_ESCAPES; escape++) {
      double[] better = BoundaryEscape.from(best, space, this);
      if (better == null) {
        break;
      }
      best = climb(space.moveOrigins(better, 1)).after(best.evaluations());
    }
    return best;
  }

  Optional<Tangent> tangentNear(double[] theta) {
    return space.interiorAt(theta).flatMap(tangents);
  }

  /** The log-likelihood at each theta, with minus infinity where there is none. */
  public double[] valuesAt(double[]... thetas) {
    double[][] points = new double[thetas.length][];
    Arrays.setAll(points, k -> space.valuesAt(thetas[k]));
    double[] values = likelihood.apply(points);
    Arrays.setAll(values, k -> Double.isFinite(values[k]) ? values[k] : Double.NEGATIVE_INFINITY);
    return values;
  }

  /**
   * How some estimates shift when a search's end moves by one standard error, in each of several
   * independent directions. {@code estimates} gives their values at the last point evaluated.
   */
  public double[][] shiftsOf(Supplier<double[]> estimates, SearchSummary end) {
    double[] point = space.coordinatesAt(space.moveOrigins(end.theta(), 1));
    return DeltaMethod.shifts(
        point, end.value(), moved -> valuesAt(thetaAt(moved))[0], terrain, precision, estimates);
  }

  /**
   * For each independent direction in which the likelihood curves at theta, the theta that lies any
   * number of standard errors along it.
   */
  public List<DoubleFunction<double[]>> directionsAt(double[] theta) {
    double[] point = space.coordinatesAt(space.moveOrigins(theta, 1));
    List<DoubleFunction<double[]>> directions = new ArrayList<>();
    for (double[] root :
        DeltaMethod.roots(point, moved -> valuesAt(thetaAt(moved))[0], terrain, precision)) {
      directions.add(
          errors -> {
            double[] moved = point.clone();
            Vectors.addScaled(moved, errors, root);
            return thetaAt(moved);
          });
    }
    return directions;
  }

  /** The place of the largest value, and of several the first. */
  public static int placeOfLargest(double[] values) {
    int best = 0;
    for (int k = 1; k < values.length; k++) {
      best = values[k] > values[best] ? k : best;
    }
    return best;
  }

  /** {@code centred} has its intercepts at the means of far covariates. */
  private SearchSummary climb(double[] centred) {
    int[] deviations =
        IntStream.range(0, centred.length)
            .filter(k -> space.free(k).kind() == Parameter.Kind.VARIANCE)
            .toArray();
    Climb.Top top =
        Climb.from(
            space.coordinatesAt(centred),
            deviations,
            point -> valuesAt(thetaAt(point))[0],
            terrain,
            precision);
    return new SearchSummary(thetaAt(top.point()), top.value(), top.evaluations(), top.converged());
  }

  private double[] thetaAt(double[] coordinates) {
    return space.moveOrigins(space.thetaAt(coordinates), -1);
  }

  private double[] bestStart() {
    double[][] starts = new double[space.freeCount()][];
    Arrays.setAll(starts, k -> space.free(k).starts());
    double count = 1;
    for (double[] own : starts) {
      count *= own.length;
    }
    if (count == 1 || count > MOST_STARTS) {
      double[] middle = new double[starts.length];
      for (int k = 0; k < middle.length; k++) {
        Arrays.sort(starts[k]);
        middle[k] = starts[k][starts[k].length / 2];
      }
      return middle;
    }
    double[][] grid = new double[(int) count][starts.length];
    for (int point = 0; point < grid.length; point++) {
      for (int k = 0, rest = point; k < starts.length; rest /= starts[k++].length) {
        grid[point][k] = starts[k][rest % starts[k].length];
      }
    }
    return grid[placeOfLargest(valuesAt(grid))];
  }
}
