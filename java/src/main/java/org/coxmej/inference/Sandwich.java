package org.coxmej.inference;

import java.util.Arrays;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.FactoredInformation;
import org.coxmej.cox.Hessian;
import org.coxmej.cox.Information;
import org.coxmej.linalg.PerLane;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.Vectors;
import org.coxmej.survival.ScoreResiduals;

/**
 * The robust variance of scores from which the random effects have been profiled out.
 *
 * <p>Let g be the effects that best stand in for a covariate x, and r the martingale residuals. The
 * score is {@code (x - Z g)'r + (Z g)'r}. Each row's part in the first term is its score residual
 * for {@code x - Z g}. The second is {@code g'P b}. For the inner effects of the {@link Clusters}
 * it joins the rows' parts. For the shared ones it is no sum over clusters, and has the model's
 * variance, {@code g'P g}. Without random effects this is the variance of survival's coxph.
 */
public final class Sandwich {
  /**
   * One covariate's score: its sums by cluster, with and without the correction of {@link
   * Clusters#sums}, its shared g, and P times that.
   */
  @SuppressWarnings("ArrayRecordComponent") // Scores are read, and never compared.
  record Score(double[] sums, double[] plainSums, double[] shared, double[] pull) {
    double covariance(Score other) {
      return Vectors.dot(sums, other.sums) + Vectors.dot(shared, other.pull);
    }
  }

  /**
   * A few carriers without events have small residuals of one sign, and so a sandwich near 0. Below
   * this effective number of events, a score has at least the variance of a typical one.
   */
  private static final double LEAST_EVENTS = 20;

  /**
   * The clusters' sum of squared residuals over what the model expects of it, and at least what the
   * events' weights alone would give. Neither changes if a row's follow-up is split.
   */
  private final double inflation;

  private final Information information;
  private final CoxModel model;
  private final Clusters clusters;
  private final double[] martingale;
  private final PerLane<ScoreResiduals> residuals;

  /** The sandwich of a factored H. */
  public Sandwich(Hessian hessian, int[] clusterOfRow) {
    this(new FactoredInformation(hessian), clusterOfRow);
  }

  /** {@code clusterOfRow} is in the order of the data. */
  public Sandwich(Information information, int[] clusterOfRow) {
    this(information, clusterOfRow, new int[0]);
  }

  Sandwich(Information information, int[] clusterOfRow, int[] population) {
    this.information = information;
    model = information.model();
    clusters = new Clusters(information, clusterOfRow, population);
    martingale = new double[model.rowCount()];
    information.likelihood().score(martingale);
    double[] byCluster = new double[clusters.count];
    Vectors.scatterAdd(martingale, clusters.ofRow, byCluster);
    double[] events = information.likelihood().observed();
    double squares = Math.max(Vectors.dot(events, events), Vectors.dot(byCluster, byCluster));
    inflation = squares / model.sets().totalEventWeight();
    residuals =
        new PerLane<>(information.workers(), () -> new ScoreResiduals(information.likelihood()));
  }

  /** The {@link #influence} for a factored H. */
  public static double[] rowParts(Hessian hessian, int column) {
    return influence(new FactoredInformation(hessian), column);
  }

  /**
   * Each row's part in the score of one fixed column, in the order of the data.
   *
   * <p>Each effect k adds {@code g_k z_k'r} to its rows' score residuals. Their residuals r would
   * split that wildly, though leaving one row out hardly moves it. So the rows share it by their
   * information on the effect, and a group's sum is that of the sandwich.
   */
  public static double[] influence(Information information, int column) {
    CoxModel model = information.model();
    double[] g = information.borderColumn(column);
    double[] adjusted = new double[model.rowCount()];
    model.z().addProduct(g, adjusted, 0, adjusted.length);
    Vectors.subtractFrom(model.fixedColumn(column), adjusted);
    double[] sorted =
        residualsOf(information, new ScoreResiduals(information.likelihood()), adjusted);
    addSharesOfEffects(information, g, sorted);
    double[] byDataRow = new double[model.sets().dataRowCount()];
    Vectors.scatterAdd(sorted, model.sets().rows(), byDataRow);
    return byDataRow;
  }

