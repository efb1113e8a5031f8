# Survival curves from a shared model.

survfit.coxmej_shared <- function(formula, newdata = NULL, # nolint: object_name.
                                  se.fit = FALSE, censor = TRUE, start.time = NULL,
                                  marginal = FALSE, ..., p0 = NULL) {
  if (...length() > 0) {
    fail("survfit() of a shared model does not take ", toString(names(list(...))))
  }
  model <- formula
  call <- written_call("survfit")
  if (!is_shared_cox(model)) fail("a linear model has no survival curves")
  if (check_flag(se.fit, "se.fit")) {
    fail("a model file has no standard errors for curves, since they need the fitted rows")
  }
  check_that(start.time, is.null(start.time) || is_number(start.time), "start.time", "one time")
  censor <- check_flag(censor, "censor")
  if (!is.null(newdata)) newdata <- shared_rows(newdata)
  if (!is.null(model[["states"]])) {
    if (check_flag(marginal, "marginal")) fail("a multi-state model's file has no marginal curves")
    return(shared_state_curves(model, newdata, start.time, p0, call))
  }
  if (!is.null(p0)) fail("`p0` is for a multi-state model")
  request <- shared_curve_request(model, newdata, check_flag(marginal, "marginal"))
  curves <- with_engine(1, function(engine) {
    rows <- engine_start(engine, "shared_curves", c(request, list(start = start.time %||% -Inf)))
    warn_extrapolated(rows)
    strata <- shared_row_strata(model, rows, newdata)
    layout <- shared_layout(model, strata, rownames(newdata) %||% "1", censor, start.time)
    points <- engine_answer(engine, layout$points)
    # survival would cross the rows of `newdata` with the strata, even if each row has its own.
    c(layout$counts, lapply(points[c("surv", "cumhaz")], layout$shape), without_nulls(list(
      logse = TRUE, start.time = start.time, call = call, newdata = if (length(strata) < 2) newdata
    )))
  })
  if (model$followUp$grid == 1) return(new_grid_curves(curves))
  classes <- c("coxmej_shared_curves", "survfitcox", "survfit")
  with_curve_source(structure(curves, class = classes), NULL)
}

plot.coxmej_shared_curves <- function(x, ..., mark.time = FALSE) {
  plot(without_censoring(x, mark.time), ..., mark.time = mark.time)
}

lines.coxmej_shared_curves <- function(x, ..., mark.time = FALSE) {
  graphics::lines(without_censoring(x, mark.time), ..., mark.time = mark.time)
}

# survival's plots stop on counts that are NA.
without_censoring <- function(curves, mark.time) {
  note_no_marks(mark.time)
  curves$n.censor[] <- 0
  structure(curves, class = setdiff(class(curves), "coxmej_shared_curves"))
}

note_no_marks <- function(mark.time) {
  if (isTRUE(mark.time)) inform("A model file has no times of censoring, so none is marked")
}

shared_curve_request <- function(model, newdata, marginal) {
  if (isTRUE(nrow(newdata) == 0)) fail("`newdata` must have at least one row")
  terms <- if (!marginal && !is.null(newdata)) shared_term_choice(model, newdata, NULL, TRUE)
  c(
    list(json = model$json, marginal = marginal, terms = as.integer(terms) - 1L),
    if (!is.null(newdata)) rows_request(model, newdata)
  )
}

# Each row's stratum, or NULL if the rows have none.
shared_row_strata <- function(model, rows, newdata) {
  is_given <- group_inputs(model, model$followUp$keys) %in% names(newdata)
  if (any(is_given) && !all(is_given)) {
    fail("`newdata` must have all the variables of the strata, or none")
  }
  strata <- if (any(is_given)) rows$stratum + 1L
  if (anyNA(rows$predictor) || any(strata == 0)) fail("`newdata` must have no missing values")
  strata
}

# As curve_layout(), at the file's times. The file does not say when people were censored.
shared_layout <- function(model, strata, names, censor, start.time) {
  shown <- strata %||% seq_along(model$followUp$strata)
  tables <- lapply(model$followUp$strata[shown], function(own) {
    is_followed <- rev(cumsum(rev(own$atRisk + own$events))) > 0
    kept <- is_followed & (censor | own$events > 0) & own$times >= (start.time %||% -Inf)
    c(own[c("label", "size")], lapply(own[c("times", "atRisk", "events")], `[`, kept))
  })
  field <- function(name) unlist(lapply(tables, `[[`, name))
  sizes <- lengths(lapply(tables, `[[`, "times"))
  columns <- if (is.null(strata)) length(names) else 1
  points <- columns * sum(as.double(sizes))
  require_memory(
    doubles_per_point(FALSE) * points, sprintf("survfit() of %d rows", length(names)),
    "give `newdata` fewer rows, or use predict(type = \"survival\")", longest = points
  )
  counts <- list(
    n = as.integer(field("size")), time = field("times"), n.risk = field("atRisk"),
    n.event = field("events"), n.censor = NA * field("events")
  )
  if (length(shown) > 1) {
    counts$strata <- stats::setNames(sizes, if (is.null(strata)) field("label") else names)
  }
  row <- if (is.null(strata)) rep(1:columns, each = sum(sizes)) else rep(seq_along(shown), sizes)
  list(
    counts = counts,
    points = list(
      row = row - 1L, stratum = rep(rep(shown, sizes), columns) - 1L,
      time = rep(counts$time, columns)
    ),
    shape = function(values) {
      if (columns == 1) values else matrix(values, ncol = columns, dimnames = list(NULL, names))
    }
  )
}
