package org.coxmej.bridge;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import org.coxmej.genotype.Chromosome;
import org.coxmej.genotype.Variant;
import org.coxmej.scan.NullModel;
import org.coxmej.scan.ScoreScan;
import org.jspecify.annotations.Nullable;

/** Gathers one chunk of a scan, and gives it to R by columns. */
final class ScanTable {
  int unchosen;
  int multiallelic;

  private final List<Integer> places = new ArrayList<>();
  private final List<Variant> variants = new ArrayList<>();
  private final List<ScoreScan.Result> rows = new ArrayList<>();
  private boolean isDiploid = true;

  /** Lists the variant at this place in the chunk. One from a matrix has no description. */
  void list(int place, @Nullable Variant variant, Chromosome chromosome) {
    places.add(place);
    if (variant != null) {
      variants.add(variant);
    }
    isDiploid &= chromosome.isDiploid();
  }

  /** The results of the next variants listed. */
  void add(ScoreScan.Result[] results) {
    rows.addAll(List.of(results));
  }

  Reply toReply() {
    Reply reply = new Reply();
    reply.put("places", places.stream().mapToInt(place -> place).toArray());
    reply.put("unchosen", unchosen);
    reply.put("multiallelic", multiallelic);
    reply.put("is_diploid", isDiploid);
    reply.put(
        "oddities",
        rows.stream()
            .map(ScoreScan.Result::oddity)
            .filter(Objects::nonNull)
            .toArray(String[]::new));
    Reply names = reply.object("variants");
    names.put("variant", texts(Variant::name));
    names.put("chromosome", texts(Variant::chromosome));
    names.put("position", variants.stream().mapToDouble(Variant::position).toArray());
    names.put("effect_allele", texts(Variant::counted));
    names.put("other_allele", texts(Variant::other));
    Reply tests = reply.object("tests");
    tests.put("frequency", numbers(row -> row.tally().frequency()));
    tests.put("missing", numbers(row -> row.tally().missing()));
    tests.put("mac", numbers(row -> row.tally().count()));
    tests.put("info", numbers(row -> row.tally().quality()));
    putTests(tests, ScoreScan.Result::test);
    putTests(reply.object("interactions"), ScoreScan.Result::interaction);
    tests.put("accepted", numbers(row -> row.isAccepted() ? 1 : 0));
    tests.put("exact", numbers(row -> row.isExact() ? 1 : 0));
    return reply;
  }

  private void putTests(Reply reply, Function<ScoreScan.Result, NullModel.Test> test) {
    reply.put("score", numbers(row -> test.apply(row).score()));
    reply.put("variance", numbers(row -> test.apply(row).variance()));
    reply.put("upper", numbers(row -> test.apply(row).upper()));
    reply.put("lower", numbers(row -> test.apply(row).lower()));
  }

  private String[] texts(Function<Variant, String> field) {
    return variants.stream().map(field).toArray(String[]::new);
  }

  private double[] numbers(ToDoubleFunction<ScoreScan.Result> field) {
    return rows.stream().mapToDouble(field).toArray();
  }
}
