package org.coxmej.bridge;

import org.coxmej.linalg.Memory;

/**
 * Keeps the heap near what is in use. In Java 25 the serial collector clears old garbage only at
 * the heap's limit, so a long script would take most of the machine's memory.
 */
final class Garbage {
  /** Twice the nursery, so that small fits never cause a collection. */
  private static final long ALLOWANCE_BYTES = 256L << 20;

  /** A collection costs as much as the data in use, so the gaps between them grow with that. */
  private static final double GROWTH = 1.5;

  private static long bytesInUse;

  private Garbage() {}

  /** Collects, if the heap has grown much since it was last cleared. */
  static synchronized void limit() {
    long held = Memory.heldBytes();
    bytesInUse = Math.min(bytesInUse, held);
    if (held > GROWTH * bytesInUse + ALLOWANCE_BYTES) {
      System.gc();
      bytesInUse = Memory.heldBytes();
    }
  }
}
