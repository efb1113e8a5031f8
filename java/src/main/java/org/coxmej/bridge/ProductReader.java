package org.coxmej.bridge;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.coxmej.covariance.ProductCovariance;
import org.coxmej.linalg.ConjugateGradients;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SingleSquare;
import org.coxmej.linalg.SymmetricProducts;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/** Reads the matrices of the iterative solver. A dense one comes in pieces, so it is held once. */
final class ProductReader {
  /** The numbers of one piece. */
  private static final int PIECE = 1 << 20;

  /** A negative eigenvalue up to this share of the mean diagonal passes for rounding. */
  private static final double ALLOWED_NEGATIVE = 0.02;

  /** So many products find an eigenvalue well beyond that. */
  private static final int CHECK_STEPS = 12;

  private ProductReader() {}

  /** Asks "matrix" of each matrix that has a {@code stream}, which is its number. */
  static ProductCovariance read(Request part, Dialogue dialogue) {
    List<SymmetricProducts> matrices = new ArrayList<>();
    for (Request matrix : part.objects("matrices")) {
      matrices.add(
          matrix.has("stream")
              ? streamed(matrix.integer("stream"), matrix.integer("size"), dialogue)
              : SymmetricProducts.of(RandomReader.matrix(matrix)));
    }
    // Only a search has parameters, and a model that is fitted already has passed.
    if (part.flag("check") && part.has("parameters")) {
      matrices.forEach(matrix -> check(matrix, dialogue.workers()));
    }
    return new ProductCovariance(matrices, part.integer("probes"), dialogue.workers());
  }

  private static SingleSquare streamed(int stream, int size, Dialogue dialogue) {
    Require.that(size > 0, "a matrix has no rows");
    SingleSquare square = new SingleSquare(size);
    int width = Math.max(1, PIECE / size);
    for (int first = 0; first < size; first += width) {
      int count = Math.min(width, size - first);
      Reply question = new Reply();
      question.put("stream", stream);
      question.put("first", first);
      question.put("count", count);
      double[] values = dialogue.ask("matrix", question).doubles("values");
      Require.length(values.length, (long) count * size, "a piece of a matrix");
      square.append(values);
    }
    return square;
  }

  private static void check(SymmetricProducts matrix, Workers workers) {
    int size = matrix.size();
    double shift =
        ALLOWED_NEGATIVE
            * IntStream.range(0, size).mapToDouble(j -> matrix.entry(j, j)).sum()
            / size;
    var steps =
        ConjugateGradients.of(
            v -> {
              double[] product = matrix.times(new double[][] {v}, workers)[0];
              Vectors.addScaled(product, shift, v);
              return product;
            },
            IntStream.range(0, size).mapToDouble(j -> Math.sin((double) j * j)).toArray(),
            1e-4,
            CHECK_STEPS);
    Require.that(steps.isDefinite(), "a variance matrix is not non-negative definite");
  }
}
