package org.coxmej.genotype;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BedFileTest {
  /**
   * Six people at two variants. Each byte holds four calls from its low bits up: 00 is two copies
   * of the first allele, 01 is missing, 10 is one copy and 11 none.
   */
  private static final byte[] BYTES = {
    0x6c, 0x1b, 1, (byte) 0b11_01_11_00, 0b00_00_11_11, (byte) 0b11_10_01_11, 0b00_00_00_10
  };

  private static final double NA = Double.NaN;

  @TempDir Path folder;

  private double[] read(byte[] bytes, int[] chosen, int first, int variant) throws IOException {
    Path path = Files.write(folder.resolve("set.bed"), bytes);
    try (BedFile file = new BedFile(path, 6, chosen, first, 2 - first)) {
      double[] dosages = new double[file.personCount()];
      file.read(variant, dosages);
      return dosages;
    }
  }

  @Test
  void readsTheChosenPeopleAndVariants() throws IOException {
    int[] all = {0, 1, 2, 3, 4, 5};
    assertArrayEquals(new double[] {2, 0, NA, 0, 0, 0}, read(BYTES, all, 0, 0));
    assertArrayEquals(new double[] {0, NA, 1, 0, 1, 2}, read(BYTES, all, 0, 1));
    assertArrayEquals(new double[] {2, 0, 1}, read(BYTES, new int[] {5, 0, 2}, 1, 0));
  }

  @Test
  void refusesAFaultyFileWithTheCause() {
    byte[] byPerson = BYTES.clone();
    byPerson[2] = 0;
    assertRefused(Arrays.copyOf(BYTES, 6), 0, "truncated");
    assertRefused(byPerson, 0, "magic number");
    assertRefused(BYTES, 6, "chosen people");
  }

  private void assertRefused(byte[] bytes, int person, String cause) {
    var refusal =
        assertThrows(IllegalArgumentException.class, () -> read(bytes, new int[] {person}, 0, 0));
    assertTrue(refusal.getMessage().contains(cause), refusal.getMessage());
  }
}
