# Whether the likelihoods of several fits can be compared.

check_all_fits <- function(fits, classes) {
  strays <- !vapply(fits, inherits, NA, classes)
  if (any(strays)) {
    named <- setdiff(given_names(fits)[strays], "")
    fail(
      "all arguments of anova() must be ", paste(classes, collapse = " or "), " fits",
      if (length(named) > 0) paste0(", unlike ", toString(paste0("`", named, "`")))
    )
  }
  fits
}

same_response <- function(fits) {
  responses <- vapply(fits, function(fit) deparse1(stats::formula(fit)[[2]]), "")
  differs <- responses != responses[1]
  if (any(differs)) {
    caution(
      "comparison", "fits with the response ", toString(responses[differs]),
      " are left out, because it differs from that of the first"
    )
  }
  fits[!differs]
}

check_same_size <- function(rows) {
  if (any(rows != rows[1])) {
    fail(
      "the fits do not have the same number of rows (", toString(rows), "): check missing values"
    )
  }
}

check_not_restricted <- function(fit) {
  if (isTRUE(fit[["reml"]])) {
    fail(
      "REML fits with different fixed effects cannot be compared: refit with reml = FALSE",
      if (has_ddf(fit)) " and without `ddf`" else ", or with ddf = \"satterthwaite\" for F tests"
    )
  }
}

check_same_criterion <- function(fits) {
  restricted <- vapply(fits, function(fit) isTRUE(fit[["reml"]]), NA)
  if (!any(restricted)) return()
  if (!all(restricted)) {
    fail("a REML fit cannot be compared with an ML fit: refit with reml = FALSE")
  }
  if (!same_fixed_effects(fits)) check_not_restricted(fits[[1]])
}

# By their columns, since a rescaled covariate of the same name changes a restricted likelihood.
same_fixed_effects <- function(fits) {
  columns <- lapply(fits, function(fit) {
    x <- model_of(open_fit(fit))$rows$x
    as.vector(x[, order(as.character(colnames(x)))])
  })
  all(vapply(columns, identical, NA, columns[[1]]))
}

warn_incomparable <- function(difference) {
  caution("comparison", "the fits ", difference, ", so their likelihoods are not comparable")
}

solver_of <- function(fit) if (inherits(fit, "coxme")) fit[["solver"]] %||% "classic"

# The solvers' likelihoods differ a little. So if one fit is the fast solver's, those that left the
# choice to coxme() are made again by it.
on_one_solver <- function(fits, says_so = FALSE) {
  is_open <- vapply(fits, function(fit) {
    identical(fit[["solver"]], "classic") && fit$recipe$control$solver == "auto"
  }, NA)
  is_accurate_fit <- vapply(fits, function(fit) is_accurate(fit[["control"]]), NA)
  if (!"fast" %in% lapply(fits, solver_of) || !any(is_open) || any(is_accurate_fit)) return(fits)
  if (says_so) inform("refitting with solver = \"fast\", so that all the fits have the same")
  replace(fits, is_open, lapply(fits[is_open], function(fit) {
    refit(open_fit(fit), control = list(solver = "fast"))
  }))
}

# A refit that on_one_solver() will not need to make again.
comparable_refit <- function(fit, ...) {
  refit(fit, ..., control = if (identical(fit[["solver"]], "fast")) list(solver = "fast"))
}

# A robust fit has its own warning, from with_robust_tests().
warn_weighted_variances <- function(fits) {
  if (any(vapply(fits, is_robust, NA))) return()
  differ <- !vapply(consecutive_pairs(fits), have_same_random_terms, NA)
  mixed <- Find(function(fit) inherits(fit, "coxme"), fits)
  if (any(differ)) warn_if_variances_mislead(mixed, "a test of random terms")
}

warn_other_methods <- function(fits) {
  if (length(unique(lapply(fits, function(fit) fit[["ties"]] %||% fit$method))) > 1) {
    warn_incomparable("treat ties differently")
  }
  # The iterative solver estimates the likelihood that the fast one computes.
  solvers <- lapply(fits, function(fit) sub("iterative", "fast", solver_of(fit)))
  mixed <- Filter(function(fit) inherits(fit, "coxme"), fits)
  if (length(unique(lapply(mixed, function(fit) is_accurate(fit[["control"]])))) > 1) {
    warn_incomparable("differ in `integration`")
  } else if (length(unique(unlist(solvers))) > 1) {
    caution(
      "comparison", "the fits come from different solvers, whose likelihoods differ a little: ",
      "refit them all with solver = \"fast\""
    )
  }
}

warn_other_data <- function(fits) {
  # coxph does not keep its stacked rows, but their null likelihood tells them apart.
  if (any(vapply(fits, has_states, NA)) && any(vapply(fits, inherits, NA, "coxph"))) {
    nulls <- vapply(fits, function(fit) fit$loglik[[1]], 0)
    is_same <- diff(range(nulls)) < 1e-8 * abs(nulls[1])
    return(if (!is_same) warn_incomparable("have different rows, baselines or rules for ties"))
  }
  data <- lapply(fits, compared_data)
  found <- unlist(lapply(data[-1], data_difference, data[[1]]))
  for (difference in unique(found)) warn_incomparable(difference)
}

# What is known of a fit's rows. Other packages' fits may lack the frame, or the response too.
compared_data <- function(fit) {
  frame <- fit[["model"]]
  if (is.null(frame) && inherits(fit, "coxph")) {
    frame <- tryCatch(stats::model.frame(fit), error = function(e) NULL)
  }
  y <- if (!is.null(frame)) frame[[1]] else fit[["y"]]
  if (is.null(y)) return(list())
  y <- matrix(as.double(unclass(y)), NROW(y))
  terms <- fit[["terms"]]
  has_strata <- length(attr(terms, "specials")$strata) > 0
  list(
    y = y, frame = frame, weights = as.double(fit[["weights"]] %||% rep(1, nrow(y))),
    strata = if (!has_strata) rep(1L, nrow(y)) else if (!is.null(frame)) frame_strata(terms, frame)
  )
}

# The order of the rows does not matter, nor do the names of the strata.
data_difference <- function(left, right) {
  if (is.null(left$y) || is.null(right$y)) return(NULL)
  agree <- function(columns) same_rows(columns(left), columns(right))
  renamed <- !is.null(left$frame) && !is.null(right$frame) &&
    !setequal(attr(left$frame, "row.names"), attr(right$frame, "row.names"))
  if (!agree(function(data) data$y)) {
    return(if (renamed) "use different rows" else "have different responses or rows")
  }
  numbers <- function(data) names(Filter(is.numeric, data$frame[-1]))
  shared <- setdiff(intersect(numbers(left), numbers(right)), "(weights)")
  # A spline's column is a matrix.
  beside <- function(data) do.call(cbind, c(list(data$y), lapply(data$frame[shared], unclass)))
  if (renamed && !agree(beside)) return("use different rows")
  if (!agree(function(data) cbind(data$y, data$weights))) return("have different weights")
  known <- !is.null(left$strata) && !is.null(right$strata)
  if (known && !agree(stratum_totals)) "have different strata"
}

# Times may differ by rounding, which coxph removes.
same_rows <- function(left, right) {
  sorted <- function(rows) rows[do.call(order, asplit(signif(rows, 7), 2)), ]
  close <- function(a, b) all(abs(a - b) <= 1e-6 * pmax(abs(a), abs(b)))
  identical(dim(left), dim(right)) && (close(left, right) || close(sorted(left), sorted(right)))
}

stratum_totals <- function(data) rowsum(cbind(1, data$y, data$y^2), as.integer(data$strata))
