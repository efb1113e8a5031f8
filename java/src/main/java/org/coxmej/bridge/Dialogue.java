package org.coxmej.bridge;

import org.coxmej.linalg.Workers;

/** A running job's line to R. */
interface Dialogue {
  Workers workers();

  /** What outlasts the job. */
  MatrixMemory matrices();

  /** Sends a message that R must answer, and waits until it has. */
  Request ask(String question, Reply details);
}
