package org.coxmej.bridge;

import java.io.Closeable;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.coxmej.genotype.BgenFile;
import org.coxmej.genotype.Chromosome;
import org.coxmej.genotype.Dosages;
import org.coxmej.genotype.PlinkFile;
import org.coxmej.genotype.Variant;
import org.coxmej.genotype.VariantFile;
import org.coxmej.genotype.VcfFile;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/** A place in the file of genotypes that a request describes. Going back opens the file again. */
final class GenotypeSource implements Closeable {
  /** So many variants on X or Y show who is male, where a file gives no sex but has ploidy. */
  private static final int SEXING_VARIANTS = 100;

  private final Request source;
  private final Workers workers;
  private @Nullable VariantFile file;
  private long passed;

  GenotypeSource(Request source, Workers workers) {
    this.source = source;
    this.workers = workers;
  }

  /**
   * Goes through a whole file, which finds most faults before any test. Gives the counts of its
   * {@code variants} and {@code people}, any {@code ids}, and who is {@code haploid} on X or Y.
   */
  static Reply survey(Request request, Dialogue dialogue) throws IOException {
    int autosomes = request.integer("autosomes");
    try (GenotypeSource source = new GenotypeSource(request, dialogue.workers())) {
      VariantFile file = source.file();
      Dosages dosages = null;
      int count = 0;
      int sexing = 0;
      boolean hasPlace = false;
      for (Variant variant = file.next(); variant != null; variant = file.next()) {
        dialogue.workers().checkCancelled();
        count = Math.addExact(count, 1);
        hasPlace |= variant.position() >= 0;
        Chromosome kind = Chromosome.of(variant.chromosome(), autosomes);
        if ((kind == Chromosome.X || kind == Chromosome.Y)
            && !variant.isMultiallelic()
            && sexing++ < SEXING_VARIANTS) {
          dosages = dosages != null ? dosages : new Dosages(file.personCount());
          file.record().decode(dosages);
        }
      }
      Require.that(count > 0, "the genotypes have no variant: the file is empty, or truncated");
      Require.that(hasPlace, "every position in the list of variants is negative");
      Reply reply = new Reply();
      reply.put("variants", count);
      reply.put("people", file.personCount());
      reply.put("ids", file.ids().toArray(String[]::new));
      reply.put("has_sex_chromosomes", sexing > 0);
      if (dosages != null) {
        reply.put(
            "haploid",
            IntStream.range(0, file.personCount()).filter(dosages::wasHaploid).toArray());
      }
      return reply;
    }
  }

  private VariantFile file() throws IOException {
    if (file == null) {
      Path path = path("uri");
      file =
          switch (source.text("format")) {
            case "plink" -> new PlinkFile(path, path("variants_uri"), source.integer("people"));
            case "bgen" -> new BgenFile(path);
            case "vcf" -> new VcfFile(path);
            default -> throw new IllegalArgumentException("unknown format of genotypes");
          };
      passed = 0;
    }
    return file;
  }

  /** A URI holds the very bytes of a name, which a path does not if the locale is C. */
  private Path path(String field) {
    return Path.of(URI.create(source.text(field)));
  }

  /** Moves to the variant of this number. */
  Variant moveTo(long number) throws IOException {
    if (number < passed) {
      close();
    }
    while (true) {
      workers.checkCancelled();
      Variant variant = file().next();
      if (variant == null) {
        throw new IllegalArgumentException("the genotypes have changed since the scan began");
      }
      if (passed++ >= number) {
        return variant;
      }
    }
  }

  /** Of the variant that it has moved to. */
  VariantFile.Encoded record() throws IOException {
    return file().record();
  }

  @Override
  public void close() throws IOException {
    if (file != null) {
      file.close();
    }
    file = null;
  }
}
