# The test of a variant times an exposure, given the variant's own effect.

interaction_names <- c("beta_interaction", "se_interaction", "p_interaction", "p_joint")

# The score test allows for the variant's own effect to first order. In a Cox model its error, in
# standard errors, grows with the variant's z times its effect. Past both of these a fit takes over.
least_refitted_z <- 3.3
most_neglected_bend <- 0.5

# The exposure for the fitted rows: a covariate of the null, as a number.
exposure_values <- function(fit, interaction, screen) {
  if (is.null(interaction)) return(NULL)
  if (has_states(fit)) refuse_states("`interaction`", "fit the one transition")
  if (!is.null(screen)) fail("a scan with `interaction` tests every variant: drop `screen`")
  model <- model_of(fit)
  labels <- attr(fit$terms, "term.labels")
  is_named <- is.character(interaction) && length(interaction) == 1 && interaction %in% labels
  check_that(interaction, is_named, "interaction", paste("a term of the null:", toString(labels)))
  own <- which(attr(model$fixed$x, "assign") == match(interaction, labels))
  penalised <- vapply(population_terms(model$random), function(term) term$bar$label, "")
  if (length(own) != 1 || varying_columns(model)[own] || interaction %in% penalised) {
    fail("`interaction` must be a plain number or a factor of two levels, unlike ", interaction)
  }
  values <- model$fixed$x[, own]
  column <- fit$model[[interaction]]
  # The effect is that of the later level, whatever the contrasts.
  if (!is.null(column) && !is.numeric(column)) values <- as.integer(droplevels(as.factor(column)))
  unname(values)
}

# The columns of the engine's `tests`, where `own` has those of the variants themselves.
# `covariate_of(k)` gives the k-th by person.
interaction_columns <- function(job, tests, own, covariate_of) {
  product <- score_statistics(tests, job$saddlepoint)
  table <- cbind(product$beta, product$se, product$p)
  is_strong <- abs(own$z) > least_refitted_z & abs(own$z * own$beta) > most_neglected_bend
  for (k in which(is_strong & !is.na(product$z))) {
    table[k, ] <- fitted_interaction(job, covariate_of(k))
  }
  # The two scores are uncorrelated, and each is taken to its chi-square by its own p-value.
  squares <- stats::qchisq(own$log_p, 1, lower.tail = FALSE, log.p = TRUE) +
    stats::qchisq(table[, 3], 1, lower.tail = FALSE)
  table <- cbind(table, stats::pchisq(squares, 2, lower.tail = FALSE))
  stats::setNames(split(unname(table), factor(col(table), 1:4)), interaction_names)
}

# The estimate, its error and the p-value, from the whole model. The p-value is that of the
# likelihood ratio, unless the errors are robust or have df.
fitted_interaction <- function(job, covariate) {
  fit <- job$fit
  values <- covariate[job$people$of_row]
  control <- c(list(threads = job$threads), if (inherits(fit, "coxme")) list(solver = "fast"))
  is_wald <- is_robust(fit) || has_ddf(fit)
  attempt <- function(columns) {
    judged_refit(tryCatch(coxmej_numerical_error = function(e) NULL, refit_with_column(
      fit, columns, control = control, theta = saved_state(fit)$theta,
      changes = if (is_wald) list() else by_maximum_likelihood(fit)
    )))
  }
  whole <- attempt(cbind(values, product = values * (job$interaction - mean(job$interaction))))
  if (is.null(whole$fit)) return(rep(NA_real_, 3))
  table <- fixed_effect_table(whole$fit)
  wald <- table[table$term == paste0(added_name, "product"), c("estimate", "std.error", "p.value")]
  if (whole$is_infinite) wald[] <- NA
  if (is_wald) return(unlist(wald))
  main <- attempt(values)$fit
  gain <- if (is.null(main)) NA else loglik_and_df(whole$fit)[1] - loglik_and_df(main)[1]
  c(wald$estimate, wald$std.error, chisq_test(2 * gain, 1)[["p.value"]])
}
