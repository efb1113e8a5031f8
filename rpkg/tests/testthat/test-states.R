d <- illness_data()
rows <- stacked_by_hand(d)
outcome <- quote(Surv(start, stop, state))

test_that("at a variance of 0 the coefficients and curves are coxph's", {
  people <- transform(mgus2, time = ifelse(pstat == 1, ptime, futime), g = id %% 7)
  people$state <- factor(ifelse(people$pstat, 1, 2 * people$death), 0:2, c("no", "pcm", "dead"))
  fit <- coxme(
    Surv(time, state) ~ age + sex + (1 | g), people, id = id, vfixed = 0, ties = "breslow"
  )
  plain <- coxph(Surv(time, state) ~ age + sex, people, id = id, ties = "breslow", robust = FALSE)
  expect_equal(coef(fit), coef(plain), tolerance = 1e-6)
  expect_close(vcov(fit), vcov(plain))
  new <- data.frame(age = c(60, 80), sex = c("F", "M"))
  for (field in c("time", "pstate", "cumhaz", "n.risk")) {
    expect_close(survfit(fit, new)[[field]], survfit(plain, new)[[field]])
  }
  alone <- coxph(Surv(time, state == "pcm") ~ age + sex, people)
  expect_close(survfit(update(fit, ties = "efron"), new)$cumhaz[, , 1], survfit(alone, new)$cumhaz)
})

test_that("a list of formulas has survival's names and coefficients", {
  skip_if(packageVersion("survival") < "3.8", "its rules for missing values differ")
  lists <- list(
    list(1:2 ~ s, 0:"dead" ~ x / common), list(1:3 + 2:3 ~ 1 / shared, "ill":3 ~ severity - x),
    list(0:3 ~ 1 / common, 1:2 ~ x:s + s), list(0:3 ~ s / common + shared), list(1:0 ~ strata(s))
  )
  for (more in lists) {
    fit <- states_fit("x + (1 | g)", d, more = more, vfixed = 0)
    plain <- coxph(c(reformulate("x", outcome), more), d, id = id)
    expect_equal(coef(fit), coef(plain), tolerance = 1e-6)
    expect_equal(fit$n[2], nrow(d))
  }
})

test_that("each `across` is the fit of rows stacked by hand", {
  expect_same <- function(fit, hand, within = 1e-3) {
    expect_close(c(fixef(fit), fit$loglik[2]), c(fixef(hand), hand$loglik[2]), within)
    expect_close(vcov(fit), vcov(hand), within)
  }
  fit <- states_fit("x + (1 | g)", d)
  hand <- hand_fit("(k1 + k2 + k3 | g)", rows)
  expect_same(fit, hand)
  expect_close(VarCorr(fit)$g, VarCorr(hand)$g, 0.01)
  expect_equal(colnames(ranef(fit)$g), c("1:2", "1:3", "2:3"))
  separate <- paste0("(k", 1:3, " | g)")
  expect_same(states_fit("x + (1 | g)", d, across = "independent"), hand_fit(separate, rows))
  expect_same(states_fit("x + (1 | g)", d, across = "common"), hand_fit("(1 | g)", rows))
  expect_same(
    states_fit("x", d, more = list(1:2 ~ (1 | g), 0:3 ~ (1 | g) / common)),
    hand_fit(c("(k1 | g)", "(I(k2 + k3) | g)"), rows)
  )
  scaled <- states_fit("x + (1 | g)", d, across = "scaled")
  along <- function(loadings) hand_fit("(z | g)", transform(rows, z = c(1, loadings)[k]))
  best <- along(scaled$loadings$g)
  expect_close(c(fixef(scaled), scaled$loglik[2]), c(fixef(best), best$loglik[2]), 5e-3)
  for (shift in list(c(0.1, 0), c(-0.1, 0), c(0, 0.1), c(0, -0.1))) {
    expect_lt(along(scaled$loadings$g + shift)$loglik[2], best$loglik[2])
  }
})

test_that("other options and random terms act as on rows stacked by hand", {
  related <- `dimnames<-`(0.5^abs(outer(1:12, 1:12, "-")), list(1:12, 1:12))
  parents <- relatedness(1:12, c(0, 0, rep(1, 10)), c(0, 0, rep(2, 10)))
  held <- c(0.3, 0.2, 0.4)
  square <- c(0.3, 0, 0, 0.2, 0, 0.4)
  options <- list(
    list(weights = quote(w), robust = FALSE), list(reml = TRUE), list(varlist = related),
    list(varlist = parents), list(subset = quote(g > 2)), list(cluster = quote(id))
  )
  for (own in options) {
    with_own <- function(fitter, ...) do.call(fitter, c(list(...), own), quote = TRUE)
    fit <- with_own(states_fit, "x + (1 | g)", d, across = "independent", vfixed = held)
    hand <- with_own(hand_fit, "(k1 + k2 + k3 | g)", rows, vfixed = square)
    expect_close(c(fixef(fit), vcov(fit), fit$loglik), c(fixef(hand), vcov(hand), hand$loglik))
  }
  rows$z <- c(1, -0.5, 2)[rows$k]
  terms <- list(
    list("(1 | g)", "(z | g)", c(0.3, -0.5, 2), 0.3, related),
    list("(1 | g)", "(z | g)", c(0.3, -0.5, 2), 0.3, parents),
    list("(1 | g / s)", "(z | g / s)", c(0.1, -0.5, 2, 0.3, -0.5, 2), c(0.1, 0.3), NULL),
    list("(1 + x | g)", "(z + z:x | g)", c(0.3, 0.4, 0.1, -0.5, 2), c(0.3, 0.4, 0.1), NULL)
  )
  for (own in terms) {
    fit <- states_fit(c("x", own[[1]]), d, across = "scaled", vfixed = own[[3]], varlist = own[[5]])
    hand <- hand_fit(own[[2]], rows, vfixed = own[[4]], varlist = own[[5]])
    expect_close(fixef(fit), fixef(hand), 2e-3)
    expect_close(fit$loglik[2], hand$loglik[2], 0.1)
  }
})

