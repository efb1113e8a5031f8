# refit_each() must equal the plain loop.

some_genes <- function(rows, seed = 2) {
  set.seed(seed)
  genes <- matrix(rnorm(4 * rows), rows, dimnames = list(NULL, c("a", "b", "c", "d")))
  genes[c(3, 17), c("b", "d")] <- NA
  genes
}

# `fit_with` takes a column. The result has the columns of refit_each() from `estimate` on.
plain_loop <- function(columns, fit_with, terms = "gene") {
  do.call(rbind, lapply(seq_len(ncol(columns)), function(j) {
    fit <- fit_with(columns[, j])
    rows <- as.data.frame(tidy(fit))
    summary <- c(fit$n[length(fit$n)], fit$loglik[min(2, length(fit$loglik))])
    summary <- unname(c(summary, tidy(fit, "ran_pars")$estimate))
    cbind(as.matrix(rows[rows$term %in% terms, -1]), rep(1, length(terms)) %o% summary)
  }))
}

expect_as_loop <- function(table, loop) {
  expect_equal(table$problem, rep(NA_character_, nrow(table)))
  expect_close(as.matrix(Filter(is.numeric, table)), loop, 1e-8)
}

test_that("Cox fits equal the loop's, under every solver and with missing values", {
  d <- awkward_data()
  d$x[5] <- NA
  genes <- some_genes(nrow(d))
  formula <- Surv(start, time, status) ~ x + offset(o) + strata(s) + (1 | g)
  options <- list(
    list(), list(solver = "fast", reml = TRUE), list(integration = "accurate"),
    list(optpar = list(method = "CG"), inner.iter = quote(fit0$iter + 2)), list(vfixed = 0.3)
  )
  for (option in options) {
    fit_to <- function(formula, d) {
      do.call(coxme, c(list(formula, d, quote(w), robust = FALSE), lapply(option, enquote)))
    }
    loop <- plain_loop(genes, function(gene) fit_to(update(formula, ~ . + gene), cbind(d, gene)))
    table <- refit_each(fit_to(formula, d), genes)
    expect_as_loop(table, loop)
    expect_equal(table$term, colnames(genes))
  }
})

test_that("linear fits equal the loop's, for covariates and for responses", {
  family <- family_data()
  d <- transform(family$d, o = x^2, y = replace(y, 7, NA))
  genes <- some_genes(nrow(d)) + 100
  fit_to <- function(formula, d) lmekin(formula, d, varlist = family$k, method = "REML")
  fit <- lmekin(y ~ x + offset(o) + (1 | id), d, varlist = family$k, method = "REML")
  expect_as_loop(refit_each(fit, genes), plain_loop(genes, function(gene) {
    fit_to(y ~ x + gene + offset(o) + (1 | id), cbind(d, gene))
  }))
  traits <- genes + rnorm(30)[d$family]
  table <- refit_each(fit, responses = traits)
  expect_as_loop(table, plain_loop(traits, terms = c("(Intercept)", "x"), function(trait) {
    fit_to(trait ~ x + offset(o) + (1 | id), cbind(d, trait))
  }))
  expect_equal(table$response, rep(colnames(traits), each = 2))
})

test_that("a user's variance function and correlated slopes are refitted too", {
  d <- grouped_data(slope_sd = 0.5)
  genes <- some_genes(nrow(d))[, 1:2]
  own <- coxmeFull()
  own$generate <- function(theta, parms) coxmeFull()$generate(theta, parms)
  for (varlist in list(coxmeFull(), own)) {
    fit <- coxme(Surv(time, status) ~ x + (1 + x | g), d, varlist = varlist)
    expect_as_loop(refit_each(fit, genes), plain_loop(genes, function(gene) {
      coxme(Surv(time, status) ~ x + gene + (1 + x | g), cbind(d, gene), varlist = varlist)
    }))
  }
})

test_that("rows go by position, through a subset, or by id, on any number of threads", {
  d <- transform(grouped_data(), person = paste0("p", seq_along(g)))
  genes <- `rownames<-`(some_genes(nrow(d)), d$person)
  fit <- coxme(Surv(time, status) ~ x + (1 | g), d, subset = h > 1)
  expected <- refit_each(fit, genes[d$h > 1, ], threads = 1)
  expect_identical(refit_each(fit, as.data.frame(genes), threads = 2), expected)
  expect_identical(refit_each(fit, genes[rev(d$person), ], id = "person"), expected)
  expect_warning(fewer <- refit_each(fit, genes[-2, ], id = "person"), "left out: p2")
  expect_equal(fewer$nobs, expected$nobs - 1)
  expect_refused(refit_each(fit, genes[-1, ]), "has 239 rows")
  expect_refused(refit_each(fit, d["person"]), "not numbers: person")
  expect_refused(refit_each(fit, responses = genes), "lmekin")
  expect_refused(refit_each(fit), "give `covariates` or `responses`")
})

test_that("a column that fails has its reason, and the others their fits", {
  d <- grouped_data()
  columns <- cbind(
    good = d$z, constant = 1, absent = NA, infinite = replace(d$z, 9, Inf), splits = d$status,
    eventless = ifelse(d$status == 1, NA, d$z)
  )
  expect_silent(table <- refit_each(simple_fit(d), columns))
  reasons <- c(
    "constant or collinear", "every value is missing", "infinite", "separates", "no events"
  )
  for (k in seq_along(reasons)) expect_match(table$problem[k + 1], reasons[k])
  expect_equal(is.na(table$estimate), c(FALSE, TRUE, TRUE, TRUE, FALSE, TRUE))
})

test_that("a long run shows a bar", {
  withr::local_options(coxmej.progress = TRUE)
  local_constant("quiet_seconds", 0)
  shown <- capture_messages(refit_each(simple_fit(), some_genes(240)))
  expect_match(shown, "\\[ +\\] 0 of 4 columns", all = FALSE)
})
