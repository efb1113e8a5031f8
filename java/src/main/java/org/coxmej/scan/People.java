package org.coxmej.scan;

import java.util.Arrays;
import java.util.stream.IntStream;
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

  /** The place of a person who is not in this file, and so has no calls. */
  private static final int ABSENT = -1;

  /** The person of a row on which no variant acts, such as one of another transition. */
  private static final int NOBODY = -1;

  final int fileCount;

  /** Each person's place in the file, or {@link #ABSENT}. */
  private final int[] chosen;

  private final int[] personAtPlace;
  private final boolean[] isMale;
  private final boolean hasMales;

  /** For each row of the null model, its person, and their place in the file. */
  private final int[] personOfRow;

  private final int[] placeOfRow;

  /** The low bit of each chosen person's packed call. */
  private final long[] mask;

  private final int absent;

  /**
   * {@code chosen} has each person's place among the file's {@code fileCount}, or -1 if they are
   * not in it. {@code males} has the numbers of those who are male, and {@code personOfRow} the
   * number for each row of the data, or -1 for a row on which no variant acts.
   */
  public People(NullModel model, int fileCount, int[] chosen, int[] males, int[] personOfRow) {
    int[] places = Arrays.stream(chosen).filter(place -> place != ABSENT).toArray();
    Require.length(personOfRow.length, model.dataRowCount(), "the list of people");
    Require.indices(
        Arrays.stream(personOfRow).filter(person -> person != NOBODY).toArray(),
        chosen.length,
        "the list of people");
    Require.indices(places, fileCount, "the list of chosen people");
    Require.indices(males, chosen.length, "the list of males");
    Memory.requireDoubles(fileCount);
    this.fileCount = fileCount;
    this.chosen = chosen;
    absent = chosen.length - places.length;
    isMale = new boolean[chosen.length];
    for (int male : males) {
      isMale[male] = true;
    }
    hasMales = males.length > 0;
    this.personOfRow = Vectors.gather(personOfRow, model.rows());
    placeOfRow =
        Arrays.stream(this.personOfRow).map(k -> k == NOBODY ? ABSENT : chosen[k]).toArray();
    mask = new long[(fileCount + 31) / 32];
    personAtPlace = new int[fileCount];
    for (int person = 0; person < chosen.length; person++) {
      int place = chosen[person];
      if (place != ABSENT) {
        Require.that(
            (mask[place >> 5] >>> (2 * place) & 1) == 0, "two people have the same genotypes");
        mask[place >> 5] |= 1L << (2 * place);
        personAtPlace[place] = person;
      }
    }
  }

  int count() {
    return chosen.length;
  }

  double[] sumByPerson(double[] byRow) {
    double[] sums = new double[chosen.length];
    for (int i = 0; i < byRow.length; i++) {
      if (personOfRow[i] != NOBODY) {
        sums[personOfRow[i]] += byRow[i];
      }
    }
    return sums;
  }

  /** The value in each person's last row. */
  double[] byPerson(double[] byRow) {
    double[] values = new double[chosen.length];
    for (int i = 0; i < byRow.length; i++) {
      if (personOfRow[i] != NOBODY) {
        values[personOfRow[i]] = byRow[i];
      }
    }
    return values;
  }

  double[] byRow(double[] byPerson) {
    return Arrays.stream(personOfRow).mapToDouble(k -> k == NOBODY ? 0 : byPerson[k]).toArray();
  }

  double sumOverGenotyped(double[] byPerson) {
    double sum = 0;
    for (int person = 0; person < chosen.length; person++) {
      sum += chosen[person] == ABSENT ? 0 : byPerson[person];
    }
    return sum;
  }

  /**
   * Also makes the dosages missing for those who lack the chromosome, and doubles those that are
   * haploid without a call. A variant that {@code mayBeShared} by X and Y is so if the file writes
   * its males as diploid.
   */
  Tally tally(Dosages dosages, Chromosome chromosome, boolean mayBeShared) {
    if (chromosome.isDiploid()) {
      return dosages.isPacked()
          ? tallyCalls(dosages.words())
          : tallyDosages(dosages.unpack(), chromosome);
    }
    double[] values = dosages.unpack();
    int[] single =
        IntStream.range(0, chosen.length)
            .filter(k -> chosen[k] != ABSENT && copies(isMale[k], chromosome) == 1)
            .map(k -> chosen[k])
            .toArray();
    if (isWrittenDiploid(dosages, single)) {
      return tallyDosages(values, mayBeShared ? Chromosome.XY : chromosome);
    }
    for (int place : single) {
      values[place] *= dosages.ploidy(place) == Dosages.UNCALLED ? 2 : 1;
    }
    return tallyDosages(values, chromosome);
  }

  /** Most decide, since plink2 writes a stray heterozygote as diploid among haploid calls. */
  private static boolean isWrittenDiploid(Dosages dosages, int[] places) {
    int[] counts = new int[Dosages.UNCALLED + 1];
    for (int place : places) {
      if (dosages.isUncalledDiploid(place)) {
        return true;
      }
      counts[dosages.ploidy(place)]++;
    }
    return counts[Dosages.DIPLOID] > counts[Dosages.HAPLOID] + counts[Dosages.UNCALLED];
  }

  /** Where no one is known to be male, whoever has a call on Y is. */
  private int copies(boolean isKnownMale, Chromosome chromosome) {
    return chromosome.copies(isKnownMale || (chromosome == Chromosome.Y && !hasMales));
  }

  private Tally tallyCalls(long[] words) {
    int ones = 0;
    int twos = 0;
    int missing = absent;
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
    int ofOthers = copies(false, chromosome);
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
      if (chosen[k] == ABSENT) {
        missing += Math.min(1, own);
        continue;
      }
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

  /** Lists those who differ from the commoner homozygote, in the order of the file. */
  void deviations(Dosages dosages, double mean, double factor, Deviations out) {
    int common = mean > 1 ? 2 : 0;
    out.common = (common - mean) * factor;
    double[] byCode = {-common * factor, (1 - common) * factor, (2 - common) * factor, -out.common};
    double[] values = dosages.isPacked() ? null : dosages.unpack();
    int count = 0;
    for (int k = 0; k < mask.length; k++) {
      long word = dosages.words()[k];
      long changed = values != null ? -1 : word ^ common * Dosages.LOW_BITS;
      for (long left = (changed | changed >>> 1) & mask[k]; left != 0; left &= left - 1) {
        int bit = Long.numberOfTrailingZeros(left);
        int place = (Long.SIZE * k + bit) / 2;
        double shift =
            values == null ? byCode[(int) (word >>> bit) & 3] : (values[place] - common) * factor;
        out.persons[count] = personAtPlace[place];
        out.shifts[count] = Double.isNaN(shift) ? -out.common : shift;
        count += shift == 0 ? 0 : 1;
      }
    }
    out.count = count;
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
        out[i] = places[i] == ABSENT ? 0 : byCode[dosages.code(places[i])];
      }
      return;
    }
    double[] values = dosages.unpack();
    for (int i = 0; i < out.length; i++) {
      double dosage = places[i] == ABSENT ? Double.NaN : values[places[i]];
      out[i] = Double.isNaN(dosage) ? 0 : (dosage - mean) * factor;
    }
  }
}
