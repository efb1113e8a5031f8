package org.coxmej.bridge;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The JSON of a {@link Session}. Arrays wait in the store. A reply lists their names in its fields
 * {@code doubles} and {@code ints}, with the name of an inner object and a dot before its own.
 *
 * @deprecated Only {@link Session} needs it.
 */
@Deprecated
final class FirstReleaseJson {
  private static final JsonFactory JSON = new JsonFactory();

  private FirstReleaseJson() {}

  /** The fields of an object, as a {@link Request} takes them. */
  static Map<String, @Nullable Object> read(String json) {
    try (JsonParser parser = JSON.createParser(json)) {
      return parser.nextToken() == JsonToken.START_OBJECT ? object(parser) : new HashMap<>();
    } catch (IOException malformed) {
      throw new IllegalArgumentException(malformed.getMessage(), malformed);
    }
  }

  private static Map<String, @Nullable Object> object(JsonParser parser) throws IOException {
    Map<String, @Nullable Object> fields = new HashMap<>();
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      parser.nextToken();
      fields.put(name, value(parser));
    }
    return fields;
  }

  private static @Nullable Object value(JsonParser parser) throws IOException {
    return switch (parser.currentToken()) {
      case START_OBJECT -> object(parser);
      case START_ARRAY -> {
        List<@Nullable Object> elements = new ArrayList<>();
        while (parser.nextToken() != JsonToken.END_ARRAY) {
          elements.add(value(parser));
        }
        yield elements;
      }
      case VALUE_STRING -> parser.getText();
      case VALUE_TRUE, VALUE_FALSE -> new int[] {parser.getBooleanValue() ? 1 : 0};
      case VALUE_NULL -> null;
      default -> new double[] {parser.getDoubleValue()};
    };
  }

  static String write(Reply reply, ArrayStore store) {
    StringWriter text = new StringWriter();
    try (JsonGenerator out = JSON.createGenerator(text)) {
      Map<String, List<String>> stored = new TreeMap<>();
      out.writeStartObject();
      writeFields(reply, "", out, store, stored);
      for (var names : stored.entrySet()) {
        out.writeFieldName(names.getKey());
        out.writeArray(names.getValue().toArray(String[]::new), 0, names.getValue().size());
      }
      out.writeEndObject();
    } catch (IOException impossible) {
      throw new UncheckedIOException(impossible);
    }
    return text.toString();
  }

  private static void writeFields(
      Reply reply,
      String prefix,
      JsonGenerator out,
      ArrayStore store,
      Map<String, List<String>> stored)
      throws IOException {
    for (var field : reply.fields.entrySet()) {
      String name = field.getKey();
      Object value = field.getValue();
      if (value instanceof Reply inner) {
        out.writeObjectFieldStart(name);
        writeFields(inner, prefix + name + ".", out, store, stored);
        out.writeEndObject();
      } else if (value.getClass().isArray()) {
        store.put(prefix + name, value);
        String kind = value instanceof int[] ? "ints" : "doubles";
        stored.computeIfAbsent(kind, key -> new ArrayList<>()).add(prefix + name);
      } else if (!(value instanceof List)) {
        out.writeObjectField(name, value);
      }
    }
  }
}
