package org.coxmej.share;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.coxmej.linalg.Require;
import org.jspecify.annotations.Nullable;

/**
 * A model that R's {@code write_model} wrote, ready to predict. Several threads may share one.
 *
 * <pre>{@code
 * SharedModel model = SharedModel.read(Path.of("model.json"));
 * double chance = model.predict(Map.of("age", 61, "arm", "new")).survival(24);
 * }</pre>
 *
 * <p>A row maps the names of the data's columns to numbers, texts, truth values or {@code
 * LocalDate}s, with null for a missing value. A damaged file and a row that does not fit the model
 * get an {@link IllegalArgumentException} that names the cause.
 */
public final class SharedModel {
  private final ModelFile file;
  private final Lookup lookup;

  private SharedModel(ModelFile file) {
    this.file = file;
    lookup = new Lookup(file.coding());
  }

  /** Reads and checks a file. */
  public static SharedModel read(Path path) throws IOException {
    ModelJson.checkSize(Files.size(path));
    try (InputStream in = Files.newInputStream(path)) {
      return read(in);
    }
  }

  /** Reads and checks a file's bytes. The stream stays open. */
  public static SharedModel read(InputStream in) throws IOException {
    return new SharedModel(ModelJson.read(in));
  }

  /** The file's records. */
  public ModelFile file() {
    return file;
  }

  /** The names that a row may have. */
  public List<String> inputs() {
    return file.coding().inputs().stream().map(ModelFile.Input::name).toList();
  }

  /** The names of the fixed columns, and then of the penalised columns of any pspline(). */
  public List<String> columns() {
    List<String> names = new ArrayList<>(file.coding().fixed().columns());
    for (Predictor.Term term : file.conditional().terms()) {
      names.addAll(term.population() ? term.loadings().columns() : List.of());
    }
    return names;
  }

  /** The labels of a Cox model's strata. Without strata() there is one. */
  public List<String> strata() {
    return ofCoxModel(file.followUp()).strata().stream().map(FollowUp.Stratum::label).toList();
  }

  /** With the effects of the row's groups, where it names them and the file holds them. */
  public Prediction predict(Map<String, ?> row) {
    Row own = new Row(lookup, row);
    return predict(
        file.conditional(),
        own,
        term -> !term.hasGroups() || (file.hasEffects() && own.has(term.depths().get(0).groups())),
        0);
  }

  /** With only the random terms at some places in the file, and those of the population. */
  public Prediction predict(Map<String, ?> row, int... terms) {
    List<Predictor.Term> all = file.conditional().terms();
    Checks.places(terms, all.size(), "terms");
    List<Predictor.Term> chosen = Arrays.stream(terms).mapToObj(all::get).toList();
    Require.that(
        file.hasEffects() || chosen.stream().noneMatch(Predictor.Term::hasGroups),
        "the model file does not hold the groups' effects");
    return predict(
        file.conditional(),
        new Row(lookup, row),
        term -> term.population() || chosen.contains(term),
        0);
  }

  /** For curves that average over the distribution of the groups' effects. */
  public Prediction predictMarginal(Map<String, ?> row) {
    Row own = new Row(lookup, row);
    return predict(marginal().predictor(), own, term -> true, deviation(own));
  }

  /**
   * From a row of the design matrix, with the groups' effects at 0. With several strata, choose one
   * by {@link Prediction#inStratum}.
   *
   * @param columns a value for each of {@link #columns}
   * @param offset the sum of the row's offsets, or 0
   */
  public Prediction predictColumns(double[] columns, double offset) {
    Checks.size(columns.length, columns().size(), "the row");
    int fixed = file.coding().fixed().columns().size();
    List<Contribution> terms = new ArrayList<>();
    int next = fixed;
    for (Predictor.Term term : file.conditional().terms()) {
      if (term.population()) {
        int end = next + term.loadings().columns().size();
        double[] loadings = Arrays.copyOfRange(columns, next, end);
        terms.add(new Contribution(term, loadings, term.depths().get(0), 0));
        next = end;
      }
    }
    var parts =
        new Prediction.Parts(file.conditional(), Arrays.copyOf(columns, fixed), offset, terms, 0);
    return new Prediction(file, parts, stratum(new Row(lookup, Map.of())));
  }

  /** For the row that R's survfit takes when it is given none. */
  public Prediction predictReference(boolean marginal) {
    Row none = new Row(lookup, Map.of());
    Predictor estimates = marginal ? marginal().predictor() : file.conditional();
    double[] zeros = new double[estimates.coefficients().length];
    double reference = hazardOf(estimates).reference();
    var parts =
        new Prediction.Parts(
            estimates, zeros, reference, List.of(), marginal ? deviation(none) : 0);
    return new Prediction(file, parts, stratum(none));
  }

  /**
   * The bs() terms whose boundary knots a row lies beyond. No data support its prediction there.
   */
  public List<String> extrapolated(Map<String, ?> row) {
    return new Row(lookup, row).extrapolated();
  }

  /** The entry and exit times that a row gives for the response. Without an entry it is -Inf. */
  public double[] followUp(Map<String, ?> row) {
    FollowUp axis = ofCoxModel(file.followUp());
    Expression entry = axis.entry();
    Expression exit = axis.exit();
    if (exit == null) {
      throw new IllegalArgumentException("the model file cannot find a row's time: give `time`");
    }
    Row own = new Row(lookup, row);
    return new double[] {
      entry == null ? Double.NEGATIVE_INFINITY : own.number(entry), own.number(exit)
    };
  }

  private Prediction predict(
      Predictor estimates, Row row, Predicate<Predictor.Term> isUsed, double deviation) {
    double offset =
        Arrays.stream(file.coding().offsets()).mapToDouble(k -> row.numbers(k)[0]).sum();
    List<Contribution> terms =
        estimates.terms().stream().filter(isUsed).map(term -> Contribution.of(term, row)).toList();
    var parts =
        new Prediction.Parts(estimates, file.coding().fixed().of(row), offset, terms, deviation);
    return new Prediction(file, parts, stratum(row));
  }

  private int stratum(Row row) {
    FollowUp axis = file.followUp();
    if (axis == null || !row.has(axis.keys())) {
      return axis != null && axis.strata().size() == 1 ? 0 : Prediction.NO_STRATUM;
    }
    return row.group(axis.keys());
  }

  private double deviation(Row row) {
    double variance = 0;
    for (ModelFile.Spread spread : marginal().spreads()) {
      int group = row.has(spread.groups()) ? row.group(spread.groups()) : Row.NEW;
      double scale = group < 0 ? 1 : spread.scales()[group];
      variance += scale * Contribution.quadratic(spread.covariance(), spread.loadings().of(row));
    }
    return Math.sqrt(Math.max(0, variance));
  }

  private ModelFile.Marginal marginal() {
    ModelFile.Marginal marginal = file.marginal();
    if (marginal == null) {
      throw new IllegalArgumentException("the model file was written without marginal curves");
    }
    return marginal;
  }

  static Hazard hazardOf(Predictor estimates) {
    return ofCoxModel(estimates.hazard());
  }

  static <T> T ofCoxModel(@Nullable T part) {
    if (part == null) {
      throw new IllegalArgumentException("a linear model has no survival curves");
    }
    return part;
  }
}
