# lmekin's search over the variance ratios: coxme's own, and then a check that it reached the top.

# coxme's end point, and so its digits, stand if they are within this of the maximum.
linear_slack <- 1e-4

# The engine subtracts what the effects explain from the whole sum of squares. Past this ratio to
# the residual variance, the rounding error of that difference can pass for a higher likelihood.
largest_ratio <- 1e9

# optim's `par`, `hessian` and `counts`, and whether the user `restricted` it.
search_as_coxme <- function(engine, model, df, control) {
  # optim's tolerance is relative, so the loss keeps the constants that coxme's has.
  constant <- df / 2 * (log(2 * pi / df) + 1)
  losses <- engine_losses(engine, model$random, function(loglik) -(loglik + constant + 1))
  start <- best_grid_point(losses, model$random$grid)
  optpar <- utils::modifyList(control$optpar, list(hessian = TRUE))
  by_optim <- function() minimize_from(start, losses, optpar, shift = start$loss)
  # Who bounds the search or limits its steps wants it to stop there.
  if (length(c(optpar$lower, optpar$upper, optpar$control$maxit)) > 0) {
    return(c(warn_search(by_optim()), restricted = TRUE))
  }
  failed <- list(par = start$theta, counts = c(`function` = 0L, gradient = 0L))
  c(tryCatch(by_optim(), coxmej_numerical_error = function(e) failed), restricted = FALSE)
}

# As maximize() if the maximum lies elsewhere than at `theta`, and otherwise NULL.
improve_linear <- function(engine, model, theta) {
  design <- with_linear_units(model)
  values_at <- function(...) -engine_losses(engine, design, `-`)(list(...))
  # The ratios have the inverse scale of the weights.
  space <- search_coordinates(model$random)
  caps <- log(largest_ratio * space$unit / mean(model$fixed$weights %||% 1))
  caps[space$kind != "variance"] <- Inf
  design$active <- lapply(design$active, function(term) {
    uncapped <- term$parameters
    replace(term, "parameters", list(function(theta) uncapped(pmin(theta, caps[term$free]))))
  })
  reached <- if (all(theta <= caps)) values_at(theta) else -Inf
  best <- linear_maximum(engine, design, theta, reached)
  if (isTRUE(best$value - reached < linear_slack)) return(NULL)
  is_capped <- best$theta > caps
  best$theta <- pmin(best$theta, caps)
  # A residual variance of 0 is a proper maximum if the likelihood levels off towards it.
  if (any(is_capped) && best$value - values_at(best$theta - log(10) * is_capped) > small_gap) {
    caution(
      "unbounded", "the likelihood still rises where the residual variance is a billionth of ",
      "that of the random effects: check that the response varies within the groups"
    )
  } else if (!best$converged && !any(is_capped)) {
    caution("convergence", "the search over the variances did not converge: simplify the model")
  }
  best
}

# The record of the search, for an end at `better`, which belongs to the centred `design`.
moved_search <- function(engine, design, search, better, origins) {
  par <- move_origins(better$theta, origins, -1)
  losses <- engine_losses(engine, design, `-`)
  hessian <- tryCatch(
    stats::optimHess(pmax(-search_limit, pmin(search_limit, par)), function(theta) {
      losses(list(move_origins(theta, origins, 1)))
    }),
    simpleError = function(e) matrix(NA_real_, length(par), length(par))
  )
  list(par = par, hessian = hessian, counts = search$counts + c(better$evaluations, 0L))
}

# The design with each variance in units of the sampling variance of one of its effects. The
# likelihood then bends at about 1, whatever the weights and the sizes of the groups.
with_linear_units <- function(model) {
  design <- model$random
  weight <- sum(model$fixed$weights %||% length(model$y))
  design$active <- lapply(design$active, function(term) {
    if (!term$builtin) return(term)
    table <- term$start$parms$table
    groups <- if (is.null(term$bar$groups)) 1 else term$size / (term$parts[[1]]$effects %||% 1)
    scaled <- table$kind != "correlation"
    term$start$parms$table$unit[scaled] <- table$unit[scaled] * groups / weight
    term
  })
  design
}

# Climbs from optim's end point, and then from the best common scale of all the variances unless
# that point is surely the top. A variance far below another can lie on a plateau, where no climb
# moves it.
linear_maximum <- function(engine, design, theta, reached) {
  space <- search_coordinates(design)
  origins <- far_origins(design)
  is_variance <- space$kind == "variance"
  scales <- unique(lapply(log(10) * (-1:12), function(scale) {
    common <- ifelse(space$kind == "multiplier", theta, 0)
    move_origins(ifelse(is_variance, scale + log(space$unit), common), origins, -1)
  }))
  values <- -engine_losses(engine, design, `-`)(scales)
  climb_from <- function(theta) {
    tryCatch(maximize(engine, design, theta), coxmej_numerical_error = function(e) NULL)
  }
  climbs <- list(if (is.finite(reached)) climb_from(theta))
  sizes <- 1 + relative_variances(design, theta)[is_variance]
  is_top <- isTRUE(max(values, climbs[[1]]$value %||% Inf) - reached < linear_slack) &&
    max(sizes, 1) < 100 * min(sizes, Inf)
  if (!is_top) climbs <- c(climbs, list(climb_from(scales[[which.max(values)]])))
  climbs <- without_nulls(climbs)
  if (length(climbs) == 0) {
    return(list(theta = theta, value = reached, evaluations = 0L, converged = FALSE))
  }
  best <- climbs[[which.max(vapply(climbs, `[[`, 0, "value"))]]
  best$evaluations <- length(scales) + sum(vapply(climbs, `[[`, 0L, "evaluations"))
  best
}
