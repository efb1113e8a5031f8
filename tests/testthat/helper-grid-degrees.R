# Satterthwaite's degrees of freedom from a model's dense fit, and the tests that follow them.

# The derivatives of the prior covariance in the free parameters, off their bounds, as matrices
# over all the dense coefficients.
prior_derivatives <- function(m, reach = 0.999) {
  at <- ifelse(
    are_variances(m$design), pmax(m$parameters, 1e-4), pmax(-reach, pmin(reach, m$parameters))
  )
  size <- ncol(m$dense$columns)
  lapply(free_parameters(m), function(k) {
    moved <- function(step) prior_covariance(m$design, replace(at, k, at[k] + step))
    own <- (moved(1e-6) - moved(-1e-6)) / 2e-6
    as.matrix(Matrix::bdiag(own, diag(0, size - nrow(own))))
  })
}

free_parameters <- function(m) {
  setdiff(seq_along(m$parameters), if (has_given_df(m$spec)) length(m$parameters))
}

trace_of <- function(left, right) sum(left * t(right))

# For a Cox model: the `information` in all coefficients, the `derivatives`, the covariance of the
# `variances`, and the least number of `contrasts` that a variance of groups rests on.
cox_degrees_answer <- function(m) {
  information <- m$dense$at$information(m$dense$columns)
  left <- information - information %*% m$dense$covariance %*% information
  derivatives <- prior_derivatives(m)
  products <- lapply(derivatives, function(derivative) left %*% derivative)
  traces <- outer(products, products, Vectorize(trace_of))
  # A variance's own direction leaves the covariances as they are.
  contrasts <- vapply(prior_derivatives(m, reach = 0), FUN.VALUE = 0, function(derivative) {
    product <- left %*% derivative
    sum(diag(product))^2 / trace_of(product, product)
  })
  is_built_in <- lapply(m$design$terms, function(term) term$is_variance & is.null(term$is_supplied))
  is_of_groups <- unlist(is_built_in, use.names = FALSE) &
    seq_along(m$parameters) <= length(m$parameters) - is_curved(m$spec)
  scale <- tcrossprod(1 / sqrt(diag(traces)))
  list(
    information = information, derivatives = derivatives,
    variances = 2 * scale * solve(scale * traces),
    contrasts = max(1, min(contrasts[is_of_groups[free_parameters(m)]])),
    sandwich = if (is_clustered(m$spec)) small_sandwich_answer(m, information)
  )
}

# The df of each row of `loadings` on the coefficients. Its variance has a further `known` part.
# Unless it `has_effects`, it meets the groups' effects only through the baseline hazard.
df_of <- function(m, loadings, known = 0, has_effects = TRUE) {
  if (!has_df(m$spec)) return(rep(Inf, nrow(loadings)))
  if (!is_cox(m$spec)) return(linear_df_of(m, loadings))
  loadings <- cbind(loadings, matrix(0, nrow(loadings), ncol(m$dense$columns) - ncol(loadings)))
  known <- known + rowSums(loadings %*% m$inherited * loadings)
  vapply(seq_along(known), function(i) cox_df_of(m, loadings[i, ], known[i], has_effects), 0)
}

cox_df_of <- function(m, loading, known, has_effects) {
  degrees <- m$degrees
  solution <- drop(m$dense$covariance %*% loading)
  variance <- sum(loading * solution) + known
  pull <- loading - drop(degrees$information %*% solution)
  # What the fitted effects do not explain of those without rows counts apart, on the df of Sigma.
  seen <- reported_effects(m)
  unseen <- setdiff(seq_along(m$design$owner)[-m$design$fixed], seen)
  rest <- 0
  if (any(loading[unseen] != 0)) {
    prior <- prior_covariance(m$design, m$parameters)
    diag(prior) <- diag(prior) + 1e-10
    explained <- solve(prior[seen, seen], prior[seen, unseen, drop = FALSE] %*% loading[unseen])
    pull[seen] <- pull[seen] + explained
    pull[unseen] <- 0
    rest <- sum(loading[unseen] * (prior[unseen, unseen] %*% loading[unseen])) -
      sum(explained * (prior[seen, seen] %*% explained))
  }
  slopes <- vapply(degrees$derivatives, function(one) sum(pull * (one %*% pull)), 0)
  scatter <- 0
  if (!is.null(degrees$sandwich)) {
    share <- degrees$sandwich$share_of(loading, solution)
    variance <- variance + share$size - share$by_model
    scatter <- 2 * share$size^2 / share$df
  }
  deviation <- sqrt(sum(slopes * (degrees$variances %*% slopes))) +
    rest * sqrt(2 / degrees$contrasts)
  df <- 2 * variance^2 / (deviation^2 + scatter)
  if (variance == 0) return(Inf)
  is_of_groups <- has_effects && any(loading[seq_along(m$design$owner)[-m$design$fixed]] != 0)
  if (is_of_groups) max(df, min(degrees$contrasts, 2 * variance^2 / scatter)) else df
}

