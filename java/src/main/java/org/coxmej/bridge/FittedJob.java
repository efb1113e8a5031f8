package org.coxmej.bridge;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.RandomEffects;
import org.coxmej.covariance.SplitCovariance;
import org.coxmej.cox.CoxModel;
import org.coxmej.inference.HazardVariance;
import org.coxmej.inference.HazardWeights;
import org.coxmej.inference.Linearisation;
import org.coxmej.inference.Posterior;
import org.coxmej.inference.Sandwich;
import org.coxmej.inference.Satterthwaite;
import org.coxmej.integral.ProductInformation;
import org.coxmej.integral.WorkingModel;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparseRows;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.Baseline;
import org.coxmej.survival.Residuals;
import org.coxmej.survival.RiskSets;
import org.jspecify.annotations.Nullable;

/** The requests about a mixed Cox model that R has fitted before. */
final class FittedJob {
  private final CoxModel model;
  final Posterior posterior;

  /** Null unless the request has the {@code degrees} that a fit stored. */
  private final @Nullable Satterthwaite rule;

  FittedJob(Request request, Dialogue dialogue) {
    RiskSets sets = ModelReader.riskSets(request);
    int rows = sets.dataRowCount();
    RandomEffects random = RandomReader.read(request.object("random"), rows, dialogue);
    double[][] x = ModelReader.fixedColumns(request, rows);
    // The sorted copies of the columns, and the vectors of a likelihood.
    Memory.requireDoubles((x.length + 2.0 * random.z().slotCount() + 24) * rows);
    double[] offset = ModelReader.doublesOr(request, "offset", rows, 0);
    CoxModel own = CoxModel.uncentred(sets, random.z(), x, offset);
    double[] parameters = request.doubles("parameters");
    double[] coefficients = request.doubles("coefficients");
    Posterior byModel;
    if (request.has("scatter")) {
      // An accurate fit, whose lifts R has put into the offset.
      Covariance covariance = random.covariance();
      Covariance sparse = covariance instanceof SplitCovariance split ? split.near() : covariance;
      var working = WorkingModel.of(own, sparse, request.doubles("scatter"));
      model = working.model();
      coefficients = working.withZeroLifts(coefficients);
      Workers workers = dialogue.workers();
      byModel =
          covariance instanceof SplitCovariance split
              ? new Posterior(
                  ProductInformation.at(
                      working, split, parameters, request.number("share"), coefficients, workers))
              : new Posterior(model, working, parameters, coefficients, workers);
    } else {
      model = own;
      byModel =
          new Posterior(model, random.covariance(), parameters, coefficients, dialogue.workers());
    }
    posterior =
        new RobustOptions(request, own.randomCount(), new int[0])
            .applyTo(byModel)
            .inheriting(shifts(request, own.coefficientCount() + 1));
    rule =
        request.has("degrees")
            ? DegreesJob.stored(request.object("degrees"), random, posterior)
            : null;
  }

  /** The {@code shifts} of an accurate fit lie end to end. */
  private static double[][] shifts(Request request, int length) {
    double[] flat = request.has("shifts") ? request.doubles("shifts") : new double[0];
    Require.that(flat.length % length == 0, "the shifts do not match the coefficients");
    double[][] shifts = new double[flat.length / length][];
    Arrays.setAll(shifts, k -> Arrays.copyOfRange(flat, k * length, (k + 1) * length));
    return shifts;
  }

  /** Each row's part in the {@code scores} of beta, by columns, and its {@code covariance}. */
  static Reply influence(Request request, Dialogue dialogue) {
    FittedJob fitted = new FittedJob(request, dialogue);
    Reply reply = new Reply();
    reply.put(
        "scores",
        IntStream.range(0, fitted.model.fixedCount())
            .mapToObj(j -> Sandwich.influence(fitted.posterior.information(), j))
            .flatMapToDouble(Arrays::stream)
            .toArray());
    reply.put("covariance", fitted.posterior.fixedCovariance());
    return reply;
  }

