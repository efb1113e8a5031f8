package org.coxmej.genotype;

/** The people's fields in one line of a .vcf file. Each gives DS where it has one, and else GT. */
final class VcfRecord implements VariantFile.Encoded {
  /** Three probabilities, each rounded to three decimals, can give a dosage of 2.001. */
  private static final double ROUNDING = 0.002;

  /** A long holds this many digits. */
  private static final int MOST_DIGITS = 18;

  private final byte[] text;
  private final int callKey;
  private final int dosageKey;
  private final String place;

  /** Each person's field ends with a tab. The keys are places in FORMAT, or -1. */
  VcfRecord(byte[] text, int callKey, int dosageKey, String place) {
    this.text = text;
    this.callKey = callKey;
    this.dosageKey = dosageKey;
    this.place = place;
  }

  @Override
  public int size() {
    return text.length;
  }

  @Override
  public void decode(Dosages out) {
    int at = 0;
    for (int person = 0; person < out.values.length; person++) {
      double call = Double.NaN;
      double dosage = Double.NaN;
      boolean isHaploid = false;
      int key = 0;
      do {
        int from = at;
        while (text[at] != ':' && text[at] != '\t') {
          at++;
        }
        if (key == callKey) {
          isHaploid = at - from == 1 && text[from] != '.';
          call = call(from, at);
        } else if (key == dosageKey) {
          dosage = dosage(from, at);
        }
        key++;
      } while (text[at++] != '\t');
      // The DS of a haploid call runs from 0 to 1.
      double value = Double.isNaN(dosage) ? call : isHaploid ? 2 * dosage : dosage;
      if (value < 0 || value > 2 + 2 * ROUNDING) {
        throw new IllegalArgumentException(
            place + " has the dosage " + dosage + ", outside 0 to " + (isHaploid ? 1 : 2));
      }
      out.values[person] = value;
      out.haploid[person] |= isHaploid;
    }
    out.isPacked = false;
  }

  /** Half a call, such as "./1", is missing. */
  private double call(int from, int to) {
    if (to - from == 1) {
      return 2 * allele(from, from, to);
    }
    if (to - from != 3 || (text[from + 1] != '/' && text[from + 1] != '|')) {
      throw fault("call", from, to);
    }
    return allele(from, from, to) + allele(from + 2, from, to);
  }

  private double allele(int at, int from, int to) {
    int count = text[at] - '0';
    if (count >> 1 == 0) {
      return count;
    }
    if (text[at] != '.') {
      throw fault("call", from, to);
    }
    return Double.NaN;
  }

  /** Plain decimals are read here, since the library's parser takes ten times as long. */
  private double dosage(int from, int to) {
    if (to - from == 1 && text[from] == '.') {
      return Double.NaN;
    }
    long digits = 0;
    double scale = 0;
    for (int at = from; at < to; at++) {
      if (text[at] == '.' && scale == 0) {
        scale = 1;
      } else if (text[at] >= '0' && text[at] <= '9' && at - from < MOST_DIGITS) {
        digits = 10 * digits + text[at] - '0';
        scale *= 10;
      } else {
        return parsed(from, to);
      }
    }
    return from == to ? parsed(from, to) : digits / Math.max(1, scale);
  }

  private double parsed(int from, int to) {
    try {
      return Double.parseDouble(TextLines.text(text, from, to));
    } catch (NumberFormatException other) {
      throw fault("dosage", from, to);
    }
  }

  private IllegalArgumentException fault(String what, int from, int to) {
    String shown = TextLines.text(text, from, Math.min(to, from + 20));
    return new IllegalArgumentException(
        place
            + " has the "
            + what
            + " \""
            + shown
            + "\", which is not one of a variant with two alleles");
  }
}
