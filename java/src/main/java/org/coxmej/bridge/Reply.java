package org.coxmej.bridge;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.HashMap;
import java.util.Map;
import org.coxmej.linalg.BdsFactor;
import org.coxmej.linalg.BdsMatrix;
import org.coxmej.search.SearchSummary;

/**
 * A JSON object for R. Arrays wait in the store, and the fields {@code doubles} and {@code ints}
 * list their names. An array of an inner object has that object's name and a dot before its own.
 */
final class Reply {
  final ObjectNode json;
  private final ObjectNode root;
  private final String prefix;

  /** Stored only when the reply is sent, so that a question in between cannot overwrite them. */
  private final Map<String, Object> arrays;

  Reply() {
    json = root = JsonNodeFactory.instance.objectNode();
    prefix = "";
    arrays = new HashMap<>();
  }

  private Reply(Reply outer, String field) {
    json = outer.json.putObject(field);
    root = outer.root;
    prefix = outer.prefix + field + ".";
    arrays = outer.arrays;
  }

  /** A new inner object. */
  Reply object(String field) {
    return new Reply(this, field);
  }

  /** Hands the arrays to the store, and returns the JSON. */
  ObjectNode send(ArrayStore store) {
    arrays.forEach(store::put);
    arrays.clear();
    return root;
  }

  void put(String field, double... values) {
    root.withArrayProperty("doubles").add(prefix + field);
    arrays.put(prefix + field, values);
  }

  void put(String field, int[] values) {
    root.withArrayProperty("ints").add(prefix + field);
    arrays.put(prefix + field, values);
  }

  void put(SearchSummary search) {
    put("theta", search.theta());
    put("value", search.value());
    json.put("evaluations", search.evaluations()).put("converged", search.converged());
  }

  /** The slots of R's class {@code bdsmatrix}. */
  void put(String field, BdsMatrix matrix) {
    put(field + "_blocks", matrix.packedBlocks());
    put(field + "_border", matrix.packedBorder(true));
  }

  /** The slots of R's class {@code gchol.bdsmatrix}. */
  void put(String field, BdsFactor factor) {
    put(field + "_blocks", factor.storage().packedBlocks());
    put(field + "_border", factor.storage().packedBorder(false));
    json.put(field + "_rank", factor.rank());
  }
}
