package org.coxmej.linalg;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.concurrent.CancellationException;
import org.junit.jupiter.api.Test;

class WorkersTest {
  private static final double MUCH_WORK = 1e9;

  @Test
  void runsEachStepOfNestedLoopsOnce() {
    int[] visits = new int[40 * 50];
    try (Workers workers = new Workers(4)) {
      workers.forEach(
          40,
          MUCH_WORK,
          (i, lane) -> workers.forEach(50, MUCH_WORK, (j, inner) -> visits[50 * i + j]++));
    }
    assertArrayEquals(new int[] {1}, Arrays.stream(visits).distinct().toArray());
  }

  @Test
  void passesOnFailureAndCancellation() {
    try (Workers workers = new Workers(2)) {
      assertThrows(
          IllegalArgumentException.class,
          () -> workers.forEach(100, MUCH_WORK, (i, lane) -> Require.that(i != 70, "step 70")));
      assertThrows(
          CancellationException.class,
          () -> workers.forEach(100, MUCH_WORK, (i, lane) -> workers.cancel()));
    }
  }

  @Test
  void refusesMemoryBeforeAllocating() {
    var shortage = assertThrows(Memory.Shortage.class, () -> Memory.requireDoubles(0x1p40));
    assertTrue(shortage.neededMegabytes() > 1 << 23);
  }
}
