package org.coxmej.bridge;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.coxmej.linalg.Require;

/**
 * Checked access to a named list from R. A field holds an array of doubles, an array of ints (also
 * for logical values), a text, a list or another such map. Where an array belongs, a text is the
 * name under which it waits in the store. An array can be read once, so that it can then be freed.
 */
final class Request {
  /** R's NA among integers and logical values. */
  private static final int MISSING = Integer.MIN_VALUE;

  private final Map<?, ?> fields;
  private final ArrayStore store;

  /** R cannot tell an empty list from an empty named one. */
  Request(Object tree, ArrayStore store) {
    Require.that(tree instanceof Map || List.of().equals(tree), "a request must be a named list");
    fields = tree instanceof Map<?, ?> map ? map : new HashMap<>();
    this.store = store;
  }

  boolean has(String field) {
    return fields.get(field) != null;
  }

  String text(String field) {
    if (fields.get(field) instanceof String text) {
      return text;
    }
    throw faulty(field, "text");
  }

  int integer(String field) {
    Object value = fields.get(field);
    int[] values = value instanceof double[] doubles ? whole(doubles, field) : null;
    values = value instanceof int[] ints ? ints : values;
    if (values == null || values.length != 1) {
      throw faulty(field, "an integer");
    }
    return values[0];
  }

  double number(String field) {
    double[] values = doubles(field);
    Require.length(values.length, 1, field);
    return values[0];
  }

  boolean flag(String field) {
    if (fields.get(field) instanceof int[] values && values.length == 1 && values[0] >> 1 == 0) {
      return values[0] == 1;
    }
    throw faulty(field, "true or false");
  }

  <E extends Enum<E>> E choice(String field, E[] choices) {
    String name = text(field).toUpperCase(Locale.ROOT);
    for (E choice : choices) {
      if (choice.name().equals(name)) {
        return choice;
      }
    }
    throw faulty(field, "a known choice, not " + text(field));
  }

  Request object(String field) {
    Object value = fields.get(field);
    if (value == null) {
      throw faulty(field, "an object");
    }
    return new Request(value, store);
  }

  List<Request> objects(String field) {
    if (!(fields.get(field) instanceof List<?> list)) {
      throw faulty(field, "a list");
    }
    List<Request> objects = new ArrayList<>();
    for (Object element : list) {
      objects.add(new Request(element, store));
    }
    return objects;
  }

  double[] doubles(String field) {
    Object array = take(field);
    if (!(array instanceof int[] ints)) {
      return (double[]) array;
    }
    double[] doubles = new double[ints.length];
    for (int k = 0; k < ints.length; k++) {
      doubles[k] = ints[k] == MISSING ? Double.NaN : ints[k];
    }
    return doubles;
  }

  int[] ints(String field) {
    Object array = take(field);
    return array instanceof double[] doubles ? whole(doubles, field) : (int[]) array;
  }

  private Object take(String field) {
    Object value = fields.remove(field);
    if (value instanceof String name) {
      return store.take(name, Object.class);
    }
    if (value instanceof double[] || value instanceof int[]) {
      return value;
    }
    throw faulty(field, "an array");
  }

  private static int[] whole(double[] doubles, String field) {
    int[] ints = new int[doubles.length];
    for (int k = 0; k < ints.length; k++) {
      ints[k] = (int) doubles[k];
      if (ints[k] != doubles[k]) {
        throw faulty(field, "whole");
      }
    }
    return ints;
  }

  private static IllegalArgumentException faulty(String field, String expected) {
    return new IllegalArgumentException("the request's field " + field + " must be " + expected);
  }
}
