package org.coxmej.linalg;

import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Supplier;

/** One reusable work object for each lane of a {@link Workers} loop, made at first use. */
public final class PerLane<T> {
  private final AtomicReferenceArray<T> objects;
  private final Supplier<T> factory;

  public PerLane(Workers workers, Supplier<T> factory) {
    this.objects = new AtomicReferenceArray<>(workers.threads());
    this.factory = factory;
  }

  /** The object of this lane. */
  public T get(int lane) {
    T object = objects.get(lane);
    if (object == null) {
      object = factory.get();
      objects.set(lane, object);
    }
    return object;
  }
}
