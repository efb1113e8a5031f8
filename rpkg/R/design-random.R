# The random part of a model: each term through its variance function, then all terms together.

# `recipe` holds the user's varlist, vinit and vfixed.
random_terms <- function(bars, frame, recipe) {
  Map(
    initialize_term, bars, varlist_by_term(recipe$varlist, bars),
    values_by_term(recipe$vinit, bars, "vinit"), values_by_term(recipe$vfixed, bars, "vfixed"),
    MoreArgs = list(frame = frame, control = recipe$control)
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
  start <- variance$initialize(vinit, vfixed, bar$intercept, groups, x, control)
  if (is.list(start) && !is.null(start[["error"]])) fail(start$error)
  builtin <- identical(variance$generate, builtin_generate)
  if (!builtin) start <- check_initialized(start, nrow(frame))
  # The last people of a pedigree may have no row.
  size <- max(start$imap, start$xmap, if (builtin) start$parms$parts[[1]]$coefficients)
  sigma <- if (builtin) describe_builtin(start$parms) else describe_supplied(variance, start, size)
  new_random_term(bar, variance, start, sigma, builtin, size, attr(x, "contrasts"))
}

# bar           what the formula says, from parse_bar_term()
# variance      its variance function, and `builtin` whether that is one of ours
# start         what that function's `initialize` returned: theta, imap, X, xmap and parms
# size          the number of its effects, of which the first `intercepts` are intercepts
# contrasts     those of its factor slopes
# parts         the independent pieces of its covariance, as the engine takes them
# blocks        the sizes of the leading blocks that the classic solver may treat as sparse
# parameters    a function from its own theta to what those pieces take
# vanishes      whether every variance is fixed at 0
# coefficients  each effect's place in b; new_random_design() fills this in
# free          each of its parameters' place in theta; likewise
new_random_term <- function(bar, variance, start, sigma, builtin, size, contrasts) {
  list(
    bar = bar, variance = variance, builtin = builtin, start = start, size = size,
    intercepts = intercept_count(start, sigma, size), contrasts = contrasts, parts = sigma$parts,
    blocks = sigma$blocks, parameters = sigma$parameters, vanishes = isTRUE(sigma$vanishes),
    coefficients = integer(), free = integer()
  )
}

intercept_count <- function(start, sigma, size) {
  if (is.null(start$imap) || !has_pedigree(sigma)) return(max(start$imap, 0))
  size / (sigma$parts[[1]]$effects %||% 1)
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

# Z by its entries: for each intercept factor and slope, each row's `columns` and `values`.
design_slots <- function(design) {
  slots_of <- function(term, map, values) {
    lapply(seq_len(NCOL(map) * !is.null(map)), function(j) {
      list(columns = term$coefficients[map[, j]], values = if (!is.null(values)) values[, j])
    })
  }
  intercepts <- lapply(design$active, function(term) slots_of(term, term$start$imap, NULL))
  slopes <- lapply(design$active, function(term) slots_of(term, term$start$xmap, term$start$X))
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

# list(vcoef, frail, index). `index` gives the place in b of each element of unlist(frail).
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
  list(vcoef = as.list(gather("theta")), frail = as.list(gather("b")), index = gather("index"))
}
