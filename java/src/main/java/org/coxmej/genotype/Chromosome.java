package org.coxmej.genotype;

import java.util.Locale;

/** The kinds of chromosome, by plink2's names and numbers. XY is the part of X that Y shares. */
public enum Chromosome {
  AUTOSOME,
  X,
  Y,
  XY,
  MT;

  /** After so many {@code autosomes}, the next four numbers are X, Y, XY and MT. */
  public static Chromosome of(String name, int autosomes) {
    return switch (plainName(name, autosomes)) {
      case "X" -> X;
      case "Y" -> Y;
      case "XY", "PAR1", "PAR2" -> XY;
      case "MT" -> MT;
      default -> AUTOSOME;
    };
  }

  /** One spelling for all those of a chromosome, such as "X" for "chrX", "0X" and "23". */
  public static String plainName(String name, int autosomes) {
    String plain = name.toUpperCase(Locale.ROOT);
    int start = plain.startsWith("CHR") ? 3 : 0;
    plain =
        plain.substring(
            plain.startsWith("0", start) && plain.length() > start + 1 ? start + 1 : start);
    for (Chromosome kind : values()) {
      if (kind != AUTOSOME && plain.equals(Integer.toString(autosomes + kind.number()))) {
        return kind.name();
      }
    }
    return plain.equals("M") ? "MT" : plain;
  }

  private int number() {
    return switch (this) {
      case AUTOSOME -> 0;
      case X -> 1;
      case Y -> 2;
      case XY -> 3;
      case MT -> 4;
    };
  }

  /** How many copies a person has. */
  public int copies(boolean isMale) {
    return switch (this) {
      case AUTOSOME, XY -> 2;
      case X -> isMale ? 1 : 2;
      case Y -> isMale ? 1 : 0;
      case MT -> 1;
    };
  }

  /**
   * What a dosage is multiplied by in a test: a male counts 0 or 2 on X, and all 0 or 1 on Y and
   * MT.
   */
  public double coding() {
    return this == Y || this == MT ? 0.5 : 1;
  }

  /** Whether everyone has two copies. */
  public boolean isDiploid() {
    return this == AUTOSOME || this == XY;
  }
}
