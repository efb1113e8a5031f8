package org.coxmej.bridge;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.coxmej.linalg.Memory;
import org.jspecify.annotations.Nullable;

/**
 * The entry for R of release 0.1.0.
 *
 * <p>The caller stores arrays, starts a command with a JSON request that names them, and calls
 * {@link #poll} until it has a reply. A failure is a reply too, with the fields {@code error} (its
 * kind) and {@code message}. The message of a memory error is the megabytes needed.
 *
 * @deprecated Use {@link org.coxmej.MixedCox} and {@link org.coxmej.MixedLinear}.
 */
@Deprecated
public final class Session implements AutoCloseable {
  /** What {@link #poll} returns while the work goes on. */
  public static final String RUNNING = "running";

  /** The reply to {@link #startEvaluation}. The array {@code values} then holds the result. */
  public static final String EVALUATED = "evaluated";

  /** The work waits for {@link #resume}. The array {@code point} holds the point of a search. */
  public static final String ASKING = "asking";

  /** Stands for a request that is no JSON, so that its failure is a reply in its turn. */
  private static final String MALFORMED = "malformed";

  /** Also takes the commands of release 0.1.0, and keeps what they have built. */
  private static final class Stepwise extends Conversation {
    private FirstReleaseCommands commands = new FirstReleaseCommands();

    Stepwise(int threads) {
      super(threads, new ArrayStore(), new MatrixMemory());
    }

    @Override
    Reply serve(String job, Request request) throws IOException {
      if (job.equals(MALFORMED)) {
        throw new IllegalArgumentException(request.text("message"));
      }
      Reply reply = commands.run(job, request, this);
      return reply != null ? reply : super.serve(job, request);
    }

    @Override
    void forget() {
      super.forget();
      commands = new FirstReleaseCommands();
    }
  }

  private final Conversation conversation;
  private final ArrayStore store;

  /** A session that computes on {@code threads} threads, or on as many as this JVM may use. */
  public Session(int threads) {
    conversation = new Stepwise(threads);
    store = conversation.store;
  }

  /** Stores an array for the next request. */
  public void putDoubles(String name, double[] values) {
    store.put(name, values);
  }

  /** Stores an array for the next request. */
  public void putInts(String name, int[] values) {
    store.put(name, values);
  }

  /** Takes an array of the last answer. */
  public double[] takeDoubles(String name) {
    return store.take(name, double[].class);
  }

  /** Takes an array of the last answer. */
  public int[] takeInts(String name) {
    return store.take(name, int[].class);
  }

  /** Starts a command on a JSON request. The reply is a JSON object. */
  public void start(String operation, String request) {
    try {
      send(operation, FirstReleaseJson.read(request));
    } catch (IllegalArgumentException malformed) {
      send(MALFORMED, new HashMap<>(Map.of("message", String.valueOf(malformed.getMessage()))));
    }
  }

  /** Starts to evaluate the solver's objective at {@code count} points, which lie end to end. */
  public void startEvaluation(double[] points, int count) {
    send("evaluate", new HashMap<>(Map.of("points", points, "count", new int[] {count})));
  }

  /** Answers {@link #ASKING} with the parameters of the covariance at that point. */
  public void resume(double[] parameters) {
    send(Conversation.ANSWER, new HashMap<>(Map.of("parameters", parameters)));
  }

  private void send(String job, Map<String, @Nullable Object> fields) {
    fields.put("job", job);
    conversation.send(new Request(fields, store));
  }

  /** The reply, or {@link #RUNNING} if none comes within the given milliseconds. */
  public String poll(int milliseconds) throws InterruptedException {
    Reply reply = conversation.poll(milliseconds);
    if (reply == null) {
      return RUNNING;
    }
    String json = FirstReleaseJson.write(reply, store);
    if (ASKING.equals(reply.fields.get("question"))) {
      return ASKING;
    }
    return reply.fields.containsKey(EVALUATED) ? EVALUATED : json;
  }

  /** The largest heap of this JVM. */
  public int heapMegabytes() {
    return (int) Math.min(Integer.MAX_VALUE, Memory.heapMegabytes());
  }

  /** Stops any work, and frees the threads and the model. */
  @Override
  public void close() {
    conversation.close();
  }
}
