package org.coxmej.linalg;

import com.sun.management.OperatingSystemMXBean;
import java.lang.management.ManagementFactory;

/** Refuses work that cannot fit in the heap, before it is allocated. */
public final class Memory {
  /** The heap is too small. */
  public static final class Shortage extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final long neededMegabytes;

    Shortage(double bytes) {
      super("the model needs a heap of about " + megabytes(bytes) + " MB");
      neededMegabytes = megabytes(bytes);
    }

    /** An estimate of the heap that would do. */
    public long neededMegabytes() {
      return neededMegabytes;
    }
  }

  /** A collector needs room to work in. */
  private static final double USABLE_SHARE = 0.85;

  private Memory() {}

  /** The largest heap of this JVM. */
  public static long heapMegabytes() {
    return megabytes((double) Runtime.getRuntime().maxMemory());
  }

  /** What the heap holds now, garbage included. */
  public static long heldBytes() {
    Runtime runtime = Runtime.getRuntime();
    return runtime.totalMemory() - runtime.freeMemory();
  }

  /** The memory of this machine, or of the container that the JVM runs in. */
  public static long machineMegabytes() {
    return ManagementFactory.getOperatingSystemMXBean() instanceof OperatingSystemMXBean system
        ? megabytes((double) system.getTotalMemorySize())
        : heapMegabytes();
  }

  private static long megabytes(double bytes) {
    return (long) Math.ceil(bytes / (1 << 20));
  }

  /** Throws {@link Shortage} unless there is room for so many more doubles. */
  public static void requireDoubles(double count) {
    long heap = Runtime.getRuntime().maxMemory();
    if (heapWith(count) > heap) {
      System.gc();
      double needed = heapWith(count);
      if (needed > heap) {
        throw new Shortage(needed);
      }
    }
  }

  private static double heapWith(double doubles) {
    return (heldBytes() + Double.BYTES * doubles) / USABLE_SHARE;
  }
}
