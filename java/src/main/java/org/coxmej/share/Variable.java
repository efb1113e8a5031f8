package org.coxmej.share;

import java.util.List;
import java.util.regex.Pattern;
import org.coxmej.linalg.Require;
import org.jspecify.annotations.Nullable;

/**
 * One variable of a formula: a number, a factor, or the basis of a curve.
 *
 * @param label what the formula calls it
 * @param value how it comes from a row
 * @param levels a factor's levels
 * @param pieces any basis, as polynomials in the value. Those of poly, ns, bs and pspline all are.
 */
@SuppressWarnings("ArrayRecordComponent")
public record Variable(
    String label,
    Expression value,
    @MayBeAbsent @Nullable List<String> levels,
    List<Piece> pieces) {
  private static final Pattern B_SPLINE = Pattern.compile("(splines:::?)?bs\\(");

  /**
   * The basis from one place up to the next piece. The first piece has no lower end.
   *
   * @param from where it begins
   * @param centre the polynomials are in the value less this
   * @param coefficients for each column of the basis, those of the powers 0, 1 and so on
   */
  public record Piece(double from, double centre, double[][] coefficients) {
    /** Checks the numbers. */
    public Piece {
      Require.that(coefficients.length > 0, "a piece has no coefficients");
      Checks.finite("a piece's place", from, centre);
      Checks.matrix(coefficients, coefficients.length, coefficients[0].length, "coefficients");
    }
  }

  /** Checks that the pieces are in order and of one width. */
  public Variable {
    if (!pieces.isEmpty()) {
      Require.that(levels == null, "a factor has no pieces");
      Checks.ascending(pieces.stream().mapToDouble(Piece::from).toArray(), pieces.size(), "from");
      for (Piece piece : pieces) {
        Checks.size(piece.coefficients.length, pieces.get(0).coefficients.length, "a piece");
      }
    }
  }

  /** The number of levels, or of numbers that it gives. */
  int width() {
    return levels != null
        ? levels.size()
        : pieces.isEmpty() ? 1 : pieces.get(0).coefficients.length;
  }

  /** Whether it is a bs(), whose polynomials soon run wild beyond its boundary knots. */
  boolean isBounded() {
    return pieces.size() > 2 && B_SPLINE.matcher(label).lookingAt();
  }

  /** Whether a value lies in one of the two outer pieces. */
  boolean isBeyondKnots(double x) {
    return x < pieces.get(0).from || x >= pieces.get(pieces.size() - 1).from;
  }

  /** The numbers that it gives at some value. */
  double[] at(double x) {
    if (pieces.isEmpty()) {
      return new double[] {x};
    }
    int place = pieces.size() - 1;
    while (place > 0 && x < pieces.get(place).from) {
      place--;
    }
    Piece piece = pieces.get(place);
    double[] basis = new double[width()];
    for (int j = 0; j < basis.length; j++) {
      for (int power = piece.coefficients[j].length - 1; power >= 0; power--) {
        basis[j] = basis[j] * (x - piece.centre) + piece.coefficients[j][power];
      }
    }
    return basis;
  }
}
