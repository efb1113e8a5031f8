# The degrees of freedom of a fit's tests: what the engine is asked, and what the fit keeps.

# A z test at 5% rejects 7.4% of true nulls when its statistic has this many df.
least_df_for_z <- 12

ddf_choices <- c("none", "satterthwaite")

# NULL, the default, gives the tests of "none", and a warning where they mislead.
check_ddf <- function(ddf) {
  if (is.null(ddf)) return(NULL)
  check_choice(if (is.character(ddf)) tolower(ddf) else ddf, ddf_choices, "ddf")
}

wants_ddf <- function(ddf) identical(ddf, "satterthwaite")

# Whether a fit is by REML, where `stated` is the user's choice or NULL.
is_restricted_for <- function(ddf, stated) {
  if (wants_ddf(ddf) && isFALSE(stated)) {
    fail(
      "ddf = \"satterthwaite\" needs REML, since maximum likelihood underestimates the variances ",
      "of few groups: leave out `reml` or `method`"
    )
  }
  wants_ddf(ddf) || isTRUE(stated)
}

degrees_request <- function(recipe, screens) {
  ddf <- recipe[["ddf"]]
  list(ddf = ddf %||% if (screens) "screen", corrected = wants_ddf(ddf))
}

# What t and F tests need, for the estimable fixed effects.
#   df          of each one
#   covariance  theirs by the model; NULL for a robust fit, whose contrasts the engine must judge
#   spreads     a column for each matrix D, such that c'(covariance)c has the variance sum((c'Dc)^2)
#   root, contrasts  of a Cox model: the engine's Satterthwaite.Knowledge
new_degrees <- function(df, covariance = NULL, spreads = NULL, root = NULL, contrasts = NULL) {
  count <- length(df)
  without_nulls(list(
    df = as.double(df), covariance = if (!is.null(covariance)) matrix(covariance, count, count),
    spreads = if (!is.null(covariance)) matrix(as.double(spreads), max(1, count^2)),
    root = root, contrasts = contrasts
  ))
}

fit_degrees <- function(fit) .subset2(fit, "solution")[["degrees"]]

# Whether a fit's tests are t and F tests.
has_ddf <- function(fit) is.list(fit) && !is.null(fit_degrees(fit))

cox_degrees <- function(solution) {
  found <- solution[["degrees"]]
  if (is.null(found)) return(NULL)
  new_degrees(
    found$df, found[["covariance"]], found[["spreads"]], as.double(found[["root"]]),
    found[["contrasts"]]
  )
}

linear_degrees <- function(solution) {
  if (is.null(solution[["spreads"]])) return(NULL)
  count <- length(solution$fixed)
  degrees <- new_degrees(numeric(count), solution$covariance, solution$spreads)
  replace(degrees, "df", list(stored_df(degrees, base::diag(count))))
}

# The df of each row of weights on the estimable fixed effects.
stored_df <- function(degrees, weights) {
  form <- function(square) Matrix::rowSums((weights %*% matrix(square, ncol(weights))) * weights)
  if (ncol(weights) == 0) return(rep(Inf, nrow(weights)))
  scatter <- numeric(nrow(weights))
  for (k in seq_len(ncol(degrees$spreads))) scatter <- scatter + form(degrees$spreads[, k])^2
  unname(ifelse(scatter > 0, 2 * form(degrees$covariance)^2 / scatter, Inf))
}

# `errors` are those that the fit prints. Nobody tests an intercept.
warn_few_groups <- function(degrees, beta, errors) {
  if (is.null(degrees)) return()
  df <- replace(rep(Inf, length(beta)), !is.na(beta), degrees$df)
  is_significant <- estimate_table(beta, errors)$p.value < 0.05 & names(beta) != "(Intercept)"
  doubtful <- which(is_significant & df < least_df_for_z)
  if (length(doubtful) == 0) return()
  caution(
    "few_groups", "the groups are so few that the p-value of ",
    first_few(sprintf("%s (%.1f df)", names(beta)[doubtful], df[doubtful])),
    " is too small: use ddf = \"satterthwaite\" for t tests, or ddf = \"none\" to keep the z tests"
  )
}
