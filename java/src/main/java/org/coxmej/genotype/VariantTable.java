package org.coxmej.genotype;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.coxmej.linalg.Require;
import org.jspecify.annotations.Nullable;

/** PLINK's list of variants: a .bim file, or a .pvar file, which names its columns in a heading. */
final class VariantTable implements Closeable {
  /** A .bim file may lack the genetic distance. So many lines settle whether it does. */
  private static final int SAMPLED_LINES = 1000;

  private final TextLines lines;
  private final int width;
  private final List<String> heading;

  VariantTable(Path path) throws IOException {
    List<String> names = List.of();
    int[] widths = new int[8];
    try (TextLines sample = new TextLines(path)) {
      for (int count = 0; count < SAMPLED_LINES && sample.next(); ) {
        if (!sample.startsWith("#")) {
          widths[Math.min(7, sample.words().size())]++;
          count++;
        } else if (count == 0 && sample.startsWith("#CHROM")) {
          names = sample.words();
        }
      }
    }
    boolean isNamed = names.containsAll(List.of("ID", "POS", "REF", "ALT"));
    width = isNamed ? names.size() : widths[5] > widths[6] ? 5 : 6;
    heading =
        isNamed
            ? names
            : width == 5
                ? List.of("", "ID", "POS", "ALT", "REF")
                : List.of("", "ID", "CM", "POS", "ALT", "REF");
    lines = new TextLines(path);
  }

  /** The next variant, whose counted allele is ALT or A1, or null after the last. */
  @Nullable Variant next() throws IOException {
    do {
      if (!lines.next()) {
        Require.that(lines.number > 0, lines.path + " is empty");
        return null;
      }
    } while (lines.startsWith("#"));
    List<String> fields = lines.words();
    // INFO may hold spaces, and comes after all that is read.
    if (fields.size() < width || (fields.size() > width && !heading.contains("INFO"))) {
      String cause = fields.size() > width ? ": too many, as when a name has a space in it" : "";
      throw lines.fault("has " + fields.size() + " fields, not " + width + cause);
    }
    String name = fields.get(heading.indexOf("ID"));
    String counted = fields.get(heading.indexOf("ALT"));
    double position = lines.position(fields.get(heading.indexOf("POS")), name);
    String other = fields.get(heading.indexOf("REF"));
    return new Variant(name, fields.get(0), position, counted, other, counted.contains(","));
  }

  @Override
  public void close() throws IOException {
    lines.close();
  }
}
