package org.coxmej.scan;

import java.util.Arrays;
import org.coxmej.genotype.Chromosome;
import org.coxmej.genotype.Dosages;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;

/**
 * The people of a scan: where they lie in the file, and which of the null model's rows are theirs.
 */
public final class People {
  /** Dosages that were stored in a few bits can miss a whole number by rounding alone. */
  private static final double WHOLE_TOLERANCE = 1e-9;

  final int fileCount;
  private final int[] chosen;
  private final boolean[] isMale;
  private final boolean hasMales;

  /** For each row of the null model, its person's place in the file. */
  private final int[] placeOfRow;

  /** The low bit of each chosen person's packed call. */
  private final long[] mask;

  /**
   * By place in the file: the sum of the person's residuals, and next to it that of their weights.
   */
  private final double[] sums;

  private final double totalResidual;
  private final double totalWeight;

  /**
   * {@code chosen} has each person's place among the file's {@code fileCount}, {@code males} the
   * numbers of those who are male, and {@code personOfRow} the number for each row of the data.
   */
  public People(NullModel model, int fileCount, int[] chosen, int[] males, int[] personOfRow) {
    Require.length(personOfRow.length, model.dataRowCount(), "the list of people");
    Require.indices(personOfRow, chosen.length, "the list of people");
    Require.indices(chosen, fileCount, "the list of chosen people");
    Require.indices(males, chosen.length, "the list of males");
    Memory.requireDoubles(2.0 * fileCount);
    this.fileCount = fileCount;
    this.chosen = chosen;
    isMale = new boolean[chosen.length];
    for (int male : males) {
      isMale[male] = true;
    }
    hasMales = males.length > 0;
    placeOfRow = Vectors.gather(chosen, Vectors.gather(personOfRow, model.rows()));
    mask = new long[(fileCount + 31) / 32];
    for (int place : chosen) {
      Require.that(
          (mask[place >> 5] >>> (2 * place) & 1) == 0, "two people have the same genotypes");
      mask[place >> 5] |= 1L << (2 * place);
    }
    sums = new double[2 * fileCount];
    double[] residuals = model.residuals();
    double[] weights = model.weights();
    for (int i = 0; i < placeOfRow.length; i++) {
      sums[2 * placeOfRow[i]] += residuals[i];
      sums[2 * placeOfRow[i] + 1] += weights[i];
    }
    totalResidual = Arrays.stream(residuals).sum();
    totalWeight = Arrays.stream(weights).sum();
  }

  /** Also makes the dosages missing for those who lack the chromosome. */
  Tally tally(Dosages dosages, Chromosome chromosome) {
    return dosages.isPacked() && chromosome.isDiploid()
        ? tallyCalls(dosages.words())
        : tallyDosages(dosages.unpack(), chromosome);
  }

  private Tally tallyCalls(long[] words) {
    int ones = 0;
    int twos = 0;
    int missing = 0;
    for (int k = 0; k < words.length; k++) {
      long low = words[k] & mask[k];
      long high = words[k] >>> 1 & mask[k];
      ones += Long.bitCount(low & ~high);
      twos += Long.bitCount(high & ~low);
      missing += Long.bitCount(low & high);
    }
    int called = chosen.length - missing;
    double alleles = ones + 2.0 * twos;
    boolean varies = ones != called && twos != called && alleles > 0;
    double count = Math.min(alleles, 2.0 * called - alleles);
    double mean = alleles / called;
    return new Tally(
        mean / 2, count, missing, (double) missing / chosen.length, Double.NaN, mean, varies);
  }

