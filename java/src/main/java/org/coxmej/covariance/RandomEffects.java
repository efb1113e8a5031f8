package org.coxmej.covariance;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.search.ParameterBlock;
import org.coxmej.search.ParameterSpace;

/**
 * The random part of a model.
 *
 * @param z the columns, with rows in the order of the data
 * @param parts together they hold each column of z once
 * @param hasChosenStart as for {@link ParameterSpace}
 */
public record RandomEffects(SlotMatrix z, List<CovariancePart> parts, boolean hasChosenStart) {
  /** Sigma, whose parameters are those of the parts, end to end. */
  public Covariance covariance() {
    if (givesOnlyProducts()) {
      return new SplitCovariance(parts);
    }
    List<Covariance> covariances = new ArrayList<>();
    List<int[]> coefficients = new ArrayList<>();
    for (CovariancePart part : parts) {
      covariances.add(part.covariance());
      coefficients.add(part.coefficients());
    }
    return JointCovariance.of(covariances, coefficients);
  }

  /** Whether only the iterative solver can take it. */
  public boolean givesOnlyProducts() {
    return parts.stream().anyMatch(part -> part.covariance() instanceof ProductCovariance);
  }

  /** The parameters, as a search sees them. */
  public ParameterSpace space() {
    List<ParameterBlock> blocks = new ArrayList<>();
    for (CovariancePart part : parts) {
      blocks.add(part.parameters());
    }
    return new ParameterSpace(blocks, hasChosenStart);
  }

  /** Whether a correlated slope's covariate lies far from 0. */
  public boolean hasFarCovariates() {
    return parts.stream().anyMatch(part -> part.parameters().farMeans() != null);
  }

  /**
   * The same model with those covariates centred. {@link ParameterSpace#moveOrigins} takes theta
   * there, and {@link #uncentre} takes b back.
   */
  public RandomEffects centred() {
    double[] meanOfColumn = new double[z.columnCount()];
    List<CovariancePart> centred = new ArrayList<>();
    for (CovariancePart part : parts) {
      double[] means = part.parameters().farMeans();
      for (int k = 0; means != null && k < part.coefficients().length; k++) {
        meanOfColumn[part.coefficients()[k]] = means[k / part.groups()];
      }
      centred.add(means == null ? part : part.with(part.parameters().centred()));
    }
    int[][] columns = new int[z.slotCount()][];
    double[][] values = new double[columns.length][z.rowCount()];
    for (int slot = 0; slot < columns.length; slot++) {
      int[] own = z.columns(slot);
      columns[slot] = own;
      double[] given = z.values(slot);
      Arrays.setAll(values[slot], i -> given[i] - meanOfColumn[own[i]]);
    }
    var matrix = new SlotMatrix(z.rowCount(), z.columnCount(), columns, values);
    return new RandomEffects(matrix, centred, hasChosenStart);
  }

  /** The effects of this model, from those of {@link #centred}. */
  public double[] uncentre(double[] centred) {
    double[] effects = centred.clone();
    for (CovariancePart part : parts) {
      double[] means = part.parameters().farMeans();
      int[] place = part.coefficients();
      for (int k = part.groups(); means != null && k < place.length; k++) {
        effects[place[k % part.groups()]] -= means[k / part.groups()] * centred[place[k]];
      }
    }
    return effects;
  }
}
