# From a call to the model frame, and from the frame to the response, weights and offset.

# `call` supplies weights, subset, cluster, id, istate and na.action, unevaluated. `data` may be
# NULL.
build_frame <- function(call, parts, data, caller) {
  formula <- parts$fixed
  bars <- lapply(parts$random, parse_bar_term)
  variables <- unlist(lapply(bars, bar_variables))
  formula[[3]] <- add_terms(c(formula[[3]], variables))
  action <- only_if_missing(missing_action(call, caller))
  frame_call <- call[c(1, match(c("weights", "subset", "id", "istate"), names(call), 0))]
  frame_call[[1]] <- quote(stats::model.frame)
  if (!is.null(parts$cluster) && !is.null(call[["cluster"]])) {
    fail("give the term cluster() or the argument `cluster`, not both")
  }
  frame_call$cluster <- parts$cluster[[2]] %||% call[["cluster"]]
  frame_call$formula <- formula
  frame_call$data <- quote(data)
  # Which rows a multi-state model can use depends on the transition.
  frame_call$na.action <- function(frame) if (is_multi_state(frame[[1]])) frame else action(frame)
  data <- plain_data(
    data, c(all.vars(formula), all.vars(call$weights), all.vars(call$subset)),
    environment(formula) %||% caller, only_grouping(parts$fixed, bars)
  )
  frame <- with_input_errors("the formula or `data`", eval(frame_call, list(data = data), caller))
  if (nrow(frame) == 0) fail("no rows are left after `subset` and the removal of missing values")
  check_penalties(frame, variables)
  with_sorted_groups(with_plain_columns(with_fitted_summaries(frame, data), bars), bars)
}

missing_action <- function(call, caller) {
  action <- if ("na.action" %in% names(call)) {
    eval(call$na.action, caller)
  } else {
    getOption("na.action", stats::na.fail)
  }
  if (!is.null(action)) match.fun(action)
}

# A penalised column of survival's must be of a kind that we know, and not in a random term.
check_penalties <- function(frame, random_variables) {
  variables <- term_variables(attr(frame, "terms"))
  for (place in which(vapply(frame, inherits, NA, "coxph.penalty"))) {
    kind <- new_covariate_term(variables[[place]], frame)$kind
    if (!kind$is_population || variables[place] %in% random_variables) {
      fail(
        "the only penalised term is pspline() among the fixed effects, unlike ",
        names(frame)[place], ". Use a random term"
      )
    }
  }
}

# The names that serve as groups and as nothing else.
only_grouping <- function(fixed, bars) {
  groups <- unlist(lapply(bars, `[[`, "groups"))
  slopes <- unlist(lapply(bars, function(bar) all.vars(bar$slopes)))
  setdiff(vapply(Filter(is.name, groups), as.character, ""), c(all.vars(fixed), slopes))
}

# For variables such as d$age, which plain_data() cannot reach. survival's C code needs the
# weights as doubles.
with_plain_columns <- function(frame, bars) {
  groups <- vapply(unlist(lapply(bars, `[[`, "groups")), frame_place, 0L, frame = frame)
  for (k in which(vapply(frame, is.object, NA))) {
    plain <- plain_column(frame[[k]], k %in% groups)
    if (!identical(plain, frame[[k]])) frame[[k]] <- plain
  }
  if (is.integer(frame[["(weights)"]])) frame[["(weights)"]] <- as.double(frame[["(weights)"]])
  frame
}

# Text sorts by the locale. As a factor, a saved fit's groups keep their order anywhere.
with_sorted_groups <- function(frame, bars) {
  for (variable in unlist(lapply(bars, bar_variables))) {
    place <- frame_place(frame, variable)
    if (is.character(frame[[place]])) frame[[place]] <- text_factor(frame[[place]])
  }
  frame
}

# In `subset` a bar is R's "or".
check_stray_bars <- function(call) {
  for (name in c("data", "weights")) {
    if (is_bar_term(call[[name]])) {
      fail("`", deparse1(call[[name]]), "` was taken as `", name, "`: add it to the formula")
    }
  }
  call
}

# Whether a fit has a robust variance, or NULL if nothing says. As in coxph, clusters ask for one.
wants_robust <- function(robust, frame) {
  has_clusters <- !is.null(frame[["(cluster)"]])
  if (is.null(robust)) return(if (has_clusters) TRUE)
  robust <- check_flag(robust, "robust")
  if (has_clusters && !robust) warn_idle("cluster", "with robust = FALSE")
  if (robust && !has_clusters && NCOL(frame[[1]]) == 3) {
    fail("a person may have several (start, stop] rows, so robust = TRUE needs `cluster`")
  }
  robust
}

# The cluster of each row, from 0.
frame_clusters <- function(frame) {
  if (is.null(frame[["(cluster)"]])) return(seq_len(nrow(frame)) - 1L)
  clusters <- as_grouping(frame[["(cluster)"]], "cluster")
  if (anyNA(clusters)) fail("`cluster` has missing values: use na.omit")
  as.integer(clusters) - 1L
}

# na.omit() and na.exclude() copy the whole frame even when nothing is missing.
only_if_missing <- function(action) {
  if (is.null(action)) return(identity)
  if (!identical(action, stats::na.omit) && !identical(action, stats::na.exclude)) return(action)
  function(frame) if (any(vapply(frame, has_missing, NA))) action(frame) else frame
}

frame_weights <- function(frame) {
  weights <- stats::model.weights(frame)
  if (is.null(weights)) return(NULL)
  check_that(weights, is.numeric(weights) && NCOL(weights) == 1, "weights", "a numeric vector")
  check_finite(weights, "`weights`")
  check_that(as.vector(weights), all(weights > 0), "weights", "above 0: drop rows with `subset`")
}

frame_offset <- function(frame) {
  offset <- stats::model.offset(frame)
  if (!is.null(offset)) check_finite(as.vector(offset), "the offset")
}

response_name <- function(frame) paste0("the response `", names(frame)[1], "`")

check_outcome_type <- function(frame) {
  y <- frame[[1]]
  if (!survival::is.Surv(y)) fail("the response must be a Surv object, as in Surv(time, status)")
  type <- attr(y, "type")
  if (!type %in% c("right", "counting")) {
    fail(
      "Surv objects of type \"", type, "\" are not supported: ",
      "use Surv(time, status) or Surv(start, stop, status)"
    )
  }
}

survival_response <- function(frame) {
  check_outcome_type(frame)
  y <- stats::model.response(frame)
  check_finite(unclass(y), response_name(frame))
  if (event_count(y) == 0) fail("the data have no events")
  y
}

# Without row names, and without a copy of the whole matrix.
response_column <- function(y, column) {
  .subset(y, seq.int((column - 1) * nrow(y) + 1, column * nrow(y)))
}

event_count <- function(y) sum(response_column(y, ncol(y)))

numeric_response <- function(frame) {
  y <- stats::model.response(frame)
  if (survival::is.Surv(y)) fail("lmekin needs a numeric response; for Surv data use coxme")
  if (!mode(y) %in% c("numeric", "logical") || is.factor(y) || NCOL(y) != 1) {
    fail("the response must be one numeric variable")
  }
  check_finite(stats::setNames(as.double(y), rownames(frame)), response_name(frame))
}
