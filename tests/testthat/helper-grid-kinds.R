# The kinds of fit. Each changes a specification, so a pair of kinds is one change after the other.
# A specification gives both the call and the plain model that helper-grid-design.R writes out:
#   fixed       the labels of the fixed terms
#   beside      strata() and offset()
#   random      the random terms, from helper-grid-terms.R
#   arguments   further arguments of the call
#   people      the rows, whose `start`, `s`, `w` and `o` always hold for the model
#   truth       the true linear predictor, and `last`, the number of distinct times
#   fitter      "coxme" or "lmekin", and the `response` if it is not the usual one
#   is_bare     whether the fit has the bare class
#   has_extra   whether the data have further rows, which the fit must leave out

plain_specification <- function() {
  list(
    fixed = c("x", "f", "u"), beside = character(), random = list(grouped_term("g")),
    arguments = list(), people = study_people(), last = 16, fitter = "coxme", is_bare = FALSE,
    has_extra = FALSE,
    truth = quote(0.5 * x + 0.4 * (f == "b") + 0.3 * u + 0.8 * by_g + 0.4 * by_household)
  )
}

with_truth <- function(spec, part) {
  spec$truth <- call("+", spec$truth, part[[2]])
  spec
}

with_random <- function(spec, term) {
  spec$random <- c(spec$random, list(term))
  spec
}

with_arguments <- function(spec, ...) {
  changes <- list(...)
  # Refits keep this solver, which has no robust variance.
  if (is_iterative(spec)) changes$solver <- if ("cluster" %in% names(changes)) "fast"
  spec$arguments <- utils::modifyList(spec$arguments, changes)
  spec
}

# A first slope is correlated with the intercept. A second has a term of its own.
with_slope <- function(spec, slope) {
  main <- spec$random[[1]]
  if (slope %in% main$effects) return(spec)
  if (length(main$effects) > 1) return(with_random(spec, grouped_term("g", slope, main$varlist)))
  spec$random[[1]] <- grouped_term("g", c("1", slope), main$varlist)
  spec
}

# A first relatedness is that of `g`. A second, or one that must be `apart`, is that of `h`.
with_relatedness <- function(spec, varlist, apart = FALSE) {
  main <- spec$random[[1]]
  if (apart || !is.null(main$varlist)) {
    return(with_truth(with_random(spec, grouped_term("h", "1", varlist)), ~ 0.7 * by_h))
  }
  spec$random[[1]] <- grouped_term("g", main$effects, varlist)
  spec
}

with_tt <- function(spec) {
  spec$fixed <- append(setdiff(spec$fixed, "tt(x)"), "tt(x)", 1)
  spec$last <- 6
  with_arguments(spec, tt = function(x, t, ...) x * log(t / 2))
}

# `nterm` is the number of intervals that survival gives this term.
with_smooth <- function(spec, label, nterm) {
  spec$nterm <- nterm
  spec$fixed[spec$fixed == label_of_u(spec)] <- label
  with_truth(spec, ~ 0.4 * u^2)
}

shuffled_relatedness <- function() study_relatedness[15:1, 15:1]

# `terms` names the kinds of term, as the package does, that a kind of fit brings in.
grid_kind <- function(change, terms = character()) list(change = change, terms = terms)

