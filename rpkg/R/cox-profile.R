# Profiles of the integrated likelihood in each variance parameter, and confidence intervals.

confint.coxmej <- function(object, parm, level = 0.95, effects = c("fixed", "random", "all"), ...) {
  warn_unused()
  check_level(level)
  object <- own_fit(object)
  parm <- if (!missing(parm)) parm
  if (missing(effects) && is.character(parm) && !all(parm %in% names(fixef(object)))) {
    effects <- "all"
  }
  effects <- check_choice(effects, c("fixed", "random", "all"), "effects")
  fixed <- wald_limits(object, level)
  if (effects == "fixed") return(chosen_rows(fixed, parm))
  if (effects == "all") check_that(parm, !is.numeric(parm), "parm", "names, with effects = \"all\"")
  fixed <- fixed[effects == "all" & (is.null(parm) | rownames(fixed) %in% parm), , drop = FALSE]
  wanted <- if (is.character(parm)) setdiff(parm, rownames(fixed)) else parm
  cutoff <- stats::qnorm((1 + level) / 2)
  limits <- with_profiles(object, wanted, function(profile) {
    profile$value_at(c(profile_limit(profile, -cutoff), profile_limit(profile, cutoff)))
  })
  rbind(fixed, do.call(rbind, limits))
}

wald_limits <- function(fit, level) {
  beta <- fixef(fit)
  tails <- (1 + c(-1, 1) * level) / 2
  limits <- as.double(beta) + sqrt(base::diag(stats::vcov(fit))) %o% stats::qnorm(tails)
  percent <- paste(format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3), "%")
  structure(limits, dimnames = list(as.character(names(beta)), percent))
}

chosen_rows <- function(limits, parm) {
  if (is.null(parm)) return(limits)
  known <- all(parm %in% if (is.character(parm)) rownames(limits) else seq_len(nrow(limits)))
  limits[check_that(parm, known, "parm", "names or numbers of fixed effects"), , drop = FALSE]
}

profile.coxmej <- function(fitted, parm = NULL, level = 0.99, ...) {
  warn_unused()
  cutoff <- stats::qnorm((1 + check_level(level)) / 2)
  tables <- with_profiles(fitted, parm, function(profile) {
    sides <- lapply(c(-cutoff, cutoff), walk_profile, profile = profile, spacing = 0.3)
    points <- unique(do.call(rbind, sides))
    points <- points[order(points[, "point"]), , drop = FALSE]
    data.frame(
      parameter = profile$name, value = profile$value_at(points[, "point"]),
      loglik = profile$maximum - points[, "zeta"]^2 / 2, zeta = points[, "zeta"]
    )
  })
  if (length(tables) == 0) fail("the fit has no free variance parameter to profile")
  structure(do.call(rbind, unname(tables)), class = c("profile.coxmej", "data.frame"))
}

plot.profile.coxmej <- function(x, levels = c(0.5, 0.8, 0.95), ...) {
  drops <- stats::qchisq(vapply(levels, check_level, 0, "levels"), 1)
  with_panels(split(x, factor(x$parameter, unique(x$parameter))), function(panel, ...) {
    panel <- panel[is.finite(panel$zeta), ]
    open_plot(list(
      xlim = range(panel$value), ylim = c(0, max(panel$zeta^2, drops)), xlab = panel$parameter[1],
      ylab = "Twice the drop in log-likelihood"
    ), ...)
    graphics::abline(h = drops, lty = 3, col = "grey50")
    graphics::axis(4, drops, paste0(100 * levels, "%"), tick = FALSE, line = -0.8, cex.axis = 0.8)
    zeta <- stats::splinefun(panel$value, panel$zeta, method = "monoH.FC")
    values <- seq(min(panel$value), max(panel$value), length.out = 200)
    graphics::lines(values, zeta(values)^2, lwd = 2, col = "steelblue")
  }, ...)
  invisible(x)
}

# Calls use(profile) for each chosen free parameter, on the objective of the fit's own solver.
with_profiles <- function(fit, parm, use) {
  fit <- open_fit(fit)
  model <- rebuild_cox(fit)
  design <- model$random
  parameters <- chosen_parameters(design, parm)
  if (length(parameters) == 0) return(list())
  with_profile_engine(fit, model, function(engine, best) {
    lapply(parameters, function(parameter) use(one_profile(engine, design, parameter, best)))
  })
}

# Calls use(engine, best) for a fit of either kind. ProfileJob.java takes what to hold.
with_profile_engine <- function(fit, model, use) {
  request <- if (inherits(fit, "coxme")) {
    c(cox_request(model, fit$recipe), solver_request(fit$solver, model, fit$control))
  } else {
    linear_request(model, fit$recipe, column_origins(model))
  }
  request$theta <- saved_state(fit)$theta
  with_design(model$random, default_threads(), function(engine) {
    best <- engine_start(engine, "profile", request)
    use(engine, best)
  })
}

# The free parameters by name, each with its `term` among the active ones and its `place` there.
chosen_parameters <- function(design, parm) {
  all <- do.call(c, lapply(seq_along(design$active), function(k) {
    term <- design$active[[k]]
    labels <- parameter_labels(term)
    table <- term$start$parms$table
    lapply(if (term$builtin) which(is.na(table$fixed)) else seq_along(term$free), function(j) {
      kind <- if (term$builtin) table$kind[j] else "theta"
      prefix <- switch(kind, variance = "sd_", correlation = paste0("cor_", labels$second[j], "."))
      name <- paste0(prefix, labels$first[j], "|", labels$group[j])
      list(term = k, place = j, kind = kind, name = name, group = labels$group[j])
    })
  }))
  names(all) <- vapply(all, `[[`, "", "name")
  if (is.null(parm)) return(all)
  groups <- vapply(all, `[[`, "", "group")
  known <- if (is.character(parm)) c(names(all), groups) else seq_along(all)
  check_that(
    parm, all(parm %in% known), "parm", paste("fixed effects, or among", toString(names(all)))
  )
  if (is.character(parm)) all[names(all) %in% parm | groups %in% parm] else all[parm]
}
