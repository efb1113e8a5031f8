package org.coxmej.covariance;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/** Independent parts side by side. The parameters are those of the parts, end to end. */
public final class JointCovariance implements Covariance {
  private final List<Covariance> parts;
  private final List<int[]> coefficients;
  private final SparsePattern pattern;

  private JointCovariance(List<Covariance> parts, List<int[]> coefficients, int size) {
    this.parts = List.copyOf(parts);
    this.coefficients = List.copyOf(coefficients);
    int[] start = new int[size + 1];
    for (int part = 0; part < parts.size(); part++) {
      int[] ownStart = parts.get(part).pattern().columnStart();
      int[] place = coefficients.get(part);
      for (int j = 0; j < place.length; j++) {
        start[place[j] + 1] = ownStart[j + 1] - ownStart[j];
      }
    }
    for (int j = 0; j < size; j++) {
      start[j + 1] = Math.addExact(start[j + 1], start[j]);
    }
    int[] rows = new int[start[size]];
    for (int part = 0; part < parts.size(); part++) {
      SparsePattern own = parts.get(part).pattern();
      int[] place = coefficients.get(part);
      for (int j = 0; j < place.length; j++) {
        int to = start[place[j]];
        for (int at = own.columnStart()[j]; at < own.columnStart()[j + 1]; at++) {
          rows[to++] = place[own.rows()[at]];
        }
      }
    }
    pattern = new SparsePattern(start, rows);
  }

  /**
   * Effect j of part k is coefficient {@code coefficients.get(k)[j]}. Each list ascends, and
   * together they hold every coefficient once.
   */
  public static Covariance of(List<Covariance> parts, List<int[]> coefficients) {
    Require.length(coefficients.size(), parts.size(), "the list of coefficients");
    int size = parts.stream().mapToInt(Covariance::size).sum();
    boolean[] taken = new boolean[size];
    for (int part = 0; part < parts.size(); part++) {
      int[] place = coefficients.get(part);
      Require.length(place.length, parts.get(part).size(), "a term's list of coefficients");
      Require.indices(place, size, "a term's list of coefficients");
      for (int j = 0; j < place.length; j++) {
        Require.that(!taken[place[j]], "two terms share a coefficient");
        Require.that(j == 0 || place[j] > place[j - 1], "a term's coefficients must ascend");
        taken[place[j]] = true;
      }
    }
    return parts.size() == 1 ? parts.get(0) : new JointCovariance(parts, coefficients, size);
  }

  @Override
  public int parameterCount() {
    return parts.stream().mapToInt(Covariance::parameterCount).sum();
  }

  @Override
  public SparsePattern pattern() {
    return pattern;
  }

  @Override
  public List<SeparableTerm> separableTerms() {
    List<SeparableTerm> terms = new ArrayList<>();
    for (int k = 0; k < parts.size(); k++) {
      List<SeparableTerm> own = parts.get(k).separableTerms();
      if (own.isEmpty()) {
        return own;
      }
      for (SeparableTerm term : own) {
        int[] places = Vectors.gather(coefficients.get(k), term.coefficients());
        terms.add(new SeparableTerm(places, term.effects()));
      }
    }
    return terms;
  }

  @Override
  public double precision(double[] parameters, double[] entries, Workers workers) {
    Require.length(parameters.length, parameterCount(), "the parameter vector");
    double logDeterminant = 0;
    int used = 0;
    for (int k = 0; k < parts.size(); k++) {
      Covariance part = parts.get(k);
      double[] own = new double[part.pattern().entryCount()];
      double[] ownParameters = Arrays.copyOfRange(parameters, used, used + part.parameterCount());
      used += ownParameters.length;
      logDeterminant += part.precision(ownParameters, own, workers);
      int[] ownStart = part.pattern().columnStart();
      int[] place = coefficients.get(k);
      for (int j = 0; j < place.length; j++) {
        int to = pattern.columnStart()[place[j]];
        System.arraycopy(own, ownStart[j], entries, to, ownStart[j + 1] - ownStart[j]);
      }
    }
    return logDeterminant;
  }
}
