sloped <- grouped_data(10, 14, slope_sd = 0.5)
cox <- simple_fit(sloped)

drawn <- function(...) {
  withr::local_pdf(NULL)
  plot(...)
}

# Henderson's equations for y ~ x + (1 | g), at a ratio of the variances.
henderson <- function(d, ratio) {
  count <- max(d$g)
  columns <- cbind(diag(count)[d$g, ], 1, d$x)
  system <- crossprod(columns) + diag(c(rep(1 / ratio, count), 0, 0))
  mode <- solve(system, crossprod(columns, d$y))
  variance <- sum(d$y * (d$y - columns %*% mode)) / (nrow(d) - 2)
  deviance <- (nrow(d) - 2) * log(variance) + count * log(ratio) + determinant(system)$modulus
  list(mode = mode, covariance = variance * solve(system), loglik = -deviance / 2)
}

test_that("expected events are coxph's at the fitted predictor, less the group's own effect", {
  d <- transform(awkward_data(), g = factor(letters[g], rev(letters)))
  fit <- awkward_fit(d)
  table <- compare_groups(fit)
  expect_equal(table$level, rev(letters[1:12]))
  d$eta <- fit$linear.predictor
  plain <- coxph(Surv(start, time, status) ~ offset(eta) + strata(s), d, weights = w)
  expected <- (d$status - residuals(plain)) / exp(ranef(fit)$g[as.character(d$g)])
  expect_close(table$expected, rowsum(d$w * expected, d$g))
  expect_close(table$ratio, rowsum(d$w * d$status, d$g) / rowsum(d$w * expected, d$g))
  expect_close(table$estimate, ranef(fit)$g[table$level])
})

test_that("ranks are repeatable, and leave the random numbers alone", {
  set.seed(3)
  before <- .Random.seed
  first <- compare_groups(cox)
  expect_identical(.Random.seed, before)
  runif(1)
  expect_identical(compare_groups(cox), first)
})

test_that("an error that all groups share does not widen their ranks", {
  d <- transform(sloped, y = x + g + rnorm(140, sd = 0.05))
  table <- compare_groups(lmekin(y ~ x + (1 | g), d, ddf = "none"))
  expect_gt(min(table$std.error), 0.8)
  expect_equal(c(table$rank.low, table$rank.high), c(1:10, 1:10))
})

test_that("groups without a variance, or without time at risk, are not told apart", {
  table <- compare_groups(simple_fit(sloped, vfixed = 0))
  expect_equal(unique(table[c("estimate", "rank", "rank.low", "rank.high")]), data.frame(
    estimate = 0, rank = 5.5, rank.low = 1, rank.high = 10
  ))
  expect_refused(drawn(simple_fit(sloped, vfixed = 0), what = "qq"), "above 0")
  early <- simple_fit(transform(sloped, time = time * (g > 1), status = status * (g > 1)))
  first <- compare_groups(early)[1, c("observed", "expected", "ratio", "estimate")]
  expect_equal(unname(unlist(first)), c(0, 0, NA, 0))
  expect_true(is.na(drawn(early, what = "funnel")$chance.low[1]))
})

test_that("very many groups get the rank limits of their independent errors", {
  d <- grouped_data(2100, 3)
  table <- compare_groups(lmekin(y ~ x + (1 | g), d))
  below <- function(value) sum(pnorm(value, table$estimate, table$std.error))
  expect_close(table$rank.high[1:20], vapply(table$conf.high[1:20], below, 0), 60)
})

test_that("an error is the mean square over the restricted likelihood of the variance", {
  d <- grouped_data(8, 6, sd = 0.3, seed = 3)
  fit <- lmekin(y ~ x + (1 | g), d, ddf = "none")
  own <- tidy(fit, "ran_coefs")
  fits <- lapply(sinh(seq(0.005, 3, by = 0.01))^2, henderson, d = d)
  weights <- exp(vapply(fits, `[[`, 0, "loglik") - fits[[1]]$loglik)
  sums <- cbind(diag(8), 1, 0)
  squares <- vapply(fits, function(one) {
    rowSums(sums %*% one$covariance * sums) + drop(sums %*% one$mode - own$estimate)^2
  }, own$estimate)
  expect_close(own$estimate, fixef(fit)[1] + ranef(fit)$g)
  known <- tidy(update(fit, vfixed = VarCorr(fit)$g[[1]] / sigma(fit)^2), "ran_coefs")$std.error
  # Eight quantiles leave out the upper tail, which is worth some 3% here.
  wanted <- pmax(known, sqrt(squares %*% weights / sum(weights)))
  expect_close(own$std.error / wanted, rep(1, 8), 0.04)
  expect_gt(max(own$std.error / known), 1.1)
})