grid_kinds <- list(
  plain = grid_kind(identity, c("fixed", "grouped")),
  slopes = grid_kind(function(spec) with_truth(with_slope(spec, "x"), ~ (x - 0.5) * by_slope)),
  matrix = grid_kind(terms = "matrix", function(spec) {
    with_relatedness(spec, shuffled_relatedness())
  }),
  pedigree = grid_kind(terms = "pedigree", function(spec) {
    with_relatedness(spec, do.call(relatedness, study_pedigree))
  }),
  related_slopes = grid_kind(terms = "related", function(spec) {
    sparse <- Matrix::Matrix(shuffled_relatedness(), sparse = TRUE)
    with_truth(with_relatedness(with_slope(spec, "x"), sparse), ~ (x - 0.5) * by_slope)
  }),
  tt = grid_kind(function(spec) with_truth(with_tt(spec), ~ -0.5 * x * log(time)), "timed"),
  tt_slope = grid_kind(function(spec) {
    with_truth(with_slope(with_tt(spec), "tt(x)"), ~ 1.2 * x * log(time / 2) * by_trend)
  }),
  pspline = grid_kind(function(spec) with_smooth(spec, "pspline(u, df = 3)", 8), "smooth"),
  free_pspline = grid_kind(function(spec) with_smooth(spec, "pspline(u, df = 0)", 15)),
  robust = grid_kind(function(spec) with_arguments(spec, cluster = quote(household))),
  weights = grid_kind(function(spec) {
    spec$people$w <- 1 + (spec$people$spare > 0.6) + (spec$people$spare > 0.9)
    with_arguments(spec, weights = quote(w))
  }),
  strata = grid_kind(function(spec) {
    spec$people$s <- rep(1:2, 72)
    spec$beside <- c(spec$beside, "strata(s)")
    with_truth(spec, ~ 0.5 * s)
  }),
  delayed_entry = grid_kind(function(spec) {
    spec$people$start <- rep(c(0, 1, 0, 2, 0), length.out = 144)
    spec$response <- "Surv(start, time, status)"
    spec
  }),
  offset = grid_kind(function(spec) {
    spec$people$o <- rev(spec$people$spare)
    spec$beside <- c(spec$beside, "offset(o)")
    with_truth(spec, ~ o)
  }),
  subset = grid_kind(function(spec) {
    spec$has_extra <- TRUE
    with_arguments(spec, subset = quote(id != "unwanted"))
  }),
  ridge = grid_kind(function(spec) {
    with_truth(with_random(spec, ridge_term(c("z1", "z2"))), ~ 0.5 * z1 - 0.4 * z2)
  }),
  collapsed = grid_kind(terms = "collapsed", function(spec) {
    with_truth(with_random(spec, collapsed_term()), ~ 0.8 * by_h + 0.7 * by_k)
  }),
  supplied = grid_kind(terms = "supplied", function(spec) {
    with_truth(with_random(spec, supplied_term()), ~ 0.7 * by_h)
  }),
  breslow = grid_kind(function(spec) with_arguments(spec, ties = "breslow")),
  reml = grid_kind(function(spec) with_arguments(spec, reml = TRUE)),
  satterthwaite = grid_kind(function(spec) with_arguments(spec, ddf = "satterthwaite")),
  accurate = grid_kind(function(spec) with_arguments(spec, integration = "accurate")),
  # The study's families are all of close relatives, so no probe has an error. test-iterative.R has
  # dense matrices. Only a term without slopes is taken by products.
  iterative = grid_kind(terms = "products", function(spec) {
    has_slopes <- length(spec$random[[1]]$effects) > 1
    spec <- with_relatedness(spec, shuffled_relatedness(), apart = has_slopes)
    with_arguments(spec, integration = "accurate", solver = "iterative")
  }),
  bare = grid_kind(function(spec) replace(spec, "is_bare", TRUE)),
  # This is last, since it translates an argument that another kind gives.
  lmekin = grid_kind(function(spec) {
    spec$fitter <- "lmekin"
    # As in lm(), strata() is then an ordinary factor.
    spec$fixed <- c(spec$fixed, intersect(spec$beside, "strata(s)"))
    spec$beside <- setdiff(spec$beside, "strata(s)")
    if (is_iterative(spec)) spec <- with_arguments(spec, integration = NULL)
    if (is_restricted(spec)) with_arguments(spec, reml = NULL, method = "REML") else spec
  })
)

# The pairs that cannot be combined, with the error that each must give.
refused_pairs <- c(
  "tt + lmekin" = "tt", "tt_slope + lmekin" = "tt", "pspline + lmekin" = "lmekin has no pspline",
  "robust + lmekin" = "cluster",
  "delayed_entry + lmekin" = "numeric", "accurate + lmekin" = "integration",
  "free_pspline + lmekin" = "lmekin has no pspline", "breslow + lmekin" = "ties",
  "pspline + iterative" = "a smooth term", "free_pspline + iterative" = "a smooth term",
  "robust + iterative" = "a robust variance", "satterthwaite + iterative" = "`ddf`",
  "supplied + iterative" = "a variance function of your own"
)

specification_of <- function(name) {
  kinds <- grid_kinds[strsplit(name, " + ", fixed = TRUE)[[1]]]
  spec <- Reduce(function(spec, kind) kind$change(spec), kinds, plain_specification())
  spec$people <- with_study_outcomes(spec$people, spec$truth, spec$last)
  spec
}

# The names of every single kind, and of all pairs or of a seeded sample of them. The refused pairs
# cost nothing, so they always count.
grid_names <- function(sampled = Inf) {
  pairs <- utils::combn(setdiff(names(grid_kinds), "plain"), 2, paste, collapse = " + ")
  fitted <- setdiff(pairs, names(refused_pairs))
  chosen <- withr::with_seed(1, sample(fitted, min(sampled, length(fitted))))
  c(names(grid_kinds), intersect(pairs, c(chosen, names(refused_pairs))))
}

# What the cells ask of a specification.
is_cox <- function(spec) spec$fitter == "coxme"
is_timed <- function(spec) "tt" %in% names(spec$arguments)
is_clustered <- function(spec) "cluster" %in% names(spec$arguments)
is_weighted <- function(spec) is_cox(spec) && "weights" %in% names(spec$arguments)
is_restricted <- function(spec) any(c("reml", "method", "ddf") %in% names(spec$arguments))
has_df <- function(spec) "ddf" %in% names(spec$arguments)
is_propagated <- function(spec) "integration" %in% names(spec$arguments)
is_iterative <- function(spec) identical(spec$arguments$solver, "iterative")
is_curved <- function(spec) length(smooth_label(spec)) > 0
has_given_df <- function(spec) any(grepl("df = 3", smooth_label(spec)))
tie_rule <- function(spec) c(spec$arguments$ties, "efron")[1]
smooth_label <- function(spec) grep("^pspline", spec$fixed, value = TRUE)
label_of_u <- function(spec) c(smooth_label(spec), "u")[1]
has_term <- function(spec, holds) any(vapply(spec$random, holds, NA))
has_timed_slope <- function(spec) has_term(spec, function(term) "tt(x)" %in% term$effects)
has_supplied <- function(spec) has_term(spec, function(term) isTRUE(term$is_supplied))
