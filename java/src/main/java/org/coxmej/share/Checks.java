package org.coxmej.share;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.coxmej.linalg.Require;

/** The guards of a model file's records. */
final class Checks {
  private Checks() {}

  static void size(int actual, int expected, String name) {
    if (actual != expected) {
      throw new IllegalArgumentException(name + " has " + actual + " entries, not " + expected);
    }
  }

  static void finite(String name, double... values) {
    Require.that(Arrays.stream(values).allMatch(Double::isFinite), name + " must be finite");
  }

  static void numbers(double[] values, int count, String name) {
    size(values.length, count, name);
    finite(name, values);
  }

  static void matrix(double[][] values, int rows, int columns, String name) {
    size(values.length, rows, name);
    for (double[] row : values) {
      numbers(row, columns, name);
    }
  }

  static void covariance(double[][] values, int size, String name) {
    matrix(values, size, size, name);
    for (int k = 0; k < size; k++) {
      Require.that(values[k][k] >= -1e-12, name + " has a negative variance");
    }
  }

  static void ascending(double[] values, int count, String name) {
    numbers(values, count, name);
    for (int k = 1; k < count; k++) {
      if (values[k] < values[k - 1]) {
        throw new IllegalArgumentException(name + " must not decrease");
      }
    }
  }

  static void notNegative(double[] values, int count, String name) {
    numbers(values, count, name);
    Require.that(Arrays.stream(values).allMatch(v -> v >= 0), name + " must not be negative");
  }

  static void places(int[] places, long count, String name) {
    Require.that(
        Arrays.stream(places).allMatch(place -> place >= 0 && place < count),
        name + " points outside its list");
  }

  /** Some names in quotes, for a message. */
  static String firstFew(List<String> names) {
    int most = 10;
    return names.stream().limit(most).collect(Collectors.joining("\", \"", "\"", "\""))
        + (names.size() > most ? " and " + (names.size() - most) + " more" : "");
  }
}