  /**
   * Asks "rows" again and again, each time with the variances of the last ones. An empty answer
   * ends the job.
   */
  static Reply predictionErrors(Request request, Dialogue dialogue) {
    FittedJob fitted = new FittedJob(request, dialogue);
    Request next = dialogue.ask("rows", new Reply());
    while (next.has("count")) {
      next = dialogue.ask("rows", fitted.variances(next, new Reply()));
    }
    return new Reply();
  }

  /** Residuals and the baseline hazard need only the linear predictor. */
  static Reply residuals(Request request, Reply reply) {
    RiskSets sets = ModelReader.riskSets(request);
    int n = sets.dataRowCount();
    Residuals residuals = new Residuals(sets, request.doubles("eta"));
    Baseline baseline = residuals.baseline();
    reply.put("expected", residuals.expected());
    reply.put("event_rows", baseline.eventRows());
    reply.put(
        "hazard", IntStream.range(0, sets.timeCount()).mapToDouble(baseline::hazard).toArray());
    if (request.has("x")) {
      double[][] x = ModelReader.fixedColumns(request, n);
      reply.put(
          "schoenfeld",
          Arrays.stream(x).map(residuals::schoenfeld).flatMapToDouble(Arrays::stream).toArray());
      reply.put(
          "score",
          Arrays.stream(x).map(residuals::score).flatMapToDouble(Arrays::stream).toArray());
    }
    return reply;
  }

  /**
   * The variance of some {@code rows}, and of their log hazards over any {@code spans}. In place of
   * spans the rows may have {@code hazards}, which make them a {@link Linearisation}. With {@code
   * joint} the reply also has their whole {@code covariance}. With the variances of their {@code
   * fresh} effects, it has only their {@code df}.
   */
  Reply variances(Request request, Reply reply) {
    int count = request.integer("count");
    Posterior.Rows rows =
        new Posterior.Rows(
            sparseRows(request.object("z"), count, model.randomCount()),
            sparseRows(request.object("related"), count, model.randomCount()),
            sparseRows(request.object("x"), count, model.fixedCount()));
    Require.that(
        !request.has("hazards") || !request.has("spans"),
        "rows cannot have both hazards and spans");
    if (request.has("fresh")) {
      if (rule == null) {
        throw new IllegalArgumentException("the fit has no degrees of freedom");
      }
      reply.put(
          "df", linearisation(request, rows).degreesOfFreedom(rule, request.doubles("fresh")));
      return reply;
    }
    double[] variances;
    if (request.has("joint") && request.flag("joint")) {
      double[] covariance = linearisation(request, rows).covariance();
      reply.put("covariance", covariance);
      variances = IntStream.range(0, count).mapToDouble(i -> covariance[i * (count + 1)]).toArray();
    } else if (request.has("hazards")) {
      variances = linearisation(request, rows).variances();
    } else {
      variances = posterior.variances(rows);
    }
    reply.put("rows", variances);
    if (request.has("spans")) {
      reply.put(
          "spans",
          HazardVariance.ofSpans(posterior, rows, variances, spans(request.object("spans"))));
    }
    return reply;
  }

  private Linearisation linearisation(Request request, Posterior.Rows rows) {
    int count = rows.z().rowCount();
    int times = model.sets().timeCount();
    if (!request.has("hazards")) {
      return new Linearisation(posterior, rows, HazardWeights.none(count, times));
    }
    Request entries = request.object("hazards");
    var hazards =
        new HazardWeights(
            count,
            times,
            entries.ints("row"),
            entries.ints("from"),
            entries.ints("to"),
            entries.doubles("weight"));
    return new Linearisation(posterior, rows, hazards);
  }

  static SparseRows sparseRows(Request entries, int rows, int columns) {
    Memory.requireDoubles(2.0 * rows);
    return new SparseRows(
        rows, columns, entries.ints("rows"), entries.ints("columns"), entries.doubles("values"));
  }

  private static HazardVariance.Spans spans(Request spans) {
    return new HazardVariance.Spans(
        spans.ints("row"),
        spans.ints("from"),
        spans.ints("to"),
        spans.ints("stratum"),
        spans.ints("first_time"));
  }
}
