# Models that would mislead get a warning with the remedy, and sound ones none.
d <- transform(grouped_data(), arm = gl(2, 1, 240), w = 1 + h, id = seq_along(g))

test_that("weights that may be sampling weights are named", {
  expect_warning(
    coxme(Surv(time, status) ~ x + (1 | g), d, w / 3), "robust = TRUE",
    class = "coxmej_weights_warning"
  )
  counted <- expect_silent(coxme(Surv(time, status) ~ x + (1 | g), d, w))
  expect_warning(heterogeneity(counted), "invent a variance")
  expect_warning(anova(counted, update(counted, . ~ . + (1 | h))), "invent a variance")
  expect_silent(anova(counted, update(counted, . ~ . + z)))
  expect_silent(heterogeneity(update(counted, robust = FALSE)))
})

test_that("a robust variance warns of few or very unequal clusters", {
  expect_warning(coxme(Surv(time, status) ~ x + (1 | g), d, cluster = g), "16 clusters")
  expect_warning(coxme(Surv(time, status) ~ x + (1 | g), d, cluster = pmin(id, 100)), "count as 3")
  expect_silent(coxme(Surv(time, status) ~ x + (1 | g), d, cluster = id %% 40))
})

test_that("effects that the strata or a factor absorb are named", {
  fit_to <- function(terms) {
    coxme(update(terms, Surv(time, status) ~ .), d, solver = "fast", ddf = "none")
  }
  expect_warning(fit_to(~ arm + strata(g) + (arm | g)), "absorb a sum")
  expect_warning(fit_to(~ x + strata(g, arm) + (I(arm == "1") + 0 | g)), "the strata") |>
    expect_warning("the strata")
  expect_warning(fit_to(~ x + strata(g) + (I(g^2) | g)), "the strata")
  expect_warning(fit_to(~ x + factor(g) + (1 | g)), "fixed effects of `factor\\(g\\)`")
  expect_silent(fit_to(~ x + strata(g) + (x | g)))
  expect_silent(fit_to(~ x + strata(s) + (arm | g)))
})

test_that("special terms are no covariates of add1() and drop1()", {
  fit <- simple_fit(d)
  expect_refused(add1(fit, ~ . + cluster(id)), "no coefficient")
  expect_refused(add1(fit, ~ . + z + offset(z)), "no coefficient")
  expect_refused(add1(fit, "x:strata(s)"), "other strata")
  crossed <- coxme(Surv(time, status) ~ x:strata(s) + z + (1 | g), d)
  smaller <- coxme(Surv(time, status) ~ strata(s) + z + (1 | g), d)
  expect_close(drop1(crossed)["x:strata(s)", "AIC"], AIC(smaller))
  expect_refused(drop1(smaller, "strata(s)"), "other strata")
})

test_that("a status that is a factor needs `id`, and no other status takes it", {
  d$state <- factor(d$status * d$s)
  expect_refused(coxme(Surv(time, state) ~ x + (1 | g), d), "needs `id`")
  expect_refused(coxme(Surv(time, status) ~ x + (1 | g), d, id = id), "`id` is for a multi-state")
})

test_that("values for the data's rows follow a subset that reorders or repeats them", {
  for (rows in list(240:1, c(1:200, 1:40))) {
    fit <- coxme(Surv(time, status) ~ x + (1 | g), d, subset = rows)
    plain <- update(fit, . ~ . + z)
    expect_close(refit_each(fit, d["z"])$estimate, fixef(plain)[["z"]])
    expect_close(refit_each(fit, model.frame(plain)["z"])$estimate, fixef(plain)[["z"]])
    expect_close(augment(fit, d)$.fitted[1:200], predict(fit, d[1:200, ]))
  }
})

test_that("data that were sorted after the fit are matched, refused or named", {
  fit <- coxme(Surv(time, status) ~ x + (1 | g), d)
  sorted <- d[order(d$z), ]
  expect_close(augment(fit, sorted)$.fitted, predict(fit, sorted))
  expect_refused(augment(fit, `rownames<-`(sorted, NULL)), "the data of the fit")
  expect_warning(refit_each(fit, sorted["z"]), class = "coxmej_order_warning")
})

test_that("a robust fit says where its tests and curves are too sure", {
  d <- transform(grouped_data(40, 10, sd = 1), centre = seq_along(g) %% 5, many = gl(4, 1, 400))
  fit <- coxme(Surv(time, status) ~ x + many + (1 | centre), d, cluster = g)
  expect_warning(drop1(fit, test = "Chisq"), "3 df from 40", class = "coxmej_clusters_warning")
  expect_silent(drop1(fit, "x", test = "Chisq"))
  expect_warning(survfit(fit), class = "coxmej_baseline_warning")
  expect_warning(predict(fit, d[1, ], "survival", se.fit = TRUE), "too narrow")
  expect_silent(survfit(update(fit, . ~ . + (1 | g))))
})

test_that("a robust variance warns of a covariate with few events", {
  d <- grouped_data(60, 4)
  fit_to <- function(count) {
    d$rare <- seq_len(nrow(d)) %in% which(d$status == 1)[seq_len(count) * 7]
    coxme(Surv(time, status) ~ x + rare + (1 | g), d, cluster = g)
  }
  expect_warning(fit_to(2), "errors of rareTRUE rest on fewer than 5 events")
  expect_silent(fit_to(12))
})

test_that("delayed entry is named where it shrinks the variance", {
  # Those who have the event before their `start` are never seen.
  survivors <- function(size, reach) {
    set.seed(3)
    g <- rep(seq_len(3000 / size), each = size)
    onset <- rexp(3000) / exp(sample(qnorm(ppoints(3000 / size)))[g])
    start <- runif(3000, 0, reach)
    data.frame(g, start, time = pmin(onset, start + 1), status = onset < start + 1)[onset > start, ]
  }
  formula <- Surv(start, time, status) ~ (1 | g)
  fit_to <- function(data) coxme(formula, data, integration = "accurate")
  expect_warning(pairs <- fit_to(survivors(2, 0.9)), "about [34]0%", class = "coxmej_entry_warning")
  expect_lt(VarCorr(pairs)$g, 0.7)
  expect_silent(survfit(pairs, marginal = TRUE, se.fit = FALSE))
  expect_gt(VarCorr(expect_silent(fit_to(survivors(2, 0.05))))$g, 0.8)
  expect_gt(VarCorr(expect_silent(fit_to(survivors(50, 0.9))))$g, 0.8)
  split <- survSplit(Surv(time, status) ~ g, survivors(2, 0), cut = 1:4 / 5, start = "start")
  expect_silent(fit_to(split))
  # Each person has four spells at risk, with gaps between them, from a late first entry on.
  spells <- data.frame(g = rep(1:200, each = 4), start = rep(runif(200, 0, 4), each = 4) + 0:3)
  gap <- rexp(800, exp(rnorm(200))[spells$g])
  expect_silent(fit_to(transform(spells, time = start + pmin(gap, 0.9), status = gap < 0.9)))
})
