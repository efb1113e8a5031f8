# The cells of simulation, the bootstrap and power.

# A share of so many draws has a standard error of at most 0.008.
grid_draws <- 4000
by_chance <- 0.03

# Efron's hazard at each of the times 1 to 3 in a stratum, for the plain rows' log risks.
early_hazards <- function(rows, log_risks, stratum) {
  vapply(1:3, function(time) {
    at_risk <- rows$s == stratum & rows$start < time & rows$time >= time
    fails <- at_risk & rows$time == time & rows$status == 1
    risks <- rows$w * exp(log_risks)
    left <- sum(risks[at_risk]) - sum(risks[fails]) * (seq_len(sum(fails)) - 1) / sum(fails)
    sum(mean(rows$w[fails]) / left)
  }, 0)
}

# For each newcomer (a column) and each column of `coefficients` (a row), the survival to time 3.
early_survival <- function(m, rows, coefficients, log_risks) {
  vapply(seq_len(nrow(rows)), function(i) {
    path <- replace(rows[rep(i, 3), ], "time", list(1:3))
    hazards <- early_hazards(m$design$rows, log_risks, path$s[1]) * (1:3 > path$start)
    exp(-colSums(hazards * exp(m$design$columns(path) %*% coefficients + path$o)))
  }, numeric(ncol(coefficients)))
}

# A user's variance function has no new groups, and the grid gives it only fitted ones.
simulated_newcomers <- function(m, rows, ...) {
  censoring <- if (is_cox(m$spec)) list(censor = 3)
  draws <- do.call(simulate, c(list(m$fit, grid_draws, 1, rows, ...), censoring))
  vapply(draws, function(y) if (is_cox(m$spec)) 1 - y[, "status"] else y, numeric(nrow(rows)))
}

grid_cell(
  "simulate at the fitted effects", "simulate", fitters = "coxme", within = by_chance,
  got = function(m) list(survival = rowMeans(simulated_newcomers(m, m$newcomers[1:3, ], NULL))),
  want = function(m) {
    fitted <- drop(m$dense$columns[, seq_along(m$design$owner)] %*% m$dense$coefficients)
    coefficients <- cbind(m$dense$coefficients)
    list(survival = early_survival(m, m$newcomers[1:3, ], coefficients, fitted + m$design$rows$o))
  }
)

# The survival of each pair of newcomers shows the covariance of their effects.
grid_cell(
  "simulate with new effects", "simulate", fitters = "coxme", within = by_chance,
  got = function(m) list(survival = tcrossprod(simulated_newcomers(m, m$newcomers)) / grid_draws),
  want = function(m) {
    accurate <- grid_model(with_arguments(m$spec, integration = "accurate"), m$fit)$dense
    columns <- m$design$columns(m$design$rows)
    ridge <- grep("| 1)", m$design$owner, fixed = TRUE)
    kept <- c(m$design$fixed, m$design$bend)
    fitted <- m$dense$coefficients
    mixed <- replace(accurate$coefficients, c(kept, ridge), fitted[c(kept, ridge)])
    normals <- withr::with_seed(2, matrix(rnorm(length(fitted) * 20000), length(fitted)))
    drawn <- standard_scale(m$design, m$parameters) %*% normals
    drawn[kept, ] <- fitted[kept]
    absorbed <- colMeans(columns)[ridge] %*% (drawn - fitted)[ridge, , drop = FALSE]
    log_risks <- drop(columns %*% mixed) + m$design$rows$o + accurate$at$lift
    each <- early_survival(m, m$newcomers, drawn, log_risks)^exp(-c(absorbed))
    list(survival = `diag<-`(crossprod(each) / nrow(each), colMeans(each)))
  }
)

# A variance from so many draws has a relative error of 0.022.
grid_cell(
  "simulate of lmekin", "simulate", fitters = "lmekin", within = 0.08,
  got = function(m) {
    draws <- simulated_newcomers(m, m$newcomers)
    list(mean = rowMeans(draws), error = apply(draws, 1, sd), correlation = cor(t(draws)))
  },
  want = function(m) {
    z <- m$design$columns(m$newcomers)[, -m$design$fixed]
    total <- m$dense$variance *
      (z %*% prior_covariance(m$design, m$parameters) %*% t(z) + diag(1 / m$newcomers$w))
    list(
      mean = population_answer(m, m$newcomers)$estimate, error = sqrt(diag(total)),
      correlation = stats::cov2cor(total)
    )
  }
)

has_counts <- function(spec) is_weighted(spec) && !is_clustered(spec)

# The plain call on other people.
fit_on <- function(m, people, spec = m$spec) {
  spec$people <- people
  spec$has_extra <- FALSE
  if (is_cox(spec)) spec <- with_arguments(spec, solver = "fast")
  suppressWarnings(grid_fit(spec), classes = "coxmej_warning")
}

