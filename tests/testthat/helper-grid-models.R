# A model of the grid: a specification with its fit and its dense answers, each made once and only
# if a cell asks for it.

grid_formula <- function(spec, home) {
  usual <- if (is_cox(spec)) "Surv(time, status)" else "y"
  terms <- c(spec$fixed, spec$beside, vapply(spec$random, `[[`, "", "label"))
  text <- paste(c(spec$response, usual)[1], "~", paste(terms, collapse = " + "))
  stats::as.formula(text, home)
}

# The data of the call. Any extra rows stand among the others: one unwanted, and one incomplete.
grid_data <- function(spec) {
  if (!spec$has_extra) return(spec$people)
  extra <- spec$people[c(30, 90), ]
  extra$id <- c("unwanted", "incomplete")
  extra$x[2] <- NA
  `rownames<-`(rbind(spec$people, extra)[c(145, 1:70, 146, 71:144), ], NULL)
}

# The call as a user would write it, in a `home` that has its data and `varlist`.
grid_call <- function(spec) {
  varlists <- lapply(spec$random, `[[`, "varlist")
  is_default <- vapply(varlists, is.null, NA)
  varlists[is_default] <- list(coxmeFull())
  # In a list, a bare matrix could be a part of a sum.
  wrapped <- lapply(varlists, function(one) if (is.null(dim(one))) one else coxmeMlist(one))
  varlist <- if (length(varlists) == 1) varlists[[1]] else wrapped
  home <- list2env(list(study = grid_data(spec), variances = varlist), parent = globalenv())
  call <- as.call(c(
    as.name(spec$fitter), list(formula = grid_formula(spec, home), data = quote(study)),
    if (!all(is_default)) list(varlist = quote(variances)), spec$arguments
  ))
  list(call = call, home = home)
}

grid_fit <- function(spec) {
  withr::local_options(coxmej.plain_class = spec$is_bare)
  made <- grid_call(spec)
  # Twelve groups are few, and test-degrees.R tests that warning.
  suppressWarnings(eval(made$call, made$home), classes = "coxmej_few_groups_warning")
}

# An environment with:
#   spec, fit, design, parameters, newcomers
#   dense        the dense fit at the fit's variances, and the likelihood `around` those
#   covariance   that of all coefficients as the fit's errors must have it, with what is `inherited`
#   degrees      what its degrees of freedom follow from
#   marginal     the models of its marginal curves
#   variants     the other models that cells have asked for
grid_model <- function(spec, fit = grid_fit(spec)) {
  m <- new.env()
  m$spec <- spec
  m$fit <- fit
  m$variants <- list()
  m$newcomers <- study_newcomers(spec$people)
  delayedAssign("design", plain_design(spec), assign.env = m)
  delayedAssign("parameters", fitted_parameters(fit, spec, m$design), assign.env = m)
  delayedAssign("dense", dense_fit(spec, m$design, m$parameters), assign.env = m)
  delayedAssign("around", likelihood_around(m), assign.env = m)
  delayedAssign("inherited", inherited_covariance(m), assign.env = m)
  delayedAssign("degrees", degrees_answer(m), assign.env = m)
  delayedAssign("marginal", marginal_models(m), assign.env = m)
  delayedAssign("covariance", reported_covariance(m), assign.env = m)
  m
}

degrees_answer <- function(m) {
  if (is_cox(m$spec)) cox_degrees_answer(m) else linear_degrees_answer(m)
}

# The model of a plain call with another specification. Its warnings are not under test.
variant <- function(m, spec) {
  for (known in c(m, m$variants)) if (identical(known$spec, spec)) return(known)
  made <- grid_model(spec, suppressWarnings(grid_fit(spec), classes = "coxmej_warning"))
  m$variants <- c(m$variants, made)
  made
}

# Refits are on the fit's rows and solver. A linear model's tests are by maximum likelihood.
with_fixed <- function(m, fixed, by_ml = FALSE) {
  spec <- replace(m$spec, "fixed", list(fixed))
  if (by_ml) spec <- with_arguments(spec, method = NULL, reml = NULL, ddf = NULL)
  if (identical(spec, m$spec)) return(m)
  spec$has_extra <- FALSE
  if (is_cox(spec)) spec <- with_arguments(spec, solver = m$fit$solver)
  if (!"tt(x)" %in% fixed && !has_timed_slope(spec)) spec <- with_arguments(spec, tt = NULL)
  variant(m, spec)
}

without_f <- function(m) with_fixed(m, setdiff(m$spec$fixed, "f"))

# The smooth term at the fit's smoothness.
held_smooth <- function(m) {
  theta <- 1 / (1 + utils::tail(m$parameters, 1))
  sprintf("pspline(u, theta = %.14f, nterm = %d)", theta, m$spec$nterm)
}

