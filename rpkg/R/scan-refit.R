# The whole model again with one variant added.

refit_names <- c("refit_beta", "refit_se", "refit_p", "refit_lrt_p")

# A function from a variant's covariate, by person, to the values of those columns. The likelihood
# ratio is that of two fits by maximum likelihood and the same solver. A robust fit has none.
new_refitter <- function(job, watch) {
  fit <- job$fit
  is_cox <- inherits(fit, "coxme")
  null <- if (is_cox) rebuild_cox(fit) else rebuild_linear(fit)
  solve <- function(model, recipe) {
    tryCatch(coxmej_numerical_error = function(e) NULL, {
      with_design(model$random, job$threads, function(engine) {
        engine$watch <- watch
        (if (is_cox) last_cox_estimate else last_linear_estimate)(engine, fit, model, recipe)
      })
    })
  }
  unrestricted <- fit$recipe
  if (is_cox) unrestricted$reml <- FALSE else unrestricted$method <- "ML"
  null_loglik <- if (!is_robust(fit)) solve(null, unrestricted)$loglik
  function(covariate) {
    model <- with_column(null, covariate[job$people$of_row], "variant")
    own <- solve(model, fit$recipe)
    loglik <- if (identical(unrestricted, fit$recipe)) {
      own$loglik
    } else {
      solve(model, unrestricted)$loglik
    }
    wald <- c(own$estimate, NA, NA)[1:2]
    ratio <- c(2 * (loglik - null_loglik), NA)[1]
    c(wald, 2 * stats::pnorm(-abs(wald[1] / wald[2])), stats::pchisq(ratio, 1, lower.tail = FALSE))
  }
}

# The `loglik`, and the last column's `estimate` and standard error unless it is aliased or
# infinite. The search starts at the null fit's variances.
last_cox_estimate <- function(engine, fit, model, recipe) {
  count <- ncol(model$fixed$x)
  beta <- c(replace(fit$coefficients, is.na(fit$coefficients), 0), 0)[seq_len(count)]
  request <- c(cox_request(model, recipe, beta), fast_request(recipe$control))
  request$theta <- saved_state(fit)$theta
  solution <- engine_start(engine, "fit_cox", request)
  finite <- setdiff(solution$ordinary$estimable, solution$ordinary$diverging) + 1
  variance <- utils::tail(solution[["robust"]] %||% solution$variance_border, 1)
  list(
    loglik = solution$integrated,
    estimate = if (count %in% finite) c(utils::tail(solution$coefficients, 1), sqrt(variance))
  )
}

last_linear_estimate <- function(engine, fit, model, recipe) {
  request <- linear_request(model, recipe, column_origins(model))
  solution <- answer_search(engine, engine_start(engine, "fit_linear", request), recipe$control)
  last <- c(utils::tail(solution$fixed, 1), sqrt(utils::tail(solution$covariance, 1)))
  list(loglik = solution$loglik, estimate = if (ncol(request$x) %in% (solution$estimable + 1)) last)
}
