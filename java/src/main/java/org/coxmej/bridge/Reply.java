package org.coxmej.bridge;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import org.coxmej.linalg.BdsFactor;
import org.coxmej.linalg.BdsMatrix;

/**
 * A JSON object for R. Arrays wait in the store under their field's name, and the fields {@code
 * doubles} and {@code ints} list those names.
 */
final class Reply {
  final ObjectNode json = JsonNodeFactory.instance.objectNode();
  private final ArrayStore store;

  Reply(ArrayStore store) {
    this.store = store;
  }

  void put(String field, double... values) {
    json.withArrayProperty("doubles").add(field);
    store.put(field, values);
  }

  void put(String field, int[] values) {
    json.withArrayProperty("ints").add(field);
    store.put(field, values);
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
