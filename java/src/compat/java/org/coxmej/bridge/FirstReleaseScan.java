package org.coxmej.bridge;

import java.io.IOException;
import java.nio.file.Path;
import org.coxmej.cox.ScoreScan;
import org.coxmej.genotype.BedFile;
import org.coxmej.genotype.Genotypes;

/**
 * The commands "scan" and "dosages" of release 0.1.0.
 *
 * @deprecated Only {@link Session} needs them.
 */
@Deprecated
final class FirstReleaseScan {
  private FirstReleaseScan() {}

  static void dosages(Request request, Reply reply) throws IOException {
    try (BedFile file = bedFile(request)) {
      double[] dosages = new double[file.personCount()];
      file.read(0, dosages);
      reply.put("dosages", dosages);
    }
  }

  static void test(ScoreScan scan, Request request, Reply reply) throws IOException {
    ScoreScan.Results results;
    if (!request.has("dosages")) {
      try (BedFile file = bedFile(request)) {
        results = scan.test(file);
      }
    } else {
      results = scan.test(Genotypes.of(request.doubles("dosages"), request.integer("people")));
    }
    reply.put("frequency", results.frequency);
    reply.put("missing", results.missing);
    reply.put("score", results.score);
    reply.put("variance", results.variance);
    reply.put("upper", results.upperDeviate);
    reply.put("lower", results.lowerDeviate);
  }

  private static BedFile bedFile(Request request) throws IOException {
    return new BedFile(
        Path.of(request.text("path")),
        request.integer("file_people"),
        request.ints("chosen"),
        request.integer("first"),
        request.integer("count"));
  }
}
