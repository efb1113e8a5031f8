# The random part of a model: each term through its variance function, then all terms together.

# `recipe` holds the user's varlist, vinit and vfixed.
random_terms <- function(bars, frame, recipe) {
  control <- c(recipe$control, list(conventions = recipe$conventions))
  Map(
    initialize_term, bars, varlist_by_term(recipe$varlist, bars),
    values_by_term(recipe$vinit, bars, "vinit"), values_by_term(recipe$vfixed, bars, "vfixed"),
    MoreArgs = list(frame = frame, control = control)
  )
}

initialize_term <- function(bar, variance, vinit, vfixed, frame, control) {
  tryCatch(
    describe_term(bar, variance, vinit, vfixed, frame, control),
    coxmej_input_error = function(e) fail("in the term ", bar$label, ": ", conditionMessage(e))
  )
}

describe_term <- function(bar, variance, vinit, vfixed, frame, control) {
  groups <- bar_groups(bar, frame)
  if (anyNA(unclass(groups), recursive = TRUE)) {
    fail("the grouping variable has missing values: use na.omit")
  }
  x <- bar_slopes(bar, frame)
  if (!is.null(x)) check_finite_columns(x)
  if (!is.null(bar[["across"]])) variance <- across_transitions(variance, bar$across)
  start <- variance$initialize(vinit, vfixed, bar$intercept, groups, x, control)
  if (is.list(start) && !is.null(start[["error"]])) fail(start$error)
  is_supplied <- !identical(variance$generate, builtin_generate)
  if (is_supplied) start <- check_initialized(start, nrow(frame))
  new_random_term(bar, variance, start, x)
}

# kind               from design-term.R
# bar                what the formula says, from parse_bar_term()
# variance           its variance function
# start              what that function's `initialize` returned: theta, imap, X, xmap and parms
# size               the number of its effects, of which the first `intercepts` are intercepts
# contrasts          those of its factor slopes
# transforms_slopes  whether X is not the formula's slopes `x`
# varies             whether its slopes change with time
# parts              the independent pieces of its covariance, as the engine takes them
# blocks             the sizes of the leading blocks that the classic solver may treat as sparse
# parameters         a function from its own theta to what those pieces take
# vanishes           whether every variance is fixed at 0
# coefficients       each effect's place in b; new_random_design() fills this in
# free               each of its parameters' place in theta; likewise
new_random_term <- function(bar, variance, start, x = NULL) {
  builtin <- identical(variance$generate, builtin_generate)
  # The last groups may have no row.
  size <- max(start$imap, start$xmap, if (builtin) start$parms$parts[[1]]$coefficients)
  sigma <- if (builtin) describe_builtin(start$parms) else describe_supplied(variance, start, size)
  by_part <- if (builtin) size / (sigma$parts[[1]]$effects %||% 1) else max(start$imap, 0)
  list(
    kind = term_kind(if (builtin) start$parms$kind else "supplied"), bar = bar,
    variance = variance, start = start, size = size,
    intercepts = if (is.null(start$imap)) 0 else by_part, contrasts = attr(x, "contrasts"),
    transforms_slopes = !builtin && !identical(as.vector(start$X), as.vector(x)), varies = FALSE,
    parts = sigma$parts, blocks = sigma$blocks, parameters = sigma$parameters,
    vanishes = isTRUE(sigma$vanishes), coefficients = integer(), free = integer()
  )
}

describe_builtin <- function(parms) {
  table <- parms$table
  list(
    parts = parms$parts, blocks = parms$blocks,
    parameters = function(theta) builtin_parameters(theta, parms),
    vanishes = isTRUE(all(table$fixed[table$kind != "correlation"] == 0))
  )
}

