package org.coxmej.bridge;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.coxmej.genotype.Chromosome;
import org.coxmej.genotype.Dosages;
import org.coxmej.genotype.Variant;
import org.coxmej.genotype.VariantFile;
import org.coxmej.linalg.Require;
import org.coxmej.scan.CoxNull;
import org.coxmej.scan.NullModel;
import org.coxmej.scan.People;
import org.coxmej.scan.ScoreScan;
import org.coxmej.scan.Selection;

/** Score tests of the variants in a file, or of those that R sends. */
final class ScanJob {
  /** The records that wait in memory at once, in bytes and in number. */
  private static final int BATCH_BYTES = 1 << 24;

  private static final int BATCH_VARIANTS = 1000;

  private final ScoreScan scan;
  private final Selection selection;
  private final int people;

  private static CoxNull coxNull(Request request, Dialogue dialogue) {
    var fit = new FittedJob(request, dialogue).posterior;
    return request.has("strata") ? new CoxNull(fit, request.ints("strata")) : new CoxNull(fit);
  }

  private ScanJob(Request request, Dialogue dialogue) {
    NullModel model =
        request.has("status") ? coxNull(request, dialogue) : LinearJob.asNull(request, dialogue);
    people = request.integer("people");
    var chosen =
        new People(
            model, people, request.ints("chosen"), request.ints("males"), request.ints("person"));
    var options =
        new ScoreScan.Options(
            request.number("least_count"),
            request.number("most_missing"),
            request.number("screen"),
            request.has("least_quality") ? request.number("least_quality") : 0);
    double[] exposure = request.has("exposure") ? request.doubles("exposure") : null;
    scan = new ScoreScan(model, chosen, options, exposure, dialogue.workers());
    List<Selection.Region> regions = new ArrayList<>();
    for (Request region : request.objects("regions")) {
      regions.add(
          new Selection.Region(
              region.text("chromosome"), region.number("from"), region.number("to")));
    }
    Set<String> names =
        request.has("names") ? new HashSet<>(request.text("names").lines().toList()) : null;
    selection = new Selection(regions, names, request.integer("autosomes"));
  }

  /**
   * Asks "variants" again and again, each time with the last result, until an answer is empty. One
   * with {@code dosages} gets their tests. One with {@code first} and {@code count} gets those of
   * the file's variants, or with {@code lists} only their names. One with {@code read} gets the
   * covariate of the variant of that number.
   */
  static Reply run(Request request, Dialogue dialogue) throws IOException {
    ScanJob job = new ScanJob(request, dialogue);
    Request source = request.object("source");
    try (var tested = new GenotypeSource(source, dialogue.workers());
        var reread = new GenotypeSource(source, dialogue.workers())) {
      for (Reply reply = new Reply(); ; ) {
        Request next = dialogue.ask("variants", reply);
        if (next.has("dosages")) {
          reply = job.testMatrix(next.doubles("dosages"));
        } else if (next.has("first")) {
          reply =
              job.testFile(tested, next.integer("first"), next.integer("count"), next.has("lists"));
        } else if (next.has("read")) {
          reply = new Reply();
          reply.put(
              "covariate",
              job.scan.covariate(job.item(reread.moveTo(next.integer("read")), reread)));
        } else {
          return new Reply();
        }
      }
    }
  }

  private Reply testMatrix(double[] values) {
    Require.that(values.length % people == 0, "the variants differ in length");
    ScanTable table = new ScanTable();
    List<ScoreScan.Item> items = new ArrayList<>();
    for (int first = 0; first < values.length; first += people) {
      table.list(items.size(), null, Chromosome.AUTOSOME);
      items.add(new ScoreScan.Item(new Column(values, first), Chromosome.AUTOSOME));
    }
    table.add(scan.test(items));
    return table.toReply();
  }

  private Reply testFile(GenotypeSource source, int first, int count, boolean onlyLists)
      throws IOException {
    ScanTable table = new ScanTable();
    List<ScoreScan.Item> batch = new ArrayList<>();
    long bytes = 0;
    for (int k = 0; k < count; k++) {
      Variant variant = source.moveTo((long) first + k);
      if (!selection.takes(variant)) {
        table.unchosen++;
      } else if (variant.isMultiallelic()) {
        table.multiallelic++;
      } else {
        table.list(k, variant, Chromosome.of(variant.chromosome(), selection.autosomes()));
        if (!onlyLists) {
          batch.add(item(variant, source));
          bytes += batch.get(batch.size() - 1).record().size();
        }
      }
      if (bytes > BATCH_BYTES || batch.size() == BATCH_VARIANTS || k == count - 1) {
        table.add(scan.test(batch));
        batch.clear();
        bytes = 0;
      }
    }
    return table.toReply();
  }

  private ScoreScan.Item item(Variant variant, GenotypeSource source) throws IOException {
    Chromosome kind = Chromosome.of(variant.chromosome(), selection.autosomes());
    boolean mayBeShared =
        kind == Chromosome.X
            && (source.hasHaploidMales()
                || Chromosome.isPseudoautosomal(variant.position(), selection.autosomes()));
    return new ScoreScan.Item(source.record(), kind, mayBeShared);
  }

  /** One column of R's matrix, whose bytes are in memory anyway. */
  @SuppressWarnings("ArrayRecordComponent") // Columns are read, and never compared.
  private record Column(double[] values, int first) implements VariantFile.Encoded {
    @Override
    public void decode(Dosages out) {
      out.set(values, first);
    }

    @Override
    public int size() {
      return 0;
    }
  }
}
