package org.coxmej.bridge;

import java.util.concurrent.TimeUnit;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Workers;

/**
 * R's entry to the engine.
 *
 * <p>R stores arrays, starts a {@link Job}, and calls {@link #poll} until it has a reply. The work
 * runs on the session's own thread, so R stays free to take an interrupt. A reply with the field
 * {@code question} means that the job waits for an {@link #ANSWER}, and any other that it is over.
 * A failure is a reply too, with the fields {@code error} (its kind) and {@code message}. The
 * message of a memory error is the megabytes needed.
 */
public final class Session implements AutoCloseable {
  /** What {@link #poll} returns while the work goes on. */
  public static final String RUNNING = "running";

  /** The reply to {@link #startEvaluation}. The array {@code values} then holds the result. */
  public static final String EVALUATED = "evaluated";

  /**
   * The work waits for {@link #resume}. The array {@code point} holds the number of a user's
   * variance function, and then its theta.
   */
  public static final String ASKING = "asking";

  /** The operation with which {@link #start} answers a question. */
  public static final String ANSWER = "answer";

  private final Workers workers;
  private final SessionThread engine;
  private final ArrayStore store;
  private final Thread thread;

  /** A session that computes on {@code threads} threads, or on as many as this JVM may use. */
  public Session(int threads) {
    workers = new Workers(Math.min(threads, Runtime.getRuntime().availableProcessors()));
    engine = new SessionThread(workers);
    store = engine.store;
    thread = Workers.daemon(engine);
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

  /** Starts a job on a JSON request, or answers a question. The reply is a JSON object. */
  public void start(String operation, String request) {
    send(new SessionThread.Start(operation, request));
  }

  /** Starts to evaluate a question's objective at {@code count} points, which lie end to end. */
  public void startEvaluation(double[] points, int count) {
    send(new SessionThread.Evaluate(points, count));
  }

  /** Answers {@link #ASKING} with the parameters of the covariance at that point. */
  public void resume(double[] parameters) {
    send(new SessionThread.Resume(parameters));
  }

  private void send(SessionThread.Message message) {
    if (thread.getState() == Thread.State.NEW) {
      thread.start();
    }
    engine.inbox.add(message);
  }

  /** The reply, or {@link #RUNNING} if none comes within the given milliseconds. */
  public String poll(int milliseconds) throws InterruptedException {
    String answer = engine.answers.poll(milliseconds, TimeUnit.MILLISECONDS);
    return answer == null ? RUNNING : answer;
  }

  /** How often a likelihood has been evaluated in this session. */
  public int evaluations() {
    return workers.evaluations();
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
    thread.interrupt();
    workers.close();
    store.clear();
  }
}
