package org.coxmej.covariance;

import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;
import org.coxmej.linalg.SparseLdl;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Supernodes;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/** The {@link LinearForm} of each kind of covariance. */
final class LinearForms {
  private LinearForms() {}

  /** The parameters weigh these matrices. */
  record OfMatrices(List<SparseSymmetric> matrices) implements LinearForm {
    @Override
    public double[] weightsAt(double[] parameters) {
      return parameters.clone();
    }

    @Override
    public double[] times(double[] weights, double[] v) {
      double[] product = new double[v.length];
      for (int k = 0; k < weights.length; k++) {
        if (weights[k] != 0) {
          double[] scaled = v.clone();
          Vectors.scale(scaled, weights[k], 0, v.length);
          matrices.get(k).addProduct(scaled, product);
        }
      }
      return product;
    }
  }

  /** {@code G x K}, with the weights of G as a lower triangle by columns. */
  record OfEffects(int effects, UnaryOperator<double[]> timesRelatedness) implements LinearForm {
    @Override
    public double[] weightsAt(double[] parameters) {
      double[] weights = parameters.clone();
      for (int j = 0, own = 0; j < effects; own += effects - j++) {
        for (int i = j + 1, other = own + effects - j; i < effects; other += effects - i++) {
          weights[own + i - j] *= Math.sqrt(parameters[own] * parameters[other]);
        }
      }
      return weights;
    }

    @Override
    public double[] times(double[] weights, double[] v) {
      int groups = v.length / effects;
      double[][] related = new double[effects][];
      for (int j = 0; j < effects; j++) {
        related[j] = timesRelatedness.apply(Arrays.copyOfRange(v, j * groups, (j + 1) * groups));
      }
      double[] product = new double[v.length];
      for (int j = 0, at = 0; j < effects; j++) {
        for (int i = j; i < effects; i++, at++) {
          for (int group = 0; weights[at] != 0 && group < groups; group++) {
            product[i * groups + group] += weights[at] * related[j][group];
            product[j * groups + group] += i == j ? 0 : weights[at] * related[i][group];
          }
        }
      }
      return product;
    }
  }

  /** The weights are the entries of Sigma on a pattern. */
  record OfEntries(SparsePattern pattern, UnaryOperator<double[]> entriesAt) implements LinearForm {
    @Override
    public double[] weightsAt(double[] parameters) {
      return entriesAt.apply(parameters);
    }

    @Override
    public double[] times(double[] weights, double[] v) {
      double[] product = new double[v.length];
      new SparseSymmetric(pattern, weights).addProduct(v, product);
      return product;
    }
  }

  /** {@code theta K}, by solves with the inverse of K. */
  static LinearForm ofInverse(SparseSymmetric inverse, Workers workers) {
    var factor = new SparseLdl(new Supernodes(inverse.pattern(), inverse.size(), workers), workers);
    factor.factor(inverse.values());
    return new OfEffects(
        1,
        v -> {
          double[] product = new double[v.length];
          factor.newSolver().solveLeading(v, product, v.length);
          return product;
        });
  }

  /** For any covariance, by inverting its P. */
  static LinearForm ofPrecision(Covariance covariance, Workers workers) {
    var inverter = new ComponentInverter(covariance.pattern());
    return new OfEntries(
        inverter.inversePattern(),
        parameters -> {
          var precision = new SparseSymmetric(covariance.pattern());
          covariance.precision(parameters, precision.values(), workers);
          double[] entries = new double[inverter.inversePattern().entryCount()];
          inverter.invert(List.of(precision), new double[] {1}, entries, workers);
          return entries;
        });
  }
}
