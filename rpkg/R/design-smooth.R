# pspline(x), as a fixed linear part and random effects for the rest.
#
# survival penalises the second differences u of the spline's coefficients by lambda u'u / 2, with
# lambda = theta / (1 - theta). So the u are independent effects of variance 1 / lambda.

is_smooth <- function(column) inherits(column, "pspline") && inherits(column, "coxph.penalty")

# The names of the frame's columns that are the smooth variables of some terms.
smooth_names <- function(terms, frame) {
  names <- names(frame)[vapply(term_variables(terms), frame_place, 0L, frame = frame)]
  names[vapply(.subset(frame, names), is_smooth, NA)]
}

check_smooths <- function(names, terms, frame, survival) {
  if (!survival) fail("lmekin has no pspline(): use splines::ns()")
  for (name in names) {
    basis <- frame[[name]]
    if (sum(attr(terms, "factors")[name, ] > 0) != 1 || !name %in% attr(terms, "term.labels")) {
      fail(name, " cannot be in an interaction: use splines::ns() there")
    }
    if (attr(basis, "intercept") || !is.null(attr(basis, "combine"))) {
      fail("in ", name, ": `intercept` and `combine` are not supported")
    }
  }
}

# x itself but for a constant, since the knots are evenly spaced.
linear_part <- function(basis) {
  spacing <- diff(attr(basis, "Boundary.knots")) / attr(basis, "nterm")
  as.vector(unclass(basis) %*% (spacing * seq_len(ncol(basis))))
}

# The frame with each smooth variable's centred linear part in its place.
with_linear_parts <- function(frame, terms) {
  centres <- attr(terms, "smooth")
  for (name in names(centres)) {
    if (is.matrix(frame[[name]])) frame[[name]] <- linear_part(frame[[name]]) - centres[[name]]
  }
  frame
}

# The columns of u, less what a line through the `fitted` rows explains of them.
smooth_columns <- function(basis, fitted = basis) {
  count <- ncol(basis)
  twice_summed <- pmax(outer(seq_len(count), seq_len(count - 1), "-"), 0)
  centre <- mean(linear_part(fitted))
  line <- function(basis) cbind(1, linear_part(basis) - centre)
  curves <- function(basis) unname(unclass(basis) %*% twice_summed)
  curves(basis) - line(basis) %*% qr.solve(line(fitted), curves(fitted))
}

# theta is 0 for no penalty, where a very large variance has to do.
smooth_variance <- function(theta) min(max(0, 1 - theta) / max(theta, 0), 1e8)

# NA if it is to be estimated. That of a given df is in the recipe once it has been found.
held_smoothness <- function(name, basis, recipe) {
  options <- attr(basis, "cparm")
  theta <- options[["theta"]] %||% if (!is.null(options[["df"]])) options$guess
  recipe$smoothness[[name]] %||% if (is.null(theta)) NA_real_ else smooth_variance(theta)
}

smooth_term <- function(name, frame, recipe) {
  basis <- frame[[name]]
  x <- smooth_columns(basis)
  unit <- nrow(x) / sum(x^2)
  control <- recipe$control
  table <- list(
    kind = "variance", aliases = list(name), grid = list(control$varinit * unit), unit = unit
  )
  numbers <- seq_len(ncol(x))
  start <- builtin_term(
    resolve_parameters(table, NULL, held_smoothness(name, basis, recipe), control),
    imap = NULL, x = x, xmap = col(x),
    parts = list(list(type = "grouped", effects = 1L, coefficients = numbers)),
    effects = stats::setNames(list(stats::setNames(numbers, numbers)), name),
    variances = stats::setNames(list(c(`(Smooth)` = 1L)), name)
  )
  variable <- term_variables(attr(frame, "terms"))[[match(name, names(frame))]]
  bar <- list(label = name, intercept = FALSE, smooth = variable)
  new_random_term(bar, coxmeFull(), start, describe_builtin(start$parms), TRUE, ncol(x), NULL)
}

is_smooth_term <- function(term) !is.null(term$bar$smooth)