# The people with the outcomes of simulate(). A count stands for so many people.
redrawn_people <- function(m, fit, nsim) {
  people <- m$spec$people
  if (has_counts(m$spec)) people <- replace(people[rep(seq_along(people$w), people$w), ], "w", 1)
  lapply(simulate(fit, nsim, 1, if (has_counts(m$spec)) people), function(y) {
    if (!is_cox(m$spec)) return(replace(people, "y", y))
    replace(people, c("time", "status"), list(y[, ncol(y) - 1], y[, "status"]))
  })
}

main_figures <- function(fit) c(fixef(fit), sqrt(diag(vcov(fit))), first_deviation(fit))

redrawn_figures <- function(m) {
  if (is.null(m$redrawn)) {
    fits <- lapply(redrawn_people(m, m$fit, 3), fit_on, m = m)
    m$redrawn <- do.call(rbind, lapply(fits, main_figures))
  }
  m$redrawn
}

draws_from_model <- function(spec) if (is_clustered(spec)) "robust"

grid_cell(
  "bootstrap from the model", c("bootstrap_fit", "print.coxmej_boot"), warns = draws_from_model,
  within = between_searches,
  got = function(m) {
    result <- bootstrap_fit(m$fit, main_figures, 3, seed = 1)
    list(draws = result$t, heading = utils::capture.output(result)[1])
  },
  want = function(m) {
    heading <- "Bootstrap from the model: 3 refits, of which 0 failed"
    list(draws = redrawn_figures(m), heading = heading)
  }
)

# The quartiles of three draws are the least and the greatest.
grid_cell(
  "confint by the bootstrap", "confint", warns = draws_from_model, within = between_searches,
  got = function(m) {
    list(limits = at_home(m, confint(fit, level = 0.5, method = "boot", nsim = 3, seed = 1)))
  },
  want = function(m) {
    own <- seq_along(fixef(m$fit))
    draws <- t(redrawn_figures(m))
    pivots <- (draws[own, ] - fixef(m$fit)) / draws[length(own) + own, ]
    extremes <- cbind(apply(pivots, 1, max), apply(pivots, 1, min))
    list(limits = fixef(m$fit) - sqrt(diag(vcov(m$fit))) * extremes)
  }
)

grid_cell(
  "anova by the bootstrap", "anova", warns = draws_from_model, within = between_searches,
  got = function(m) {
    table <- anova(without_f(m)$fit, m$fit, test = "boot", nsim = 1, seed = 1)
    list(simulated = attr(table, "simulated")[[1]], p = table[2, "P(>|Chi|)"])
  },
  want = function(m) {
    models <- lapply(list(setdiff(m$spec$fixed, "f"), m$spec$fixed), with_fixed, m = m, TRUE)
    ratio_on <- function(people) {
      diff(vapply(models, function(one) {
        spec <- replace(one$spec, "people", list(people))
        tested_likelihood(grid_model(spec, fit_on(m, people, spec)))[[1]]
      }, 0))
    }
    simulated <- ratio_on(redrawn_people(m, models[[1]]$fit, 1)[[1]])
    observed <- diff(vapply(models, tested_likelihood, numeric(2))[1, ])
    list(simulated = simulated, p = (1 + (simulated >= observed)) / 2)
  }
)

# The groups `h` are crossed with `g`.
has_no_units <- function(spec) {
  is_related <- function(term) !is.null(term$varlist) && !grepl("/", term$label)
  if (has_term(spec, is_related)) return("are related")
  if (has_term(spec, function(term) grepl("| h", term$label, fixed = TRUE))) "crossed"
}

# A smooth keeps the fit's basis, which a plain call would make anew.
grid_cell(
  "bootstrap of groups", "bootstrap_fit", refused = has_no_units, needs = c(boot = "1.3"),
  within = function(spec, field) if (is_curved(spec)) 0.05 else between_searches,
  got = function(m) list(draws = bootstrap_fit(m$fit, main_figures, 1, "groups", seed = 2)$t),
  want = function(m) {
    groups <- split(m$spec$people, m$spec$people$g)
    chosen <- withr::with_seed(2, boot::boot(1:12, function(all, own) own, 1)$t)
    copies <- Map(function(rows, k) {
      replace(rows, c("g", "household"), list(k, paste(k, rows$household)))
    }, groups[chosen], 1:12)
    list(draws = main_figures(fit_on(m, do.call(rbind, copies))))
  }
)

# So large an effect is always found. Each of the pilot's groups is taken twice.
grid_cell(
  "power from a pilot", c("simulate_power", "print.coxmej_power", "plot.coxmej_power"),
  refused = has_no_units, warns = draws_from_model,
  got = function(m) {
    effect <- if (is_cox(m$spec)) list(term = "fb", hr = 8) else list(term = "u")
    power <- do.call(simulate_power, c(list(m$fit, 24, nsim = 2, seed = 1), effect))
    plot(power)
    shown <- grepl(paste("Satterthwaite's df, of", effect$term), capture_output(print(power)))
    c(power[c("rows", "power", "conf.low", "failures")], shown = shown)
  },
  want = function(m) {
    rows <- 2 * if (has_counts(m$spec)) sum(m$spec$people$w) else 144
    list(rows = rows, power = 1, conf.low = sqrt(0.025), failures = 0, shown = TRUE)
  }
)
