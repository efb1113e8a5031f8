package org.coxmej.search;

import java.util.Optional;
import java.util.function.UnaryOperator;

/** The tangents of a function of some coordinates. */
interface Terrain {
  /** For a function that has none. */
  Terrain UNKNOWN =
      new Terrain() {
        @Override
        public Optional<Tangent> tangentNear(double[] point) {
          return Optional.empty();
        }

        @Override
        public double[] entriesAt(double[] point) {
          return point;
        }
      };

  /** The tangent at a point, or just inside the boundary that it lies on. */
  Optional<Tangent> tangentNear(double[] point);

  /** What a tangent takes. It costs no evaluation. */
  double[] entriesAt(double[] point);

  /** The same in other coordinates, which {@code whole} turns into these. */
  default Terrain through(UnaryOperator<double[]> whole) {
    Terrain outer = this;
    return new Terrain() {
      @Override
      public Optional<Tangent> tangentNear(double[] point) {
        return outer.tangentNear(whole.apply(point));
      }

      @Override
      public double[] entriesAt(double[] point) {
        return outer.entriesAt(whole.apply(point));
      }
    };
  }
}
