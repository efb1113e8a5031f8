package org.coxmej.bridge;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Long arrays on their way to or from R, by name. Each is taken once. */
final class ArrayStore {
  private final Map<String, Object> arrays = new ConcurrentHashMap<>();

  void put(String name, Object array) {
    arrays.put(name, array);
  }

  <T> T take(String name, Class<T> type) {
    Object array = arrays.remove(name);
    if (!type.isInstance(array)) {
      throw new IllegalArgumentException("no such array is named " + name);
    }
    return type.cast(array);
  }

  void clear() {
    arrays.clear();
  }
}
