package org.coxmej.inference;

import java.util.Arrays;
import java.util.Comparator;
import java.util.stream.IntStream;
import org.coxmej.cox.Information;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Squares;
import org.coxmej.linalg.SymmetricEigen;
import org.coxmej.linalg.Vectors;

/**
 * A {@link Sandwich} for few clusters, in the manner of Bell and McCaffrey.
 *
 * <p>Cluster i's scores are about {@code T_i'r}, for the martingale residuals r. By the model their
 * covariance is {@code T_i'R T_i}. It would be larger, {@code I_i}, if the baseline, the
 * coefficients and the shared effects were known. So the scores are multiplied by a matrix {@code
 * A_i} that restores {@code I_i}. A contrast's variance is then a sum of squares whose covariances
 * {@code g_ij} by the model give it {@code (sum of g_ii)^2 / (sum of g_ij^2)} degrees of freedom.
 *
 * <p>Each cluster takes a solve for each coefficient. So only the <i>heavy</i> ones, those with the
 * most leverage, are corrected in this way.
 */
final class SmallSandwich {
  /** The heavy clusters are as many as these operations pay for, within the next two limits. */
  private static final double SOLVE_BUDGET = 1e8;

  private static final int LEAST_HEAVY = 30;
  private static final int MOST_HEAVY = 200;

  /** Their covariances take the square of so many numbers, 32 MB, unless they are the least. */
  private static final int MOST_HEAVY_SCORES = 2000;

  /** Added to a cluster's covariances, as a share of their trace, since they may be singular. */
  private static final double RIDGE = 0.002;

  /**
   * Where fitting has left a cluster less than this share of a score's variance, as it does to the
   * only treated one, the residuals cannot tell the rest and the model does.
   */
  private static final double LEAST_LEFT = 0.1;

  /**
   * The part of a quantity's variance that the clusters' scores give.
   *
   * @param byModel what the model expects of it
   * @param size the larger of that and its estimate
   * @param pull P times the inner effects that it comes with
   */
  @SuppressWarnings("ArrayRecordComponent") // It is read, and never compared.
  record Share(double byModel, double size, double df, double[] pull) {}

  private final Projection projection;
  private final Clusters clusters;

  /** The places in (b, beta) of the coefficients F that have a sandwich, and D for them. */
  private final int[] places;

  private final double[][] directions;

  /** For each coefficient, T over the rows, and the residuals of T with the inner effects alone. */
  private final double[][] covariates;

  private final double[][] residuals;

  /** The scores' covariance through the shared effects. */
  private final double[][] shared;

  private final int[] heavy;

  /** Each heavy cluster's A, and what the model adds to its corrected scores' square. */
  private final double[][][] corrections;

  private final double[][][] remainders;

  /** {@code T_i'R T_j} for each pair of heavy clusters. */
  private final double[][][][] covariances;

  /** By coefficient, each cluster's corrected score. */
  private final double[][] scores;

  SmallSandwich(Information information, Sandwich sandwich, int[] places, double[][] directions) {
    projection = new Projection(information);
    clusters = sandwich.clusters();
    this.places = places;
    this.directions = directions;
    int count = directions.length;
    Memory.requireDoubles(3.0 * count * projection.model.rowCount());
    Sandwich.Score[] own =
        Arrays.stream(directions).map(sandwich::scoreAlong).toArray(Sandwich.Score[]::new);
    shared = new double[count][count];
    for (int j = 0; j < count; j++) {
      for (int k = 0; k < count; k++) {
        shared[j][k] = Vectors.dot(own[j].shared(), own[k].pull());
      }
    }
    covariates = Arrays.stream(directions).map(this::covariateAlong).toArray(double[][]::new);
    residuals = clusters.innerResiduals(information, covariates);
    double[][] total = Squares.timesTransposed(covariates, residuals);
    for (int j = 0; j < count; j++) {
      Vectors.addScaled(total[j], 1, shared[j]);
    }
    double[][] whitening = SymmetricEigen.inverseRoot(total, 1e-12);
    heavy = whitening.length == 0 ? new int[0] : heaviest(whitening);
    covariances = new double[heavy.length][heavy.length][count][count];
    corrections = new double[heavy.length][][];
    remainders = new double[heavy.length][][];
    information
        .workers()
        .forEach(
            heavy.length,
            heavy.length * count * information.productWork(),
            (i, lane) -> {
              fillCovariances(i, lane);
              correct(i, whitening, Squares.timesTransposed(total, whitening));
            });
    scores = Arrays.stream(own).map(Sandwich.Score::sums).toArray(double[][]::new);
    for (int i = 0; i < heavy.length; i++) {
      int cluster = heavy[i];
      double[] plain = Arrays.stream(own).mapToDouble(one -> one.plainSums()[cluster]).toArray();
      for (int j = 0; j < count; j++) {
        scores[j][cluster] = Vectors.dot(corrections[i][j], plain);
      }
    }
  }

  /** As in {@link Sandwich}: the centred predictor, less that of the inner effects. */
  private double[] covariateAlong(double[] direction) {
    double[] covariate = projection.predictor(direction);
    projection.model.sets().center(covariate, projection.information.likelihood().expected());
    double[] inner = clusters.inner(direction);
    Vectors.scale(inner, -1, 0, inner.length);
    projection.model.z().addProduct(inner, covariate, 0, covariate.length);
    return covariate;
  }