test_that("a recurrent event leaves a person at risk, and a weak variance warns", {
  joint <- joint_data()
  fit <- expect_silent(states_fit("x + (1 | id)", joint, recurrent = "ill", across = "scaled"))
  both <- rbind(cbind(joint, k = "ill", z = 1), cbind(joint, k = "dead", z = fit$loadings$id[[1]]))
  formula <- Surv(start, stop, state == k) ~ x:strata(k) + strata(k) + (z | id)
  expect_close(fixef(fit), rev(fixef(coxme(formula, both, integration = "accurate"))), 1e-3)
  expect_output(print(fit), "Loadings, with 95% limits.*Events that recur: ill")
  wald <- unlist(attr(summary(fit), "notes")$loadings[c("conf.low", "conf.high")])
  expect_close(diff(wald) / diff(confint(fit, "loading_1:3|id")[1, ]), 1, 0.1)
  expect_warning(
    states_fit("x + (1 | id)", joint, recurrent = "ill", across = "independent"),
    "for 1:3: use across = \"scaled\"", class = "coxmej_identified_warning"
  )
})

test_that("the integral is the accurate one unless Laplace's is asked for", {
  integration <- function(...) states_fit("(1 | g)", d, vfixed = 0.2, ...)$control$integration
  expect_equal(integration(control = coxme.control(iter.max = 30)), "accurate")
  expect_equal(integration(integration = "laplace"), "laplace")
  expect_equal(integration(control = coxme.control(integration = "laplace")), "laplace")
})

test_that("a row that lacks a covariate still tells the state of the next", {
  ill <- which(d$state == "ill")[1]
  gappy <- d
  gappy$x[ill] <- NA
  fit <- states_fit("x + (1 | g)", gappy, across = "common", na.action = na.exclude)
  hand <- hand_fit("(1 | g)", stacked_by_hand(d[-ill, ]))
  expect_close(fixef(fit), fixef(hand), 1e-4)
  expect_equal(unname(which(is.na(residuals(fit)[, 1]))), ill)
  d$now <- ifelse(d$start == 0, "well", "ill")
  named <- states_fit("x + (1 | g)", d[-ill, ], across = "common", istate = quote(now))
  expect_close(fixef(named), fixef(hand), 1e-4)
})

test_that("so does a row without length", {
  ill <- which(d$state == "ill")[1]
  d$start[d$id == d$id[ill]] <- ifelse(d$state == "ill", 0, 1e-4)[d$id == d$id[ill]]
  d$start[ill] <- d$stop[ill] <- 1e-4
  fit <- suppressWarnings(states_fit("x + (1 | g)", d, across = "common"))
  expect_close(fixef(fit), fixef(hand_fit("(1 | g)", stacked_by_hand(d[-ill, ]))), 1e-4)
})

test_that("anova() takes coxph's fit of the same stacked rows", {
  fit <- states_fit("x + (1 | g)", d, across = "common", ties = "breslow")
  plain <- coxph(Surv(start, stop, state) ~ x, d, id = id, ties = "breslow", robust = FALSE)
  expect_close(expect_silent(anova(fit, plain))$Chisq[2], 2 * (fit$loglik[2] - plain$loglik[2]))
  expect_warning(anova(update(fit, . ~ . + strata(s)), plain), "different rows, baselines")
})

test_that("impossible histories and formulas are refused, by name", {
  fit <- function(data = d, right = "x + (1 | g)", ...) states_fit(right, data, ...)
  later <- which(d$start > 0)[1]
  early <- replace(d, "start", list(replace(d$start, later, 0)))
  expect_refused(fit(early), paste("overlap in time for `id`", d$id[later]))
  expect_refused(fit(cbind(d, now = "well"), istate = quote(now)), "ended in for `id` p")
  expect_refused(fit(recurrent = "sick"), "among ill, dead")
  expect_refused(fit(across = c("common", "scaled")), "one for each")
  expect_refused(fit(more = list(3:1 ~ s)), "only the transitions 1:2, 1:3, 2:3")
  expect_refused(fit(more = list(1:"gone" ~ s)), "1= \\(s0\\), 2= ill, 3= dead")
  expect_refused(fit(more = list(1:2 ~ s / init(1))), "`common` and `shared`")
  expect_refused(fit(more = list(1:2 ~ severity)), "\\(s0\\) -> ill lacks a covariate")
  expect_refused(fit(right = "pspline(x) + (1 | g)"), "cannot have pspline")
  expect_refused(fit(right = "tt(x) + (1 | g)", tt = function(x, t, ...) x * t), "cannot have tt")
})
