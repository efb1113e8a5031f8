package org.coxmej.linalg;

import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The threads of one fit, and its cancellation flag.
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

  /** Below this many operations a loop takes less time than waking a thread. */
  private static final double LEAST_PARALLEL_WORK = 1e5;

  private static final int SPINS_BEFORE_SLEEP = 20_000;

  private final int threads;
  private final ExecutorService helpers;
  private final AtomicInteger idleHelpers;
  private volatile boolean cancelled;

  /** Uses the calling thread and up to {@code threads - 1} others, started on demand. */
  public Workers(int threads) {
    Require.that(threads >= 1, "threads must be at least 1");
    this.threads = threads;
    idleHelpers = new AtomicInteger(threads - 1);
    helpers = Executors.newFixedThreadPool(Math.max(1, threads - 1), Workers::daemon);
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

  /** Makes running and later loops throw {@link CancellationException}. */
  public void cancel() {
    cancelled = true;
  }

  /** Throws if the fit was cancelled. Long serial loops call this. */
  public void checkCancelled() {
    if (cancelled) {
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
    for (int lane = 1; lane < Math.min(threads, count) && claimHelper(); lane++) {
      int helperLane = lane;
      helpers.execute(
          () -> {
            loop.drain(helperLane);
            idleHelpers.incrementAndGet();
          });
    }
    loop.drain(0);
    loop.await();
  }

  private boolean claimHelper() {
    return idleHelpers.getAndUpdate(idle -> Math.max(0, idle - 1)) > 0;
  }

  @Override
  public void close() {
    helpers.shutdown();
  }

  private final class Loop {
    private final int count;
    private final Task task;
    private final AtomicInteger next = new AtomicInteger();
    private final AtomicInteger finished = new AtomicInteger();
    private final AtomicReference<@Nullable Throwable> failure = new AtomicReference<>();
    private final Thread owner = Thread.currentThread();

    Loop(int count, Task task) {
      this.count = count;
      this.task = task;
    }

    void drain(int lane) {
      for (int index = next.getAndIncrement(); index < count; index = next.getAndIncrement()) {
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
      for (int spins = 0; finished.get() < count; spins++) {
        if (spins < SPINS_BEFORE_SLEEP) {
          Thread.onSpinWait();
        } else {
          LockSupport.park();
        }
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
