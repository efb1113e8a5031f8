# Single term deletions and additions, which step() builds on.

# The tests are on the likelihoods that anova() uses. The AIC is that of extractAIC().
drop1.coxmej <- function(object, scope, test = c("none", "Chisq"), k = 2, ...) {
  warn_unused(c("trace", as_usual(list(...), scale = 0)))
  check_not_restricted(object)
  object <- open_fit(object)
  labels <- attr(object$terms, "term.labels")
  if (missing(scope)) {
    scope <- setdiff(stats::drop.scope(object$terms), labels[strata_terms(object$terms)])
  }
  if (!is.character(scope)) scope <- attr(scope_terms(object, scope), "term.labels")
  check_that(scope, all(scope %in% labels), "scope", "terms of the fixed effects")
  models <- lapply(match(scope, labels), without_terms, fit = object)
  single_terms(object, stats::setNames(models, scope), object$model, test, k, "deletions")
}

drop1.lmekinj <- drop1.coxmej

add1.coxmej <- function(object, scope, test = c("none", "Chisq"), k = 2, ...) {
  warn_unused(c("trace", as_usual(list(...), scale = 0)))
  check_not_restricted(object)
  if (missing(scope) || is.null(scope)) fail("`scope` must give the terms to add")
  object <- open_fit(object)
  if (!is.character(scope)) {
    scope <- stats::add.scope(object$terms, scope_terms(object, scope, keep = TRUE))
    if (length(scope) == 0) fail("`scope` has no term that can be added")
  }
  added <- lapply(stats::setNames(nm = scope), str2lang)
  # step() offers the formula's own random terms. Each gets a row that changes nothing.
  is_random <- vapply(added, is_bar_term, NA)
  warn_new_random_terms(object, added[is_random])
  added <- lapply(added[!is_random], strip_prefixes)
  if (any(vapply(added, is_call_to, NA, "strata"))) {
    fail("strata() cannot be in `scope`, since other strata make the likelihoods incomparable")
  }
  models <- lapply(added, function(term) with_terms(object, list(term)))
  models[scope[is_random]] <- list(object$formulaList)
  single_terms(object, models, frame_with(object, added), test, k, "additions")
}

add1.lmekinj <- add1.coxmej

# The fixed terms of a scope, in which `.` stands for the fit's own. With `keep` those always count.
scope_terms <- function(fit, scope, keep = FALSE) {
  check_that(scope, is_call_to(scope, "~"), "scope", "a formula, or the labels of terms")
  parts <- split_sum(scope[[length(scope)]])
  warn_new_random_terms(fit, parts$random)
  wanted <- add_terms(c(if (keep) quote(.), strip_prefixes(parts$fixed %||% 1)))
  stats::terms(stats::update(fit$formulaList$fixed, call("~", wanted)))
}

warn_new_random_terms <- function(fit, terms) {
  text <- function(terms) vapply(terms, function(term) deparse1(without_parentheses(term)), "")
  new <- setdiff(text(terms), text(fit$formulaList$random))
  if (length(new) > 0) {
    caution(
      "argument", "the random term (", new[1], ") in `scope` is not used: compare fits with and ",
      "without it by anova()"
    )
  }
}

with_terms <- function(fit, terms) {
  parts <- fit$formulaList
  parts$fixed[[3]] <- add_terms(c(parts$fixed[[3]], terms))
  parts$fixed <- with_specials(parts$fixed)
  parts
}

# The fit's frame with the variables of further terms, from the data that its call names.
frame_with <- function(fit, terms) {
  parts <- with_terms(fit, unname(terms))
  needed <- as.list(attr(stats::terms(parts$fixed), "variables"))[-1]
  if (!anyNA(vapply(needed, frame_place, 0L, frame = fit$model))) return(fit$model)
  frame_of <- function(parts, scope) {
    as_when_fitted(fit, build_frame(fit$call, parts, eval(fit$call$data, scope), scope))
  }
  scope <- first_in_scope(fit, function(scope) {
    if (is_same_frame(frame_of(fit$formulaList, scope), fit$model)) scope
  })
  if (is.null(scope)) fail("the data of the fit cannot be found, or have changed: fit it again")
  frame <- frame_of(parts, scope)
  if (nrow(frame) < nrow(fit$model)) {
    fail(
      "the terms in `scope` are missing in ", nrow(fit$model) - nrow(frame), " of the fit's rows: ",
      "fit the model to the rows that are complete for them all"
    )
  }
  frame
}

is_same_frame <- function(left, right) {
  values <- function(frame) {
    lapply(frame, function(column) as.vector(if (is.factor(column)) column else unclass(column)))
  }
  isTRUE(all.equal(values(left), values(right)))
}

# `models` holds the parts of each other formula, named by its term.
single_terms <- function(fit, models, frame, test, k, kind) {
  if (identical(test, "LRT")) test <- "Chisq"
  test <- check_choice(test, c("none", "Chisq"), "test")
  is_cox <- inherits(fit, "coxme")
  refit <- function(parts) {
    if (is_cox) refit_cox(fit, rebuild_cox(fit, parts, frame)) else refit_linear(fit, parts, frame)
  }
  own <- if (identical(fit$method, "REML")) refit(fit$formulaList) else fit
  fits <- c(list(own), lapply(unname(models), function(parts) {
    if (identical(parts, fit$formulaList)) own else refit(parts)
  }))
  values <- vapply(fits, if (is_cox) cox_loglik_and_df else linear_loglik_and_df, numeric(2))
  gain <- function(row) {
    c(NA, (values[row, -1] - values[row, 1]) * if (kind == "additions") 1 else -1)
  }
  criterion <- if (is_cox) extractAIC.coxmej else extractAIC.lmekinj
  table <- data.frame(
    Df = gain(2), AIC = vapply(fits, function(fit) criterion(fit, k = k)[2], 0),
    row.names = c("<none>", names(models))
  )
  if (test == "Chisq") {
    table$LRT <- 2 * gain(1)
    table$`Pr(>Chi)` <- stats::pchisq(table$LRT, table$Df, lower.tail = FALSE)
  }
  heading <- c(paste("Single term", kind), "\nModel:", deparse(stats::formula(fit)))
  table <- structure(table, heading = heading, class = c("anova", "data.frame"))
  if (test == "none" || !is_robust(fit)) return(table)
  names(table)[names(table) == "LRT"] <- "Chisq"
  with_robust_tests(table, lapply(fits[-1], list, own), c("Chisq", "Df", "Pr(>Chi)"))
}
