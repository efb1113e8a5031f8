package org.coxmej.cox;

/**
 * The name that release 0.1.0 gave this class.
 *
 * @deprecated Use {@link org.coxmej.classic.Recentering}.
 */
@Deprecated
public final class Recentering {
  public record Factor(int from, int to, boolean ignoresSlopes) {}

  private Recentering() {}
}
