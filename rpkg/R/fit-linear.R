# A linear mixed fit, from the model to the engine and back.

fit_linear <- function(model, run) {
  control <- model$recipe$control
  request <- model_request(model, run = run)
  solution <- with_model_engine(model, run, function(engine) {
    answer_search(engine, engine_start(engine, "fit_linear", request), model$recipe)
  })
  warn_linear_solution(solution, colnames(model$fixed$x), control)
  solution <- restore_origins(solution, column_origins(model))
  degrees <- linear_degrees(solution)
  fit <- linear_estimates(model, solution, if (wants_ddf(model$recipe[["ddf"]])) degrees)
  if (!has_ddf(fit)) warn_few_groups(degrees, fit$coefficients$fixed, sqrt(base::diag(fit$var)))
  fit
}

linear_request <- function(model) {
  rows <- model$rows
  recipe <- model$recipe
  origin <- column_origins(model)
  list(
    model = "linear", y = rows$y - (rows$offset %||% 0) - origin$y,
    x = rows$x - rep(origin$x, each = length(rows$y)), weights = rows$weights,
    reml = recipe$method == "REML", search = search_request(model$random, recipe$control$optpar),
    random = random_request(model$random, rows$slots, searched = TRUE)
  )
}

warn_linear_solution <- function(solution, names, control) {
  warn_aliased(names, solution$estimable + 1)
  if (solution$unbounded) {
    caution(
      "unbounded", "the likelihood still rises where the residual variance is a billionth of ",
      "that of the random effects: check that the response varies within the groups"
    )
  } else if (!solution$search$converged) {
    if (is_limited(control$optpar)) warn_optim() else warn_unconverged()
  }
}

# Beside an intercept the engine gets differences from the first row, so that a column far from 0
# does not pass for a constant.
column_origins <- function(model) {
  fixed <- model$fixed
  if (attr(fixed$terms, "intercept") == 0) return(list(y = 0, x = numeric(ncol(fixed$x))))
  list(y = model$y[[1]] - (fixed$offset[1] %||% 0), x = c(0, unname(fixed$x[1, -1])))
}

restore_origins <- function(solution, origin) {
  estimable <- solution$estimable + 1
  is_intercept <- estimable == 1
  shift <- base::diag(length(estimable)) - is_intercept %o% origin$x[estimable]
  solution$fixed <- as.vector(shift %*% solution$fixed) + is_intercept * origin$y
  shifted <- function(square) shift %*% matrix(square, nrow(shift)) %*% t(shift)
  solution$covariance <- shifted(solution$covariance)
  if (length(solution[["spreads"]]) > 0) {
    solution$spreads <- c(apply(matrix(solution$spreads, length(shift)), 2, shifted))
  }
  solution
}