# terms   all of them, numbered: in b, the intercepts of all terms come before any slope
# active  those that the engine sees, which leaves out any that vanish
# size    the length of b
# grid    for each element of theta, the values at which coxme's search may start
#
# Theta holds the free parameters on the scale that variance-parameters.R describes. It is the only
# scale that R searches on or stores.
new_random_design <- function(terms) {
  active <- !vapply(terms, `[[`, NA, "vanishes")
  intercepts <- active * vapply(terms, `[[`, 0, "intercepts")
  slopes <- active * vapply(terms, `[[`, 0, "size") - intercepts
  free <- active * vapply(terms, function(term) length(term$start$theta), 0)
  run <- function(counts, k) as.integer(sum(counts[seq_len(k - 1)])) + seq_len(counts[k])
  for (k in seq_along(terms)) {
    own <- c(run(intercepts, k), as.integer(sum(intercepts)) + run(slopes, k))
    terms[[k]]$coefficients <- if (active[k]) own else rep(NA_integer_, terms[[k]]$size)
    terms[[k]]$free <- run(free, k)
  }
  list(
    terms = terms, active = terms[active], size = as.integer(sum(intercepts, slopes)),
    grid = unname(do.call(c, lapply(terms[active], function(term) term$start$theta)))
  )
}

population_terms <- function(design) terms_that(design$active, "is_population")

# The places in b of some terms' effects.
term_places <- function(terms) as.integer(unlist(lapply(terms, `[[`, "coefficients")))

# Z by its entries: for each intercept factor and slope, each row's `columns` and `values`. It can
# be made for some `rows` of the frame, and then `slopes_of(term)` may give other slopes for them.
design_slots <- function(design, rows = NULL, slopes_of = function(term) NULL) {
  own <- function(values, j) if (is.null(rows)) values[, j] else values[rows, j]
  slots_of <- function(term, map, values_of) {
    lapply(seq_len(NCOL(map) * !is.null(map)), function(j) {
      list(columns = term$coefficients[own(map, j)], values = values_of(j))
    })
  }
  intercepts <- lapply(design$active, function(term) {
    slots_of(term, term$start$imap, function(j) NULL)
  })
  slopes <- lapply(design$active, function(term) {
    x <- slopes_of(term)
    slots_of(term, term$start$xmap, function(j) {
      if (is.null(x)) own(term$start$X, j) else x[, (j - 1) %% ncol(x) + 1]
    })
  })
  as.list(do.call(c, c(intercepts, slopes)))
}

random_predictor <- function(slots, b) {
  Reduce(function(sum, slot) sum + b[slot$columns] * (slot$values %||% 1), slots, 0)
}

slot_matrix <- function(slots, rows, size) {
  values <- lapply(slots, function(slot) slot$values %||% rep(1, rows))
  entry_matrix(
    rep(seq_len(rows), length(slots)), unlist(lapply(slots, `[[`, "columns")), unlist(values),
    c(rows, size)
  )
}

# Repeated entries add up.
entry_matrix <- function(rows, columns, values, dims) {
  methods::new(
    methods::getClass("dgTMatrix", where = asNamespace("Matrix")),
    i = as.integer(rows - 1L), j = as.integer(columns - 1L), x = as.double(values),
    Dim = as.integer(dims)
  )
}

# list(vcoef, frail, index, loadings). `index` gives the place in b of each element of
# unlist(frail).
wrap_up_terms <- function(design, theta, b) {
  results <- lapply(design$terms, function(term) {
    index <- term$coefficients
    own_theta <- if (anyNA(index)) numeric(length(term$start$theta)) else theta[term$free]
    result <- term$variance$wrapup(own_theta, replace(b[index], is.na(index), 0), term$start$parms)
    if (!is.list(result) || is.null(result$theta) || is.null(result$b)) {
      fail("in the term ", term$bar$label, ": `wrapup` must return list(theta = , b = )")
    }
    if (identical(term$variance$wrapup, builtin_wrapup)) {
      index <- index[unlist(term$start$parms$effects, use.names = FALSE)]
    }
    count <- length(unlist(result$b, use.names = FALSE))
    c(result, list(index = if (count == length(index)) index else rep(NA_integer_, count)))
  })
  gather <- function(field) do.call(c, lapply(results, `[[`, field))
  list(
    vcoef = as.list(gather("theta")), frail = as.list(gather("b")), index = gather("index"),
    loadings = gather("loadings")
  )
}
