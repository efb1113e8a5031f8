package org.coxmej.cox;

import java.util.Arrays;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.PerLane;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.InformationProduct;
import org.coxmej.survival.PartialLikelihood;

/** Newton steps for a model without random effects, with the dense information {@code X'WX}. */
final class FixedNewton {
  private final CoxModel model;
  private final Workers workers;
  private final PartialLikelihood likelihood;
  private final double[] byRow;
  private final PerLane<ColumnWork> columnWork;

  /** The factor of the information, as p rows of p. */
  private final double[][] factor;

  /** A pivot below its floor marks a redundant column. */
  private final double[] floor;

  FixedNewton(CoxModel model, double singularity, Workers workers) {
    this.model = model;
    this.workers = workers;
    likelihood = new PartialLikelihood(model.sets(), workers);
    byRow = new double[model.rowCount()];
    columnWork = new PerLane<>(workers, ColumnWork::new);
    factor = new double[model.fixedCount()][model.fixedCount()];
    floor = new double[factor.length];
    Arrays.setAll(floor, j -> singularity * model.informationScale(j));
  }

  private final class ColumnWork {
    final InformationProduct product = new InformationProduct(likelihood);
    final double[] weighted = new double[model.rowCount()];
    final double[] column = new double[model.fixedCount()];
  }

  /** Returns the log partial likelihood. */
  double moveTo(double[] point) {
    model.linearPredictor(point, byRow, workers);
    return likelihood.update(byRow);
  }

  /** The step from the current point. It is 0 for a redundant column. */
  double[] step() {
    int p = model.fixedCount();
    double[] solution = new double[p];
    likelihood.score(byRow);
    model.transposeProduct(byRow, solution, p, workers);
    workers.forEach(
        p, 8.0 * p * model.rowCount(), (j, lane) -> fillColumn(j, columnWork.get(lane)));
    DenseLdl.factor(factor, floor, 0, workers);
    DenseLdl.solve(factor, solution);
    return solution;
  }

  /** Column j of {@code X'WX}, down to the diagonal. */
  private void fillColumn(int j, ColumnWork work) {
    work.product.multiply(model.fixedColumn(j), work.weighted);
    model.transposeProduct(work.weighted, work.column, j + 1, workers);
    for (int i = 0; i <= j; i++) {
      factor[i][j] = work.column[i];
    }
  }

  /** Whether the last step found the column independent of the earlier ones. */
  boolean isEstimable(int column) {
    return factor[column][column] > 0;
  }
}
