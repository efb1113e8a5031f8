# pspline(x), as a fixed linear part and penalised coefficients for its bends.
#
# survival penalises the second differences u of the spline's coefficients by lambda u'u / 2, with
# lambda = theta / (1 - theta). So the u are independent effects of variance 1 / lambda.

is_smooth <- function(column) inherits(column, "pspline") && inherits(column, "coxph.penalty")

check_smooth <- function(term, terms, frame, recipe) {
  name <- term$label
  if (recipe$model != "cox") fail("lmekin has no pspline(): use splines::ns()")
  if (!name %in% rownames(attr(terms, "factors"))) {
    fail(name, " can only be among the fixed effects")
  }
  if (sum(attr(terms, "factors")[name, ] > 0) != 1 || !name %in% attr(terms, "term.labels")) {
    fail(name, " cannot be in an interaction: use splines::ns() there")
  }
  if (attr(frame[[name]], "intercept") || !is.null(attr(frame[[name]], "combine"))) {
    fail("in ", name, ": `intercept` and `combine` are not supported")
  }
}

knot_spacing <- function(basis) diff(attr(basis, "Boundary.knots")) / attr(basis, "nterm")

# x itself but for a constant, since the knots are evenly spaced.
linear_part <- function(basis) {
  as.vector(unclass(basis) %*% (knot_spacing(basis) * seq_len(ncol(basis))))
}

# The column of each second difference u.
raw_bends <- function(basis) {
  count <- ncol(basis)
  unname(unclass(basis) %*% pmax(outer(seq_len(count), seq_len(count - 1), "-"), 0))
}

# The linear part is the least-squares line through the curve at the events. Splitting or repeating
# rows leaves those alone. As in coxph, the curve has a mean of 0 over the rows.
#   centre  the mean of the linear part
#   line    the intercept and slope that are taken from each bend
settle_smooth <- function(term, frame, pieces, recipe) {
  basis <- frame[[term$label]]
  term$options <- attr(basis, "cparm")
  term$controller <- attr(basis, "cfun")
  term$centre <- mean(linear_part(basis))
  term$values <- linear_part(basis) - term$centre
  y <- frame[[1]]
  weights <- response_column(y, ncol(y)) * (frame_weights(frame) %||% 1)
  has_spread <- diff(range(term$values[weights > 0])) > 0
  if ("line_over_rows" %in% recipe$conventions || !has_spread) weights[] <- 1
  bends <- raw_bends(basis)
  slopes <- stats::lm.wfit(cbind(1, term$values), bends, weights)$coefficients[2, ]
  term$line <- rbind(colMeans(bends), replace(slopes, is.na(slopes), 0))
  term
}

bend_columns <- function(term, basis) {
  raw_bends(basis) - cbind(1, linear_part(basis) - term$centre) %*% term$line
}

# theta is 0 for no penalty, where a very large variance has to do.
most_smooth_variance <- 1e8

smooth_variance <- function(theta) min(max(0, 1 - theta) / max(theta, 0), most_smooth_variance)

# NA if it is to be estimated. That of a given df is in the recipe once it has been found.
held_smoothness <- function(term, recipe) {
  options <- term$options
  theta <- options[["theta"]] %||% if (!is.null(options[["df"]])) options$guess
  recipe$penalties[[term$label]] %||% if (is.null(theta)) NA_real_ else smooth_variance(theta)
}

penalised_bends <- function(term, frame, recipe) {
  name <- term$label
  x <- bend_columns(term, frame[[name]])
  unit <- nrow(x) / sum(x^2)
  if (!is.finite(unit)) unit <- 1
  control <- recipe$control
  table <- list(
    kind = "variance", aliases = list(name), grid = list(control$varinit * unit), unit = unit
  )
  numbers <- seq_len(ncol(x))
  start <- builtin_term(
    "smooth", resolve_parameters(table, NULL, held_smoothness(term, recipe), control),
    imap = NULL, x = x, xmap = col(x),
    parts = list(list(type = "grouped", effects = 1L, coefficients = numbers)),
    effects = stats::setNames(list(stats::setNames(numbers, numbers)), name),
    variances = stats::setNames(list(c(`(Smooth)` = 1L)), name)
  )
  bar <- list(label = name, intercept = FALSE)
  c(new_random_term(bar, builtin_protocol, start), term[c("label", "variable", "centre", "line")])
}

# coxph.control() allows the controller so many steps.
most_survival_steps <- 10

# survival's own controller takes the first steps, so that they and their end are coxph's. It needs
# the df to fall steadily with the penalty, which another variance can upset. Bisection takes over.
smooth_tuning <- function(term) {
  target <- term$options[["df"]]
  if (is.null(target)) return(NULL)
  tolerance <- term$options[["eps"]] %||% 0.1
  step <- function(state, tried) {
    variance <- smooth_variance(state$theta)
    new_tuning(variance, target, tolerance, function(df) {
      tried <- rbind(tried, c(variance, df))
      after <- if (nrow(tried) <= most_survival_steps) {
        tryCatch(
          suppressWarnings(term$controller(term$options, nrow(tried), state, df)),
          error = function(e) NULL
        )
      }
      if (isTRUE(is.finite(after$theta))) {
        replace(step(after, tried), "is_done", after$done)
      } else {
        bisection(tried, target, tolerance)
      }
    })
  }
  step(term$controller(term$options, 0), NULL)
}

# `tried` has a row of a variance and its df for each step so far.
bisection <- function(tried, target, tolerance) {
  # A df that even the weakest penalty cannot give makes way for a little less than the most.
  is_beyond <- max(tried[, 1]) >= most_smooth_variance && max(tried[, 2]) < target - tolerance
  aim <- if (is_beyond) max(tried[, 2]) - tolerance else target
  above <- min(tried[tried[, 2] > aim, 1], Inf)
  below <- max(tried[tried[, 2] <= aim & tried[, 1] < above, 1], 0)
  last <- tried[nrow(tried), ]
  is_done <- abs(last[2] - aim) < tolerance / (1 + is_beyond) || above <= 1.001 * below
  variance <- if (below > 0 && is.finite(above)) {
    sqrt(below * above)
  } else {
    min(if (is.finite(above)) above / 30 else max(30 * below, 1e-4), most_smooth_variance)
  }
  after <- function(df) bisection(rbind(tried, c(variance, df)), target, tolerance)
  new_tuning(variance, target, tolerance, after, is_done)
}

smooth_curve <- function(term, frame) {
  basis <- frame[[term$label]]
  first <- attr(basis, "Boundary.knots")[1] - knot_spacing(basis) * (attr(basis, "degree") - 1) / 2
  at <- linear_part(basis) + first
  list(rows = order(at), at = sort(at), label = text_of(term$variable[[2]]))
}

register_term_kind(
  "smooth",
  format = function(term) 4L, is_classic = FALSE, is_population = TRUE, reads_response = TRUE,
  claims = function(variable, column) is_smooth(column), check = check_smooth,
  settle = settle_smooth, values = function(term, column, time) linear_part(column) - term$centre,
  penalised = penalised_bends, tuning = smooth_tuning, curve = smooth_curve,
  shared_values = function(term) function(basis) term$kind$values(term, basis),
  shared_loadings = function(term, by_formula, by_curve) {
    by_curve(term$variable, function(basis) bend_columns(term, basis))
  },
  slope_frame = function(term, fitted, variables_of) variables_of(list(term$variable)),
  slopes = function(term, frame, valued) bend_columns(term, frame[[term$label]])
)