  private static void addSharesOfEffects(Information information, double[] g, double[] byRow) {
    SlotMatrix z = information.model().z();
    double[] expected = information.likelihood().expected();
    double[] martingale = new double[byRow.length];
    information.likelihood().score(martingale);
    double[] scores = new double[z.columnCount()];
    z.transposeProduct(martingale, scores);
    double[] totals = Clusters.informationByEffect(z, expected);
    for (int slot = 0; slot < z.slotCount(); slot++) {
      for (int i = 0; i < byRow.length; i++) {
        int k = z.columns(slot)[i];
        double own = expected[i] * z.values(slot)[i] * z.values(slot)[i];
        byRow[i] += own > 0 ? g[k] * scores[k] * (own / totals[k]) : 0;
      }
    }
  }

  /** Centres {@code adjusted}, which changes no score residual. */
  private static double[] residualsOf(
      Information information, ScoreResiduals residuals, double[] adjusted) {
    information.model().sets().center(adjusted, information.likelihood().expected());
    double[] byRow = new double[adjusted.length];
    residuals.of(adjusted, byRow);
    return byRow;
  }

  private Score score(double[] adjusted, double[] g, int lane) {
    double[] inner = new double[model.randomCount()];
    double[] shared = new double[inner.length];
    for (int k = 0; k < inner.length; k++) {
      (clusters.isShared[k] ? shared : inner)[k] = g[k];
    }
    double[] pull = new double[shared.length];
    information.precision().addProduct(shared, pull);
    double[] byRow = residualsOf(information, residuals.get(lane), adjusted);
    double[] between = new double[adjusted.length];
    model.z().addProduct(inner, between, 0, between.length);
    for (int i = 0; i < byRow.length; i++) {
      byRow[i] += between[i] * martingale[i];
    }
    double[] plainSums = new double[clusters.count];
    Vectors.scatterAdd(byRow, clusters.ofRow, plainSums);
    return new Score(clusters.sums(byRow, adjusted), plainSums, shared, pull);
  }

  Clusters clusters() {
    return clusters;
  }

  Score scoreAlong(double[] direction) {
    double[] adjusted = new double[model.rowCount()];
    model.product(direction, adjusted, information.workers());
    double[] g = Arrays.copyOf(direction, model.randomCount());
    Vectors.scale(g, -1, 0, g.length);
    return score(adjusted, g, 0);
  }

  /**
   * The variance of a further covariate's score, whose variance {@code byModel} is known. {@code
   * adjusted} is that covariate less {@code [Z X] u}, in risk-set order, and is centred here.
   */
  public double variance(double[] adjusted, double[] u, double byModel, int lane) {
    Score score = score(adjusted, u, lane);
    double[] expected = information.likelihood().expected();
    double second = 0;
    double fourth = 0;
    for (int i = 0; i < adjusted.length; i++) {
      double square = adjusted[i] * adjusted[i];
      second += expected[i] * square;
      fourth += expected[i] * square * square;
    }
    boolean isSparse = second * second < LEAST_EVENTS * inflation * fourth;
    return Math.max(score.covariance(score), isSparse ? inflation * byModel : 0);
  }

  /**
   * The covariance of the scores along some directions of b and beta. Each cluster's sums are
   * divided by 1 less the {@code leverage} of its rows, which approximates leaving it out.
   */
  double[][] meat(double[][] directions, double[] leverage) {
    Score[] scores = Arrays.stream(directions).map(this::scoreAlong).toArray(Score[]::new);
    double[] byCluster = new double[clusters.count];
    Vectors.scatterAdd(leverage, clusters.ofRow, byCluster);
    for (Score score : scores) {
      for (int c = 0; c < byCluster.length; c++) {
        score.sums[c] /= 1 - Math.min(Clusters.MOST_LEVERAGE, byCluster[c]);
      }
    }
    double[][] meat = new double[scores.length][scores.length];
    for (int i = 0; i < scores.length; i++) {
      for (int j = 0; j <= i; j++) {
        meat[i][j] = meat[j][i] = scores[i].covariance(scores[j]);
      }
    }
    return meat;
  }
}
