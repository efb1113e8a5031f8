package org.coxmej.search;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;

/**
 * All the parameters of a covariance, block after block. Theta and the coordinates have one element
 * for each free parameter. Immutable.
 */
public final class ParameterSpace {
  private final List<ParameterBlock> blocks;
  private final boolean hasChosenStart;
  private final List<Parameter> free = new ArrayList<>();

  /** Where each block's free parameters begin in theta. */
  private final int[] first;

  private final List<EffectCovariance> covariances = new ArrayList<>();
  private final List<ConeStep.Cone> cones = new ArrayList<>();

  /**
   * {@code hasChosenStart} says that the starts are a user's, and so describe intercepts at 0. The
   * default ones suit intercepts at the covariates' means as they are.
   */
  public ParameterSpace(List<ParameterBlock> blocks, boolean hasChosenStart) {
    this.blocks = List.copyOf(blocks);
    this.hasChosenStart = hasChosenStart;
    first = new int[blocks.size()];
    for (int k = 0, entry = 0; k < first.length; k++) {
      ParameterBlock block = blocks.get(k);
      first[k] = free.size();
      if (block.isFreeCovariance()) {
        cones.add(new ConeStep.Cone(entry, first[k], block.effects(), block.parameters));
        covariances.add(new EffectCovariance(block, first[k]));
      }
      for (Parameter parameter : block.parameters) {
        if (parameter.isFree()) {
          if (block.effects() == 1) {
            cones.add(new ConeStep.Cone(entry, free.size(), 1, List.of(parameter)));
          }
          free.add(parameter);
        }
        entry++;
      }
      entry += block.entryCount() - block.parameters.size();
    }
  }

  /** The length of theta. */
  public int freeCount() {
    return free.size();
  }

  /** The parameter at one place of theta. */
  public Parameter free(int index) {
    return free.get(index);
  }

  /** What the covariance takes at theta. */
  public double[] valuesAt(double[] theta) {
    return joined(theta, (block, values) -> values);
  }

  /** The same with covariances in the place of correlations, as a {@link Tangent} takes them. */
  double[] entriesAt(double[] theta) {
    return joined(theta, ParameterBlock::entriesOf);
  }

  /**
   * The values at theta, moved just off any singular covariance, where a tangent would lose its
   * digits. It is empty where they are lost anyway.
   */
  Optional<double[]> interiorAt(double[] theta) {
    double[] values =
        joined(
            theta,
            (block, own) ->
                block.suitsTangents(own)
                    ? block.interiorOf(own)
                    : Vectors.filled(own.length, Double.NaN));
    return Optional.of(values).filter(Vectors::allFinite);
  }

  /** The parts of the entries that are free and independent of the rest. */
  List<ConeStep.Cone> cones() {
    return cones;
  }

  /** A copy of theta in which the {@link #cones} have these entries. */
  double[] thetaWith(double[] theta, double[] entries) {
    double[] changed = theta;
    for (ConeStep.Cone cone : cones) {
      changed = EffectCovariance.thetaWith(changed, cone.firstTheta(), cone.matrixOf(entries));
    }
    return changed;
  }

  private double[] joined(double[] theta, BiFunction<ParameterBlock, double[], double[]> change) {
    Require.length(theta.length, free.size(), "theta");
    double[] values = new double[0];
    for (int k = 0; k < first.length; k++) {
      double[] own = change.apply(blocks.get(k), blocks.get(k).valuesAt(theta, first[k]));
      values = Arrays.copyOf(values, values.length + own.length);
      System.arraycopy(own, 0, values, values.length - own.length, own.length);
    }
    return values;
  }

  /** The same space with the parameter at one place of theta held at a value. */
  public ParameterSpace holding(int index, double value) {
    Require.that(index >= 0 && index < free.size(), "there is no such free parameter");
    Require.that(!Double.isNaN(value), "a parameter cannot be held at NaN");
    List<ParameterBlock> changed = new ArrayList<>();
    int seen = 0;
    for (ParameterBlock block : blocks) {
      List<Parameter> parameters = new ArrayList<>();
      for (Parameter parameter : block.parameters) {
        parameters.add(parameter.isFree() && seen++ == index ? parameter.heldAt(value) : parameter);
      }
      changed.add(block.with(parameters));
    }
    return new ParameterSpace(changed, hasChosenStart);
  }

  /**
   * Each free variance in its unit, with intercepts at the means of far covariates. Parameters of
   * other kinds give 0.
   */
  public double[] relativeVariances(double[] theta) {
    double[] relative = moveOrigins(theta, 1).clone();
    for (int k = 0; k < relative.length; k++) {
      boolean isVariance = free(k).kind() == Parameter.Kind.VARIANCE;
      relative[k] = isVariance ? Math.exp(relative[k]) / free(k).unit() : 0;
    }
    return relative;
  }

  /** Whether the likelihood may have a ridge that derivatives along the axes do not show. */
  public boolean mayHaveRidges() {
    for (EffectCovariance covariance : covariances) {
      if (covariance.size > 2 || covariance.isFar()) {
        return true;
      }
    }
    return false;
  }

  /** Takes the intercepts beside far covariates to their means (direction 1), or back (-1). */
  public double[] moveOrigins(double[] theta, int direction) {
    Require.length(theta.length, free.size(), "theta");
    double[] moved = theta;
    for (EffectCovariance covariance : covariances) {
      moved = covariance.isFar() ? covariance.moveOrigin(moved, direction) : moved;
    }
    return moved;
  }

  boolean hasChosenStart() {
    return hasChosenStart;
  }

  List<EffectCovariance> covariances() {
    return covariances;
  }

  /** Internal: theta in the coordinates of a search, which pass smoothly through boundaries. */
  public double[] coordinatesAt(double[] theta) {
    double[] coordinates = new double[theta.length];
    Arrays.setAll(coordinates, k -> free(k).coordinateAt(theta[k]));
    return coordinates;
  }

  /** Internal: the inverse of {@link #coordinatesAt}. */
  public double[] thetaAt(double[] coordinates) {
    double[] theta = coordinates.clone();
    for (int k = 0; k < first.length; k++) {
      blocks.get(k).turnCorrelations(theta, first[k]);
    }
    Arrays.setAll(theta, k -> free(k).thetaAt(theta[k]));
    return theta;
  }
}
