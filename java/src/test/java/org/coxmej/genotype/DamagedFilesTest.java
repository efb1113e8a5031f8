package org.coxmej.genotype;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The files hold 12 simulated variants of 70 people, as plink2 writes them. */
class DamagedFilesTest {
  private static final int PEOPLE = 70;
  private static final List<String> NAMES =
      List.of(
          "small.pgen",
          "small.pvar.zst",
          "small.bed",
          "small.bim",
          "small.bgen",
          "zstd.bgen",
          "small.vcf.gz",
          "small.vcf");

  @TempDir Path folder;

  private static byte[] bytesOf(String name) throws IOException {
    if (name.equals("small.vcf")) {
      return new GZIPInputStream(new ByteArrayInputStream(bytesOf(name + ".gz"))).readAllBytes();
    }
    try (var in = DamagedFilesTest.class.getResourceAsStream("/genotypes/" + name)) {
      return in.readAllBytes();
    }
  }

  private void restore() throws IOException {
    for (String name : NAMES) {
      Files.write(folder.resolve(name), bytesOf(name));
    }
  }

  private VariantFile open(String name) throws IOException {
    return switch (name.substring(name.indexOf('.') + 1)) {
      case "pgen", "pvar.zst" ->
          new PlinkFile(folder.resolve("small.pgen"), folder.resolve("small.pvar.zst"), PEOPLE);
      case "bed", "bim" ->
          new PlinkFile(folder.resolve("small.bed"), folder.resolve("small.bim"), PEOPLE);
      case "bgen" -> new BgenFile(folder.resolve(name));
      default -> new VcfFile(folder.resolve(name));
    };
  }

  /** The number of variants, whose dosages must all be in range. */
  private int readAll(String name) throws IOException {
    int count = 0;
    try (VariantFile file = open(name)) {
      Dosages dosages = new Dosages(file.personCount());
      for (Variant variant = file.next(); variant != null; variant = file.next(), count++) {
        if (!variant.isMultiallelic()) {
          file.record().decode(dosages);
          assertTrue(Arrays.stream(dosages.unpack()).noneMatch(value -> value < 0 || value > 2.01));
        }
      }
    }
    return count;
  }

  @Test
  void aWholeFileIsReadAndATruncatedOneRefused() throws IOException {
    for (String name : NAMES) {
      restore();
      assertEquals(12, readAll(name), name);
      byte[] bytes = bytesOf(name);
      Files.write(folder.resolve(name), Arrays.copyOf(bytes, bytes.length - 60));
      assertThrows(IllegalArgumentException.class, () -> readAll(name), name);
    }
  }

  /** Not all damage can be seen, but none may give another error or a dosage out of range. */
  @Test
  void damageIsRefusedAsInputOrHarmless() throws IOException {
    Random random = new Random(16);
    for (String name : NAMES) {
      restore();
      byte[] whole = bytesOf(name);
      int refused = 0;
      for (int trial = 0; trial < 1500; trial++) {
        byte[] bytes = whole.clone();
        int at = random.nextInt(trial % 2 == 0 ? bytes.length : 40);
        switch (trial % 3) {
          case 0 -> bytes[at] ^= (byte) (1 << random.nextInt(8));
          case 1 ->
              Arrays.fill(bytes, at, Math.min(bytes.length, at + 4), (byte) random.nextInt(256));
          default -> bytes = Arrays.copyOf(bytes, at);
        }
        Files.write(folder.resolve(name), bytes);
        try {
          readAll(name);
        } catch (IllegalArgumentException refusal) {
          assertTrue(refusal.getMessage().contains(folder.toString()), refusal.toString());
          refused++;
        }
      }
      assertTrue(refused > 200, name);
    }
  }
}
