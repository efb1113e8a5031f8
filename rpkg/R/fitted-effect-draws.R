# Linear predictors with new random effects. SimulationJob.java draws the effects.

# A function from a count to a matrix of so many draws of the linear predictor of some `rows` of a
# prediction. As in lme4, the terms in `re.form` keep their fitted effects. `beta` are the true
# fixed effects.
predictor_sampler <- function(fit, rows, re.form, beta = fixef(fit)) {
  state <- saved_state(fit)
  is_kept <- are_kept(fit, lapply(rows$terms, `[[`, "term"), re.form)
  drawn <- rows$terms[!is_kept]
  constant <- fixed_predictor(rows$x, beta, rows$offset) +
    (sum_of(lapply(rows$terms[is_kept], predicted_effect, state)) %||% 0)
  loadings <- sum_of(lapply(drawn, effect_regression, fit))
  roots <- do.call(c, lapply(rows$terms, fresh_roots, fit))
  absorbed <- absorbed_means(fit, drawn)
  scale <- if (inherits(fit, "lmekin")) fit$sigma else 1
  function(count) {
    normals <- function(size) matrix(stats::rnorm(size * count, sd = scale), size)
    predictors <- matrix(constant, length(constant), count)
    if (!is.null(loadings)) {
      b <- ask_prior(fit, normals = normals(length(state$b)))$effects
      predictors <- predictors + as.matrix(loadings %*% b) -
        rep(colSums(absorbed * (b - state$b)), each = length(constant))
    }
    for (root in roots) predictors <- predictors + as.matrix(root %*% normals(ncol(root)))
    predictors
  }
}

are_kept <- function(fit, terms, re.form) {
  labels <- function(terms) vapply(terms, function(term) term$bar$label, "")
  labels(terms) %in% labels(chosen_terms(model_of(fit)$random, re.form))
}

# The `effects` for each column of standard `normals`, and P times each column of `vectors`.
ask_prior <- function(fit, normals = numeric(), vectors = numeric()) {
  design <- factored_design(model_of(fit)$random, "drawing new effects")
  reply <- with_design(design, default_threads(), function(engine) {
    engine_start(engine, "draw_effects", list(
      rows = 0L, random = random_request(design, list()), normals = normals, vectors = vectors,
      parameters = engine_parameters(design, saved_state(fit)$theta)
    ))
  })
  lapply(reply[c("effects", "pulls")], matrix, design$size)
}

# The weights on b of the rows' mean effects given b. A new group whose covariances with b are R has
# the mean R P b.
effect_regression <- function(own, fit) {
  if (is.null(own$related)) return(own$z)
  relatives <- which(Matrix::rowSums(abs(own$related)) > 0)
  placing <- entry_matrix(
    relatives, seq_along(relatives), rep(1, length(relatives)), c(nrow(own$z), length(relatives))
  )
  own$z + placing %*% relative_regression(fit, own$related[relatives, , drop = FALSE])
}

relative_regression <- function(fit, related) {
  require_memory(
    6 * nrow(related) * as.double(max(dim(related))), "drawing the effects of so many relatives",
    "give `newdata` fewer rows of groups that were not fitted"
  )
  pulls <- ask_prior(fit, vectors = as.matrix(Matrix::t(related)))$pulls
  Matrix::t(Matrix::Matrix(pulls, sparse = TRUE))
}

# Matrices that turn standard normal numbers into what b does not explain of new groups' effects.
fresh_roots <- function(own, fit) {
  priors <- lapply(own$fresh, function(one) one$prior())
  if (any(vapply(priors, anyNA, NA))) {
    fail(
      "the variance function of ", own$term$bar$label, " does not say how a new group varies: ",
      "give `newdata` only groups that were fitted"
    )
  }
  if (!is.null(own$related) && length(priors) > 0) return(list(unexplained_root(own, fit, priors)))
  Map(function(one, prior) one$entries %*% sparse_root(prior), own$fresh, priors)
}

# The engine raises the diagonal of a singular covariance by as much.
sparse_root <- function(covariance) {
  raised <- covariance + Matrix::Diagonal(x = 1e-8 * Matrix::diag(covariance) + 1e-100)
  Matrix::t(Matrix::chol(Matrix::forceSymmetric(methods::as(raised, "CsparseMatrix"))))
}

# Given b, new effects with the prior F have the covariance F - R P R'. Rows that are alike share a
# row of it.
unexplained_root <- function(own, fit, priors) {
  entries <- do.call(cbind, lapply(own$fresh, `[[`, "entries"))
  key <- as.vector(entries %*% (2 + sin(seq_len(ncol(entries)))))
  rows <- which(Matrix::rowSums(abs(entries)) > 0)
  leaders <- rows[!duplicated(key[rows])]
  related <- own$related[leaders, , drop = FALSE]
  covariance <- -as.matrix(Matrix::tcrossprod(relative_regression(fit, related), related)) +
    quadratic_forms(entries[leaders, , drop = FALSE], Matrix::bdiag(priors), joint = TRUE)
  spectrum <- eigen(covariance, symmetric = TRUE)
  root <- spectrum$vectors %*% (sqrt(pmax(0, spectrum$values)) * t(spectrum$vectors))
  placing <- entry_matrix(
    rows, match(key[rows], key[leaders]), rep(1, length(rows)), c(length(key), length(leaders))
  )
  placing %*% root
}

# A term without groups moves all rows by its columns' means times its effects. The fitted baseline
# hazard has absorbed that shift, so new effects must not add another.
absorbed_means <- function(fit, drawn) {
  model <- model_of(fit)
  means <- numeric(model$random$size)
  shared <- Filter(function(own) is.null(own$term$bar$groups), drawn)
  if (inherits(fit, "lmekin") || length(shared) == 0) return(means)
  places <- term_places(lapply(shared, `[[`, "term"))
  z <- slot_matrix(model$rows$slots, length(model$rows$source), model$random$size)
  replace(means, places, Matrix::colMeans(z)[places])
}

# Calls use() on R's random numbers as stats::simulate() does: a `seed` serves this call alone. The
# result has the attribute "seed", from which it can be made again.
with_simulation_seed <- function(seed, use) {
  before <- random_state()
  if (is.null(seed)) return(structure(use(), seed = before))
  holds <- is_number(seed) && abs(seed) <= .Machine$integer.max
  check_that(seed, holds, "seed", "NULL or one whole number")
  on.exit(assign(".Random.seed", before, envir = globalenv())) # nolint: object_name_linter.
  set.seed(seed)
  structure(use(), seed = structure(seed, kind = as.list(RNGkind())))
}

random_state <- function() {
  if (!exists(".Random.seed", globalenv(), inherits = FALSE)) stats::runif(1)
  get(".Random.seed", globalenv())
}
