package org.coxmej.share;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;

/** One row of data, seen through a model's variables. */
final class Row {
  /** The place of a level or a group that the file lacks. */
  static final int NEW = -1;

  /** The place of a missing value. */
  static final int MISSING = -2;

  private final Lookup lookup;
  private final Map<String, ?> cells;
  private final double[][] numbers;

  Row(Lookup lookup, Map<String, ?> cells) {
    this.lookup = lookup;
    this.cells = cells;
    numbers = new double[lookup.variables.size()][];
  }

  private Value input(String name) {
    Value value = cells.containsKey(name) ? Value.of(cells.get(name)) : lookup.fallbacks.get(name);
    if (value == null) {
      throw new IllegalArgumentException("the data lack the variable `" + name + "`");
    }
    return value;
  }

  /** Whether the row has all that these groups are made from. */
  boolean has(Groups groups) {
    return Arrays.stream(groups.variables()).allMatch(this::has);
  }

  private boolean has(int variable) {
    Expression value = lookup.variables.get(variable).value();
    return value.inputs().allMatch(name -> cells.containsKey(name) || isConstant(name));
  }

  private boolean isConstant(String name) {
    return lookup.fallbacks.containsKey(name);
  }

  double number(Expression expression) {
    return expression.numberIn(this::input);
  }

  /** What a variable gives to the products of a design. */
  double[] numbers(int place) {
    if (numbers[place] == null) {
      Variable variable = lookup.variables.get(place);
      numbers[place] = variable.levels() == null ? measured(variable) : indicators(place);
    }
    return numbers[place];
  }

  /** The labels of the bs() terms whose boundary knots the row lies beyond. */
  List<String> extrapolated() {
    return IntStream.range(0, numbers.length)
        .filter(place -> lookup.variables.get(place).isBounded() && has(place))
        .mapToObj(lookup.variables::get)
        .filter(variable -> variable.isBeyondKnots(number(variable.value())))
        .map(Variable::label)
        .toList();
  }

  private double[] measured(Variable variable) {
    double value = number(variable.value());
    if (Double.isInfinite(value)) {
      throw new IllegalArgumentException("the data have infinite values in " + variable.label());
    }
    return variable.at(value);
  }

  private double[] indicators(int place) {
    double[] indicators = new double[lookup.variables.get(place).width()];
    int level = level(place);
    if (level == NEW) {
      throw new IllegalArgumentException(
          lookup.variables.get(place).label()
              + " has the new level \""
              + value(place).key()
              + "\"; its levels are "
              + Checks.firstFew(Objects.requireNonNull(lookup.variables.get(place).levels())));
    } else if (level == MISSING) {
      Arrays.fill(indicators, Double.NaN);
    } else {
      indicators[level] = 1;
    }
    return indicators;
  }

  private Value value(int place) {
    return lookup.variables.get(place).value().value(this::input);
  }

  private int level(int place) {
    Value value = value(place);
    return value.isMissing() ? MISSING : lookup.level(place, value);
  }

  /** The row's place among some groups, or {@link #NEW} or {@link #MISSING}. */
  int group(Groups groups) {
    int[] levels = Arrays.stream(groups.variables()).map(this::level).toArray();
    boolean isMissing = Arrays.stream(levels).anyMatch(level -> level == MISSING);
    return isMissing ? MISSING : lookup.group(groups, levels);
  }
}
