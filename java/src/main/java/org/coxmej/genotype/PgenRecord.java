package org.coxmej.genotype;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * One variant of a .pgen file: hard calls, then any phases, which are passed over, then any
 * dosages.
 *
 * @param type the low three bits say how the calls are stored, and the others what follows them
 * @param base the record whose calls these differ from, if {@link #needsBase}
 */
record PgenRecord(BinaryFile file, ByteBuffer bytes, int type, @Nullable PgenRecord base)
    implements VariantFile.Encoded {
  private static final int PLAIN = 0;
  private static final int TWO_COMMON = 1;
  private static final int LIKE_BASE = 2;
  private static final int LIKE_INVERTED_BASE = 3;
  private static final int RESERVED = 5;
  private static final int MORE_ALLELES = 0x08;
  private static final int PHASES = 0x10;
  private static final int LISTED_DOSAGES = 0x20;
  static final int ALL_DOSAGES = 0x40;
  private static final int MARKED_DOSAGES = 0x60;

  /** A stored dosage of this is one allele. */
  private static final double ONE_ALLELE = 1 << 14;

  private static final int NO_DOSAGE = 0xffff;

  /** A list of people gives the first of each so many in full, and then differences. */
  private static final int GROUP = 64;

  static boolean needsBase(int type) {
    return (type & 6) == LIKE_BASE;
  }

  static ByteBuffer fromStart(ByteBuffer bytes) {
    return bytes.duplicate().order(ByteOrder.LITTLE_ENDIAN);
  }

  @Override
  public int size() {
    return bytes.limit();
  }

  @Override
  public void decode(Dosages out) {
    file.expect((type & MORE_ALLELES) == 0, "a variant has more alleles than its list gives");
    ByteBuffer in = fromStart(bytes);
    try {
      readCalls(in, out);
      if ((type & MARKED_DOSAGES) != 0) {
        skipPhases(in, out);
        readDosages(in, out);
      }
    } catch (BufferUnderflowException | IndexOutOfBoundsException shortfall) {
      throw file.fault("a variant's record ends too soon");
    }
  }

  static void copyCalls(ByteBuffer in, Dosages out) {
    int count = (out.values.length + 3) / 4;
    in.asLongBuffer().get(out.words, 0, count / Long.BYTES);
    skip(in, count / Long.BYTES * Long.BYTES);
    if (count % Long.BYTES > 0) {
      out.words[out.words.length - 1] = BinaryFile.unsigned(in, count % Long.BYTES);
    }
    out.isPacked = true;
  }

  private void readCalls(ByteBuffer in, Dosages out) {
    int storage = type & 7;
    if (storage == PLAIN) {
      copyCalls(in, out);
      return;
    }
    if (storage == TWO_COMMON) {
      readTwoCommon(in, out);
    } else if (base != null) {
      base.readCalls(fromStart(base.bytes), out);
    } else {
      file.expect(storage != RESERVED, "a variant has an unknown type");
      out.fill(storage & 3);
    }
    readDifferences(in, out);
    for (int k = 0; storage == LIKE_INVERTED_BASE && k < out.words.length; k++) {
      out.words[k] ^= (~out.words[k] & Dosages.LOW_BITS) << 1;
    }
  }

  /** A byte gives the lower code and the step to the higher, and a bit for each person which. */
  private void readTwoCommon(ByteBuffer in, Dosages out) {
    int pair = in.get() & 0xff;
    int lower = pair >> 2;
    int step = pair & 3;
    file.expect(step > 0 && lower + step <= Dosages.MISSING, "a variant has unknown calls");
    out.fill(lower);
    for (int k = 0, left = (out.values.length + 7) / 8; left > 0; k++, left -= 4) {
      out.words[k] += step * spread(BinaryFile.unsigned(in, Math.min(4, left)));
    }
  }

  /** Moves bit k of 32 to place 2k. */
  private static long spread(long bits) {
    bits = (bits | bits << 16) & 0x0000ffff0000ffffL;
    bits = (bits | bits << 8) & 0x00ff00ff00ff00ffL;
    bits = (bits | bits << 4) & 0x0f0f0f0f0f0f0f0fL;
    bits = (bits | bits << 2) & 0x3333333333333333L;
    return (bits | bits << 1) & Dosages.LOW_BITS;
  }

  private void readDifferences(ByteBuffer in, Dosages out) {
    int people = out.values.length;
    int count = varint(in, people);
    ByteBuffer firsts = listHeading(in, count, people);
    int codes = in.position();
    skip(in, (count + 3) / 4);
    for (int k = 0, person = 0; k < count; k++) {
      person = nextListed(k, person, firsts, in, people);
      out.setCode(person, in.get(codes + k / 4) >> (2 * (k % 4)) & 3);
    }
  }

  /** Passes the groups' first people, which it returns, and the groups' sizes. */
  private static ByteBuffer listHeading(ByteBuffer in, int count, int people) {
    ByteBuffer firsts = in.duplicate();
    int groups = (count + GROUP - 1) / GROUP;
    skip(in, groups * idBytes(people) + Math.max(0, groups - 1));
    return firsts;
  }

  /** PLINK 2 takes the bytes of the count itself, so 256 people have ids of two bytes. */
  private static int idBytes(int people) {
    return (Integer.SIZE - Integer.numberOfLeadingZeros(people) + 7) / 8;
  }

  private int nextListed(int k, int last, ByteBuffer firsts, ByteBuffer in, int people) {
    long person =
        k % GROUP == 0
            ? BinaryFile.unsigned(firsts, idBytes(people))
            : (long) last + varint(in, people);
    file.expect(person < people, "a variant lists someone who is not in the file");
    return (int) person;
  }

  private int varint(ByteBuffer in, int most) {
    long value = 0;
    for (int shift = 0, next = 0x80; next >= 0x80; shift += 7) {
      next = in.get() & 0xff;
      value |= (next & 0x7fL) << shift;
      file.expect(value <= most && shift < Integer.SIZE, "a variant has an absurd count");
    }
    return (int) value;
  }

  /** A first bit says whether only some heterozygous calls are phased. One bit follows for each. */
  private void skipPhases(ByteBuffer in, Dosages out) {
    if ((type & PHASES) == 0) {
      return;
    }
    int heterozygous = 0;
    for (int i = 0; i < out.values.length; i++) {
      heterozygous += out.code(i) == 1 ? 1 : 0;
    }
    boolean isPartial = (in.get(in.position()) & 1) == 1;
    int marks = 0;
    for (int k = 0; k <= heterozygous / 8; k++) {
      marks += Integer.bitCount(in.get() & 0xff);
    }
    skip(in, isPartial ? (marks - 1 + 7) / 8 : 0);
  }

  private void readDosages(ByteBuffer in, Dosages out) {
    double[] values = out.unpack();
    int people = values.length;
    ByteBuffer marks = fromStart(in);
    IntConsumer read =
        person -> {
          int stored = in.getShort() & 0xffff;
          file.expect(stored <= 2 * ONE_ALLELE || stored == NO_DOSAGE, "a dosage is above 2");
          values[person] = stored == NO_DOSAGE ? Double.NaN : stored / ONE_ALLELE;
        };
    if ((type & MARKED_DOSAGES) == LISTED_DOSAGES) {
      int[] listed = new int[varint(in, people)];
      ByteBuffer firsts = listHeading(in, listed.length, people);
      for (int k = 0; k < listed.length; k++) {
        listed[k] = nextListed(k, listed[Math.max(0, k - 1)], firsts, in, people);
      }
      for (int person : listed) {
        read.accept(person);
      }
      return;
    }
    boolean isMarked = (type & MARKED_DOSAGES) == MARKED_DOSAGES;
    skip(in, isMarked ? (people + 7) / 8 : 0);
    for (int person = 0; person < people; person++) {
      if (!isMarked || (marks.get(marks.position() + person / 8) >> (person % 8) & 1) == 1) {
        read.accept(person);
      }
    }
  }

  private static void skip(ByteBuffer in, int count) {
    if (count > in.remaining()) {
      throw new BufferUnderflowException();
    }
    in.position(in.position() + count);
  }
}
