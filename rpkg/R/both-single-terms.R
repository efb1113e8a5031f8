# Single term deletions and additions, which step() builds on.

# The tests are on the likelihoods that anova() uses. The AIC is that of extractAIC().
drop1.coxmej <- function(object, scope, test = c("none", "Chisq"), k = 2, ...) {
  warn_unused(c("trace", as_usual(list(...), scale = 0)))
  is_by_f <- wants_f_tests(object, test, !missing(k))
  object <- open_fit(object)
  labels <- attr(object$terms, "term.labels")
  if (missing(scope)) {
    scope <- setdiff(stats::drop.scope(object$terms), labels[strata_terms(object$terms)])
  }
  if (!is.character(scope)) scope <- attr(scope_terms(object, scope), "term.labels")
  check_that(scope, all(scope %in% labels), "scope", "terms of the fixed effects")
  if (any(scope %in% labels[strata_terms(object$terms)])) refuse_other_strata()
  if (is_by_f) {
    return(term_f_table(object, scope, own_weights, single_term_heading(object, "deletions")))
  }
  models <- lapply(match(scope, labels), without_terms, fit = object)
  single_terms(object, stats::setNames(models, scope), object$model, test, k, "deletions")
}

drop1.lmekinj <- drop1.coxmej

add1.coxmej <- function(object, scope, test = c("none", "Chisq"), k = 2, ...) {
  warn_unused(c("trace", as_usual(list(...), scale = 0)))
  is_by_f <- wants_f_tests(object, test, !missing(k))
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
  check_added_terms(object, added)
  models <- lapply(added, function(term) with_terms(object$formulaList, list(term)))
  models[scope[is_random]] <- list(object$formulaList)
  if (is_by_f) return(addition_f_table(object, models, frame_with(object, added)))
  single_terms(object, models, frame_with(object, added), test, k, "additions")
}

add1.lmekinj <- add1.coxmej

# step() gives `k`, and needs the AIC, for which a REML fit does not serve.
wants_f_tests <- function(fit, test, has_k) {
  if (identical(test, "F") && !has_ddf(fit)) fail("F tests need a fit with ddf = \"satterthwaite\"")
  if (has_ddf(fit) && !identical(test, "none") && (!has_k || identical(test, "F"))) return(TRUE)
  check_not_restricted(fit)
  FALSE
}

single_term_heading <- function(fit, kind) {
  c(paste("Single term", kind), "\nModel:", deparse(stats::formula(fit)))
}

refuse_other_strata <- function() {
  fail("strata() cannot be in `scope`, since other strata make the likelihoods incomparable")
}

# Special terms change the model in other ways than by columns.
check_added_terms <- function(fit, terms) {
  variables <- lapply(unlist(lapply(terms, operands_of, ":")), strip_prefixes)
  strata <- Filter(function(variable) is_call_to(variable, "strata"), variables)
  is_known <- strata %in% term_variables(fit$terms)
  if (!all(is_known) || any(vapply(terms, is_call_to, NA, "strata"))) refuse_other_strata()
  for (special in Filter(function(one) is_call_to(one, c("cluster", "offset")), variables)) {
    fail(text_of(special), " cannot be in `scope`, since it has no coefficient: use update()")
  }
}

# The fixed terms of a scope, in which `.` stands for the fit's own. With `keep` those always count.
scope_terms <- function(fit, scope, keep = FALSE) {
  check_that(scope, is_call_to(scope, "~"), "scope", "a formula, or the labels of terms")
  parts <- split_sum(scope[[length(scope)]])
  warn_new_random_terms(fit, parts$random)
  wanted <- add_terms(c(if (keep) quote(.), strip_prefixes(parts$fixed %||% 1)))
  terms <- stats::terms(stats::update(fit$formulaList$fixed, call("~", wanted)))
  offsets <- term_variables(terms)[attr(terms, "offset")]
  check_added_terms(fit, offsets[!offsets %in% term_variables(fit$terms)])
  terms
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

# The fit's frame with the variables of further terms, from the data that its call names.
frame_with <- function(fit, terms) {
  formula <- with_terms(fit$formulaList, unname(terms))
  needed <- term_variables(stats::terms(formula$fixed))
  if (!anyNA(vapply(needed, frame_place, 0L, frame = fit$model))) return(fit$model)
  scope <- first_in_scope(fit, function(scope) {
    if (is_same_frame(frame_from_call(fit, fit$formulaList, scope), fit$model)) scope
  })
  if (is.null(scope)) fail("the data of the fit cannot be found, or have changed: fit it again")
  frame <- frame_from_call(fit, formula, scope)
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
  own <- as_maximum_likelihood(fit)
  fits <- on_one_solver(c(list(own), lapply(unname(models), function(formula) {
    if (identical(formula, fit$formulaList)) own else comparable_refit(own, formula, frame)
  })))
  values <- vapply(fits, loglik_and_df, numeric(2))
  gain <- function(row) {
    c(NA, (values[row, -1] - values[row, 1]) * if (kind == "additions") 1 else -1)
  }
  criterion <- if (inherits(fit, "coxme")) extractAIC.coxmej else extractAIC.lmekinj
  table <- data.frame(
    Df = gain(2), AIC = vapply(fits, function(fit) criterion(fit, k = k)[2], 0),
    row.names = c("<none>", names(models))
  )
  if (test == "Chisq") {
    table$LRT <- 2 * gain(1)
    table$`Pr(>Chi)` <- likelihood_ratio_p(table$LRT, table$Df)
  }
  heading <- single_term_heading(fit, kind)
  table <- structure(table, heading = heading, class = c("anova", "data.frame"))
  if (test == "none" || !is_robust(fit)) return(table)
  names(table)[names(table) == "LRT"] <- "Chisq"
  with_robust_tests(table, lapply(fits[-1], list, fits[[1]]), c("Chisq", "Df", "Pr(>Chi)"))
}
