# Fits a model again without each group. The result is laid out as that of lme4's influence().

influence.coxmej <- function(model, groups = NULL, ...) {
  warn_unused()
  fit <- open_fit(model)
  deleted <- deleted_groups(fit, groups)
  levels <- levels(deleted$groups)
  if (length(levels) < 2) fail("`groups` must have at least two groups")
  progress <- progress_line(function(done) progress_bar(done, length(levels), "groups"))
  on.exit(progress$clear())
  without <- deletion_refit(fit, progress$show)
  results <- lapply(stats::setNames(seq_along(levels), levels), function(k) {
    on.exit(progress$count(1))
    without(as.integer(deleted$groups) != k)
  })
  problems <- vapply(results, function(result) result$problem %||% NA_character_, "")
  has_failed <- vapply(results, function(result) is.null(result$variances), NA)
  if (all(has_failed)) fail("no group can be left out: ", problems[[1]])
  warn_deletions(problems, has_failed)
  whole <- list(
    fixed = fixef(fit) %||% numeric(), variances = named_variances(fit), vcov = stats::vcov(fit)
  )
  each <- function(field) lapply(results, function(one) one[[field]] %||% (NA * whole[[field]]))
  fields <- list(
    fixed.effects = whole$fixed, do.call(rbind, each("fixed")), var.cov.comps = whole$variances,
    do.call(rbind, each("variances")), vcov = whole$vcov, each("vcov")
  )
  names(fields)[c(2, 4, 6)] <- sprintf("%s[-%s]", names(fields)[c(1, 3, 5)], deleted$name)
  structure(class = "coxmej_influence", c(fields, list(
    groups = deleted$name, deleted = levels, converged = is.na(problems), problem = problems
  )))
}

influence.lmekinj <- influence.coxmej

# The `name` of the user's `groups`, and their factor for the frame's rows.
deleted_groups <- function(fit, groups) {
  groupings <- fit_groupings(fit)
  if (is.null(groups) && length(groupings) == 0) fail("the fit has no grouping: give `groups`")
  groups <- groups %||% names(groupings)[1]
  check_that(groups, is.atomic(groups) && length(groups) > 0, "groups", "names, or a vector")
  is_names <- is.character(groups) && length(groups) < nrow(fit$model) && !anyDuplicated(groups)
  columns <- if (is_names) {
    lapply(groups, function(name) {
      groupings[[name]] %||% fit$model[[name]] %||% data_column(fit, name, "groups")
    })
  } else {
    places <- data_places(fit, length(groups))
    expected <- "the name of a variable, or a value for each row"
    list(groups[check_that(places, !is.null(places), "groups", expected)])
  }
  if (anyNA(columns, recursive = TRUE)) fail("`groups` has missing values in rows that were fitted")
  factors <- lapply(columns, as_grouping, "groups")
  list(
    name = if (is_names) paste(groups, collapse = ".") else "group",
    groups = Reduce(function(outer, inner) combine_factors(outer, inner, "."), factors)
  )
}

# Warnings that put a refit's estimates in doubt. Any other is about the model as a whole.
deletion_warnings <- paste0("coxmej_", c("convergence", "infinite", "unbounded"), "_warning")

# A function from the rows that are kept to the `fixed` effects, their `vcov`, the `variances` and
# any `problem`. A fit that fails has only the last.
deletion_refit <- function(fit, watch) {
  # Another solver's digits would pass for influence. The classic one must take coxme's own steps.
  solver <- fit[["solver"]]
  is_warm <- isTRUE(solver != "classic")
  control <- if (!is.null(solver)) list(solver = solver) else list()
  variances <- named_variances(fit)
  ranks <- slope_ranks(fit)
  function(kept) {
    outcome <- tryCatch(coxmej_error = identity, with_warnings(refit(
      fit, frame = fit$model[kept, , drop = FALSE], control = control, watch = watch,
      theta = if (is_warm) saved_state(fit)$theta
    )))
    if (inherits(outcome, "error")) return(list(problem = conditionMessage(outcome)))
    again <- outcome$value
    doubts <- Filter(function(warning) inherits(warning, deletion_warnings), outcome$warnings)
    is_lost <- lost_coefficients(fit, again)
    covariance <- stats::vcov(again)
    covariance[is_lost, ] <- covariance[, is_lost] <- NA
    keeps_slopes <- identical(slope_ranks(fit, kept), ranks)
    lost <- c(names(which(is_lost & !is.na(fixef(fit)))), if (!keeps_slopes) "a random slope")
    problems <- c(
      vapply(doubts, conditionMessage, ""),
      if (length(lost) > 0) paste("no estimate of", toString(lost))
    )
    list(
      fixed = replace(fixef(again) %||% numeric(), is_lost, NA), vcov = covariance,
      variances = if (keeps_slopes) named_variances(again) else NA * variances,
      problem = if (length(problems) > 0) paste(problems, collapse = "; ")
    )
  }
}

