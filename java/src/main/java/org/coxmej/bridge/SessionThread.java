package org.coxmej.bridge;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.ServiceLoader;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CancellationException;
import java.util.concurrent.LinkedBlockingQueue;
import org.coxmej.covariance.Objective;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/** The engine's side of a {@link Session}: takes R's messages in turn, and answers each. */
final class SessionThread implements Runnable, Dialogue {
  /** What R sends. */
  sealed interface Message {}

  /** A request, or the answer to a question. */
  record Start(String operation, String json) implements Message {}

  /** So many points, end to end. */
  @SuppressWarnings("ArrayRecordComponent") // Messages are read, and never compared.
  record Evaluate(double[] points, int count) implements Message {}

  @SuppressWarnings("ArrayRecordComponent")
  record Resume(double[] values) implements Message {}

  private static final ObjectMapper JSON = new ObjectMapper();

  final ArrayStore store = new ArrayStore();
  final BlockingQueue<Message> inbox = new LinkedBlockingQueue<>();
  final BlockingQueue<String> answers = new LinkedBlockingQueue<>();

  private final Workers workers;
  private @Nullable EarlierCommands earlier;

  SessionThread(Workers workers) {
    this.workers = workers;
  }

  @Override
  public void run() {
    while (true) {
      try {
        answers.add(serve(next()));
      } catch (CancellationException closed) {
        // R may hold the session until its next collection, so nothing large may stay in it.
        earlier = null;
        store.clear();
        return;
      } catch (Exception | Error failure) {
        answers.add(describe(failure));
      }
    }
  }

  private Message next() {
    try {
      return inbox.take();
    } catch (InterruptedException closed) {
      throw new CancellationException("the session was closed");
    }
  }

  private String serve(Message message) throws IOException {
    if (message instanceof Evaluate points) {
      return evaluate(earlier().objective(), points);
    }
    if (!(message instanceof Start start) || start.operation.equals(Session.ANSWER)) {
      throw new IllegalArgumentException("no question is waiting for an answer");
    }
    Job job = Job.named(start.operation);
    Request request = read(start);
    Reply reply =
        job != null ? job.run(request, this) : earlier().run(start.operation, request, this);
    return JSON.writeValueAsString(reply.send(store));
  }

  private EarlierCommands earlier() {
    if (earlier == null) {
      earlier =
          ServiceLoader.load(EarlierCommands.class, Session.class.getClassLoader())
              .findFirst()
              .orElseThrow(() -> new IllegalArgumentException("unknown request"));
    }
    return earlier;
  }

  private Request read(Start start) throws JsonProcessingException {
    return new Request(JSON.readTree(start.json), store);
  }

  private String evaluate(Objective objective, Evaluate message) {
    double[] flat = message.points;
    int count = message.count;
    Require.that(count > 0 && flat.length % count == 0, "the points differ in length");
    int length = flat.length / count;
    double[][] points = new double[count][];
    Arrays.setAll(points, k -> Arrays.copyOfRange(flat, k * length, (k + 1) * length));
    store.put("values", objective.at(points));
    return Session.EVALUATED;
  }

  @Override
  public Workers workers() {
    return workers;
  }

  @Override
  public Request ask(String question, Reply details, @Nullable Objective offered) {
    try {
      answers.add(JSON.writeValueAsString(details.send(store).put("question", question)));
      Message message = next();
      for (; offered != null && message instanceof Evaluate points; message = next()) {
        answers.add(evaluate(offered, points));
      }
      if (message instanceof Start start && start.operation.equals(Session.ANSWER)) {
        return read(start);
      }
    } catch (JsonProcessingException malformed) {
      throw new IllegalArgumentException(malformed.getMessage(), malformed);
    }
    throw new IllegalArgumentException("the question \"" + question + "\" got no answer");
  }

  @Override
  public double[] convert(double[] point) {
    store.put("point", point);
    answers.add(Session.ASKING);
    if (next() instanceof Resume resume) {
      return resume.values;
    }
    throw new IllegalArgumentException("a point got no answer");
  }

  private String describe(Throwable failure) {
    String kind = "internal";
    String message = failure.toString();
    if (failure instanceof OutOfMemoryError) {
      earlier = null;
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
}
