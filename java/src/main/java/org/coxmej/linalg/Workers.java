package org.coxmej.linalg;

import java.util.List;
import java.util.Queue;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The threads of one fit, its cancellation flag, and a count of its progress.
 *
 * <p>Tasks write to disjoint places and sums are never split by thread, so results do not depend on
 * the thread count. Loops may nest: an inner one uses whichever threads are idle.
 */
public final class Workers implements AutoCloseable {
  /** One step of a parallel loop. */
  @FunctionalInterface
  public interface Task {
    /** Runs step {@code index}. No two running steps of a loop share a {@code lane}. */
    void run(int index, int lane);
  }

  /** A loop over part of an array. */
  @FunctionalInterface
  public interface Run {
    /** Covers {@code [from, to)}. */
    void over(int from, int to);
  }

  /** 16 KB of doubles, so that a run of two vectors stays in the L1 cache. */
  private static final int RUN_LENGTH = 2048;

  /** Below this many operations a loop takes less time than handing it over. */
  private static final double LEAST_PARALLEL_WORK = 5e4;

  /**
   * How long an idle thread stays awake. A fit's loops come a millisecond apart, and the system
   * tends to wake a sleeping thread on the core of its waker, where it is no help.
   */
  private static final long AWAKE_NANOS = 3_000_000;

  private final int threads;
  private final List<Thread> helpers = new CopyOnWriteArrayList<>();

  /** The loops that may still have steps to hand out. */
  private final Queue<Loop> open = new ConcurrentLinkedQueue<>();

  private final AtomicInteger evaluations = new AtomicInteger();
  private final AtomicBoolean cancelled;
  private volatile boolean closed;

  /** Uses the calling thread and up to {@code threads - 1} others, started on demand. */
  public Workers(int threads) {
    this(threads, new AtomicBoolean());
  }

  private Workers(int threads, AtomicBoolean cancelled) {
    this.cancelled = cancelled;
    Require.that(threads >= 1, "threads must be at least 1");
    this.threads = threads;
  }

  /** For one of many fits side by side: no other threads, its own count, and this one's flag. */
  public Workers alone() {
    return new Workers(1, cancelled);
  }

  /** A thread that does not keep the JVM alive. */
  public static Thread daemon(Runnable body) {
    Thread thread = new Thread(body, "coxmej");
    thread.setDaemon(true);
    return thread;
  }

  /** The number of lanes. */
  public int threads() {
    return threads;
  }

  /** Notes that a solver has evaluated its likelihood once more. */
  public void countEvaluation() {
    evaluations.incrementAndGet();
  }

  /** How many evaluations there have been, for a report of progress. */
  public int evaluations() {
    return evaluations.get();
  }

  /** Makes running and later loops throw {@link CancellationException}. */
  public void cancel() {
    cancelled.set(true);
  }

  /** Throws if the fit was cancelled. Long serial loops call this. */
  public void checkCancelled() {
    if (cancelled.get()) {
      throw new CancellationException("the fit was cancelled");
    }
  }

  /** Runs {@code count} steps, which together take about {@code work} arithmetic operations. */
  public void forEach(int count, double work, Task task) {
    if (count < 2 || threads == 1 || work < LEAST_PARALLEL_WORK) {
      for (int index = 0; index < count; index++) {
        checkCancelled();
        task.run(index, 0);
      }
      return;
    }
    Loop loop = new Loop(count, task);
    open.add(loop);
    wakeHelpers(Math.min(threads, count) - 1);
    loop.drain(0);
    open.remove(loop);
    loop.await();
  }

  /** Runs over {@code [0, length)} in runs that stay in the cache, whatever the thread count. */
  public void forEachRun(int length, double workEach, Run run) {
    forEach(
        (length - 1) / RUN_LENGTH + 1,
        length * workEach,
        (k, lane) -> run.over(k * RUN_LENGTH, (int) Math.min(length, (k + 1L) * RUN_LENGTH)));
  }

  private synchronized void wakeHelpers(int wanted) {
    while (helpers.size() < wanted && !closed) {
      Thread helper = daemon(this::help);
      helpers.add(helper);
      helper.start();
    }
    helpers.forEach(LockSupport::unpark);
  }

  private void help() {
    long idleSince = System.nanoTime();
    while (!closed) {
      Loop loop = open.peek();
      if (loop == null) {
        pause(idleSince);
        continue;
      }
      loop.drain(loop.lanes.incrementAndGet());
      open.remove(loop);
      idleSince = System.nanoTime();
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // Yielding lets the JIT compiler have a busy core.
  private static void pause(long since) {
    if (System.nanoTime() - since < AWAKE_NANOS) {
      Thread.yield();
    } else {
      LockSupport.park();
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    helpers.forEach(LockSupport::unpark);
  }

  private final class Loop {
    private final int count;
    private final Task task;
    private final AtomicInteger lanes = new AtomicInteger();
    private final AtomicInteger claimed = new AtomicInteger();
    private final AtomicInteger fromFront = new AtomicInteger();
    private final AtomicInteger fromBack = new AtomicInteger();
    private final AtomicInteger finished = new AtomicInteger();
    private final AtomicReference<@Nullable Throwable> failure = new AtomicReference<>();
    private final Thread owner = Thread.currentThread();

    Loop(int count, Task task) {
      this.count = count;
      this.task = task;
    }

    /** From both ends, so that a core tends to meet the data that it cached in the last loop. */
    void drain(int lane) {
      while (claimed.getAndIncrement() < count) {
        int index =
            lane % 2 == 0 ? fromFront.getAndIncrement() : count - fromBack.incrementAndGet();
        try {
          if (failure.get() == null) {
            checkCancelled();
            task.run(index, lane);
          }
        } catch (RuntimeException | Error e) {
          failure.compareAndSet(null, e);
        }
        if (finished.incrementAndGet() == count && lane != 0) {
          LockSupport.unpark(owner);
        }
      }
    }

    void await() {
      long since = System.nanoTime();
      while (finished.get() < count) {
        pause(since);
      }
      Throwable thrown = failure.get();
      if (thrown instanceof Error error) {
        throw error;
      }
      if (thrown instanceof RuntimeException exception) {
        throw exception;
      }
    }
  }
}