test_that("a slope finds its fixed effect under any name or coding, and adds the outer group's", {
  d <- transform(sloped, arm = gl(2, 1, 140), treated = 0:1, outer = g %% 2)
  slopes <- function(fit, group, term) {
    table <- tidy(fit, "ran_coefs")
    table$estimate[table$group == group & table$term == term]
  }
  held <- function(formula, vfixed) coxme(formula, d, vfixed = vfixed)
  fit <- held(Surv(time, status) ~ arm + I(x / 10) + (treated | g) + (x | g), list(0.2, 0.2))
  expect_close(slopes(fit, "g", "treated"), fixef(fit)[1] + ranef(fit)[[1]])
  expect_close(slopes(fit, "g", "x"), fixef(fit)[2] / 10 + ranef(fit)[[2]])
  nested <- held(Surv(time, status) ~ x + (x | outer / g), c(0.2, 0.2))
  effects <- ranef(nested)
  expect_close(slopes(nested, "outer", "x"), fixef(nested) + effects$outer)
  expect_close(
    slopes(nested, "outer/g", "x"), fixef(nested) + effects$`outer/g` + rep(effects$outer, each = 5)
  )
})

test_that("a new group's range has Student's quantile, and room at a variance of 0", {
  d <- grouped_data(150, 20, slope_sd = 1)
  fit <- lmekin(y ~ x + (1 | g) + (x | g), d)
  table <- heterogeneity(fit)
  expect_equal(table$term, c("Intercept", "x"))
  margin <- qt(0.975, 148) * sqrt(VarCorr(fit)[[2]][[1]] + vcov(fit)[2, 2])
  limits <- c(table$prediction.low[2], table$prediction.high[2])
  expect_close(limits, fixef(fit)[2] + c(-1, 1) * margin)
  d <- grouped_data(8, 15, sd = 0, seed = 2)
  alike <- coxme(Surv(time, status) ~ x + (x | g), d, solver = "fast", ddf = "none")
  table <- heterogeneity(alike)
  expect_lt(table$sd, 0.01)
  expect_gt(table$prediction.high - table$prediction, 1.3 * qt(0.975, 6) * sqrt(vcov(alike)[1]))
  expect_close(unlist(table[c("sd.low", "sd.high")]), confint(alike, effects = "random"), 1e-4)
})

test_that("a funnel's limits with the spread are quantiles of Poisson counts of lognormal mean", {
  set.seed(1)
  for (expected in c(4, 60, 5000)) {
    ratios <- (rpois(4e5, expected * exp(rnorm(4e5, sd = 0.4))) + runif(4e5, -0.5, 0.5)) / expected
    limits <- unlist(coxmej:::funnel_limits(expected, 0.4, 0.9)[c("spread.low", "spread.high")])
    expect_close(ecdf(ratios)(limits), c(0.05, 0.95), 0.002)
  }
  table <- drawn(cox, what = "funnel")
  limits <- coxmej:::funnel_limits(table$expected, sqrt(VarCorr(cox)$g[[1]]), 0.95)
  expect_equal(table$spread.high, limits$spread.high, tolerance = 0.02)
})

test_that("an existing fit takes ddf, and its groups' limits follow", {
  plain <- simple_fit(sloped, ddf = "satterthwaite")
  expect_message(table <- tidy(cox, conf.int = TRUE, ddf = "satterthwaite"), "REML")
  expect_equal(table, tidy(plain, conf.int = TRUE))
  both <- tidy(plain, c("fixed", "ran_vals", "ran_coefs"), conf.int = TRUE)
  expect_lt(max(both$df[-1]), 30)
  expect_close(both$conf.high, both$estimate + qt(0.975, both$df) * both$std.error)
})

test_that("a normal quantile plot of tiny groups warns", {
  pairs <- simple_fit(grouped_data(60, 2), vfixed = 0.5)
  expect_warning(drawn(pairs, what = "qq"), class = "coxmej_events_warning")
})

test_that("what a fit lacks is refused", {
  expect_refused(compare_groups(cox, "h"), "among g")
  expect_refused(compare_groups(sloped), "a fit of")
  expect_refused(drawn(cox, what = "slopes"), "no random slope")
  expect_refused(drawn(cox, 2, what = "funnel"), "among g")
  ridge <- coxme(Surv(time, status) ~ (x + z | 1), sloped)
  expect_refused(compare_groups(ridge), "no random term with groups")
})

test_that("a slope that is no single coefficient is withheld or warned of", {
  d <- transform(sloped, arm = factor(h == 1))
  fit_of <- function(right) coxme(update(right, Surv(time, status) ~ .), d, ddf = "none")
  own <- function(fit, message) {
    expect_warning(table <- tidy(fit, "ran_coefs"), message, class = "coxmej_slope_warning")
    table$estimate[table$term != "Intercept"]
  }
  levels <- fit_of(~ arm + (arm | g))
  expect_true(all(is.na(own(levels, "an effect for each level"))))
  expect_refused(drawn(levels, what = "slopes"), "`1 \\+`")
  curved <- fit_of(~ splines::ns(x, 2) + (1 | g) + (x | g))
  expect_true(all(is.na(own(curved, "no single number"))))
  expect_warning(expect_true(is.na(heterogeneity(curved)$prediction[2])), "no single number")
  crossed <- fit_of(~ x * z + (x | g))
  expect_close(own(crossed, "leave out x:z"), fixef(crossed)[["x"]] + ranef(crossed)$g)
})
