package org.coxmej.genotype;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import org.coxmej.linalg.Memory;

/** Little-endian reads, none of which trusts a size before it has checked it against the file's. */
final class BinaryFile implements Closeable {
  final Path path;
  final long size;
  private final FileChannel channel;

  BinaryFile(Path path) throws IOException {
    this.path = path;
    channel = FileChannel.open(path);
    size = channel.size();
  }

  ByteBuffer read(long position, long count) throws IOException {
    requireBytes(position, count);
    expect(count < Integer.MAX_VALUE - 8, "a record is too long");
    Memory.requireDoubles(count / 8.0);
    ByteBuffer buffer = ByteBuffer.allocate((int) count).order(ByteOrder.LITTLE_ENDIAN);
    while (buffer.hasRemaining()) {
      expect(channel.read(buffer, position + buffer.position()) > 0, "it ends too soon");
    }
    return buffer.flip();
  }

  void requireBytes(long position, long count) {
    if (position < 0 || count < 0 || position > size - count) {
      throw fault("it ends after " + size + " bytes, before the " + count + " at " + position);
    }
  }

  void expect(boolean condition, String otherwise) {
    if (!condition) {
      throw fault(otherwise);
    }
  }

  IllegalArgumentException fault(String what) {
    return new IllegalArgumentException(path + " is truncated or damaged: " + what);
  }

  static long unsigned(ByteBuffer buffer, int bytes) {
    long value = 0;
    for (int k = 0; k < bytes; k++) {
      value |= (buffer.get() & 0xffL) << (8 * k);
    }
    return value;
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
