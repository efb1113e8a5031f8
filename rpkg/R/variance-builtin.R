# What coxmeFull() and coxmeMlist() share: the coxmevar protocol over a description of Sigma that
# the engine can evaluate by itself.

builtin_variance <- function(made_by, describe) {
  force(describe)
  initialize <- function(...) {
    tryCatch(describe(...), coxmej_input_error = function(e) list(error = conditionMessage(e)))
  }
  attr(initialize, "made_by") <- structure(made_by, class = "coxmej_builtin")
  structure(c(list(initialize = initialize), builtin_protocol), class = "coxmevar")
}

# kind       the name of the kind of term, as in design-term.R
# parts      independent pieces of Sigma, each over some `coefficients`
# blocks     the sizes of the leading diagonal blocks that the classic solver may treat as sparse
# effects    what ranef() returns, with each coefficient's number in place of its value
# variances  the same for VarCorr() and the parameters
builtin_term <- function(kind, table, imap, parts, effects, variances, x = NULL, xmap = NULL,
                         blocks = integer()) {
  parms <- list(
    kind = kind, table = table, parts = parts, blocks = blocks, effects = effects,
    variances = variances
  )
  list(theta = starting_theta(table), imap = imap, X = x, xmap = xmap, parms = parms)
}

# `...` goes to scaled_parameters().
builtin_parameters <- function(theta, parms, ...) {
  values <- from_search_scale(theta, parms$table)
  if (!is.null(parms[["scaled"]])) return(scaled_parameters(values, parms, ...))
  if (!isTRUE(parms$parts[[1]]$effects > 2)) return(values)
  depth <- rep(seq_along(parms$parts), each = length(values) / length(parms$parts))
  is_fixed <- !is.na(parms$table$fixed)
  unlist(Map(plain_correlations, split(values, depth), split(is_fixed, depth)), use.names = FALSE)
}

# Fills in a layout of numbers, keeping its names and shape.
fill_layout <- function(layout, values) {
  lapply(layout, function(numbers) `attributes<-`(values[as.vector(numbers)], attributes(numbers)))
}

builtin_wrapup <- function(theta, b, parms) {
  without_nulls(list(
    theta = fill_layout(parms$variances, builtin_parameters(theta, parms, shortfall = 0)),
    b = fill_layout(parms$effects, b), loadings = term_loadings(theta, parms)
  ))
}

# A fit never calls this. It serves variance functions that build on a built-in one.
builtin_generate <- function(theta, parms) {
  values <- builtin_parameters(theta, parms)
  by_part <- matrix(values, ncol = length(parms$parts))
  pieces <- lapply(seq_along(parms$parts), function(k) part_matrix(parms$parts[[k]], by_part[, k]))
  place <- order(unlist(lapply(parms$parts, `[[`, "coefficients")))
  sigma <- Matrix::bdiag(pieces)[place, place, drop = FALSE]
  if (length(parms$blocks) == 0) return(as.matrix(sigma))
  border <- seq_len(nrow(sigma)) > sum(parms$blocks)
  corner <- block_columns(parms$blocks)
  new_bdsmatrix(
    parms$blocks, sigma[cbind(corner$rows + 1L, entry_columns(corner))],
    as.matrix(sigma[, border, drop = FALSE])
  )
}

builtin_protocol <- list(generate = builtin_generate, wrapup = builtin_wrapup)

part_matrix <- function(part, values) {
  if (part$type == "matrices") {
    scaled <- Map(function(stored, value) value * chosen_matrix(stored), part$matrices, values)
    return(Reduce(`+`, scaled))
  }
  groups <- if (part$type == "related") {
    chosen_matrix(part$matrices[[1]])
  } else {
    Matrix::Diagonal(length(part$coefficients) / part$effects)
  }
  Matrix::kronecker(effect_covariance(values), groups)
}

# From a lower triangle of variances and correlations.
effect_covariance <- function(values) {
  square <- from_lower_triangle(values)
  deviations <- sqrt(base::diag(square))
  base::diag(square) <- 1
  square * outer(deviations, deviations)
}

as_variance_function <- function(value) {
  if (is.null(value)) return(coxmeFull())
  if (inherits(value, "coxmej_builtin")) return(do.call(value$maker, value$arguments))
  if (is.function(value)) value <- tryCatch(value(), error = function(e) NULL)
  if (inherits(value, "coxmevar")) {
    steps <- c("initialize", "generate", "wrapup")
    complete <- all(vapply(steps, function(step) is.function(value[[step]]), NA))
    return(check_that(value, complete, "varlist", paste("given functions", toString(steps))))
  }
  if (!is_matrix(value) && !is_matrix_list(value)) {
    fail("`varlist` must hold matrices, or variance functions such as coxmeFull() and coxmeMlist()")
  }
  coxmeMlist(value)
}

is_matrix_list <- function(value) {
  is.list(value) && !is_pedigree(value) && length(value) > 0 && all(vapply(value, is_matrix, NA))
}

# A fit keeps a built-in function as its arguments, so that a saved fit holds none of our code.
plain_varlist <- function(varlist) {
  if (!inherits(varlist, "coxmevar")) {
    if (is.function(varlist)) return(plain_varlist(as_variance_function(varlist)))
    return(if (is.list(varlist) && !is.object(varlist)) lapply(varlist, plain_varlist) else varlist)
  }
  untouched <- identical(varlist$generate, builtin_generate) &&
    identical(varlist$wrapup, builtin_wrapup)
  (if (untouched) attr(varlist$initialize, "made_by")) %||% varlist
}

# For each parameter: its `group`, and the `first` and `second` effect that it belongs to.
builtin_labels <- function(term) {
  layout <- term$start$parms$variances
  pairs <- do.call(rbind, lapply(layout, function(numbers) {
    if (!is.matrix(numbers)) return(cbind(names(numbers), names(numbers)))
    matrix(
      rownames(numbers)[c(lower_triangle(col(numbers)), lower_triangle(row(numbers)))], ncol = 2
    )
  }))
  list(
    group = rep(names(layout), each = nrow(pairs) / length(layout)),
    first = pairs[, 1], second = pairs[, 2]
  )
}
