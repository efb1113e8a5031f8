coxme.control <- function(eps = 1e-8, toler.chol = .Machine$double.eps^0.75, iter.max = 20,
                          inner.iter = quote(max(4, fit0$iter + 1)), sparse.calc = NULL,
                          optpar = list(method = "BFGS", control = list(reltol = 1e-5)),
                          refine.df = 4, refine.detail = FALSE, refine.method = "control",
                          sparse = c(50, 0.02), varinit = c(0.02, 0.1, 0.4, 0.8)^2,
                          corinit = c(0, 0.3), threads = NULL,
                          solver = c("auto", "classic", "fast", "iterative"), bins = NULL,
                          integration = c("laplace", "accurate"), tt.times = NULL, probes = NULL) {
  solver <- check_choice(solver, c("auto", "classic", "fast", "iterative"), "solver")
  asks_laplace <- !missing(integration) && isTRUE(pmatch(integration, "laplace") == 1)
  if (solver == "iterative" && missing(integration)) integration <- "accurate"
  control <- list(
    eps = check_positive(eps, "eps"),
    toler.chol = check_positive(toler.chol, "toler.chol"),
    iter.max = check_count(iter.max, "iter.max"),
    inner.iter = if (is.language(inner.iter)) inner.iter else check_inner_iter(inner.iter),
    sparse.calc = if (!is.null(sparse.calc)) check_sparse_calc(sparse.calc),
    optpar = check_optpar(optpar),
    refine.df = check_positive(refine.df, "refine.df"),
    refine.detail = check_flag(refine.detail, "refine.detail"),
    refine.method = check_choice(refine.method, c("control", "direct", "anneal"), "refine.method"),
    sparse = check_sparse(sparse),
    varinit = check_varinit(varinit),
    corinit = check_corinit(corinit),
    threads = check_threads(threads),
    solver = solver,
    bins = check_bins(bins, "bins"),
    integration = check_choice(integration, c("laplace", "accurate"), "integration"),
    tt.times = check_bins(tt.times, "tt.times"),
    probes = check_probes(probes)
  )
  if (wants_products(control) && !is_accurate(control)) {
    fail("the iterative solver has only the accurate integral: drop `solver` or `integration`")
  }
  if (is_accurate(control) && control$solver == "classic") {
    fail("the classic solver has only Laplace's approximation: drop `solver` or `integration`")
  }
  if (eps <= toler.chol) caution("control", "for accuracy, `toler.chol` should be below `eps`")
  if (isTRUE(optpar$control$reltol <= eps)) {
    caution("control", "for accuracy, `eps` should be below the `reltol` in `optpar`")
  }
  # Who sets one of these expects the classic solver.
  is_tuned <- !missing(optpar) || !missing(inner.iter) || !missing(sparse)
  # A multi-state model takes Laplace's approximation only if it is asked for.
  structure(control, tuned = is_tuned, laplace = if (asks_laplace) TRUE)
}

lmekin.control <- function(optpar = list(method = "BFGS", control = list(reltol = 1e-8)),
                           varinit = c(0.02, 0.1, 0.8, 1.5)^2, corinit = c(0, 0.3),
                           threads = NULL, solver = c("auto", "iterative"), probes = NULL) {
  list(
    optpar = check_optpar(optpar), varinit = check_varinit(varinit),
    corinit = check_corinit(corinit), sparse = c(1, 1), threads = check_threads(threads),
    solver = check_choice(solver, c("auto", "iterative"), "solver"), probes = check_probes(probes)
  )
}

check_probes <- function(value) {
  if (is.null(value)) return(NULL)
  holds <- is_number(value) && value >= 4 && value <= 1024
  as.integer(check_that(value, holds, "probes", "a number from 4 to 1024"))
}

check_inner_iter <- function(value) check_count(value, "inner.iter", least = 1)

check_bins <- function(value, name) {
  if (identical(value, Inf) || is.null(value)) value else check_count(value, name, least = 1)
}

check_sparse_calc <- function(value) {
  check_that(value, length(value) == 1 && value %in% 0:1, "sparse.calc", "NULL, 0 or 1")
}

check_sparse <- function(value) {
  holds <- is.numeric(value) && length(value) == 2 && all(value >= 0)
  check_that(value, holds, "sparse", "a number of levels and a fraction of the rows")
}

check_varinit <- function(value) {
  holds <- is.numeric(value) && length(value) > 0 && all(is.finite(value) & value > 0)
  check_that(value, holds, "varinit", "variances above 0")
}

check_corinit <- function(value) {
  holds <- is.numeric(value) && length(value) > 0 && all(abs(value) < 1)
  check_that(value, holds, "corinit", "correlations between -1 and 1")
}

check_optpar <- function(value) {
  allowed <- c("method", "lower", "upper", "control", "hessian")
  holds <- is.list(value) && sum(names(value) %in% allowed) == length(value)
  check_that(value, holds, "optpar", paste("a list with names among", toString(allowed)))
  if (!is.null(value$method)) {
    value$method <- check_choice(value$method, eval(formals(stats::optim)$method), "optpar$method")
  }
  check_that(value, is.list(value$control %||% list()), "optpar$control", "a list")
}

check_threads <- function(value) {
  if (is.null(value)) default_threads() else as.integer(check_count(value, "threads", least = 1))
}

# A whole list that was saved by release 0.1.0 lacks these.
later_options <- c("integration", "tt.times", "probes")

# The options in `...`. One that is no option may name a column, and then cannot be evaluated.
option_list <- function(maker, ...) {
  withCallingHandlers(list(...), error = function(e) check_option_names(...names(), maker))
}

# The options of a fit, from `control` (a whole or partial list) or else from `...`.
resolve_control <- function(control, dots, maker) {
  if (is.null(control)) return(make_control(dots, maker))
  check_that(control, is.list(control), "control", "a list of options")
  if (length(dots) > 0) {
    caution("control", "`control` was given, so these are ignored: ", toString(names(dots)))
  }
  given <- intersect(names(formals(maker)), names(control))
  later <- c(later_options, if (identical(maker, lmekin.control)) "solver")
  complete <- all(setdiff(names(formals(maker)), later) %in% given)
  if (!complete) return(make_control(control, maker))
  # Made by `maker`, which has given its warnings, but perhaps edited since.
  checked <- suppressWarnings(make_control(control[given], maker))
  tuning <- c("optpar", "inner.iter", "sparse")
  edited <- !identical(checked[tuning], maker()[tuning])
  is_tuned <- edited || isTRUE(attr(control, "tuned"))
  structure(checked, tuned = is_tuned, laplace = attr(control, "laplace"))
}

make_control <- function(options, maker) {
  check_option_names(given_names(options), maker)
  do.call(maker, options, quote = TRUE)
}

check_option_names <- function(given, maker) {
  known <- names(formals(maker))
  unknown <- given[is.na(pmatch(given, known))]
  if (length(unknown) > 0) {
    fail(
      "unknown, repeated or ambiguous option: ", toString(paste0("`", unknown, "`")),
      ". The options are ", toString(known),
      if ("id" %in% unknown) ". Give a person a random term (1 | id), or name them in `cluster`"
    )
  }
}
