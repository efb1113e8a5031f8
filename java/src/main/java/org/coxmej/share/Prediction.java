package org.coxmej.share;

import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import org.coxmej.linalg.Require;
import org.jspecify.annotations.Nullable;

/** What a {@link SharedModel} says of one row. A missing value in the row gives NaN. */
public final class Prediction {
  /** The stratum of a row that does not name one. */
  static final int NO_STRATUM = -3;

  /** A normal effect is averaged over so many standard deviations on each side. */
  private static final double REACH = 8;

  /** Beyond this standard deviation an average would take too many nodes, and mean nothing. */
  private static final double MOST_DEVIATION = 1000;

  /**
   * The parts of a linear predictor.
   *
   * @param estimates those in use
   * @param columns the row's fixed columns
   * @param offset its offset
   * @param terms what the random terms add
   * @param deviation the standard deviation of the effects that a curve averages over
   */
  @SuppressWarnings("ArrayRecordComponent")
  record Parts(
      Predictor estimates,
      double[] columns,
      double offset,
      List<Contribution> terms,
      double deviation) {}

  private final ModelFile file;
  private final Parts parts;
  private final int stratum;
  private final double linearPredictor;
  private @Nullable Double risk;

  Prediction(ModelFile file, Parts parts, int stratum) {
    this.file = file;
    this.parts = parts;
    this.stratum = stratum;
    linearPredictor =
        Contribution.dot(parts.columns, parts.estimates.coefficients())
            + parts.offset
            + parts.terms.stream().mapToDouble(Contribution::effect).sum();
  }

  /** X beta + Z b + offset, not centred: a log relative hazard, or a linear model's mean. */
  public double linearPredictor() {
    return linearPredictor;
  }

  /** The row's fixed columns. */
  public double[] fixedColumns() {
    return parts.columns.clone();
  }

  /** What each random term in use adds to the linear predictor, in the order of the file. */
  public double[] termEffects() {
    return parts.terms.stream().mapToDouble(Contribution::effect).toArray();
  }

  /**
   * The standard error of the linear predictor. If the file's summary has few {@code df}, normal
   * limits from it are too narrow.
   *
   * @throws IllegalArgumentException if it includes random effects, whose errors no file holds
   */
  public double standardError() {
    Require.that(
        parts.estimates.equals(file.conditional())
            && parts.terms.stream().allMatch(own -> own.term().population()),
        "a model file has standard errors only for predictions without random effects");
    Require.that(file.summary().hasErrors(), "the fit had no standard errors");
    double[] columns =
        DoubleStream.concat(
                Arrays.stream(parts.columns),
                parts.terms.stream().flatMapToDouble(own -> Arrays.stream(own.loadings())))
            .toArray();
    double variance = Contribution.quadratic(file.summary().ofPopulation(), columns);
    return Double.isNaN(linearPredictor) ? Double.NaN : Math.sqrt(Math.max(0, variance));
  }

  /** The same row in the stratum at some place among {@link SharedModel#strata}. */
  public Prediction inStratum(int place) {
    Require.that(place >= 0 && place < followUp().strata().size(), "there is no such stratum");
    return new Prediction(file, parts, place);
  }

  /** The row's place among {@link SharedModel#strata}, or -1 if it names none. */
  public int stratum() {
    checkStratum();
    return Math.max(stratum, -1);
  }

  /** A linear predictor does not need the stratum, so a new one is refused only here. */
  private void checkStratum() {
    if (stratum == Row.NEW) {
      List<String> labels = followUp().strata().stream().map(FollowUp.Stratum::label).toList();
      throw new IllegalArgumentException(
          "the data have strata that the model has not; its strata are " + Checks.firstFew(labels));
    }
  }

  /** The chance of no event up to and including a time. */
  public double survival(double time) {
    return survival(Double.NEGATIVE_INFINITY, time);
  }

  /** The same for one who is at risk just before {@code start}, as with R's start.time. */
  public double survival(double start, double time) {
    Require.that(
        file.states() == null,
        "one transition of a multi-state model has no survival of its own: ask for its hazard");
    return Math.exp(-minusLogSurvival(hazard(start, false), hazard(time, true)));
  }

  /** The cumulative hazard up to a time. For recurrent events it is their mean number. */
  public double cumulativeHazard(double time) {
    return cumulativeHazard(Double.NEGATIVE_INFINITY, time);
  }

  /** The same from {@code start} on, including the events at that time. */
  public double cumulativeHazard(double start, double time) {
    return count(hazard(start, false), hazard(time, true));
  }

  /** The cumulative hazard over the follow-up (entry, exit]. */
  public double expectedEvents(double entry, double exit) {
    return count(hazard(entry, true), hazard(exit, true));
  }

  private double count(double earlier, double later) {
    return followUp().recurrent()
        ? Math.max(0, later - earlier) * Math.exp(parts.deviation * parts.deviation / 2)
        : minusLogSurvival(earlier, later);
  }

  /** Those who survive to a later start have lower effects, unless events remove no one. */
  private double minusLogSurvival(double earlier, double later) {
    return followUp().recurrent()
        ? averaged(Math.max(0, later - earlier))
        : Math.max(0, averaged(later) - averaged(earlier));
  }

  /** Gives -log E exp(-hazard e^u) for normal u, by the trapezoid rule. */
  private double averaged(double hazard) {
    if (parts.deviation == 0 || hazard == 0) {
      return hazard;
    }
    Require.that(!(parts.deviation > MOST_DEVIATION), "the effects' variance is too large");
    double step = Math.min(0.4, 0.4 / parts.deviation);
    int nodes = (int) Math.ceil(REACH / step);
    double total = 0;
    double survival = 0;
    for (int k = -nodes; k <= nodes; k++) {
      double weight = Math.exp(-k * step * k * step / 2);
      total += weight;
      survival += weight * Math.exp(-hazard * Math.exp(parts.deviation * k * step));
    }
    return Math.max(0, -Math.log(survival / total));
  }

  /** The cumulative hazard at an averaged effect of 0. */
  private double hazard(double time, boolean inclusive) {
    Hazard hazard = SharedModel.hazardOf(parts.estimates);
    Require.that(stratum != NO_STRATUM, "the data lack the variables of the strata");
    checkStratum();
    if (stratum == Row.MISSING || Double.isNaN(linearPredictor + parts.deviation)) {
      return Double.NaN;
    }
    Double own = risk;
    if (own == null) {
      double lift = Contribution.lift(parts.terms, hazard.lifts());
      own = Math.exp(linearPredictor - hazard.centre() + lift);
      risk = own;
    }
    double baseline =
        followUp().strata().get(stratum).hazard(hazard.baselines().get(stratum), time, inclusive);
    return baseline == 0 ? 0 : own * baseline;
  }

  private FollowUp followUp() {
    return SharedModel.ofCoxModel(file.followUp());
  }
}
