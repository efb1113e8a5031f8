package org.coxmej.bridge;

import java.io.IOException;
import java.util.Arrays;
import java.util.function.UnaryOperator;
import org.coxmej.covariance.Objective;
import org.coxmej.genotype.BedFile;
import org.coxmej.linalg.Buckets;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;
import org.coxmej.pedigree.Pedigree;
import org.coxmej.search.VarianceSearch;
import org.jspecify.annotations.Nullable;

/** What R can ask of a session, and the model that the requests refer to. */
final class Operations {
  private final Workers workers;

  /** Has R turn a point of a search into the parameters of the covariance. */
  private final UnaryOperator<double[]> askParameters;

  private @Nullable ModelJob job;
  private @Nullable FittedJob fitted;

  Operations(Workers workers, UnaryOperator<double[]> askParameters) {
    this.workers = workers;
    this.askParameters = askParameters;
  }

  void run(String operation, Request request, Reply reply) throws IOException {
    switch (operation) {
      case "components" -> components(request, reply);
      case "kinship" -> kinship(request, reply);
      case "dosages" -> dosages(request, reply);
      case "cox" -> job = new CoxJob(request, reply, workers);
      case "classic" -> cox().useClassic(request, reply);
      case "fast" -> cox().useFast(request);
      case "bins" -> cox().refineBins(request, reply);
      case "refinement" -> cox().startRefinement(request, reply);
      case "draws" -> cox().evaluateDraws(request, reply);
      case "linear" -> job = new LinearJob(request, reply, workers);
      case "search" -> search(request, reply);
      case "fit" -> Session.earlier(job, "a model").fit(request, reply);
      case "residuals" -> FittedJob.residuals(request, reply);
      case "fitted" -> fitted = new FittedJob(request, workers);
      case "variances" -> Session.earlier(fitted, "a fitted model").variances(request, reply);
      case "people" -> Session.earlier(fitted, "a fitted model").startScan(request);
      case "scan" -> Session.earlier(fitted, "a fitted model").scan(request, reply);
      default -> throw new IllegalArgumentException("unknown operation " + operation);
    }
  }

  private void search(Request request, Reply reply) {
    Objective objective = Session.earlier(job, "a model").objective();
    VarianceSearch search =
        new VarianceSearch(
            point -> objective.at(askParameters.apply(point))[0],
            request.doubles("start"),
            request.ints("deviations"));
    reply.put("point", search.point());
    reply.put("value", search.value());
    reply.json.put("evaluations", search.evaluations()).put("converged", search.converged());
  }

  /** The objective at {@code count} points, which lie end to end. */
  double[] evaluate(double[] flat, int count) {
    Require.that(count > 0 && flat.length % count == 0, "the points differ in length");
    int length = flat.length / count;
    double[][] points = new double[count][];
    Arrays.setAll(points, k -> Arrays.copyOfRange(flat, k * length, (k + 1) * length));
    return Session.earlier(job, "a model").objective().at(points);
  }

  private CoxJob cox() {
    return Session.earlier(job instanceof CoxJob cox ? cox : null, "a Cox model");
  }

  /** The families that some matrices define together: the rows in family order, and the sizes. */
  private static void components(Request request, Reply reply) {
    Buckets families =
        SparsePattern.union(
                ModelReader.matrices(request).stream().map(SparseSymmetric::pattern).toList())
            .components();
    int[] sizes = new int[families.count()];
    Arrays.setAll(sizes, families::size);
    reply.put("members", families.members());
    reply.put("sizes", sizes);
  }

  /** The lower triangle by columns, or else the people in a loop of ancestry. */
  private void kinship(Request request, Reply reply) {
    try {
      Pedigree pedigree =
          new Pedigree(request.ints("father"), request.ints("mother"), request.ints("twin"));
      SparseSymmetric kinship = pedigree.kinship(workers);
      reply.put("start", kinship.pattern().columnStart());
      reply.put("rows", kinship.pattern().rows());
      reply.put("values", kinship.values());
    } catch (Pedigree.AncestryLoop loop) {
      reply.put("loop", loop.people());
    }
  }

  private static void dosages(Request request, Reply reply) throws IOException {
    try (BedFile file = ModelReader.bedFile(request)) {
      double[] dosages = new double[file.personCount()];
      file.read(0, dosages);
      reply.put("dosages", dosages);
    }
  }
}
