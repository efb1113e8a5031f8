package org.coxmej.bridge;

import java.io.IOException;
import org.coxmej.covariance.Objective;

/**
 * Internal: the commands of an earlier release, which a {@link Session} still takes. The source
 * folder {@code compat} provides them as a service, so that nothing here depends on it.
 */
public abstract class EarlierCommands {
  EarlierCommands() {}

  abstract Reply run(String command, Request request, Dialogue dialogue) throws IOException;

  /** The objective that the commands so far have set up. */
  abstract Objective objective();
}
