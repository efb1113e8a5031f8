package org.coxmej.scan;

import java.util.ArrayList;
import java.util.List;
import org.coxmej.genotype.Chromosome;
import org.coxmej.genotype.Dosages;
import org.coxmej.genotype.OddVariant;
import org.coxmej.genotype.VariantFile;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.PerLane;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/** Score tests of variants against one null fit, side by side. Missing calls take the mean. */
public final class ScoreScan {
  /**
   * A variant to test.
   *
   * @param mayBeShared whether it is on X, and is pseudo-autosomal if its males are written as
   *     diploid
   */
  public record Item(VariantFile.Encoded record, Chromosome chromosome, boolean mayBeShared) {
    /** One that is on the chromosome that it names. */
    public Item(VariantFile.Encoded record, Chromosome chromosome) {
      this(record, chromosome, false);
    }
  }

  /**
   * Which variants are tested, and how.
   *
   * @param leastCount of the rarer allele
   * @param mostMissing as a share of the people
   * @param screen a variant whose score is surely within so many standard errors keeps an estimate
   *     of its variance. With 0, all get the exact one.
   * @param leastQuality of imputed dosages. Whole calls always pass.
   */
  public record Options(double leastCount, double mostMissing, double screen, double leastQuality) {
    /** With dosages of any quality. */
    public Options(double leastCount, double mostMissing, double screen) {
      this(leastCount, mostMissing, screen, 0);
    }

    /** Every variant, exactly. */
    public static final Options ALL = new Options(0, 1, 0);

    boolean accepts(Tally tally) {
      return tally.count() >= leastCount
          && tally.missingShare() <= mostMissing
          && !(tally.quality() < leastQuality);
    }
  }

  /** What is known of one variant. */
  public static final class Result {
    private final Tally tally;
    private final boolean isAccepted;
    private NullModel.Test test = NullModel.Test.NONE;
    private NullModel.Test interaction = NullModel.Test.NONE;
    private boolean isExact = true;
    private @Nullable String oddity;

    private Result(Tally tally, boolean isAccepted) {
      this.tally = tally;
      this.isAccepted = isAccepted;
    }

    /** Why it gave no dosages, or null if it gave them. */
    public @Nullable String oddity() {
      return oddity;
    }

    /** Its counts. */
    public Tally tally() {
      return tally;
    }

    /** Whether it passed the options' limits. */
    public boolean isAccepted() {
      return isAccepted;
    }

    /** All NaN if it cannot be tested. */
    public NullModel.Test test() {
      return test;
    }

    /** That of its product with the scan's exposure, given the variant. */
    public NullModel.Test interaction() {
      return interaction;
    }

    /** Whether its variance is exact, and not the screen's estimate. */
    public boolean isExact() {
      return isExact;
    }
  }

  private final NullModel model;
  private final People people;
  private final Options options;
  private final Workers workers;
  private final PerLane<Dosages> decoded;
  private final PerLane<Group> groups;
  private final @Nullable Screen screen;
  private final @Nullable Interaction interaction;
  private final PerLane<Deviations> deviations;

  /** The variants of one thread that wait for their exact tests. */
  private final class Group {
    private final double[][] centred = new double[NullModel.GROUP][model.residuals().length];
    private final List<Result> waiting = new ArrayList<>();

    void add(Result result, Dosages dosages, double coding) {
      people.centre(dosages, result.tally.mean(), coding, centred[waiting.size()]);
      waiting.add(result);
    }

    void finish(int lane) {
      int count = waiting.size();
      NullModel.Test[][] tests =
          interaction == null
              ? new NullModel.Test[][] {model.test(centred, count, lane)}
              : interaction.test(centred, count, lane);
      for (int k = 0; k < count; k++) {
        waiting.get(k).test = tests[0][k];
        waiting.get(k).interaction = interaction == null ? NullModel.Test.NONE : tests[1][k];
      }
      waiting.clear();
    }
  }

  /** The null model must have the same workers. */
  public ScoreScan(NullModel model, People people, Options options, Workers workers) {
    this(model, people, options, null, workers);
  }

  /** The same, where any {@code exposure} has a value for each row of the data. */
  public ScoreScan(
      NullModel model,
      People people,
      Options options,
      double @Nullable [] exposure,
      Workers workers) {
    Require.that(exposure == null || options.screen == 0, "an interaction cannot be screened");
    interaction = exposure == null ? null : new Interaction(model, exposure);
    this.model = model;
    this.people = people;
    this.options = options;
    this.workers = workers;
    decoded = new PerLane<>(workers, () -> new Dosages(people.fileCount));
    Memory.requireDoubles((double) NullModel.GROUP * model.residuals().length * workers.threads());
    groups = new PerLane<>(workers, Group::new);
    VarianceForm form = options.screen > 0 ? model.varianceForm() : null;
    screen = form == null ? null : new Screen(model, form, people, options.screen, workers);
    deviations = new PerLane<>(workers, () -> new Deviations(people.count()));
  }

  /** Tests a batch. No variant's result depends on the others. */
  public Result[] test(List<Item> items) {
    Result[] results = new Result[items.size()];
    workers.forEach(
        (results.length + NullModel.GROUP - 1) / NullModel.GROUP,
        Double.POSITIVE_INFINITY,
        (task, lane) -> {
          int first = task * NullModel.GROUP;
          for (int k = first; k < Math.min(results.length, first + NullModel.GROUP); k++) {
            results[k] = begin(items.get(k), lane);
            if (groups.get(lane).waiting.size() == NullModel.GROUP) {
              groups.get(lane).finish(lane);
            }
          }
        });
    // The lanes' last groups, which are not full.
    List<Group> unfinished = new ArrayList<>();
    for (int lane = 0; lane < workers.threads(); lane++) {
      if (!groups.get(lane).waiting.isEmpty()) {
        unfinished.add(groups.get(lane));
      }
    }
    workers.forEach(
        unfinished.size(), Double.POSITIVE_INFINITY, (k, lane) -> unfinished.get(k).finish(lane));
    return results;
  }

  /**
   * Tests a batch.
   *
   * @deprecated The ratios are not used. Call {@link #test(List)}.
   */
  @Deprecated
  @SuppressWarnings("InlineMeSuggester") // Callers are outside this project.
  public Result[] test(List<Item> items, VarianceRatios ratios) {
    return test(items);
  }

  /** Counts and screens a variant, and adds it to the lane's group if it needs the exact test. */
  private Result begin(Item item, int lane) {
    Dosages dosages = decoded.get(lane);
    try {
      item.record.decode(dosages);
    } catch (OddVariant odd) {
      Result skipped = new Result(Tally.NONE, false);
      skipped.oddity = odd.getMessage();
      return skipped;
    }
    Tally tally = people.tally(dosages, item.chromosome, item.mayBeShared);
    Result result = new Result(tally, options.accepts(tally));
    if (!result.isAccepted || !tally.varies()) {
      return result;
    }
    double coding = item.chromosome.coding();
    if (screen != null) {
      people.deviations(dosages, tally.mean(), coding, deviations.get(lane));
      NullModel.Test quick = screen.test(deviations.get(lane));
      if (quick != null) {
        result.test = quick;
        result.isExact = false;
        return result;
      }
    }
    groups.get(lane).add(result, dosages, coding);
    return result;
  }

  /** One variant as it is tested, by person: coded, centred, and 0 where it is missing. */
  public double[] covariate(Item item) {
    Dosages dosages = decoded.get(0);
    item.record.decode(dosages);
    double mean = people.tally(dosages, item.chromosome, item.mayBeShared).mean();
    return people.centred(dosages, mean, item.chromosome.coding());
  }
}
