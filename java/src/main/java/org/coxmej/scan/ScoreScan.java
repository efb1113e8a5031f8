package org.coxmej.scan;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import org.coxmej.genotype.Chromosome;
import org.coxmej.genotype.Dosages;
import org.coxmej.genotype.VariantFile;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.PerLane;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/** Score tests of variants against one null fit, side by side. Missing calls take the mean. */
public final class ScoreScan {
  /** A variant to test. */
  public record Item(VariantFile.Encoded record, Chromosome chromosome) {}

  /**
   * Which variants are tested, and how.
   *
   * @param leastCount of the rarer allele
   * @param mostMissing as a share of the people
   * @param screen a variant whose rough score is within so many standard errors keeps it. With 0,
   *     all get the exact variance.
   */
  public record Options(double leastCount, double mostMissing, double screen) {
    /** Every variant, exactly. */
    public static final Options ALL = new Options(0, 1, 0);

    boolean accepts(Tally tally) {
      return tally.count() >= leastCount && tally.missingShare() <= mostMissing;
    }
  }

  /** What is known of one variant. */
  public static final class Result {
    private final Item item;
    private final Tally tally;
    private final boolean isAccepted;
    private NullModel.Test test = NullModel.Test.NONE;
    private boolean isExact = true;

    /** As from {@link People#roughScore}, while the variant waits for a variance. */
    private double @Nullable [] rough;

    private Result(Item item, Tally tally, boolean isAccepted) {
      this.item = item;
      this.tally = tally;
      this.isAccepted = isAccepted;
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

    /** Whether its variance is its own, and not one from a ratio. */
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

  /** The variants of one thread that wait for their exact tests. */
  private final class Group {
    private final double[][] centred = new double[NullModel.GROUP][model.residuals().length];
    private final List<Result> waiting = new ArrayList<>();

    void add(Result result, Dosages dosages) {
      double coding = result.item.chromosome.coding();
      people.centre(dosages, result.tally.mean(), coding, centred[waiting.size()]);
      waiting.add(result);
    }

    void finish(int lane) {
      NullModel.Test[] tests = model.test(centred, waiting.size(), lane);
      for (int k = 0; k < tests.length; k++) {
        waiting.get(k).test = tests[k];
        waiting.get(k).isExact = true;
      }
      waiting.clear();
    }
  }

  /** The null model must have the same workers. */
  public ScoreScan(NullModel model, People people, Options options, Workers workers) {
    this.model = model;
    this.people = people;
    this.options = options;
    this.workers = workers;
    decoded = new PerLane<>(workers, () -> new Dosages(people.fileCount));
    Memory.requireDoubles((double) NullModel.GROUP * model.residuals().length * workers.threads());
    groups = new PerLane<>(workers, Group::new);
  }

  /** Tests a batch. A screen adds to the {@code ratios}, and then uses them. */
  public Result[] test(List<Item> items, VarianceRatios ratios) {
    Result[] results = new Result[items.size()];
    inGroups(results.length, (k, lane) -> results[k] = begin(items.get(k), lane));
    for (Result result : settle(results, own -> ratios.reserve(own.tally.count()))) {
      ratios.add(result.tally.count(), result.test.variance() / squaresOf(result));
      result.rough = null;
    }
    settle(results, own -> !passesScreen(own, ratios));
    return results;
  }

  /** Runs a task for each number, and then tests the variants that the tasks have added. */
  private void inGroups(int count, Workers.Task task) {
    workers.forEach(
        (count + NullModel.GROUP - 1) / NullModel.GROUP,
        Double.POSITIVE_INFINITY,
        (group, lane) -> {
          int first = group * NullModel.GROUP;
          for (int k = first; k < Math.min(count, first + NullModel.GROUP); k++) {
            task.run(k, lane);
          }
          if (!groups.get(lane).waiting.isEmpty()) {
            groups.get(lane).finish(lane);
          }
        });
  }

  private Result begin(Item item, int lane) {
    Dosages dosages = decoded.get(lane);
    item.record.decode(dosages);
    Tally tally = people.tally(dosages, item.chromosome);
    Result result = new Result(item, tally, options.accepts(tally));
    if (result.isAccepted && tally.varies() && options.screen > 0) {
      result.rough = people.roughScore(dosages, tally.mean());
    } else if (result.isAccepted && tally.varies()) {
      groups.get(lane).add(result, dosages);
    }
    return result;
  }

  /** Gives the exact test to those waiting variants that need it, and returns them. */
  private List<Result> settle(Result[] results, Predicate<Result> needs) {
    List<Result> chosen = new ArrayList<>();
    for (Result result : results) {
      if (result.rough != null && needs.test(result)) {
        chosen.add(result);
      }
    }
    inGroups(
        chosen.size(),
        (k, lane) -> {
          Item item = chosen.get(k).item;
          item.record.decode(decoded.get(lane));
          people.tally(decoded.get(lane), item.chromosome);
          groups.get(lane).add(chosen.get(k), decoded.get(lane));
        });
    return chosen;
  }

  private static double squaresOf(Result result) {
    double coding = result.item.chromosome.coding();
    return coding * coding * Objects.requireNonNull(result.rough)[1];
  }

  /** Gives the variant its rough test, and returns whether that may stand. */
  private boolean passesScreen(Result result, VarianceRatios ratios) {
    double score = result.item.chromosome.coding() * Objects.requireNonNull(result.rough)[0];
    result.test = NullModel.Test.normal(score, ratios.of(result.tally.count()) * squaresOf(result));
    result.isExact = false;
    return result.test.upper() < options.screen;
  }

  /** One variant as it is tested, by person: coded, centred, and 0 where it is missing. */
  public double[] covariate(Item item) {
    Dosages dosages = decoded.get(0);
    item.record.decode(dosages);
    double mean = people.tally(dosages, item.chromosome).mean();
    return people.centred(dosages, mean, item.chromosome.coding());
  }
}
