# Survival curves.

survfit.coxmej <- function(formula, newdata = NULL, se.fit = TRUE, conf.int = 0.95,
                           conf.type = c("log", "log-log", "plain", "logit", "arcsin", "none"),
                           censor = TRUE, start.time = NULL, marginal = FALSE, ...) {
  if (...length() > 0) fail("survfit() of a coxme fit does not take ", toString(names(list(...))))
  conf.type <- check_choice(conf.type, eval(formals()$conf.type), "conf.type")
  if (isFALSE(conf.int)) conf.type <- "none" else check_level(conf.int, "conf.int")
  fit <- open_fit(formula)
  call <- written_call("survfit")
  if (is.numeric(newdata) && !is.null(names(newdata))) newdata <- as.list(newdata)
  check_that(start.time, is.null(start.time) || is_number(start.time), "start.time", "one time")
  se.fit <- check_flag(se.fit, "se.fit")
  rows <- curve_rows(fit, newdata, check_flag(marginal, "marginal"))
  layout <- curve_layout(fit, rows, check_flag(censor, "censor"), start.time, se.fit)
  # Just before start.time, so that its own events count.
  start <- if (!is.null(start.time)) {
    rep(start.time - 1e-11 * max(abs(start.time), 1e-100), length(layout$row))
  }
  spans <- list(row = layout$row, stratum = layout$stratum, start = start, stop = layout$time)
  curves <- span_hazards(fit, rows, spans, se.fit)
  if (se.fit) curves$error <- curves$hazard * sqrt(curves$variance)
  if (marginal) curves <- average_over_effects(curves, sqrt(rows$spread)[spans$row])
  fields <- curve_fields(curves, conf.int, conf.type)
  if (is_accurate(fit$control)) {
    fields <- lifted_curves(fields, predicted_lift(fit, rows)[spans$row])
  }
  fields <- lapply(fields, layout$shape)
  structure(
    c(layout$counts, fields, without_nulls(list(
      logse = TRUE, conf.type = if (se.fit) conf.type, conf.int = if (se.fit) conf.int,
      start.time = start.time, call = call,
      newdata = if (!is.null(newdata)) as.data.frame(newdata, optional = TRUE)
    ))),
    class = c("survfitcox", "survfit")
  )
}

# As prediction_rows(). For marginal curves, `spread` is the variance of the effects left out.
curve_rows <- function(fit, newdata, marginal) {
  if (is.null(newdata)) {
    if (has_tt(fit$terms)) {
      fail("with tt(), a curve needs `newdata` with the values of its variables")
    }
    rows <- reference_row(fit)
  } else {
    design <- random_design_of(fit)
    ridges <- Filter(function(term) is.null(c(term$bar$groups, term$bar$smooth)), design$active)
    kept <- if (marginal) {
      stats::reformulate(c("0", vapply(ridges, function(term) term$bar$label, "")))
    }
    rows <- prediction_rows(fit, newdata, kept, optional = TRUE)
  }
  if (anyNA(rows$predictor) || anyNA(rows$strata) || length(rows$predictor) == 0) {
    fail("`newdata` must have at least one row, and no missing values")
  }
  if (marginal) {
    grouped <- Filter(function(term) !is.null(term$bar$groups), rows$design$active)
    spreads <- as_when_fitted(fit, lapply(grouped, marginal_variance, fit, newdata))
    rows$spread <- Reduce(`+`, spreads, numeric(nrow(rows$x)))
  }
  rows
}

# As for coxph, with no random effects.
reference_row <- function(fit) {
  x <- matrix(reference_columns(fit), 1)
  offset <- mean(frame_offset(fit$model) %||% 0)
  list(
    x = x, terms = list(), design = random_design_of(fit), names = "1", offset = offset,
    predictor = fixed_predictor(x, fit$coefficients, offset)
  )
}

marginal_variance <- function(term, fit, newdata) {
  if (!term$builtin) fail("marginal curves are not available for a user-written variance function")
  if (is.null(newdata) && !is.null(term$bar$slopes)) {
    fail("a marginal curve needs `newdata` with the slopes of ", term$bar$label)
  }
  has_groups <- given_depths(term, fit$model, newdata) == length(term$bar$groups)
  groups <- if (has_groups) new_groups(term$bar, fit$model, newdata)
  parameters <- term$parameters(saved_state(fit)$theta[term$free])
  Reduce(`+`, prior_variances(term, parameters, new_slopes(term, fit$model, newdata), groups))
}

# The peak of R and the engine together, in numbers for each point: measured on 2e7 points.
doubles_per_point <- function(se.fit) if (se.fit) 23 else 8

