package org.coxmej.bridge;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import org.coxmej.linalg.Require;
import org.jspecify.annotations.Nullable;

/**
 * Internal: R's entry to the engine. It carries one {@link Conversation} after another, in R's own
 * serialisation, so that a small fit is a single call.
 *
 * <p>A message with the field {@code threads} begins a conversation, and a reply that is no
 * question ends it. So does a message with the field {@code abandon}, whose reply is empty.
 */
public final class Channel implements AutoCloseable {
  /** How long R waits before it looks for an interrupt. */
  private static final int PATIENCE_MILLISECONDS = 100;

  private final MatrixMemory matrices = new MatrixMemory();
  private ArrayStore store = new ArrayStore();
  private @Nullable Conversation conversation;

  /** Stores a long array for the next message, which spares it two copies. */
  public void putDoubles(String name, double[] values) {
    store.put(name, values);
  }

  /** As {@link #putDoubles}. */
  public void putInts(String name, int[] values) {
    store.put(name, values);
  }

  /** Takes a long array of the last reply, where its name and type stand in for it. */
  public double[] takeDoubles(String name) {
    return store.take(name, double[].class);
  }

  /** As {@link #takeDoubles}. */
  public int[] takeInts(String name) {
    return store.take(name, int[].class);
  }

  /**
   * Sends a message unless it is R's NULL, and returns the next reply. If none comes soon, the
   * reply has only the field {@code running}: the evaluations of a likelihood so far.
   */
  public byte[] exchange(byte[] message) throws IOException, InterruptedException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    Reply reply = replyTo(new ByteArrayInputStream(message));
    SerialWriter.write(reply, bytes, store);
    return bytes.toByteArray();
  }

  /** The same for the next message of a stream. */
  Reply replyTo(InputStream in) throws IOException, InterruptedException {
    try {
      return send(SerialReader.read(in)) ? await() : new Reply();
    } catch (OutOfMemoryError | IllegalArgumentException failure) {
      close();
      return Failure.of(failure);
    }
  }

  /** Returns whether a reply is to come. */
  private boolean send(@Nullable Object message) {
    if (message == null) {
      return true;
    }
    Request request = new Request(message, store);
    if (request.has("abandon")) {
      close();
      return false;
    }
    if (request.has("threads")) {
      Require.that(conversation == null, "a job is under way");
      conversation = new Conversation(request.integer("threads"), store, matrices);
    }
    current().send(request);
    return true;
  }

  private Reply await() throws InterruptedException {
    Reply reply = current().poll(PATIENCE_MILLISECONDS);
    if (reply == null) {
      reply = new Reply();
      reply.put("running", current().workers().evaluations());
    } else if (!reply.fields.containsKey("question")) {
      close();
    }
    Garbage.limit();
    return reply;
  }

  private Conversation current() {
    if (conversation == null) {
      throw new IllegalArgumentException("no job is under way");
    }
    return conversation;
  }

  /** Stops any work, and frees its threads and its model. The channel can be used again. */
  @Override
  public void close() {
    if (conversation != null) {
      conversation.close();
    }
    conversation = null;
    // The thread that is ending may still empty the old one.
    store = new ArrayStore();
  }
}