# The coefficients that a refit lacks, or that mean something else there. When a factor's reference
# level leaves with a group, for one, its other levels are compared with the last.
lost_coefficients <- function(fit, again) {
  is_lost <- is.na(fixef(again) %||% numeric())
  is_new <- is_lost & !is.na(fixef(fit))
  if (!any(is_new)) return(is_lost)
  directions <- aliased_directions(again)[, is_new[is_lost], drop = FALSE]
  spread <- apply(model_of(fit)$rows$x, 2, stats::sd)
  spread[spread == 0] <- 1
  is_involved <- abs(directions) * outer(spread, 1 / spread[is_new]) > 1e-6
  is_lost | rowSums(is_involved | is.na(is_involved)) > 0
}

# The rank of each grouped term's intercept and slopes on some rows. Likewise, its variances mean
# something else once that falls.
slope_ranks <- function(fit, rows = TRUE) {
  vapply(model_of(fit)$random$terms, function(term) {
    if (is.null(term$bar$groups) || is.null(term$start$X)) return(0L)
    qr(cbind(if (term$bar$intercept) 1, term$start$X[rows, , drop = FALSE]))$rank
  }, 0L)
}

# The variances and covariances, term by term, after lmekin's residual variance.
named_variances <- function(fit) {
  by_term <- Map(function(term, group) {
    if (!is.matrix(term)) {
      values <- unlist(term)
      effects <- names(values) %||% seq_along(values)
      return(stats::setNames(values, sprintf("%s:v[%s]", group, effects)))
    }
    effects <- rownames(term) %||% seq_len(nrow(term))
    labels <- outer(effects, effects, sprintf, fmt = "C[%s,%s]")
    base::diag(labels) <- sprintf("v[%s]", effects)
    values <- lower_triangle(effect_covariance(lower_triangle(term)))
    stats::setNames(values, paste0(group, ":", lower_triangle(labels)))
  }, unname(fit$vcoef), given_names(fit$vcoef))
  c(if (inherits(fit, "lmekin")) c(`sigma^2` = fit$sigma^2), unlist(by_term))
}

warn_deletions <- function(problems, has_failed) {
  troubled <- which(!is.na(problems))
  if (length(troubled) == 0) return()
  caution(
    "deletion", "of the ", length(problems), " fits without a group, ", sum(has_failed),
    " failed and ", length(troubled) - sum(has_failed), " had another problem: those without ",
    first_few(names(troubled)), ". The first: ", problems[[troubled[1]]]
  )
}

# A field of the fits without each group.
deleted_field <- function(influence, name) influence[[sprintf("%s[-%s]", name, influence$groups)]]

dfbeta.coxmej_influence <- function(model, which = c("fixed", "var.cov"), ...) {
  warn_unused()
  is_fixed <- check_choice(which, c("fixed", "var.cov"), "which") == "fixed"
  name <- if (is_fixed) "fixed.effects" else "var.cov.comps"
  deleted <- deleted_field(model, name)
  deleted - rep(model[[name]], each = nrow(deleted))
}

dfbetas.coxmej_influence <- function(model, ...) {
  warn_unused()
  errors <- lapply(deleted_field(model, "vcov"), function(square) sqrt(base::diag(square)))
  stats::dfbeta(model) / do.call(rbind, errors)
}

cooks.distance.coxmej_influence <- function(model, ...) {
  warn_unused()
  estimable <- !is.na(model$fixed.effects)
  if (!any(estimable)) fail("Cook's distance needs a fixed effect")
  changes <- stats::dfbeta(model)[, estimable, drop = FALSE]
  covariance <- model$vcov[estimable, estimable, drop = FALSE]
  apply(changes, 1, function(change) {
    if (anyNA(c(change, covariance))) NA else wald_test(change, covariance)[["statistic"]]
  }) / sum(estimable)
}

print.coxmej_influence <- function(x, digits = 3, most = 10, ...) {
  warn_unused()
  count <- length(x$deleted)
  has_fixed <- !all(is.na(x$fixed.effects))
  table <- cbind(
    `Cook's distance` = if (has_fixed) stats::cooks.distance(x), stats::dfbeta(x),
    stats::dfbeta(x, "var.cov")
  )
  shown <- utils::head(order(-abs(table[, 1]), na.last = FALSE), check_count(most, "most", 1))
  part <- if (length(shown) < count) sprintf(", the largest %d of %d", length(shown), count)
  cat("Changes when each ", x$groups, " is left out", part, "\n\n", sep = "")
  print(table[shown, , drop = FALSE], digits = digits)
  if (!all(x$converged)) cat("\nFits with a `problem`:", first_few(x$deleted[!x$converged]), "\n")
  invisible(x)
}

dfbeta.coxmej <- function(model, groups = NULL, which = c("fixed", "var.cov"), ...) {
  warn_unused()
  which <- check_choice(which, c("fixed", "var.cov"), "which")
  stats::dfbeta(influence.coxmej(model, groups), which)
}

dfbetas.coxmej <- function(model, groups = NULL, ...) {
  warn_unused()
  stats::dfbetas(influence.coxmej(model, groups))
}

cooks.distance.coxmej <- function(model, groups = NULL, ...) {
  warn_unused()
  stats::cooks.distance(influence.coxmej(model, groups))
}

dfbeta.lmekinj <- dfbeta.coxmej

dfbetas.lmekinj <- dfbetas.coxmej

cooks.distance.lmekinj <- cooks.distance.coxmej
