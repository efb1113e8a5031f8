package org.coxmej.bridge;

import java.io.IOException;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CancellationException;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/**
 * Takes R's messages in turn, and replies to each. The work runs on a thread of its own, so that R
 * stays free to take an interrupt.
 *
 * <p>A message names its {@code job}. A reply with the field {@code question} means that the job
 * waits for a message whose job is {@link #ANSWER}, and any other that it is over. A {@link
 * Failure} is a reply too.
 */
class Conversation implements Dialogue, Runnable, AutoCloseable {
  static final String ANSWER = "answer";

  /** Long arrays on their way. */
  final ArrayStore store;

  private final BlockingQueue<Request> inbox = new LinkedBlockingQueue<>();
  private final BlockingQueue<Reply> outbox = new LinkedBlockingQueue<>();
  private final Workers workers;
  private final MatrixMemory matrices;
  private @Nullable Thread thread;

  /** Computes on {@code threads} threads, or on as many as this JVM may use. */
  Conversation(int threads, ArrayStore store, MatrixMemory matrices) {
    this.matrices = matrices;
    this.store = store;
    workers = new Workers(Math.min(threads, Runtime.getRuntime().availableProcessors()));
  }

  /** Hands over a message. */
  final void send(Request message) {
    if (thread == null) {
      thread = Workers.daemon(this);
      thread.start();
    }
    inbox.add(message);
  }

  /** The next reply, or null if none comes in time. */
  final @Nullable Reply poll(int milliseconds) throws InterruptedException {
    return outbox.poll(milliseconds, TimeUnit.MILLISECONDS);
  }

  @Override
  public final void run() {
    while (true) {
      try {
        Request request = next();
        outbox.add(serve(request.text("job"), request));
      } catch (CancellationException closed) {
        // R may hold this object until its next collection, so nothing large may stay in it.
        forget();
        return;
      } catch (OutOfMemoryError full) {
        forget();
        outbox.add(Failure.of(full));
      } catch (Exception | Error failure) {
        outbox.add(Failure.of(failure));
      }
    }
  }

  Reply serve(String job, Request request) throws IOException {
    if (job.equals(ANSWER)) {
      throw new IllegalArgumentException("no question is waiting for an answer");
    }
    return request.choice("job", Job.values()).run(request, this);
  }

  /** Frees what the jobs so far have left. */
  void forget() {
    store.clear();
  }

  private Request next() {
    try {
      return inbox.take();
    } catch (InterruptedException closed) {
      throw new CancellationException("the session was closed");
    }
  }

  @Override
  public final Workers workers() {
    return workers;
  }

  @Override
  public final MatrixMemory matrices() {
    return matrices;
  }

  @Override
  public final Request ask(String question, Reply details) {
    details.put("question", question);
    outbox.add(details);
    Request answer = next();
    if (!answer.text("job").equals(ANSWER)) {
      throw new IllegalArgumentException("the question \"" + question + "\" got no answer");
    }
    return answer;
  }

  /** Stops any work, and frees the threads and the model. */
  @Override
  public final void close() {
    workers.cancel();
    if (thread != null) {
      thread.interrupt();
    }
    workers.close();
    store.clear();
  }
}
