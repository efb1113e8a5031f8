package org.coxmej.scan;

import java.util.ArrayList;
import java.util.List;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.Information;
import org.coxmej.inference.Posterior;
import org.coxmej.inference.Sandwich;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.InformationProduct;
import org.jspecify.annotations.Nullable;

/**
 * A mixed Cox model as a null. For a covariate g the score is {@code g'(observed - expected)}, and
 * its variance is {@code g'Wg - g'WC H^-1 C'Wg} with {@code C = [Z X]}, unless the fit is robust.
 */
public final class CoxNull implements NullModel {
  /** Beyond this many standard errors the normal approximation gives way to a saddlepoint. */
  private static final double TAIL = 2;

  /** A first-order error of this share leaves one of second order, about a millionth. */
  private static final double VARIANCE_TOLERANCE = 1e-3;

  private final Information information;
  private final CoxModel model;
  private final @Nullable Sandwich sandwich;
  private final double[] residuals;

  /** Each row's stratum. The rows of one lie together. */
  private final int[] stratum;

  /** Each lane makes its own at first use. */
  private final @Nullable Work[] work;

  /** The variants are what runs side by side, so nothing within one is shared out. */
  private final Workers alone;

  private final class Work {
    final InformationProduct product = new InformationProduct(information.likelihood());
    final double[] adjusted = new double[residuals.length];
    final Information.GroupSolver solver;

    /** For each covariate, {@code g'Wg}, {@code C'Wg} and u. */
    final double[] raw = new double[GROUP];

    final double[][] projected = new double[GROUP][model.coefficientCount()];
    final double[][] solved = new double[GROUP][model.coefficientCount()];

    Work(int lane) {
      solver = information.newGroupSolver(lane);
    }
  }

  /** The null model at the fit's H, whose data have one stratum. */
  public CoxNull(Posterior fit) {
    this(fit, new int[fit.information().model().sets().dataRowCount()]);
  }

  /** The same with a stratum, from 0, for each row of the data. */
  public CoxNull(Posterior fit, int[] strata) {
    information = fit.information();
    model = information.model();
    sandwich = fit.sandwich();
    Require.length(strata.length, model.sets().dataRowCount(), "the strata");
    stratum = Vectors.gather(strata, model.sets().rows());
    residuals = new double[model.rowCount()];
    information.likelihood().score(residuals);
    Memory.requireDoubles(3.0 * GROUP * model.coefficientCount() * information.workers().threads());
    work = new Work[information.workers().threads()];
    alone = information.workers().alone();
  }

  @Override
  public int[] rows() {
    return model.sets().rows();
  }

  @Override
  public int dataRowCount() {
    return model.sets().dataRowCount();
  }

  @Override
  public double[] residuals() {
    return residuals;
  }

  @Override
  public double[] weights() {
    return information.likelihood().expected();
  }

  /** A robust variance can be any share of the model's, so that nothing bounds it. */
  @Override
  public @Nullable VarianceForm varianceForm() {
    return sandwich == null ? new ModelVariance() : null;
  }

  /** {@code R = W - WC H^-1 C'W}. */
  private final class ModelVariance implements VarianceForm {
    @Override
    public double[] times(double[] g, int lane) {
      InformationProduct byWeights = new InformationProduct(information.likelihood());
      double[] product = new double[g.length];
      double[] projected = new double[model.coefficientCount()];
      double[] adjusted = new double[g.length];
      byWeights.multiply(g, product);
      model.transposeProduct(product, projected, model.fixedCount(), alone);
      model.product(information.solve(projected, lane), adjusted, alone);
      Vectors.subtractFrom(g, adjusted);
      byWeights.multiply(adjusted, product);
      return product;
    }

    @Override
    public List<double[]> covariates() {
      List<double[]> columns = new ArrayList<>();
      columns.add(Vectors.filled(residuals.length, 1));
      for (int j = 0; j < model.fixedCount(); j++) {
        columns.add(model.fixedColumn(j));
      }
      return columns;
    }

    @Override
    public double normalReach() {
      return TAIL;
    }
  }

  @Override
  public Test[] test(double[][] g, int count, int lane) {
    Work own = work[lane];
    if (own == null) {
      own = work[lane] = new Work(lane);
    }
    for (int k = 0; k < count; k++) {
      own.product.multiply(g[k], own.adjusted);
      own.raw[k] = Vectors.dot(g[k], own.adjusted);
      model.transposeProduct(own.adjusted, own.projected[k], model.fixedCount(), alone);
    }
    own.solver.solve(own.projected, own.solved, count);
    Test[] tests = new Test[count];
    for (int k = 0; k < count; k++) {
      tests[k] = finish(g[k], own, k, lane);
    }
    return tests;
  }

  private Test finish(double[] g, Work own, int k, int lane) {
    double[] expected = weights();
    double byModel = adjustedVariance(g, own, k);
    if (!(byModel > LEAST_VARIANCE_SHARE * Vectors.weightedSquares(expected, g))) {
      return Test.NONE;
    }
    double score = Vectors.dot(g, residuals);
    double variance =
        sandwich == null ? byModel : sandwich.variance(own.adjusted, own.solved[k], byModel, lane);
    Test normal = Test.normal(score, variance);
    if (normal.upper() <= TAIL) {
      return normal;
    }
    centerInStrata(own.adjusted, expected);
    // A robust score keeps the shape of the model's, on its own scale.
    double reach = normal.upper() * Math.sqrt(byModel);
    Saddlepoint tails = new Saddlepoint(own.adjusted, expected, byModel);
    return new Test(score, variance, tails.deviate(reach), tails.deviate(-reach));
  }

  /** Not in the segments of the risk sets, since each time at which rows are split adds one. */
  private void centerInStrata(double[] g, double[] expected) {
    int from = 0;
    while (from < g.length) {
      double sum = 0;
      double total = 0;
      int to = from;
      for (; to < g.length && stratum[to] == stratum[from]; to++) {
        sum += expected[to] * g[to];
        total += expected[to];
      }
      double mean = sum / total;
      for (; from < to; from++) {
        g[from] -= mean;
      }
    }
  }

  /**
   * {@code (g - C u)'W (g - C u) + u'Pu}, whose error is of second order in that of {@code u = H^-1
   * C'Wg}. Leaves u and {@code g - C u} in the work arrays.
   */
  private double adjustedVariance(double[] g, Work own, int k) {
    double raw = own.raw[k];
    double[] projected = own.projected[k];
    double[] solved = own.solved[k];
    for (boolean refined = false; ; refined = true) {
      model.product(solved, own.adjusted, alone);
      Vectors.subtractFrom(g, own.adjusted);
      double variance =
          own.product.quadraticForm(own.adjusted) + own.solver.penalty(k, solved, information);
      double firstOrder = raw - Vectors.dot(solved, projected);
      if (refined || Math.abs(variance - firstOrder) <= VARIANCE_TOLERANCE * variance) {
        return variance;
      }
      own.solver.refine(projected, solved, LEAST_VARIANCE_SHARE * raw / 100);
    }
  }
}
