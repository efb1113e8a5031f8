package org.coxmej.bridge;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.function.Supplier;
import org.coxmej.linalg.Memory;

/** Words what was thrown for R. */
final class Failure {
  private Failure() {}

  /** Has {@code error}, the kind, and {@code message}: for a memory error, the megabytes needed. */
  static Reply of(Throwable failure) {
    if (failure instanceof OutOfMemoryError) {
      return of("memory", Long.toString(2 * Memory.heapMegabytes()));
    } else if (failure instanceof Memory.Shortage shortage) {
      return of("memory", Long.toString(shortage.neededMegabytes()));
    } else if (failure instanceof IllegalArgumentException) {
      return of("input", String.valueOf(failure.getMessage()));
    } else if (failure instanceof IOException || failure instanceof UncheckedIOException) {
      return of("input", "a file cannot be read: " + failure.getMessage());
    } else if (failure instanceof ArithmeticException) {
      return of("numerical", String.valueOf(failure.getMessage()));
    }
    return of("internal", failure.toString());
  }

  /** The reply of one fit among many, whose failure must not end the others. */
  static Reply orReply(Supplier<Reply> fit) {
    try {
      return fit.get();
    } catch (IllegalArgumentException | ArithmeticException failure) {
      return of(failure);
    }
  }

  private static Reply of(String kind, String message) {
    Reply reply = new Reply();
    reply.put("error", kind);
    reply.put("message", message);
    return reply;
  }
}
