# The random effects with their standard errors.

# The errors in the order of unlist(fit$frail). An effect whose variance is 0 is known exactly.
effect_errors <- function(fit) {
  # A script may have stored the covariance of the fixed effects alone.
  variances <- utils::head(bdsmatrix::diag(fit$variance), nrow(fit$variance) - length(fixef(fit)))
  errors <- sqrt(variances)[fit[["frail.index"]] %||% coxme_index(fit)]
  replace(errors, is.na(errors) & unlist(fit$frail, use.names = FALSE) == 0, 0)
}

# The coxme package stores no index. It numbers the intercepts of all terms, and then the slopes.
coxme_index <- function(fit) {
  is_slope <- Map(function(effects, group) {
    if (is.matrix(effects)) return(colnames(effects)[col(effects)] != "Intercept")
    rep(group %in% c("1", "(Shrink)"), length(effects))
  }, fit$frail, given_names(fit$frail))
  order(order(unlist(is_slope)))
}

# Values in the order of unlist(fit$frail), in its shapes.
like_effects <- function(fit, values) {
  owner <- factor(rep(seq_along(fit$frail), lengths(fit$frail)), seq_along(fit$frail))
  Map(
    function(effects, own) `attributes<-`(own, attributes(effects)), fit$frail, split(values, owner)
  )
}

ranef.coxmej <- function(object, condVar = FALSE, ...) {
  warn_unused()
  if (!check_flag(condVar, "condVar")) return(object$frail)
  object <- open_fit(object)
  errors <- like_effects(object, effect_errors(object))
  Map(function(effects, se, index) {
    structure(
      effects, se = se, postVar = group_covariances(object, as.matrix(se), as.matrix(index))
    )
  }, object$frail, errors, like_effects(object, object$frail.index))
}

# Effects by effects by groups, as in lme4.
group_covariances <- function(fit, se, index) {
  covariances <- array(0, c(ncol(se), ncol(se), nrow(se)))
  for (j in seq_len(ncol(se))) covariances[j, j, ] <- se[, j]^2
  if (ncol(se) == 1 || anyNA(index)) return(covariances)
  # These are the model's, at the fitted variances, as `se` is.
  with_posterior(fit, variance = "given", function(engine) {
    variance_of_sum <- function(columns) {
      slots <- lapply(columns, function(j) list(columns = index[, j]))
      z <- slot_matrix(slots, nrow(se), model_of(fit)$random$size)
      x <- matrix(0, nrow(se), length(fit$coefficients))
      ask_posterior(engine, fit, new_combinations(x, z))$rows
    }
    alone <- lapply(seq_len(ncol(se)), variance_of_sum)
    for (pair in utils::combn(ncol(se), 2, simplify = FALSE)) {
      own <- alone[pair]
      correlation <- (variance_of_sum(pair) - own[[1]] - own[[2]]) / 2 / sqrt(own[[1]] * own[[2]])
      covariance <- pmax(-1, pmin(1, correlation)) * se[, pair[1]] * se[, pair[2]]
      covariances[pair[1], pair[2], ] <- covariances[pair[2], pair[1], ] <- covariance
    }
    covariances
  })
}

reported_effects <- function(fit) if (inherits(fit, "coxme")) fit$frail else fit$coefficients$random

# What of(fit, combinations) gives for each effect, in the same order. One whose variance is held at
# 0 gets the value `known`.
for_each_effect <- function(fit, of, known) {
  fit <- open_fit(fit)
  places <- seq_len(model_of(fit)$random$size)
  each <- entry_matrix(places, places, rep(1, length(places)), rep(length(places), 2))
  values <- of(fit, effect_combinations(fit, each))[fit$frail.index]
  is_zero <- unlist(reported_effects(fit), use.names = FALSE) == 0
  replace(values, is.na(fit$frail.index) & is_zero, known)
}

# The coxme package's lmekin fit lacks what they need.
linear_effect_errors <- function(fit) {
  if (is_foreign(fit)) NA else sqrt(pmax(0, for_each_effect(fit, effect_variances, 0)))
}

# One row for each random effect: group, level, term, estimate, std.error, and any limits.
effect_table <- function(fit, level = NULL) {
  effects <- reported_effects(fit)
  rows <- Map(function(effects, group) {
    data.frame(
      group = group, level = rownames(as.matrix(effects)) %||% as.character(seq_len(NROW(effects))),
      term = rep(colnames(effects) %||% "Intercept", each = NROW(effects)),
      estimate = as.vector(effects)
    )
  }, unname(effects), given_names(effects))
  rows <- do.call(rbind, rows)
  errors <- if (inherits(fit, "coxme")) effect_errors(fit) else linear_effect_errors(fit)
  df <- if (has_ddf(fit) && !is.null(level)) for_each_effect(fit, effect_df, Inf) else Inf
  cbind(rows[1:3], predicted_table(rows$estimate, errors, level, df))
}