  private Tally tallyDosages(double[] values, Chromosome chromosome) {
    // Where no one is known to be male, whoever has a call on Y is.
    int ofOthers = chromosome.copies(chromosome == Chromosome.Y && !hasMales);
    int ofMales = chromosome.copies(true);
    int called = 0;
    int missing = 0;
    int copies = 0;
    double alleles = 0;
    double sum = 0;
    double squares = 0;
    double first = Double.NaN;
    // Sums, since comparisons here would be branches that cannot be foreseen.
    double spread = 0;
    double fractions = 0;
    for (int k = 0; k < chosen.length; k++) {
      int own = isMale[k] ? ofMales : ofOthers;
      double dosage = values[chosen[k]];
      if (own == 0) {
        values[chosen[k]] = Double.NaN;
      } else if (Double.isNaN(dosage)) {
        missing++;
      } else {
        first = called++ == 0 ? dosage : first;
        spread += Math.abs(dosage - first);
        fractions += Math.abs(dosage - Math.rint(dosage));
        copies += own;
        alleles += own * dosage / 2;
        sum += dosage;
        squares += dosage * dosage;
      }
    }
    double frequency = alleles / copies;
    // From 0 to 2, a true genotype has the variance 2 p q if diploid, and 4 p q if haploid.
    double expected = (6.0 * called - 2.0 * copies) * frequency * (1 - frequency);
    boolean isWhole = fractions <= WHOLE_TOLERANCE * called;
    double quality = isWhole ? Double.NaN : Math.max(0, squares - sum * sum / called) / expected;
    double share = (double) missing / Math.max(1, called + missing);
    return new Tally(
        frequency,
        Math.min(alleles, copies - alleles),
        missing,
        share,
        quality,
        sum / called,
        spread > 0);
  }

  /** The score of the centred dosages, and their sum of squares under the model's weights. */
  double[] roughScore(Dosages dosages, double mean) {
    if (dosages.isPacked()) {
      return roughScoreOfCalls(dosages.words(), mean);
    }
    double[] values = dosages.unpack();
    double score = 0;
    double squares = 0;
    for (int place : chosen) {
      double centred = Double.isNaN(values[place]) ? 0 : values[place] - mean;
      score += centred * sums[2 * place];
      squares += centred * centred * sums[2 * place + 1];
    }
    return new double[] {score, squares};
  }

  /** Visits only those who differ from the commoner homozygote, so a rare variant costs little. */
  private double[] roughScoreOfCalls(long[] words, double mean) {
    int common = mean > 1 ? 2 : 0;
    double[] values = {-mean, 1 - mean, 2 - mean, 0};
    double[] shifts = new double[values.length];
    double[] squareShifts = new double[values.length];
    Arrays.setAll(shifts, code -> values[code] - values[common]);
    Arrays.setAll(
        squareShifts, code -> values[code] * values[code] - values[common] * values[common]);
    double score = values[common] * totalResidual;
    double squares = values[common] * values[common] * totalWeight;
    for (int k = 0; k < words.length; k++) {
      long word = words[k];
      long changed = word ^ common * Dosages.LOW_BITS;
      for (long others = (changed | changed >>> 1) & mask[k]; others != 0; others &= others - 1) {
        int bit = Long.numberOfTrailingZeros(others);
        int code = (int) (word >>> bit) & 3;
        score += shifts[code] * sums[Long.SIZE * k + bit];
        squares += squareShifts[code] * sums[Long.SIZE * k + bit + 1];
      }
    }
    return new double[] {score, squares};
  }

  /** Writes the dosages less their mean, times a factor, for the null model's rows. */
  void centre(Dosages dosages, double mean, double factor, double[] out) {
    centre(dosages, mean, factor, placeOfRow, out);
  }

  /** The same by person. */
  double[] centred(Dosages dosages, double mean, double factor) {
    double[] out = new double[chosen.length];
    centre(dosages, mean, factor, chosen, out);
    return out;
  }

  private static void centre(
      Dosages dosages, double mean, double factor, int[] places, double[] out) {
    if (dosages.isPacked()) {
      double[] byCode = {-mean * factor, (1 - mean) * factor, (2 - mean) * factor, 0};
      for (int i = 0; i < out.length; i++) {
        out[i] = byCode[dosages.code(places[i])];
      }
      return;
    }
    double[] values = dosages.unpack();
    for (int i = 0; i < out.length; i++) {
      double dosage = values[places[i]];
      out[i] = Double.isNaN(dosage) ? 0 : (dosage - mean) * factor;
    }
  }
}
