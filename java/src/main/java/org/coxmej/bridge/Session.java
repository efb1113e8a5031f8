package org.coxmej.bridge;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/**
 * R's entry to the engine, one instance for each fit.
 *
 * <p>R stores arrays, starts an operation, and calls {@link #poll} until it has an answer. The work
 * runs on the session's own thread, so R stays free to take an interrupt. A failure comes back as
 * an answer too, with the fields {@code error} (its kind) and {@code message}. The message of a
 * memory error is the megabytes needed.
 */
public final class Session implements AutoCloseable {
  /** What {@link #poll} returns while the work goes on. */
  public static final String RUNNING = "running";

  /** The answer to {@link #startEvaluation}. The array {@code values} then holds the result. */
  public static final String EVALUATED = "evaluated";

  /** The work waits for {@link #resume}. The array {@code point} holds a point of a search. */
  public static final String ASKING = "asking";

  private static final ObjectMapper JSON = new ObjectMapper();

  private final ArrayStore store = new ArrayStore();
  private final BlockingQueue<String> answers = new LinkedBlockingQueue<>();
  private final BlockingQueue<double[]> resumptions = new LinkedBlockingQueue<>();
  private final ExecutorService thread = Executors.newSingleThreadExecutor(Workers::daemon);
  private final Workers workers;

  /** Dropped at closing, because R may hold the session itself until its next collection. */
  private volatile @Nullable Operations operations;

  /** A session that computes on {@code threads} threads, or on as many as this JVM may use. */
  public Session(int threads) {
    workers = new Workers(Math.min(threads, Runtime.getRuntime().availableProcessors()));
    operations = new Operations(workers, this::ask);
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

  /** Starts an operation on a JSON request. Its answer is a JSON object. */
  public void start(String operation, String request) {
    submit(
        () -> {
          Reply reply = new Reply(store);
          open().run(operation, new Request(JSON.readTree(request), store), reply);
          return JSON.writeValueAsString(reply.json);
        });
  }

  /** Starts to evaluate the model's objective at {@code count} points, which lie end to end. */
  public void startEvaluation(double[] points, int count) {
    submit(
        () -> {
          store.put("values", open().evaluate(points, count));
          return EVALUATED;
        });
  }

  /** The answer, or {@link #RUNNING} if none comes within the given milliseconds. */
  public String poll(int milliseconds) throws InterruptedException {
    String answer = answers.poll(milliseconds, TimeUnit.MILLISECONDS);
    return answer == null ? RUNNING : answer;
  }

  /** Answers {@link #ASKING} with the parameters of the covariance at that point. */
  public void resume(double[] parameters) {
    resumptions.add(parameters);
  }

  private double[] ask(double[] point) {
    store.put("point", point);
    answers.add(ASKING);
    try {
      return resumptions.take();
    } catch (InterruptedException closed) {
      throw new CancellationException("the fit was cancelled");
    }
  }

  /** The largest heap of this JVM. */
  public int heapMegabytes() {
    return (int) Math.min(Integer.MAX_VALUE, Memory.heapMegabytes());
  }

  /** The memory of this machine, or of the container that the JVM runs in. */
  public int machineMegabytes() {
    return (int) Math.min(Integer.MAX_VALUE, Memory.machineMegabytes());
  }

  /** Stops any work, and frees the threads and the model. */
  @Override
  public void close() {
    workers.cancel();
    thread.shutdownNow();
    workers.close();
    operations = null;
    store.clear();
  }

  private Operations open() {
    return earlier(operations, "an open session");
  }

  private void submit(Callable<String> work) {
    thread.execute(
        () -> {
          try {
            answers.add(work.call());
          } catch (Exception | Error failure) {
            answers.add(describe(failure));
          }
        });
  }

  private String describe(Throwable failure) {
    String kind = "internal";
    String message = failure.toString();
    if (failure instanceof OutOfMemoryError) {
      operations = null;
      store.clear();
      kind = "memory";
      message = Long.toString(2 * Memory.heapMegabytes());
    } else if (failure instanceof Memory.Shortage shortage) {
      kind = "memory";
      message = Long.toString(shortage.neededMegabytes());
    } else if (failure instanceof IllegalArgumentException
        || failure instanceof JsonProcessingException) {
      kind = "input";
      message = failure.getMessage();
    } else if (failure instanceof IOException || failure instanceof UncheckedIOException) {
      kind = "input";
      message = "a file cannot be read: " + failure.getMessage();
    } else if (failure instanceof ArithmeticException) {
      kind = "numerical";
      message = failure.getMessage();
    }
    return JSON.createObjectNode().put("error", kind).put("message", message).toString();
  }

  /** Something that an earlier request should have made. */
  static <T> T earlier(@Nullable T made, String what) {
    if (made == null) {
      throw new IllegalArgumentException("this request needs " + what);
    }
    return made;
  }
}