# The `row`, `stratum` and `time` of each point, the `counts` of a survfit object, and a function
# to `shape` values over the points. Rows without a stratum get a curve in each.
curve_layout <- function(fit, rows, censor, start.time, se.fit) {
  data <- fitted_survival(fit)
  strata <- data$strata %||% factor(rep(1L, nrow(data$y)))
  own_strata <- !is.null(rows$strata)
  shown <- if (own_strata) as.integer(rows$strata) else seq_len(nlevels(strata))
  members <- split(seq_along(strata), strata)
  tables <- lapply(members[unique(shown)], function(own) {
    table <- risk_table(unclass(data$y)[own, , drop = FALSE], data$weights[own])
    kept <- (censor | table$n.event > 0) & table$time >= (start.time %||% -Inf)
    lapply(table, `[`, kept)
  })[match(shown, unique(shown))]
  sizes <- vapply(tables, function(table) length(table$time), 0L)
  columns <- if (own_strata) 1 else nrow(rows$x)
  require_memory(
    doubles_per_point(se.fit) * columns * sum(as.double(sizes)),
    sprintf("survfit() of %d rows at up to %d times", nrow(rows$x), max(sizes)),
    paste(
      "give `newdata` one row for each curve to draw, or use predict(type = \"survival\") for each",
      "row's chance of surviving to a time"
    ),
    longest = columns * sum(as.double(sizes))
  )
  counts <- lapply(stats::setNames(nm = names(tables[[1]])), function(name) {
    unlist(lapply(tables, `[[`, name), use.names = FALSE)
  })
  if (length(shown) > 1) {
    counts$strata <- stats::setNames(sizes, if (own_strata) rows$names else levels(strata))
  }
  list(
    row = if (own_strata) rep(seq_along(shown), sizes) else rep(1:columns, each = sum(sizes)),
    stratum = rep(rep(shown, sizes), columns), time = rep(counts$time, columns),
    counts = c(list(n = unname(lengths(members))[shown]), counts),
    shape = function(values) {
      if (columns == 1) {
        values
      } else {
        matrix(values, ncol = columns, dimnames = list(NULL, rows$names))
      }
    }
  )
}

risk_table <- function(y, weights) {
  weights <- weights %||% rep(1, nrow(y))
  stop <- unname(y[, ncol(y) - 1])
  time <- sort(unique(stop))
  at_or_after <- function(times) {
    sorted <- order(times)
    c(rev(cumsum(rev(weights[sorted]))), 0)[findInterval(time, times[sorted], left.open = TRUE) + 1]
  }
  ends <- unname(rowsum(weights * cbind(y[, ncol(y)], 1 - y[, ncol(y)]), match(stop, time)))
  list(
    time = time, n.risk = at_or_after(stop) - if (ncol(y) == 3) at_or_after(y[, 1]) else 0,
    n.event = ends[, 1], n.censor = ends[, 2]
  )
}

# S = E exp(-hazard e^u) for normal u, by the trapezoid rule, which converges geometrically here.
average_over_effects <- function(curves, deviation) {
  step <- min(0.4, 0.4 / max(deviation))
  nodes <- step * seq(-ceiling(8 / step), ceiling(8 / step))
  weights <- stats::dnorm(nodes) / sum(stats::dnorm(nodes))
  survival <- slope <- 0
  for (k in seq_along(nodes)) {
    risk <- exp(deviation * nodes[k])
    part <- weights[k] * exp(-curves$hazard * risk)
    survival <- survival + part
    slope <- slope + part * risk
  }
  list(
    hazard = pmax(0, -log(survival)),
    error = if (!is.null(curves$error)) curves$error * slope / survival
  )
}

# `error` is the standard error of the cumulative hazard.
curve_fields <- function(curves, level, type) {
  survival <- exp(-curves$hazard)
  fields <- list(surv = survival, cumhaz = curves$hazard)
  if (is.null(curves$error)) return(fields)
  fields <- c(fields, list(std.err = curves$error, std.chaz = curves$error))
  if (type == "none") return(fields)
  limit <- function(sign) {
    shift <- sign * stats::qnorm((1 + level) / 2) * curves$error
    value <- switch(type,
      log = survival * exp(shift),
      plain = survival * (1 + shift),
      `log-log` = exp(-curves$hazard * exp(-shift / curves$hazard)),
      logit = stats::plogis(stats::qlogis(survival) + shift / (1 - survival)),
      arcsin = sin(pmin(pi / 2, pmax(
        0, asin(sqrt(survival)) + shift / 2 * sqrt(survival / (1 - survival))
      )))^2
    )
    ifelse(survival == 1, 1, pmin(1, pmax(0, value)))
  }
  c(fields, list(lower = limit(-1), upper = limit(1)))
}
