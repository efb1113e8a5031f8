# Single term deletions.

# The test is on integrated likelihoods, as in anova(). The AIC is that of extractAIC().
drop1.coxmej <- function(object, scope, test = c("none", "Chisq"), k = 2, ...) {
  check_not_restricted(object)
  if (identical(test, "LRT")) test <- "Chisq"
  test <- check_choice(test, c("none", "Chisq"), "test")
  labels <- attr(object$terms, "term.labels")
  if (missing(scope)) {
    scope <- setdiff(stats::drop.scope(object$terms), labels[strata_terms(object$terms)])
  }
  if (!is.character(scope)) {
    scope <- attr(stats::terms(stats::update(object$formulaList$fixed, scope)), "term.labels")
  }
  check_that(scope, all(scope %in% labels), "scope", "terms of the fixed effects")
  fits <- c(list(object), lapply(match(scope, labels), function(place) {
    refit_cox(object, rebuild_cox(object, without_terms(object, place)))
  }))
  loss <- function(value) c(NA, value(object) - vapply(fits[-1], value, 0))
  table <- data.frame(
    Df = loss(function(fit) fit$df[1]),
    AIC = vapply(fits, function(fit) extractAIC.coxmej(fit, k = k)[2], 0),
    row.names = c("<none>", scope)
  )
  if (test == "Chisq") {
    table$LRT <- 2 * loss(function(fit) fit$loglik[[2]])
    table$`Pr(>Chi)` <- stats::pchisq(table$LRT, table$Df, lower.tail = FALSE)
  }
  heading <- c("Single term deletions", "\nModel:", deparse(stats::formula(object)))
  structure(table, heading = heading, class = c("anova", "data.frame"))
}
