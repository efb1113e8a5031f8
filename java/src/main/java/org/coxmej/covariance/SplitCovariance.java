package org.coxmej.covariance;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * A whole Sigma with a {@link ProductCovariance} among its parts. It gives exact products, and a
 * sparse stand-in: the <i>near</i> covariance, in which only close relatives are related.
 */
public final class SplitCovariance implements Covariance {
  /** So many products' operations, a few seconds' worth, may go to exact solves for single rows. */
  private static final double SOLVE_BUDGET = 2e10;

  /** A solve takes about so many products. */
  private static final int USUAL_STEPS = 10;

  private final List<CovariancePart> parts;

  /** The place of the first part that gives only products. */
  private final int main;

  private final Covariance near;

  /** Where each part's parameters begin, and last their number. */
  private final int[] first;

  SplitCovariance(List<CovariancePart> parts) {
    this.parts = List.copyOf(parts);
    first = new int[parts.size() + 1];
    List<Covariance> sparse = new ArrayList<>();
    for (int k = 0; k < parts.size(); k++) {
      Covariance own = parts.get(k).covariance();
      sparse.add(own instanceof ProductCovariance products ? products.near : own);
      first[k + 1] = first[k] + own.parameterCount();
    }
    main =
        IntStream.range(0, parts.size())
            .filter(k -> parts.get(k).covariance() instanceof ProductCovariance)
            .findFirst()
            .orElseThrow();
    near = JointCovariance.of(sparse, parts.stream().map(CovariancePart::coefficients).toList());
  }

  /** What to throw at anything that needs P. */
  public static IllegalArgumentException noInverse() {
    return new IllegalArgumentException(
        "this needs the inverse of the relatedness matrix, which the iterative solver never forms:"
            + " fit with solver = \"fast\"");
  }

  /** The stand-in. */
  public Covariance near() {
    return near;
  }

  /** The number of probes with which a solver starts. */
  public int probes() {
    return mainCovariance().probes;
  }

  private ProductCovariance mainCovariance() {
    return (ProductCovariance) parts.get(main).covariance();
  }

  /** The parameters with those of the large matrices times a {@code share}. */
  public double[] scaled(double[] parameters, double share) {
    Require.length(parameters.length, parameterCount(), "the parameter vector");
    double[] scaled = parameters.clone();
    for (int k = 0; k < parts.size(); k++) {
      if (parts.get(k).covariance() instanceof ProductCovariance) {
        Vectors.scale(scaled, share, first[k], first[k + 1]);
      }
    }
    return scaled;
  }

  /** The effects of the main part, which is the first that gives only products, and 0 elsewhere. */
  public double[] ofMainPart(double[] effects) {
    int[] places = parts.get(main).coefficients();
    double[] kept = new double[effects.length];
    Vectors.scatterAdd(Vectors.gather(effects, places), places, kept);
    return kept;
  }

  /** Products with Sigma at one point. */
  public Products at(double[] parameters, Workers workers) {
    return new Products(parameters, workers);
  }

  /** Sigma at one point. Several threads may use it at once. */
  public final class Products {
    private final double[][] own = new double[parts.size()][];
    private final LinearForm[] forms = new LinearForm[parts.size()];
    private final Workers workers;

    private Products(double[] parameters, Workers workers) {
      Require.length(parameters.length, parameterCount(), "the parameter vector");
      this.workers = workers;
      for (int k = 0; k < own.length; k++) {
        own[k] = Arrays.copyOfRange(parameters, first[k], first[k + 1]);
        if (!(parts.get(k).covariance() instanceof ProductCovariance)) {
          forms[k] = parts.get(k).covariance().linearForm(workers);
          own[k] = forms[k].weightsAt(own[k]);
        }
      }
    }

    /** Sigma times the leading places of each vector. Any later places of a product are 0. */
    public double[][] times(double[][] vectors) {
      double[][] products = new double[vectors.length][];
      Arrays.setAll(products, j -> new double[vectors[j].length]);
      for (int k = 0; k < own.length; k++) {
        int[] places = parts.get(k).coefficients();
        double[][] block = new double[vectors.length][];
        Arrays.setAll(block, j -> Vectors.gather(vectors[j], places));
        if (parts.get(k).covariance() instanceof ProductCovariance related) {
          block = related.times(own[k], block, workers);
        } else {
          for (int j = 0; j < block.length; j++) {
            block[j] = forms[k].times(own[k], block[j]);
          }
        }
        for (int j = 0; j < block.length; j++) {
          Vectors.scatterAdd(block[j], places, products[j]);
        }
      }
      return products;
    }

    /** {@code v'(Sigma - near)v} within the main part, for each vector. */
    public double[] farForms(double[][] vectors) {
      double[][] block = new double[vectors.length][];
      Arrays.setAll(block, j -> Vectors.gather(vectors[j], parts.get(main).coefficients()));
      double[][] products = mainCovariance().times(own[main], block, workers);
      double[] forms = new double[vectors.length];
      Arrays.setAll(
          forms,
          j -> Vectors.dot(block[j], products[j]) - mainCovariance().nearForm(own[main], block[j]));
      return forms;
    }
  }

  /** About the operations of one solve. */
  public double solveWork() {
    return USUAL_STEPS * Math.pow(mainCovariance().size(), 2);
  }

  /** Whether a solve for each of so many rows is quick. */
  public boolean canSolveFor(int rows) {
    return rows * solveWork() < SOLVE_BUDGET;
  }

  @Override
  public int size() {
    return near.size();
  }

  @Override
  public int parameterCount() {
    return first[parts.size()];
  }

  @Override
  public SparsePattern pattern() {
    throw noInverse();
  }

  @Override
  public double precision(double[] parameters, double[] entries, Workers workers) {
    throw noInverse();
  }
}
