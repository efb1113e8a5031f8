# The plot of effects that change with time.

plot_time_effects <- function(fit, which, level, ...) {
  fit <- open_fit(fit)
  if (is.null(fit[["timing"]])) fail("the fit has no tt() term, so no effect changes with time")
  names <- tt_names(fit$terms)
  chosen <- if (is.character(which)) {
    match(ifelse(which %in% names, which, paste0("tt(", which, ")")), names)
  } else {
    which %||% seq_along(names)
  }
  check_that(which, all(chosen %in% seq_along(names)), "which", paste("among", toString(names)))
  # Two terms in one variable give one curve.
  sources <- lapply(names[chosen], function(name) all.vars(str2lang(name)))
  table <- do.call(rbind, lapply(names[chosen][!duplicated(sources)], time_effects, fit, level))
  events <- fit$timing$y[fit$timing$y[, 3] == 1, 2]
  with_panels(split(table, factor(table$term, unique(table$term))), function(panel, ...) {
    open_plot(list(
      xlim = range(panel$time), ylim = range(0, panel$conf.low, panel$conf.high), xlab = "Time",
      ylab = "Log hazard ratio", main = panel$term[1]
    ), ...)
    graphics::polygon(
      c(panel$time, rev(panel$time)), c(panel$conf.low, rev(panel$conf.high)), border = NA,
      col = "lightsteelblue1"
    )
    graphics::abline(h = 0, lty = 2, col = "grey40")
    graphics::lines(panel$time, panel$estimate, lwd = 2, col = "steelblue")
    graphics::rug(events[events >= min(panel$time) & events <= max(panel$time)], 0.02)
  }, ...)
  invisible(table)
}

# The log hazard ratio of one variable at the fit's times: for each level against the first, or for
# one unit. It counts the variable's main effect, with all others at 0 or their first level.
time_effects <- function(name, fit, level) {
  frame <- fit$model
  variables <- term_variables(stats::delete.response(fit$terms))
  sources <- all.vars(str2lang(name))
  is_own <- vapply(variables, function(variable) any(all.vars(variable) %in% sources), NA)
  compared <- compared_rows(frame[[name]], name)
  frame <- frame_rows(frame, compared$rows, fit$terms)
  for (other in vapply(variables[!is_own], text_of, "")) {
    frame[[other]][] <- levels(frame[[other]])[1] %||% if (is.logical(frame[[other]])) FALSE else 0
  }
  times <- sort(unique(fit$timing$periods$at))
  x <- path_columns(fit, frame, seq_along(compared$rows), times)
  of_row <- function(k) x[(k - 1) * length(times) + seq_along(times), , drop = FALSE]
  do.call(rbind, lapply(seq_along(compared$labels), function(k) {
    contrast <- (of_row(k + 1) - of_row(1)) / compared$step
    estimate <- fixed_predictor(contrast, fit$coefficients, NULL)
    se <- unname(fixed_errors(fit, contrast))
    margin <- stats::qnorm((1 + level) / 2) * se
    data.frame(
      term = compared$labels[k], time = times, estimate, std.error = se,
      conf.low = estimate - margin, conf.high = estimate + margin
    )
  }))
}

# The `rows` whose values are compared with the first's, their `labels`, and the `step` between.
compared_rows <- function(values, name) {
  label <- text_of(str2lang(name)[[2]])
  if (NCOL(values) > 1) fail(name, " has a matrix, so its effect is no single curve")
  if (is.factor(values) || is.character(values)) {
    values <- droplevels(as.factor(values))
    labels <- paste0(label, ": ", levels(values)[-1], " against ", levels(values)[1])
    return(list(rows = match(levels(values), values), labels = labels, step = 1))
  }
  values <- as.double(values)
  ends <- stats::quantile(values, c(0.25, 0.75), names = FALSE, type = 1)
  if (ends[1] == ends[2]) ends <- range(values)
  list(rows = match(ends, values), labels = label, step = diff(ends))
}
