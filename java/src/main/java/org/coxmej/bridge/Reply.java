package org.coxmej.bridge;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.coxmej.linalg.BdsFactor;
import org.coxmej.linalg.BdsMatrix;
import org.coxmej.search.SearchSummary;
import org.la4j.Matrix;

/** A named list for R. */
final class Reply {
  /** Each holds one of the types that the methods here take. */
  final Map<String, Object> fields = new LinkedHashMap<>();

  /** A new inner list. */
  Reply object(String field) {
    Reply inner = new Reply();
    fields.put(field, inner);
    return inner;
  }

  void put(String field, double... values) {
    fields.put(field, values);
  }

  void put(String field, int[] values) {
    fields.put(field, values);
  }

  void put(String field, int value) {
    fields.put(field, value);
  }

  void put(String field, boolean value) {
    fields.put(field, value);
  }

  void put(String field, String text) {
    fields.put(field, text);
  }

  void put(String field, String[] texts) {
    fields.put(field, texts);
  }

  void put(String field, List<Reply> replies) {
    fields.put(field, replies);
  }

  void put(SearchSummary search) {
    put("theta", search.theta());
    put("value", search.value());
    put("evaluations", search.evaluations());
    put("converged", search.converged());
  }

  /** By columns. */
  void put(String field, Matrix matrix) {
    double[] values = new double[matrix.rows() * matrix.columns()];
    matrix.each((i, j, value) -> values[i + matrix.rows() * j] = value);
    put(field, values);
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
    put(field + "_rank", factor.rank());
  }
}
