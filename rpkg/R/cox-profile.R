# Profiles of the integrated likelihood in each variance parameter, and confidence intervals.

# Wald's limits for the fixed effects, and the profile's for the variances.
likelihood_limits <- function(object, parm, level, effects) {
  fixed <- wald_limits(object, level)
  if (effects == "fixed") return(chosen_rows(fixed, parm))
  if (effects == "all") check_that(parm, !is.numeric(parm), "parm", "names, with effects = \"all\"")
  fixed <- fixed[effects == "all" & (is.null(parm) | rownames(fixed) %in% parm), , drop = FALSE]
  wanted <- if (is.character(parm)) setdiff(parm, rownames(fixed)) else parm
  cutoff <- critical_value(level)
  limits <- with_profiles(object, wanted, function(profile) {
    profile$value_at(c(profile_limit(profile, -cutoff), profile_limit(profile, cutoff)))
  })
  rbind(fixed, do.call(rbind, limits))
}

wald_limits <- function(fit, level) {
  table <- fixed_effect_table(fit, level)
  tails <- (1 + c(-1, 1) * level) / 2
  percent <- paste(format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3), "%")
  matrix(c(table$conf.low, table$conf.high), ncol = 2, dimnames = list(table$term, percent))
}

chosen_rows <- function(limits, parm) {
  if (is.null(parm)) return(limits)
  known <- all(parm %in% if (is.character(parm)) rownames(limits) else seq_len(nrow(limits)))
  limits[check_that(parm, known, "parm", "names or numbers of fixed effects"), , drop = FALSE]
}

profile.coxmej <- function(fitted, parm = NULL, level = 0.99, ...) {
  warn_unused()
  cutoff <- critical_value(check_level(level))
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
  design <- model_of(fit)$random
  parameters <- chosen_parameters(design, parm)
  if (length(parameters) == 0) return(list())
  with_profile_engine(fit, function(engine, best) {
    lapply(parameters, function(parameter) use(one_profile(engine, design, parameter, best)))
  })
}

# Calls use(engine, best) for a fit of either kind. ProfileJob.java takes what to hold.
with_profile_engine <- function(fit, use) {
  warn_if_variances_mislead(fit, "the profile likelihood of a variance")
  model <- model_of(fit)
  request <- model_request(model, fit[["solver"]])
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
    labels <- term$kind$labels(term)
    table <- term$kind$table(term)
    lapply(which(is.na(table$fixed)), function(j) {
      name <- parameter_labels(term)[j]
      list(term = k, place = j, kind = table$kind[j], name = name, group = labels$group[j])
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
