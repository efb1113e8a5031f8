# The cells of the methods for the groups themselves. All are about the grouping `g`.

# Leaving out a family takes 3 fits, where a group would take 12.
study_families <- function(m) substr(grid_data(m$spec)$g, 1, 1)

# A family without the extremes of u, so that a plain call gives a smooth the same knots.
inner_family <- function(m) {
  people <- m$spec$people
  setdiff(c("A", "B", "C"), substr(people$g[people$u %in% range(people$u)], 1, 1))[1]
}

deletion_answer <- function(m) {
  spec <- replace(m$spec, "has_extra", FALSE)
  spec$people <- spec$people[substr(spec$people$g, 1, 1) != inner_family(m), ]
  fit <- variant(m, if (is_cox(spec)) with_arguments(spec, solver = m$fit$solver) else spec)$fit
  change <- fixef(fit) - fixef(m$fit)
  list(
    change = change, scaled = change / sqrt(diag(vcov(fit))),
    distance = sum(change * solve(vcov(m$fit), change)) / length(change),
    variance = first_deviation(fit)^2 - first_deviation(m$fit)^2
  )
}

# `...` is an influence, or a fit and its groups.
deletion_of <- function(m, ...) {
  family <- inner_family(m)
  list(
    change = dfbeta(...)[family, ], scaled = dfbetas(...)[family, ],
    distance = cooks.distance(...)[[family]],
    variance = dfbeta(..., which = "var.cov")[family, 2 - is_cox(m$spec)]
  )
}

# The methods of a fit only pass an influence on, so one kind of fit for each class will do.
is_plain_model <- function(spec) {
  plain <- plain_specification()
  all(vapply(c("fixed", "beside", "arguments", "has_extra"), function(field) {
    identical(spec[[field]], plain[[field]])
  }, NA)) && identical(spec$truth, plain$truth)
}

# Two searches of a likelihood that is flat in a variance end some hundredths apart in it.
between_deletions <- function(spec, field) if (field == "variance") 0.03 else 0.01

grid_cell(
  "groups: influence", within = between_deletions,
  c("influence", paste0(c("dfbeta", "dfbetas", "cooks.distance", "print"), ".coxmej_influence")),
  got = function(m) {
    found <- influence(m$fit, study_families(m))
    c(deletion_of(m, found), printed = printed_numbers(found, inner_family(m))[1])
  },
  want = function(m) c(deletion_answer(m), printed = deletion_answer(m)$distance)
)

grid_cell(
  "groups: influence through the fit", c("dfbeta", "dfbetas", "cooks.distance"),
  applies = is_plain_model, within = between_deletions,
  got = function(m) deletion_of(m, m$fit, study_families(m)), want = deletion_answer
)

group_labels <- function(m) grep("[|] g)$", names(m$design$terms), value = TRUE)

# For each group, the `observed` and `expected` events and the `loadings` of its overall effect.
group_answer <- function(m) {
  rows <- m$design$rows
  all <- m$design$columns(rows)
  own <- term_columns(m, rows, group_labels(m))
  shares <- rows$w
  if (is_cox(m$spec)) {
    lift <- lift_of(m, all - own) - lift_of(m, all)
    shares <- m$dense$at$expected * exp(lift - drop(own %*% m$dense$coefficients))
  }
  expected <- c(rowsum(shares, rows$g))
  list(
    observed = c(rowsum(rows$w * rows$status, rows$g)), expected = expected,
    loadings = rowsum(shares * own, rows$g) / expected
  )
}

# A linear model's effects have the df of the part of their error that the fixed effects give.
effects_combination <- function(m, loadings) {
  answer <- combination(m, loadings)
  if (is_cox(m$spec)) return(answer)
  loadings[, m$design$fixed] <- loadings %*% following(m, m$design$fixed)
  attr(answer$error, "df") <- df_of(m, loadings)
  answer
}

# With every variance held, errors need no allowance for them, and the dense ones are exact.
# Degrees of freedom then have little to say, so the cell at free variances tests those.
all_held <- function(m) {
  if (has_df(m$spec)) {
    criterion <- if (is_cox(m$spec)) list(reml = TRUE) else list(method = "REML")
    m <- variant(m, do.call(with_arguments, c(list(m$spec, ddf = NULL), criterion)))
  }
  held <- with_held(m, m$parameters)
  # A smooth's variance may still be free.
  if (!is_curved(held$spec) || has_given_df(m$spec)) held$inherited <- 0 * held$dense$covariance
  held
}

# The limits from R's own draws of all the effects.
drawn_ranks <- function(m, loadings) {
  own <- seq_len(ncol(loadings))
  root <- matrix_root(loadings %*% m$covariance[own, own] %*% t(loadings))
  draws <- withr::with_seed(1, root %*% matrix(stats::rnorm(12 * 3000), 12))
  ranks <- apply(draws + combination(m, loadings)$estimate, 2, rank)
  t(apply(ranks, 1, stats::quantile, c(0.1, 0.9), type = 1))
}

