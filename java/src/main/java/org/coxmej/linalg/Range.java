package org.coxmej.linalg;

/** The numbers from {@code from} up to, but without, {@code to}. */
public record Range(int from, int to) {
  /** How many there are. */
  public int length() {
    return to - from;
  }

  /** How many pieces of at most this length cover it. */
  public int pieces(int most) {
    return (length() + most - 1) / most;
  }

  /** One of those pieces. */
  public Range piece(int index, int most) {
    return new Range(from + index * most, Math.min(to, from + (index + 1) * most));
  }
}
