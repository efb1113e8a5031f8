package org.coxmej.bridge;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Writes a {@link Reply} in R's {@link Serial} format. */
final class SerialWriter {
  private final OutputStream out;
  private final @Nullable ArrayStore store;
  private final ByteBuffer buffer =
      ByteBuffer.allocate(Serial.PIECE * Double.BYTES).order(ByteOrder.nativeOrder());
  private int stored;

  private SerialWriter(OutputStream out, @Nullable ArrayStore store) {
    this.out = out;
    this.store = store;
  }

  /** With a store, a long array goes there, and R gets the texts of its type and its name. */
  static void write(Reply reply, OutputStream out, @Nullable ArrayStore store) throws IOException {
    SerialWriter writer = new SerialWriter(out, store);
    writer.buffer.put(Serial.MAGIC);
    writer.integers(Serial.VERSION, Serial.OLDEST_READER, Serial.OLDEST_READER);
    writer.item(reply);
    writer.drain();
    out.flush();
  }

  private void item(Object value) throws IOException {
    if (value instanceof Reply reply) {
      named(reply);
    } else if (value instanceof double[] doubles) {
      array(doubles, doubles.length, Serial.DOUBLES);
    } else if (value instanceof int[] ints) {
      array(ints, ints.length, Serial.INTS);
    } else if (value instanceof Integer number) {
      integers(Serial.INTS, 1, number);
    } else if (value instanceof Boolean flag) {
      integers(Serial.LOGICALS, 1, flag ? 1 : 0);
    } else if (value instanceof String[] texts) {
      integers(Serial.TEXTS, texts.length);
      for (String text : texts) {
        text(text);
      }
    } else if (value instanceof List<?> list) {
      integers(Serial.LIST, list.size());
      for (Object element : list) {
        item(element);
      }
    } else {
      integers(Serial.TEXTS, 1);
      text((String) value);
    }
  }

  private void named(Reply reply) throws IOException {
    integers(Serial.LIST | Serial.HAS_ATTRIBUTES, reply.fields.size());
    for (Object value : reply.fields.values()) {
      item(value);
    }
    integers(Serial.PAIR | Serial.HAS_TAG, Serial.SYMBOL);
    text("names");
    integers(Serial.TEXTS, reply.fields.size());
    for (String name : reply.fields.keySet()) {
      text(name);
    }
    integers(Serial.NULL);
  }

  private void array(Object array, int length, int type) throws IOException {
    if (store != null && length > Serial.PIECE) {
      String name = "out" + stored++;
      store.put(name, array);
      integers(Serial.PERSISTENT, 0, 2);
      text(type == Serial.DOUBLES ? "double" : "integer");
      text(name);
      return;
    }
    integers(type, length);
    for (int from = 0, count; from < length; from += count) {
      count = Math.min(Serial.PIECE, length - from);
      int bytes = count * (type == Serial.DOUBLES ? Double.BYTES : Integer.BYTES);
      reserve(bytes);
      if (array instanceof double[] doubles) {
        buffer.asDoubleBuffer().put(doubles, from, count);
      } else {
        buffer.asIntBuffer().put((int[]) array, from, count);
      }
      buffer.position(buffer.position() + bytes);
    }
  }

  private void text(String text) throws IOException {
    byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
    integers(Serial.TEXT | Serial.IS_UTF8, bytes.length);
    reserve(bytes.length);
    if (bytes.length > buffer.remaining()) {
      out.write(bytes);
    } else {
      buffer.put(bytes);
    }
  }

  private void integers(int... values) throws IOException {
    reserve(values.length * Integer.BYTES);
    for (int value : values) {
      buffer.putInt(value);
    }
  }

  private void reserve(int bytes) throws IOException {
    if (buffer.remaining() < bytes) {
      drain();
    }
  }

  private void drain() throws IOException {
    out.write(buffer.array(), 0, buffer.position());
    buffer.clear();
  }
}
