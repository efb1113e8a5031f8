package org.coxmej.bridge;

import java.io.IOException;
import org.coxmej.linalg.Memory;

/**
 * What R can ask for. Each request is complete in itself, so they have no order. A job may ask R
 * questions on its way, in the order that its one method shows.
 */
enum Job {
  /** A whole mixed Cox fit: {@link CoxJob#fit}. */
  FIT_COX,
  /** A whole linear mixed fit: {@link LinearJob#fit}. */
  FIT_LINEAR,
  /** A fit of either kind for each of many columns: {@link ColumnJob#refit}. */
  REFIT_COLUMNS,
  /** A whole fit of either kind to each of many samples: {@link SampleJob#refit}. */
  REFIT_SAMPLES,
  /** New random effects: {@link SimulationJob#effects}. */
  DRAW_EFFECTS,
  /** New event times: {@link SimulationJob#events}. */
  DRAW_EVENTS,
  /** Maxima with one parameter held: {@link ProfileJob#serve}. */
  PROFILE,
  /** Variances of predictions and curves: {@link FittedJob#predictionErrors}. */
  PREDICTION_ERRORS,
  /** Risks that are averaged over rows: {@link RiskJob#run}. */
  AVERAGE_RISK,
  /** The probabilities of states: {@link StateJob#run}. */
  STATE_PROBABILITIES,
  /** Each row's part in the scores: {@link FittedJob#influence}. */
  INFLUENCE,
  /** What an accurate fit lifts new rows by: {@link LiftJob#run}. */
  LIFT_VARIANCES,
  /** The limits of the groups' ranks: {@link GroupJob#ranks}. */
  RANKS,
  /** The errors of a linear model's random effects: {@link GroupJob#linearErrors}. */
  LINEAR_ERRORS,
  /** Score tests: {@link ScanJob#run}. */
  SCAN_VARIANTS,
  /** What a file of genotypes holds: {@link GenotypeSource#survey}. */
  SURVEY_GENOTYPES,
  /** Residuals and the baseline hazard: {@link FittedJob#residuals}. */
  RESIDUALS,
  /** A kinship matrix: {@link FamilyJob#kinship}. */
  KINSHIP,
  /** A pedigree's inbreeding: {@link FamilyJob#inbreeding}. */
  INBREEDING,
  /** The families that make a matrix indefinite: {@link FamilyJob#indefinite}. */
  INDEFINITE,
  /** A compressed file's bytes, written to another: {@link UnpackJob#run}. */
  UNPACK,
  /** The families in some matrices: {@link FamilyJob#components}. */
  COMPONENTS,
  /** The text of a model file: {@link SharedJob#write}. */
  WRITE_MODEL,
  /** What a model file holds: {@link SharedJob#read}. */
  READ_MODEL,
  /** Predictions from a model file: {@link SharedJob#predict}. */
  SHARED_PREDICTIONS,
  /** Survival curves from a model file: {@link SharedJob#curves}. */
  SHARED_CURVES,
  /** The megabytes of the {@code heap}, and of the {@code machine}. */
  MEMORY;

  Reply run(Request request, Dialogue dialogue) throws IOException {
    return switch (this) {
      case FIT_COX -> CoxJob.fit(request, dialogue);
      case FIT_LINEAR -> LinearJob.fit(request, dialogue);
      case REFIT_COLUMNS -> ColumnJob.refit(request, dialogue);
      case REFIT_SAMPLES -> SampleJob.refit(request, dialogue);
      case DRAW_EFFECTS -> SimulationJob.effects(request, dialogue);
      case DRAW_EVENTS -> SimulationJob.events(request, dialogue);
      case PROFILE -> ProfileJob.run(request, dialogue);
      case PREDICTION_ERRORS -> FittedJob.predictionErrors(request, dialogue);
      case AVERAGE_RISK -> RiskJob.run(request, dialogue);
      case STATE_PROBABILITIES -> StateJob.run(request, dialogue);
      case INFLUENCE -> FittedJob.influence(request, dialogue);
      case LIFT_VARIANCES -> LiftJob.run(request, dialogue);
      case RANKS -> GroupJob.ranks(request, dialogue);
      case LINEAR_ERRORS -> GroupJob.linearErrors(request, dialogue);
      case SCAN_VARIANTS -> ScanJob.run(request, dialogue);
      case SURVEY_GENOTYPES -> GenotypeSource.survey(request, dialogue);
      case RESIDUALS -> FittedJob.residuals(request, new Reply());
      case KINSHIP -> FamilyJob.kinship(request, dialogue);
      case INBREEDING -> FamilyJob.inbreeding(request, dialogue);
      case INDEFINITE -> FamilyJob.indefinite(request, dialogue);
      case UNPACK -> UnpackJob.run(request, dialogue);
      case COMPONENTS -> FamilyJob.components(request, new Reply());
      case WRITE_MODEL -> SharedJob.write(request);
      case READ_MODEL -> SharedJob.read(request);
      case SHARED_PREDICTIONS -> SharedJob.predict(request);
      case SHARED_CURVES -> SharedJob.curves(request, dialogue);
      case MEMORY -> memory();
    };
  }

  private static Reply memory() {
    Reply reply = new Reply();
    reply.put("heap", (double) Memory.heapMegabytes());
    reply.put("machine", (double) Memory.machineMegabytes());
    return reply;
  }
}
