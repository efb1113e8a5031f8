package org.coxmej.inference;

import java.util.Arrays;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.Information;
import org.coxmej.linalg.PerLane;
import org.coxmej.linalg.Vectors;
import org.coxmej.survival.InformationProduct;

/**
 * Products with {@code R = W - W [Z X] H^-1 [Z X]'W}, the covariance of the martingale residuals.
 * None multiplies by P, which is huge at a variance of 0. Rows are in risk-set order.
 */
final class Projection {
  final Information information;
  final CoxModel model;
  private final PerLane<InformationProduct> products;

  Projection(Information information) {
    this.information = information;
    model = information.model();
    products =
        new PerLane<>(
            information.workers(), () -> new InformationProduct(information.likelihood()));
  }

  /** {@code R v}. */
  double[] ofRows(double[] v, int lane) {
    double[] weighted = weighted(v, lane);
    double[] scores = new double[model.coefficientCount()];
    model.transposeProduct(weighted, scores, model.fixedCount(), information.workers());
    Vectors.addScaled(weighted, -1, weighted(predictor(information.solve(scores, lane)), lane));
    return weighted;
  }

  /** {@code M v = Z'R Z v}, for v on some places of b. */
  double[] ofEffects(double[] v, int[] places, int lane) {
    double[] effects = new double[model.randomCount()];
    Vectors.scatterAdd(v, places, effects);
    double[] byRow = new double[model.rowCount()];
    model.z().addProduct(effects, byRow, 0, byRow.length);
    model.z().transposeProduct(ofRows(byRow, lane), effects);
    return effects;
  }

  /** P times the effects of {@code solution = H^-1 v}. */
  double[] pull(double[] v, double[] solution, int lane) {
    double[] pull = new double[model.randomCount()];
    model.z().transposeProduct(weighted(predictor(solution), lane), pull);
    Vectors.subtractFrom(Arrays.copyOf(v, pull.length), pull);
    return pull;
  }

  /** {@code [Z X] v}. */
  double[] predictor(double[] v) {
    double[] byRow = new double[model.rowCount()];
    model.product(v, byRow, information.workers());
    return byRow;
  }

  private double[] weighted(double[] v, int lane) {
    double[] product = new double[v.length];
    products.get(lane).multiply(v, product);
    return product;
  }
}
