package org.coxmej.bridge;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Reads the tree of a {@link Request} from R's {@link Serial} format: lists, with no attribute but
 * names, of bare vectors.
 */
final class SerialReader {
  private final InputStream in;
  private ByteBuffer buffer = newBuffer(64);

  /** Kept until the whole message has been read, so that the stream stays in step. */
  private @Nullable OutOfMemoryError full;

  private SerialReader(InputStream in) {
    this.in = in;
  }

  /** One message, which is null for R's NULL. */
  static @Nullable Object read(InputStream in) throws IOException {
    SerialReader reader = new SerialReader(in);
    ByteBuffer header = reader.fill(Serial.MAGIC.length + 3 * Integer.BYTES);
    expect(header.get() == Serial.MAGIC[0] && header.get() == Serial.MAGIC[1]);
    expect(header.getInt() == Serial.VERSION);
    Object message = reader.item();
    if (reader.full != null) {
      throw reader.full;
    }
    return message;
  }

  private @Nullable Object item() throws IOException {
    int flags = integer();
    int type = flags & Serial.TYPE_BITS;
    boolean hasNames = (flags & Serial.HAS_ATTRIBUTES) != 0;
    expect(!hasNames || type == Serial.LIST);
    return switch (type) {
      case Serial.NULL -> null;
      case Serial.LOGICALS, Serial.INTS -> array(length(), Integer.BYTES);
      case Serial.DOUBLES -> array(length(), Double.BYTES);
      case Serial.TEXTS -> {
        expect(length() == 1);
        yield text();
      }
      case Serial.LIST -> {
        List<@Nullable Object> elements = new ArrayList<>();
        for (int left = length(); left > 0; left--) {
          elements.add(item());
        }
        yield hasNames ? named(elements) : elements;
      }
      default -> throw new IOException("a message has an item of type " + type);
    };
  }

  private Map<String, @Nullable Object> named(List<@Nullable Object> elements) throws IOException {
    expect(integer() == (Serial.PAIR | Serial.HAS_TAG));
    // "names" is a message's only symbol, so a reference is to it.
    int tag = integer() & Serial.TYPE_BITS;
    expect(tag == Serial.REFERENCE || (tag == Serial.SYMBOL && text().equals("names")));
    expect((integer() & Serial.TYPE_BITS) == Serial.TEXTS && length() == elements.size());
    Map<String, @Nullable Object> fields = new HashMap<>();
    for (Object element : elements) {
      fields.put(text(), element);
    }
    expect(integer() == Serial.NULL);
    return fields;
  }

  private @Nullable Object array(int length, int width) throws IOException {
    Object array;
    try {
      array = width == Double.BYTES ? new double[length] : new int[length];
    } catch (OutOfMemoryError error) {
      full = error;
      array = null;
    }
    for (int from = 0, count; from < length; from += count) {
      count = Math.min(Serial.PIECE, length - from);
      ByteBuffer piece = fill(count * width);
      if (array instanceof double[] doubles) {
        piece.asDoubleBuffer().get(doubles, from, count);
      } else if (array instanceof int[] ints) {
        piece.asIntBuffer().get(ints, from, count);
      }
    }
    return array;
  }

  private String text() throws IOException {
    expect((integer() & Serial.TYPE_BITS) == Serial.TEXT);
    int length = length();
    return new String(fill(length).array(), 0, length, StandardCharsets.UTF_8);
  }

  private int length() throws IOException {
    int length = integer();
    expect(length >= 0);
    return length;
  }

  private int integer() throws IOException {
    return fill(Integer.BYTES).getInt();
  }

  private ByteBuffer fill(int count) throws IOException {
    if (count > buffer.capacity()) {
      buffer = newBuffer(count);
    }
    if (in.readNBytes(buffer.array(), buffer.arrayOffset(), count) < count) {
      throw new EOFException("a message ends too soon");
    }
    return buffer.clear().limit(count);
  }

  private static ByteBuffer newBuffer(int capacity) {
    return ByteBuffer.allocate(capacity).order(ByteOrder.nativeOrder());
  }

  private static void expect(boolean condition) throws IOException {
    if (!condition) {
      throw new IOException("a message is not a plain list in R's binary format");
    }
  }
}