# Two sets of draws may put a limit on either side of a step, but no further apart.
grid_cell(
  "groups: compare_groups", "compare_groups", warns = function(spec) trusts_model(spec),
  got = function(m) {
    held <- all_held(m)
    table <- compare_groups(held$fit, "g", 0.8)
    apart <- table[c("rank.low", "rank.high")] - drawn_ranks(held, group_answer(held)$loadings)
    c(
      limits_in(table), table[c("level", "rank", if (is_cox(m$spec)) c("observed", "ratio"))],
      far = sum(abs(apart) > 1)
    )
  },
  want = function(m) {
    held <- all_held(m)
    own <- group_answer(held)
    effects <- with_limits(combination(held, own$loadings), 0.8)
    events <- list(observed = own$observed, ratio = own$observed / own$expected)
    c(
      effects, list(level = study_groups, rank = rank(effects$estimate), far = 0),
      if (is_cox(m$spec)) events
    )
  }
)

# The weights of each group's own coefficient of one effect.
own_loadings <- function(m, effect) {
  label <- Find(function(label) effect %in% m$design$terms[[label]]$effects, group_labels(m))
  term <- m$design$terms[[label]]
  names <- paste(study_groups, match(effect, term$effects))
  places <- which(m$design$owner == label)[match(names, term$names)]
  loadings <- diag(length(m$design$owner))[places, ]
  partner <- m$design$fixed[if (effect == "1") "(Intercept)" else effect]
  loadings[, stats::na.omit(partner)] <- 1
  loadings
}

last_effect <- function(spec) utils::tail(spec$random[[1]]$effects, 1)
has_slope <- function(spec) last_effect(spec) != "1"

own_rows <- function(m, table) {
  table[table$group == "g" & table$term == sub("^1$", "Intercept", last_effect(m$spec)), ]
}

grid_cell(
  "groups: own coefficients", "tidy", warns = function(spec) trusts_model(spec),
  got = function(m) limits_in(own_rows(m, tidy(all_held(m)$fit, "ran_coefs", conf.int = TRUE))),
  want = function(m) {
    with_limits(combination(all_held(m), own_loadings(all_held(m), last_effect(m$spec))))
  }
)

# test-groups.R has the errors at free variances against their definition. Here they must be near
# those at known ones: the variances of 12 groups add something, and do not treble them.
grid_cell(
  "groups: errors at free variances", "compare_groups", warns = function(spec) trusts_model(spec),
  got = function(m) {
    table <- compare_groups(m$fit, "g")
    growth <- mean(table$std.error / combination(m, group_answer(m)$loadings)$error)
    list(
      estimate = table$estimate, is_near = growth > 0.99 && growth < 3,
      limit = (table$conf.high - table$estimate) / table$std.error
    )
  },
  want = function(m) {
    answer <- effects_combination(m, group_answer(m)$loadings)
    list(estimate = answer$estimate, is_near = TRUE, limit = stats::qt(0.975, answer_df(answer)))
  }
)

grid_cell(
  "groups: forest of slopes", c("plot", "heterogeneity"),
  refused = function(spec) if (!has_slope(spec)) "no random slope",
  warns = function(spec) trusts_model(spec),
  got = function(m) {
    table <- own_rows(m, plot(all_held(m)$fit, what = "slopes"))
    scale <- if (is_cox(m$spec)) log else identity
    list(
      estimate = scale(table$estimate), high_limit = scale(table$conf.high),
      new_limit = own_rows(m, heterogeneity(all_held(m)$fit))$prediction.high
    )
  },
  want = function(m) {
    held <- all_held(m)
    effect <- last_effect(m$spec)
    mean <- coefficients_at(held, held$design$fixed[effect])
    new <- replace(mean, "error", sqrt(mean$error^2 + VarCorr(held$fit)[[1]][2, 2]))
    rows <- lapply(list(combination(held, own_loadings(held, effect)), mean, new), with_limits)
    field <- function(name) unlist(lapply(rows, `[[`, name))
    list(
      estimate = field("estimate"), high_limit = field("high_limit"),
      new_limit = rows[[3]]$high_limit
    )
  }
)

# The upper limit by chance has a mid-p value of 2.5%, between two counts.
grid_cell(
  "groups: funnel", "plot", warns = function(spec) trusts_model(spec),
  refused = function(spec) if (!is_cox(spec)) "`what`",
  got = function(m) {
    table <- plot(m$fit, "g", what = "funnel")
    counts <- table$chance.high * table$expected + 0.5
    below <- stats::ppois(floor(counts) - 1, table$expected) +
      counts %% 1 * stats::dpois(floor(counts), table$expected)
    list(observed = table$observed, expected = table$expected, below = below)
  },
  want = function(m) c(group_answer(m)[c("observed", "expected")], list(below = rep(0.975, 12)))
)

grid_cell(
  "groups: normal quantiles", "plot", warns = function(spec) trusts_model(spec),
  got = function(m) {
    table <- plot(m$fit, "g", what = "qq")
    list(statistic = table$standardised[table$term == "Intercept"])
  },
  want = function(m) {
    loadings <- own_loadings(m, "1")
    loadings[, m$design$fixed] <- 0
    errors <- errors_of(m, loadings, m$dense$covariance)
    list(statistic = combination(m, loadings)$estimate / sqrt(first_deviation(m$fit)^2 - errors^2))
  }
)

grid_cell(
  "groups: the effects of lmekin", c("plot", "tidy"), fitters = "lmekin",
  got = function(m) {
    drawn <- list(drawn = plot(m$fit, 1)$conf.high[1])
    c(limits_in(tidy(m$fit, "ran_vals", conf.int = TRUE)), drawn)
  },
  want = function(m) {
    each <- diag(length(m$design$owner))[reported_effects(m), ]
    answer <- with_limits(effects_combination(m, each))
    c(answer, drawn = answer$high_limit[1])
  }
)
