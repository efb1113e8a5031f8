test_that("the reference has a result for each of its 30 calls", {
  expect_length(readRDS(in_reference("reference", "original.rds")), 30)
})

reference <- new.env()
source(in_reference("reference", "cases.R"), local = reference)
original <- readRDS(in_reference("reference", "original.rds"))
data <- reference$reference_data(in_reference("data"))
fit_case <- function(name, ...) {
  reference$run_case(as.call(c(as.list(reference$cases[[name]]), ...)), data)
}

# The words of a printout, and the numbers in their places. Padding follows a number's last digit.
layout_of <- function(lines) gsub(" +", " ", gsub("-?[0-9][0-9.]*(e[-+][0-9]+)?", "0", lines))

# In these cases rounding decides optim's count of calls: the original's own changes when the rows
# are shuffled. So they compare its number of BFGS steps, as traced by coxme 2.2-22.
traced_steps <- c(
  lung_breslow = 10, rats_weighted = 6, minn_family = 4, minn_two_matrices = 8, lmekin_kinship = 4
)

for (name in names(traced_steps)) {
  test_that(paste(name, "takes the original's number of steps"), {
    is_linear <- startsWith(name, "lmekin")
    control <- if (is_linear) lmekin.control() else coxme.control()
    control$optpar$control[c("trace", "REPORT")] <- 1
    trace <- capture.output(fit <- suppressWarnings(
      fit_case(name, list(control = control)), classes = "coxmej_weights_warning"
    ))
    expect_equal(sum(startsWith(trace, "iter")), traced_steps[[name]])
  })
}

for (name in names(reference$cases)) {
  test_that(paste(name, "has the original's numbers and layout"), {
    expected <- list(
      colon = c("short of its maximum", "Laplace's approximation"), refine_direct = "too noisy",
      rats_weighted = "not whole numbers", sites = "groups are so few"
    )[[name]]
    warnings <- capture_warnings(fit <- fit_case(name))
    expect_length(warnings, length(expected))
    for (text in expected) expect_match(warnings, text, all = FALSE)
    ours <- reference$digest(fit)
    for (field in setdiff(names(ours), c("iter", "printed"))) {
      expect_equal(ours[[field]], original[[name]][[field]], tolerance = 1e-5, label = field)
    }
    if (!name %in% names(traced_steps)) expect_equal(ours$iter, original[[name]]$iter)
    expect_equal(layout_of(ours$printed), layout_of(original[[name]]$printed))
  })
}

test_that("the fast solver reaches the known maxima of eortc", {
  fit <- fit_case("eortc", solver = "fast")
  expect_lt(max(abs(c(VarCorr(fit)$center, fit$loglik[2]) - c(0.10835, -10520.6549))), 0.002)
  fit <- fit_case("eortc_slope", solver = "fast")
  expect_gt(VarCorr(fit)$center[1, 2], 0.98)
  expect_gt(fit$loglik[[2]], -10515.1267 - 0.002)
})

test_that("the Minnesota pedigree has kinship2's matrix and the known interval", {
  ours <- with(data$minnbreast, kinship_matrix(id, fatherid, motherid, famid))
  expect_equal(max(abs(ours[rownames(data$kmat), colnames(data$kmat)] - data$kmat)), 0)
  limits <- confint(fit_case("minn_family"), effects = "random")
  expect_lt(max(abs(limits - c(0.28, 0.53))), 0.01)
})

test_that("the accurate integral is within 0.1 of annealing's, or warns", {
  for (file in c("workloads.R", "reference/integral-cases.R")) {
    source(in_reference(file), local = reference)
  }
  truths <- read.csv(in_reference("reference", "integrals.csv"))
  for (k in seq_len(nrow(truths))) {
    case <- reference$integral_case(truths$case[k])
    case$call$integration <- "accurate"
    is_weak <- truths$case[k] == "strata_of_4"
    expect_warning(fit <- eval(case$call, case), if (is_weak) "strata" else NA)
    expect_lt(abs(fit$loglik[[2]] - truths$truth[k]), if (is_weak) 1.1 else 0.1)
    expect_lt(abs(sqrt(vcov(fit)[1, 1]) - truths$first_beta_se[k]), 1e-4)
  }
})

test_that("eortc gets no warning of Laplace's bias", {
  expect_silent(coxme(Surv(y, uncens) ~ trt + (1 | center / trt), data$eortc))
})
