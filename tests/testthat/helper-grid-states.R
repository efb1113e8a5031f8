# The cells of a multi-state fit. Its answers are those of the same rows stacked by hand, whose
# methods the rest of the grid tests.
source(in_checkout("rpkg", "tests", "testthat", "helper-states.R"), local = TRUE)

state_models <- new.env()

# The `fit`, the `hand` fit, their `data` and `rows`, and the user's rows as `place` of each.
state_model <- function(kind) {
  if (!is.null(state_models[[kind]])) return(state_models[[kind]])
  data <- illness_data()
  data$place <- seq_len(nrow(data))
  rows <- stacked_by_hand(data)
  own <- state_kinds[[kind]]
  fit_with <- function(fitter, ...) do.call(fitter, c(list(...), own$options), quote = TRUE)
  state_models[[kind]] <- list(
    data = data, rows = rows, fit = fit_with(states_fit, "x + (1 | g)", data, across = own$across),
    hand = fit_with(hand_fit, own$by_hand, rows)
  )
}

state_kinds <- list(
  common = list(across = "common", by_hand = "(1 | g)"),
  independent = list(
    across = "independent", by_hand = paste0("(k", 1:3, " | g)"),
    options = list(weights = quote(w), robust = FALSE)
  )
)

state_cell <- function(name, covers, got, want = function(m) got(replace(m, "fit", m["hand"])),
                       ...) {
  for (kind in names(state_kinds)) local({
    own <- kind
    grid_cell(
      paste(name, "of multi-state,", own), sprintf("%s.coxmejms", covers),
      function() got(state_model(own)), function() want(state_model(own)), character(), ...
    )
  })
}

# The values of the rows stacked by hand, with a column for each transition.
unstacked_by_hand <- function(m, values) {
  replace(matrix(0, nrow(m$data), 3), cbind(m$rows$place, m$rows$k), values)
}

state_cell("tables", c("tidy", "summary", "print", "print.summary"), function(m) {
  printed <- c(utils::capture.output(m$fit), utils::capture.output(summary(m$fit)))
  list(
    tidy = tidy(m$fit, conf.int = TRUE)[c("estimate", "conf.low")], glance = glance(m$fit)$AIC,
    summary = summary(m$fit)$coefficients[, 1:3], lines = sum(grepl("^x", printed)),
    limit = confint(m$fit, effects = "random")
  )
}, within = 2e-3)

state_cell("tests", c("anova", "drop1", "update", "formula", "terms"), function(m) {
  smaller <- update(m$fit, if (inherits(m$fit, "coxmejms")) . ~ . - x else . ~ . - x1 - x2 - x3)
  list(
    sequence = anova(m$fit)$loglik, single = drop1(m$fit, test = "Chisq")$LRT[-1],
    pair = anova(smaller, m$fit)$Chisq[2], zph = cox.zph(m$fit, "identity")$table[, 1],
    df = summary(m$fit, ddf = "satterthwaite")$coefficients[, "df"] / 1000
  )
}, within = 2e-3)

state_cell(
  "rows", c("predict", "fitted", "residuals", "model.frame"),
  function(m) {
    is_at_risk <- unstacked_by_hand(m, 1)
    list(
      fitted = fitted(m$fit) * is_at_risk, residuals = residuals(m$fit, "deviance"),
      expected = predict(m$fit, type = "expected"), dfbeta = residuals(m$fit, "dfbeta"),
      error = predict(m$fit, m$data, se.fit = TRUE)$se.fit * is_at_risk, x = model.frame(m$fit)$x
    )
  },
  function(m) {
    by_row <- function(values) unstacked_by_hand(m, values)
    list(
      fitted = by_row(fitted(m$hand)), residuals = by_row(residuals(m$hand, "deviance")),
      expected = by_row(predict(m$hand, type = "expected")), x = m$data$x,
      dfbeta = rowsum(residuals(m$hand, "dfbeta"), m$rows$place),
      error = by_row(predict(m$hand, se.fit = TRUE)$se.fit)
    )
  },
  within = 2e-3
)

state_cell("groups", "plot", function(m) {
  withr::local_pdf(NULL)
  list(
    forest = plot(m$fit, what = "forest")$conf.high, effects = plot(m$fit)$estimate,
    dfbeta = dfbeta(influence(m$fit, "g"))[, 1:3], sd = unique(heterogeneity(m$fit)$sd.high)
  )
}, within = 2e-3)

state_cell(
  "curves and files", "survfit",
  function(m) {
    new <- data.frame(x = 1, g = 2)
    path <- write_model(m$fit, withr::local_tempfile(), effects = TRUE)
    list(
      hazards = state_at(survfit(m$fit, new), "cumhaz", 2),
      shared = state_at(survfit(read_model(path), new), "cumhaz", 2),
      well = state_at(survfit(read_model(path), new), "pstate", 2)[1]
    )
  },
  function(m) {
    new <- transform(m$rows[match(1:3, m$rows$k), ], x1 = k1, x2 = k2, x3 = k3, g = 2)
    hazards <- predict(m$hand, transform(new, start = 0, stop = 2), "expected")
    list(hazards = hazards, shared = hazards, well = exp(-sum(hazards[1:2])))
  },
  within = 2e-3
)

state_cell(
  "draws", "simulate",
  function(m) {
    draws <- simulate(m$fit, 40, seed = 1, re.form = NULL)
    list(events = rowMeans(sapply(draws, function(draw) tabulate(draw$y[, 3], 2))))
  },
  function(m) list(events = table(m$data$state)[-1]),
  # The draws have a Monte Carlo error of 1%, and the data their own.
  within = 0.06
)

state_variants <- function(m) {
  ids <- unique(m$data$id)
  calls <- withr::with_seed(2, stats::rbinom(2 * length(ids), 2, 0.3))
  matrix(calls, ncol = 2, dimnames = list(ids))
}

state_cell(
  "scan", character(),
  function(m) {
    found <- coxme_scan(m$fit, state_variants(m), transition = "2:3", refit = 1)
    as.list(found[c("score", "variance", "refit_beta")])
  },
  function(m) {
    acting <- state_variants(m)[m$rows$id, ] * m$rows$k3
    rownames(acting) <- seq_len(nrow(acting))
    found <- coxme_scan(m$hand, acting, id = seq_len(nrow(acting)), refit = 1)
    as.list(found[c("score", "variance", "refit_beta")])
  },
  within = 2e-3
)

state_refusals <- list(
  concordance = survival::concordance, augment = augment, basehaz = coxmej::basehaz,
  model.matrix = stats::model.matrix, add1 = function(fit) stats::add1(fit, ~ . + s),
  step = function(fit) stats::step(fit, trace = 0), compare_groups = compare_groups,
  refit_each = function(fit) refit_each(fit, matrix(1)), simulate_power = simulate_power
)

for (name in names(state_refusals)) local({
  use <- state_refusals[[name]]
  grid_cell(
    paste(name, "of multi-state"), character(), function() use(state_model("common")$fit), NULL,
    character(), refused = function(spec) "not available for a multi-state fit"
  )
})