matrix_function <- function(square, change) {
  parts <- eigen((square + t(square)) / 2, symmetric = TRUE)
  parts$vectors %*% (change(parts$values) * t(parts$vectors))
}

# Bell and McCaffrey's correction, for households that share every effect of b. Each one's scores
# are multiplied by the matrix that gives them the covariance which they had before the fit.
small_sandwich_answer <- function(m, information) {
  places <- c(m$design$bend, m$design$fixed)
  directions <- following(m, places)
  rows <- m$design$rows
  at <- m$dense$at
  z <- m$dense$columns[, -m$design$fixed]
  g <- -directions[-m$design$fixed, , drop = FALSE]
  is_inner <- colSums(rowsum(z^2, rows$household) > 0) <= 1 &
    seq_len(ncol(z)) > length(m$design$owner) - length(m$design$fixed)
  adjusted <- m$dense$columns %*% directions
  scores <- rowsum(score_parts_of(m, adjusted, g, is_inner), rows$household)
  stratum <- paste(rows$s, if (is_timed(m$spec)) rows$time)
  centred <- apply(adjusted, 2, function(x) {
    x - ave(at$expected * x, stratum) / ave(at$expected, stratum)
  })
  covariates <- centred + z %*% (is_inner * g)
  shared <- solve(m$dense$covariance[places, places]) - at$information(adjusted) -
    crossprod(is_inner * g)
  inner <- z[, is_inner, drop = FALSE]
  explained <- crossprod(inner, at$expected * covariates) / (1 + colSums(at$expected * inner^2))
  residuals <- at$expected * (covariates - inner %*% explained)
  whitening <- matrix_function(crossprod(covariates, residuals) + shared, function(x) x^-0.5)
  clusters <- lapply(sort(unique(rows$household)), function(one) {
    (rows$household == one) * covariates
  })
  count <- length(places)
  all <- at$information(cbind(do.call(cbind, clusters), m$dense$columns))
  own <- seq_len(count * length(clusters))
  fitted <- all[own, own] - all[own, -own] %*% m$dense$covariance %*% all[-own, own]
  corrections <- as.matrix(Matrix::bdiag(lapply(seq_along(clusters), function(i) {
    block <- (i - 1) * count + seq_len(count)
    known <- whitening %*% crossprod(clusters[[i]], residuals) %*% whitening
    ridge <- diag(1e-12 + 0.002 * sum(diag(known)), count)
    root <- matrix_function(known + ridge, sqrt)
    left <- solve(root, t(solve(root, whitening %*% fitted[block, block] %*% whitening + ridge)))
    solve(whitening, root) %*% matrix_function(left, function(x) x^-0.5) %*% solve(root, whitening)
  })))
  scores <- matrix(corrections %*% c(t(scores)), ncol = count, byrow = TRUE)
  fitted <- corrections %*% fitted %*% t(corrections)
  share_of <- function(loading, solution) {
    contrast <- solution[places]
    each <- kronecker(diag(length(clusters)), contrast)
    between <- crossprod(each, fitted %*% each)
    by_model <- sum(directions %*% contrast * loading) - sum(contrast * (shared %*% contrast))
    df <- if (all(between == 0)) 1 else sum(diag(between))^2 / sum(between^2)
    list(by_model = by_model, size = max(by_model, sum((scores %*% contrast)^2)), df = df)
  }
  list(meat = crossprod(scores) + shared, share_of = share_of)
}

