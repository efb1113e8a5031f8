package org.coxmej.bridge;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;

/**
 * Serves one {@link Session} at a time through a pair of pipes, for an R process that cannot hold a
 * JVM itself. It ends when its input does.
 *
 * <p>A call is a method's name, the number of arguments, and the arguments. The answer is one
 * value. A value is a type, a length and the elements, all big-endian.
 *
 * @deprecated Use {@link org.coxmej.MixedCox} and {@link org.coxmej.MixedLinear}.
 */
@Deprecated
public final class PipeServer {
  private static final int INTS = 0;
  private static final int DOUBLES = 1;
  private static final int TEXT = 2;

  /** Stands in for an answer when an argument did not fit in the heap. */
  private static final int FULL = 3;

  private static final int READY = 1;

  private final DataInputStream in;
  private final DataOutputStream out;
  private Session session = new Session(1);

  PipeServer(InputStream in, OutputStream out) {
    this.in = new DataInputStream(new BufferedInputStream(in));
    this.out = new DataOutputStream(new BufferedOutputStream(out));
  }

  /** Answers into the file that an argument names, or else on standard output. */
  public static void main(String[] arguments) throws IOException, InterruptedException {
    OutputStream out = arguments.length > 0 ? new FileOutputStream(arguments[0]) : System.out;
    new PipeServer(System.in, out).serve();
  }

  void serve() throws IOException, InterruptedException {
    out.writeInt(READY);
    out.flush();
    try {
      while (hasInput()) {
        String method = (String) read();
        Object[] arguments = new Object[in.readInt()];
        boolean fits = true;
        for (int k = 0; k < arguments.length; k++) {
          arguments[k] = read();
          fits &= !(arguments[k] instanceof OutOfMemoryError);
        }
        write(fits ? call(method, arguments) : FULL);
      }
    } finally {
      session.close();
    }
  }

  private boolean hasInput() throws IOException {
    in.mark(1);
    boolean more = in.read() >= 0;
    in.reset();
    return more;
  }

  private Object call(String method, Object[] arguments) throws InterruptedException {
    switch (method) {
      case "open" -> session = new Session(((int[]) arguments[0])[0]);
      case "close" -> session.close();
      case "putDoubles" -> session.putDoubles((String) arguments[0], (double[]) arguments[1]);
      case "putInts" -> session.putInts((String) arguments[0], (int[]) arguments[1]);
      case "start" -> session.start((String) arguments[0], (String) arguments[1]);
      case "startEvaluation" ->
          session.startEvaluation((double[]) arguments[0], ((int[]) arguments[1])[0]);
      case "resume" -> session.resume((double[]) arguments[0]);
      default -> {
        return query(method, arguments);
      }
    }
    return "";
  }

  private Object query(String method, Object[] arguments) throws InterruptedException {
    return switch (method) {
      case "takeDoubles" -> session.takeDoubles((String) arguments[0]);
      case "takeInts" -> session.takeInts((String) arguments[0]);
      case "poll" -> session.poll(((int[]) arguments[0])[0]);
      case "heapMegabytes" -> new int[] {session.heapMegabytes()};
      default -> throw new IllegalArgumentException("unknown method " + method);
    };
  }

  private Object read() throws IOException {
    int type = in.readInt();
    int length = in.readInt();
    if (type == TEXT) {
      return new String(in.readNBytes(length), StandardCharsets.UTF_8);
    }
    Object array;
    try {
      array = type == INTS ? new int[length] : new double[length];
    } catch (OutOfMemoryError full) {
      in.skipNBytes((long) length * (type == INTS ? Integer.BYTES : Double.BYTES));
      return full;
    }
    for (int k = 0; k < length; k++) {
      if (array instanceof int[] ints) {
        ints[k] = in.readInt();
      } else {
        ((double[]) array)[k] = in.readDouble();
      }
    }
    return array;
  }

  private void write(Object value) throws IOException {
    if (value instanceof String text) {
      byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
      writeHeader(TEXT, bytes.length);
      out.write(bytes);
    } else if (value instanceof int[] ints) {
      writeHeader(INTS, ints.length);
      for (int element : ints) {
        out.writeInt(element);
      }
    } else if (value instanceof double[] doubles) {
      writeHeader(DOUBLES, doubles.length);
      for (double element : doubles) {
        out.writeDouble(element);
      }
    } else {
      writeHeader(FULL, 0);
    }
    out.flush();
  }

  private void writeHeader(int type, int length) throws IOException {
    out.writeInt(type);
    out.writeInt(length);
  }
}