  private int[] heaviest(double[][] whitening) {
    double[] leverage = new double[clusters.count];
    for (double[] row : whitening) {
      Vectors.addScaled(leverage, 1, informationByCluster(row));
    }
    double work = directions.length * projection.information.productWork();
    double affordable = Math.min(SOLVE_BUDGET / work, (double) MOST_HEAVY_SCORES / places.length);
    int count =
        (int) Math.min(clusters.count, Math.max(LEAST_HEAVY, Math.min(MOST_HEAVY, affordable)));
    Memory.requireDoubles(Math.pow((double) count * places.length, 2));
    return IntStream.range(0, clusters.count)
        .boxed()
        .sorted(Comparator.comparingDouble(cluster -> -leverage[cluster]))
        .limit(count)
        .mapToInt(Integer::intValue)
        .toArray();
  }

  /** {@code f'I_i f} for every cluster. */
  private double[] informationByCluster(double[] contrast) {
    double[] covariate = Vectors.combine(covariates, contrast);
    double[] residual = Vectors.combine(residuals, contrast);
    double[] sums = new double[clusters.count];
    for (int i = 0; i < covariate.length; i++) {
      sums[clusters.ofRow[i]] += covariate[i] * residual[i];
    }
    return sums;
  }

  private void fillCovariances(int i, int lane) {
    for (int j = 0; j < covariates.length; j++) {
      double[] image = projection.ofRows(clusters.only(heavy[i], covariates[j]), lane);
      for (int other = 0; other < heavy.length; other++) {
        for (int k = 0; k < covariates.length; k++) {
          covariances[i][other][j][k] = clusters.dot(heavy[other], image, covariates[k]);
        }
      }
    }
  }

  /**
   * {@code A = (T'R T I^-1)^(-1/2)}, in coordinates in which all clusters together have the
   * information 1. {@code colouring} takes scores back from those.
   */
  private void correct(int i, double[][] whitening, double[][] colouring) {
    int count = covariates.length;
    double[][] known = new double[count][count];
    for (int j = 0; j < count; j++) {
      for (int k = 0; k < count; k++) {
        known[j][k] = clusters.dot(heavy[i], covariates[j], residuals[k]);
      }
    }
    known = Squares.around(whitening, known);
    double[][] fitted = Squares.around(whitening, covariances[i][i]);
    // Its start serves a cluster without information, which needs no correction.
    double ridge = 1e-12;
    for (int j = 0; j < known.length; j++) {
      ridge += RIDGE * known[j][j];
    }
    for (int j = 0; j < known.length; j++) {
      known[j][j] += ridge;
      fitted[j][j] += ridge;
    }
    var information = new SymmetricEigen(known);
    double[][] inverseRoot = information.map(value -> 1 / Math.sqrt(value));
    double[][] back = Squares.times(colouring, information.map(Math::sqrt));
    var left = new SymmetricEigen(Squares.around(inverseRoot, fitted));
    double[][] extra = left.map(share -> 1 / Math.sqrt(Math.max(LEAST_LEFT, share)) - 1);
    corrections[i] =
        Squares.times(Squares.times(back, extra), Squares.times(inverseRoot, whitening));
    for (int j = 0; j < count; j++) {
      corrections[i][j][j] += 1;
    }
    remainders[i] = Squares.around(back, left.map(share -> Math.max(0, 1 - share / LEAST_LEFT)));
  }

  /** The covariance of the scores along the directions. */
  double[][] meat() {
    double[][] meat = Squares.timesTransposed(scores, scores);
    for (int j = 0; j < meat.length; j++) {
      Vectors.addScaled(meat[j], 1, shared[j]);
      for (double[][] remainder : remainders) {
        Vectors.addScaled(meat[j], 1, remainder[j]);
      }
    }
    return meat;
  }

  /** For the quantity with this gradient in (b, beta), where {@code solution = H^-1 gradient}. */
  Share shareOf(double[] gradient, double[] solution, int lane) {
    if (places.length == 0) {
      return new Share(0, 0, 1, new double[projection.model.randomCount()]);
    }
    double[] contrast = Vectors.gather(solution, places);
    double[] along = Vectors.combine(directions, contrast);
    double byModel = Vectors.dot(along, gradient) - quadraticForm(shared, contrast);
    double[] sums = Vectors.combine(scores, contrast);
    double[] pull = clusters.inner(projection.pull(new double[along.length], along, lane));
    return new Share(byModel, Math.max(byModel, Vectors.dot(sums, sums)), degrees(contrast), pull);
  }

  private double degrees(double[] contrast) {
    double[] diagonal = informationByCluster(contrast);
    double[][] corrected = new double[heavy.length][];
    Arrays.setAll(corrected, i -> Vectors.combine(corrections[i], contrast));
    double squares = 0;
    for (int i = 0; i < heavy.length; i++) {
      diagonal[heavy[i]] =
          quadraticForm(covariances[i][i], corrected[i]) + quadraticForm(remainders[i], contrast);
      for (int j = 0; j < i; j++) {
        double between = Vectors.dot(corrected[i], Squares.times(covariances[i][j], corrected[j]));
        squares += 2 * between * between;
      }
    }
    squares += Vectors.dot(diagonal, diagonal);
    return squares > 0 ? Math.max(1, Math.pow(Arrays.stream(diagonal).sum(), 2) / squares) : 1;
  }

  private static double quadraticForm(double[][] square, double[] v) {
    return Vectors.dot(v, Squares.times(square, v));
  }
}
