package org.coxmej.genotype;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import org.coxmej.linalg.Require;

/**
 * A run of variants in a PLINK 1 .bed file, read one at a time. A dosage counts the first allele of
 * the .bim file.
 *
 * @deprecated Use {@link PlinkFile}.
 */
@Deprecated
public final class BedFile implements Genotypes, AutoCloseable {
  private static final int HEADER_BYTES = 3;

  /** By two-bit code. */
  private static final double[] DOSAGES = {2, Double.NaN, 1, 0};

  private final FileChannel channel;
  private final int bytesPerVariant;
  private final int[] chosen;
  private final int firstVariant;
  private final int variantCount;

  /**
   * Opens a file that holds {@code filePeople} people, of whom those at the places {@code chosen}
   * are read, for {@code variantCount} variants from {@code firstVariant} on.
   */
  public BedFile(Path path, int filePeople, int[] chosen, int firstVariant, int variantCount)
      throws IOException {
    Require.indices(chosen, filePeople, "the list of chosen people");
    Require.that(firstVariant >= 0 && variantCount >= 0, "the run of variants is negative");
    this.chosen = chosen;
    this.firstVariant = firstVariant;
    this.variantCount = variantCount;
    bytesPerVariant = (int) ((filePeople + 3L) / 4);
    channel = FileChannel.open(path);
    try {
      Require.that(channel.size() >= offset(variantCount), "the .bed file is truncated");
      byte[] header = bytesAt(0, HEADER_BYTES);
      Require.that(
          Arrays.equals(header, new byte[] {0x6c, 0x1b, 1}),
          "the .bed file has the wrong magic number");
    } catch (RuntimeException | IOException e) {
      channel.close();
      throw e;
    }
  }

  private long offset(int variant) {
    return HEADER_BYTES + ((long) firstVariant + variant) * bytesPerVariant;
  }

  private byte[] bytesAt(long position, int count) throws IOException {
    byte[] bytes = new byte[count];
    for (ByteBuffer buffer = ByteBuffer.wrap(bytes); buffer.hasRemaining(); ) {
      Require.that(
          channel.read(buffer, position + buffer.position()) > 0, "the .bed file is truncated");
    }
    return bytes;
  }

  @Override
  public int personCount() {
    return chosen.length;
  }

  @Override
  public int variantCount() {
    return variantCount;
  }

  @Override
  public void read(int variant, double[] dosages) {
    try {
      byte[] bytes = bytesAt(offset(variant), bytesPerVariant);
      for (int k = 0; k < chosen.length; k++) {
        dosages[k] = DOSAGES[(bytes[chosen[k] >> 2] >> (2 * (chosen[k] & 3))) & 3];
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