# For a linear model, as lmerTest does: the `slopes` of the covariance in each deviation and each
# correlation's angle, and the observed `curvature` of the profile likelihood in those.
linear_degrees_answer <- function(m) {
  is_variance <- are_variances(m$design)
  centre <- ifelse(is_variance, sqrt(abs(m$parameters)), asin(pmax(-1, pmin(1, m$parameters))))
  at <- function(move) {
    moved <- centre + 1e-3 * move
    parameters <- ifelse(is_variance, moved^2, sin(moved))
    # A deviation that passes through 0 turns its correlation round.
    turned <- which(!is_variance)
    parameters[turned] <- parameters[turned] * sign(moved[turned - 1] * moved[turned + 1])
    dense_linear(m$spec, m$design, parameters)
  }
  axes <- asplit(diag(length(centre)), 2)
  bend <- function(a, b) {
    (at(a - b)$loglik + at(b - a)$loglik - at(a + b)$loglik - at(-a - b)$loglik) / 4e-6
  }
  list(
    slopes = lapply(axes, function(axis) (at(axis)$covariance - at(-axis)$covariance) / 2e-3),
    curvature = outer(axes, axes, Vectorize(bend))
  )
}

# Its errors cover the fixed effects alone.
linear_df_of <- function(m, loadings) {
  loadings[, -m$design$fixed] <- 0
  form <- function(square) rowSums(loadings %*% square * loadings)
  inverse <- matrix_function(m$degrees$curvature, function(x) ifelse(x > 1e-4, 1 / x, 0))
  slopes <- do.call(cbind, lapply(m$degrees$slopes, form))
  residual <- nrow(m$design$rows) - length(m$design$fixed)
  df <- 2 / (rowSums(slopes %*% inverse * slopes) / form(m$dense$covariance)^2 + 2 / residual)
  replace(df, is.na(df), Inf)
}

# The F test of some rows of `loadings`, with the df of their principal axes pooled.
f_answer <- function(m, loadings, df = nrow(loadings)) {
  own <- seq_len(ncol(loadings))
  axes <- eigen(loadings %*% m$covariance[own, own] %*% t(loadings), symmetric = TRUE)
  loadings <- crossprod(axes$vectors, loadings)
  statistic <- sum((loadings %*% m$dense$coefficients)^2 / axes$values) / df
  each <- df_of(m, loadings)
  if (is_clustered(m$spec)) {
    typical <- length(each) / sum(1 / each)
    denominator <- typical - df + 1
    statistic <- statistic * denominator / typical
  } else {
    expected <- sum(each / (each - 2))
    denominator <- if (length(each) == 1) each else 2 * expected / (expected - length(each))
    if (length(each) > 1 && any(each <= 2)) denominator <- 2
  }
  c(statistic = statistic, df = df, denominator = denominator)
}

term_loadings <- function(m, label) {
  diag(length(m$design$owner))[m$design$owner %in% label, , drop = FALSE]
}

# A term's coefficients as they would be without the `later` terms: by least squares in a linear
# model, and otherwise by the model's covariance.
sequential_loadings <- function(m, label, later) {
  own <- m$design$owner == label
  after <- m$design$owner %in% later
  loadings <- term_loadings(m, label)
  if (is_cox(m$spec)) {
    covariance <- m$dense$covariance + m$inherited
    if (any(after)) {
      loadings[, after] <- -covariance[which(own), which(after)] %*%
        solve(covariance[which(after), which(after)])
    }
    return(loadings)
  }
  x <- m$dense$columns
  for (row in seq_len(nrow(loadings))) {
    place <- which(own)[row]
    earlier <- m$design$fixed[m$design$fixed <= place]
    rest <- m$design$fixed[m$design$fixed > place]
    if (length(rest) == 0) next
    loadings[row, rest] <- utils::tail(qr.coef(qr(x[, earlier]), x[, rest, drop = FALSE]), 1)
  }
  loadings
}
