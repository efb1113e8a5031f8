package org.coxmej.bridge;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import org.coxmej.linalg.Require;

/** Checked access to a JSON object from R. Where an array belongs, the JSON holds its name. */
final class Request {
  private final JsonNode json;
  private final ArrayStore store;

  Request(JsonNode json, ArrayStore store) {
    this.json = json;
    this.store = store;
  }

  boolean has(String field) {
    return json.hasNonNull(field);
  }

  private JsonNode get(String field, Predicate<JsonNode> isValid, String expected) {
    JsonNode value = json.path(field);
    if (!isValid.test(value)) {
      throw new IllegalArgumentException("the request's field " + field + " must be " + expected);
    }
    return value;
  }

  String text(String field) {
    return get(field, JsonNode::isTextual, "text").textValue();
  }

  int integer(String field) {
    return get(field, JsonNode::isInt, "an integer").intValue();
  }

  /** Fractions cross as arrays, because R's JSON takes its decimal mark from the locale. */
  double number(String field) {
    double[] values = doubles(field);
    Require.length(values.length, 1, field);
    return values[0];
  }

  boolean flag(String field) {
    return get(field, JsonNode::isBoolean, "true or false").booleanValue();
  }

  <E extends Enum<E>> E choice(String field, Class<E> type) {
    return Enum.valueOf(type, text(field).toUpperCase(Locale.ROOT));
  }

  Request object(String field) {
    return new Request(get(field, JsonNode::isObject, "an object"), store);
  }

  List<Request> objects(String field) {
    List<Request> objects = new ArrayList<>();
    for (JsonNode element : get(field, JsonNode::isArray, "a list")) {
      objects.add(new Request(element, store));
    }
    return objects;
  }

  double[] doubles(String field) {
    return store.take(text(field), double[].class);
  }

  int[] ints(String field) {
    return store.take(text(field), int[].class);
  }
}
