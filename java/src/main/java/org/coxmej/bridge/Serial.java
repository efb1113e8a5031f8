package org.coxmej.bridge;

/**
 * The codes of R's binary serialisation, version 2, in the machine's byte order. An item starts
 * with an integer of flags, whose low byte is its type.
 */
final class Serial {
  static final byte[] MAGIC = {'B', '\n'};
  static final int VERSION = 2;

  /** R 2.3.0, the first that reads this version. */
  static final int OLDEST_READER = 0x020300;

  static final int SYMBOL = 1;
  static final int PAIR = 2;
  static final int TEXT = 9;
  static final int LOGICALS = 10;
  static final int INTS = 13;
  static final int DOUBLES = 14;
  static final int TEXTS = 16;
  static final int LIST = 19;

  /** Some texts, which a function given to R's {@code unserialize} turns into a value. */
  static final int PERSISTENT = 247;

  static final int NULL = 254;

  /** A symbol that has come before. */
  static final int REFERENCE = 255;

  static final int TYPE_BITS = 0xff;
  static final int HAS_ATTRIBUTES = 1 << 9;
  static final int HAS_TAG = 1 << 10;
  static final int IS_UTF8 = 1 << 15;

  /** The numbers of an array pass in pieces of so many, so that it needs no second copy. */
  static final int PIECE = 8192;

  private Serial() {}
}