# The plain call with the parameters held where they are not NA. A given df is not tuned again.
with_held <- function(m, parameters) {
  spec <- m$spec
  if (has_given_df(spec)) spec$fixed[spec$fixed == smooth_label(spec)] <- held_smooth(m)
  held <- by_term(m$design, parameters)[seq_along(spec$random)]
  spec$arguments$vfixed <- lapply(held, function(own) if (!all(is.na(own))) own)
  variant(m, if (is_cox(spec)) with_arguments(spec, solver = "fast") else spec)
}

first_deviation <- function(fit) sqrt(VarCorr(fit)[[1]][[1]])

criterion_of <- function(fit) fit$loglik[[min(2, length(fit$loglik))]]

# Twice the fall of the log-likelihood when the first variance is held. At 0 its correlation is too.
fall_at <- function(m, variance) {
  held <- replace(NA * m$parameters, 1, max(variance, 1e-9))
  if (variance == 0 && length(m$spec$random[[1]]$effects) > 1) held[2] <- 0
  2 * (criterion_of(with_held(m, NA * held)$fit) - criterion_of(with_held(m, held)$fit))
}

# The `slope` and `curvature` of the dense log-likelihood in the free parameters that are off their
# bounds, in steps of 0.1 in a log variance or a correlation's atanh. `moved` takes such steps.
likelihood_around <- function(m) {
  is_variance <- are_variances(m$design)
  scaled <- ifelse(is_variance, log(abs(m$parameters)), atanh(pmin(1, abs(m$parameters))))
  scaled <- scaled * ifelse(is_variance, 1, sign(m$parameters))
  free <- which(scaled > -6 & scaled < ifelse(is_variance, Inf, 3) & (is_variance | scaled > -3))
  free <- setdiff(free, if (has_given_df(m$spec)) length(scaled))
  moved <- function(steps) {
    values <- replace(scaled, free, scaled[free] + 0.1 * steps)
    replace(m$parameters, free, ifelse(is_variance, exp(values), tanh(values))[free])
  }
  value <- function(steps) {
    if (is_propagated(m$spec)) return(ridge_loglik(m$spec, m$design, moved(steps)))
    dense_fit(m$spec, m$design, moved(steps), with_errors = FALSE)$loglik
  }
  axes <- diag(length(free))
  centre <- value(0)
  up <- apply(axes, 2, value)
  down <- apply(-axes, 2, value)
  curvature <- diag(2 * centre - up - down, length(free))
  # Only an accurate fit's errors need the mixed derivatives.
  for (k in which(lower.tri(axes) & is_propagated(m$spec))) {
    pair <- c(row(axes)[k], col(axes)[k])
    both <- rowSums(axes[, pair])
    mixed <- (2 * centre - value(both) - value(-both) - sum(diag(curvature)[pair])) / 2
    curvature[rbind(pair, rev(pair))] <- mixed
  }
  list(loglik = centre, slope = (up - down) / 2, curvature = curvature, moved = moved)
}

# What the errors of the variances pass on to the coefficients of an accurate fit.
inherited_covariance <- function(m) {
  covariance <- 0 * m$dense$covariance
  if (!is_propagated(m$spec) || length(m$around$slope) == 0) return(covariance)
  at <- function(steps) dense_cox(m$spec, m$design, m$around$moved(steps), FALSE)$coefficients
  shifts <- apply(diag(length(m$around$slope)), 2, function(step) (at(step) - at(-step)) / 2)
  own <- seq_len(nrow(shifts))
  covariance[own, own] <- shifts %*% solve(m$around$curvature, t(shifts))
  covariance
}

# How every coefficient follows those at some places.
following <- function(m, places) {
  covariance <- m$dense$covariance[, places, drop = FALSE]
  covariance %*% solve(covariance[places, , drop = FALSE])
}

# The fixed effects and a smooth's bend may have a robust variance, which all others then follow.
reported_covariance <- function(m) {
  covariance <- m$dense$covariance + m$inherited
  if (!is_clustered(m$spec)) return(covariance)
  places <- c(m$design$bend, m$design$fixed)
  bread <- m$dense$covariance[places, places]
  meat <- if (has_df(m$spec)) {
    m$degrees$sandwich$meat
  } else {
    with_adjusted(m, places, function(...) robust_meat(..., if (is_curved(m$spec)) bread))
  }
  excess <- bread %*% meat %*% bread - bread
  covariance + following(m, places) %*% excess %*% t(following(m, places))
}

# The accurate models that marginal curves rest on: at the fit's variances, taken as known, and a
# step to each side of them. `curvature` is that of the accurate log-likelihood.
marginal_models <- function(m) {
  at <- function(parameters) {
    model <- grid_model(with_arguments(m$spec, integration = "accurate"), m$fit)
    model$parameters <- parameters
    model$inherited <- 0 * model$dense$covariance
    model
  }
  centre <- at(m$parameters)
  around <- (if (is_propagated(m$spec)) m else centre)$around
  sides <- lapply(asplit(diag(length(around$slope)), 2), function(step) {
    list(at(around$moved(step)), at(around$moved(-step)))
  })
  list(centre = centre, sides = sides, curvature = around$curvature)
}
