package org.coxmej.bridge;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.coxmej.share.ModelJson;
import org.coxmej.share.Prediction;
import org.coxmej.share.SharedModel;
import org.coxmej.share.Value;

/** Writes, reads and applies model files for R, which so predicts with the code of the Java API. */
final class SharedJob {
  private SharedJob() {}

  /** The {@code json} of a {@code model}, which has been read back as a check. */
  static Reply write(Request request) throws IOException {
    String json = ModelJson.text(ModelJson.fromTree(SharedTree.read(request.object("model"))));
    parse(json);
    Reply reply = new Reply();
    reply.put("json", json);
    return reply;
  }

  /** The fields of the file at a {@code uri}, and its {@code json}. */
  static Reply read(Request request) throws IOException {
    SharedModel model = SharedModel.read(Path.of(URI.create(request.text("uri"))));
    Reply reply = SharedTree.write(ModelJson.tree(model.file()));
    reply.put("json", ModelJson.text(model.file()));
    return reply;
  }

  private static SharedModel parse(String json) throws IOException {
    return SharedModel.read(new ByteArrayInputStream(json.getBytes(StandardCharsets.UTF_8)));
  }

  /** What is {@code wanted} for each row, one row after another. */
  static Reply predict(Request request) throws IOException {
    SharedModel model = parse(request.text("json"));
    List<Map<String, Value>> rows = rows(request);
    int[] terms = request.ints("terms");
    double[] times = request.has("times") ? request.doubles("times") : null;
    String wanted = request.text("wanted");
    Reply reply = new Reply();
    Function<Integer, double[]> ofRow =
        k -> {
          Prediction own = model.predict(rows.get(k), terms);
          return switch (wanted) {
            case "lp" -> new double[] {own.linearPredictor()};
            case "errors" -> new double[] {own.linearPredictor(), own.standardError()};
            case "columns" -> own.fixedColumns();
            case "effects" -> own.termEffects();
            default -> {
              double[] span =
                  times == null
                      ? model.followUp(rows.get(k))
                      : new double[] {Double.NEGATIVE_INFINITY, times[k]};
              yield new double[] {own.expectedEvents(span[0], span[1])};
            }
          };
        };
    reply.put(
        "values",
        IntStream.range(0, rows.size())
            .boxed()
            .map(ofRow)
            .flatMapToDouble(Arrays::stream)
            .toArray());
    putExtrapolated(model, rows, reply);
    return reply;
  }

  private static void putExtrapolated(
      SharedModel model, List<Map<String, Value>> rows, Reply reply) {
    var labels = rows.stream().flatMap(row -> model.extrapolated(row).stream()).distinct();
    reply.put("extrapolated", labels.toArray(String[]::new));
  }

  /**
   * Gives each row's {@code predictor} and {@code stratum}, and asks for the points: each with a
   * {@code row}, {@code stratum} and {@code time}. Then gives their {@code surv} and {@code
   * cumhaz}.
   */
  static Reply curves(Request request, Dialogue dialogue) throws IOException {
    SharedModel model = parse(request.text("json"));
    boolean marginal = request.flag("marginal");
    int[] terms = request.ints("terms");
    double start = request.number("start");
    List<Map<String, Value>> given = request.has("count") ? rows(request) : List.of();
    List<Prediction> rows =
        request.has("count")
            ? given.stream()
                .map(row -> marginal ? model.predictMarginal(row) : model.predict(row, terms))
                .toList()
            : List.of(model.predictReference(marginal));
    Reply found = new Reply();
    found.put("predictor", rows.stream().mapToDouble(Prediction::linearPredictor).toArray());
    found.put("stratum", rows.stream().mapToInt(Prediction::stratum).toArray());
    putExtrapolated(model, given, found);
    Request points = dialogue.ask("points", found);
    int[] row = points.ints("row");
    int[] stratum = points.ints("stratum");
    double[] time = points.doubles("time");
    double[] survival = new double[time.length];
    double[] hazard = new double[time.length];
    Prediction own = rows.get(0);
    for (int k = 0; k < time.length; k++) {
      if (k == 0 || row[k] != row[k - 1] || stratum[k] != stratum[k - 1]) {
        own = rows.get(row[k]).inStratum(stratum[k]);
      }
      survival[k] = model.file().states() == null ? own.survival(start, time[k]) : Double.NaN;
      hazard[k] = own.cumulativeHazard(start, time[k]);
    }
    Reply reply = new Reply();
    reply.put("surv", survival);
    reply.put("cumhaz", hazard);
    return reply;
  }

  /**
   * A column has {@code numbers}, and {@code codes} among its {@code texts} that are -1 for none.
   */
  private static List<Map<String, Value>> rows(Request request) {
    List<Map<String, Value>> rows = new ArrayList<>();
    for (int left = request.integer("count"); left > 0; left--) {
      rows.add(new HashMap<>());
    }
    for (Request column : request.objects("columns")) {
      String name = column.text("name");
      double[] numbers = column.doubles("numbers");
      int[] codes = column.ints("codes");
      List<String> texts = SharedTree.texts(column.object("texts"));
      for (int k = 0; k < rows.size(); k++) {
        rows.get(k).put(name, new Value(numbers[k], codes[k] < 0 ? null : texts.get(codes[k])));
      }
    }
    return rows;
  }
}
