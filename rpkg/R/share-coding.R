# How a row of data becomes the columns of a fit, in the form of ModelFile.Coding. The weights of
# the columns are read off the fit's own design matrix, so that they follow any contrasts.

# Collects the variables of a file.
#   frame       the fit's, and `sample`, one row of it as it enters the design
#   scope       where the formula was made
#   values_of   by label, a function from a covariate's column to what enters the design
#   variables   those so far, and `places`, each one's place by its key
#   sources_of  a function from a term's variables to those that a new row supplies for them, and
#               `completed`, one from a frame with those to one with the term's own
#   units       by name, what the numbers of an input count
new_coder <- function(fit) {
  covariates <- model_of(fit)$covariates
  values_of <- lapply(covariates, function(term) term$kind$shared_values(term))
  valued <- with_values(fit$model, covariates, function(term) term[["values"]])
  coder <- list2env(list(
    frame = fit$model, sample = frame_rows(valued, 1L),
    scope = environment(attr(fit$model, "terms")) %||% globalenv(),
    values_of = stats::setNames(values_of, vapply(covariates, `[[`, "", "label")),
    variables = list(), places = integer(), units = character(), sources_of = identity,
    completed = identity
  ))
  if (is.null(plan_of(fit))) coder else with_stack_coding(coder, fit)
}

# The place, from 0, of a variable in one of its `role`s. `fields` is evaluated only the first time.
variable_place <- function(coder, variable, role, fields) {
  key <- paste(role, text_of(variable))
  if (!key %in% names(coder$places)) {
    fields$pieces <- fields$pieces %||% list()
    coder$variables <- c(coder$variables, list(c(list(label = text_of(variable)), fields)))
    coder$places[[key]] <- length(coder$variables) - 1L
  }
  coder$places[[key]]
}

factor_place <- function(coder, variable, role, levels) {
  if (inherits(frame_column(coder$frame, variable), c("POSIXct", "difftime"))) {
    refuse_variable(variable, ", whose levels are times")
  }
  variable_place(coder, variable, role, level_coding(variable, levels, coder$scope))
}

# A variable of the fixed effects or of a slope. `values_of` may replace the covariate's own.
covariate_place <- function(coder, variable, role = "covariate", values_of = NULL) {
  place <- frame_place(coder$frame, variable)
  column <- coder$frame[[place]]
  levels <- design_levels(coder$sample[[place]])
  if (!is.null(levels)) return(factor_place(coder, variable, role, as.character(levels)))
  curve <- called_among(variable, curve_makers, coder$scope)
  variable_place(coder, variable, role, if (curve == "") {
    number_coding(coder, variable, column)
  } else {
    curve_coding(
      curve, variable, attr(attr(coder$frame, "terms"), "predvars")[[place + 1]], column,
      values_of %||% coder$values_of[[names(coder$frame)[place]]], coder$scope
    )
  })
}

design_levels <- function(column) if (is.logical(column)) c(FALSE, TRUE) else levels(column)

number_coding <- function(coder, variable, column) {
  inner <- if (called_among(variable, "offset", coder$scope) == "") variable else variable[[2]]
  value <- expression_tree(inner, coder$scope)
  if (NCOL(column) != 1) refuse_variable(variable, ", which is a matrix of several columns")
  unit <- unit_of(column)
  if (!is.null(unit)) {
    if (value$operator != "input") refuse_variable(variable, ", whose unit of time may change")
    coder$units[[value$text]] <- unit
  }
  list(value = value)
}

# The Design of some `terms`. `columns_of(frame)` gives their columns, with the attribute `assign`.
design_coding <- function(coder, terms, columns_of) {
  x <- columns_of(coder$sample)
  assign <- attr(x, "assign")
  products <- lapply(unique(assign), function(term) {
    variables <- if (term > 0) term_variables(terms)[attr(terms, "factors")[, term] > 0]
    variables <- coder$sources_of(variables)
    places <- vapply(variables, covariate_place, 0L, coder = coder)
    own <- which(assign == term)
    cells <- coder$completed(cell_frame(coder$sample, variables))
    entries <- nonzero_entries(columns_of(cells)[, own, drop = FALSE])
    list(
      label = c("(Intercept)", attr(terms, "term.labels"))[term + 1], variables = places,
      cells = entries$rows - 1, columns = own[entries$columns] - 1, weights = entries$values
    )
  })
  list(columns = as.character(colnames(x)), products = products)
}

# A row for each cell of some variables: each takes one level, or 1 in one of its columns.
cell_frame <- function(sample, variables) {
  places <- vapply(variables, frame_place, 0L, frame = sample)
  widths <- vapply(sample[places], function(one) max(length(design_levels(one)), NCOL(one)), 0)
  frame <- frame_rows(sample, rep(1L, prod(widths)))
  cells <- arrayInd(seq_len(prod(widths)), c(widths, 1))
  for (k in seq_along(places)) {
    column <- frame[[places[k]]]
    if (is.null(design_levels(column))) {
      column <- base::diag(widths[k])[cells[, k], , drop = !is.matrix(column)]
    } else {
      column[] <- design_levels(column)[cells[, k]]
    }
    frame[[places[k]]] <- column
  }
  frame
}

# The Design of a random term's loadings.
loadings_coding <- function(coder, term) {
  by_formula <- function() {
    terms <- term$bar$slopes %||% stats::terms(~1)
    design_coding(coder, terms, function(frame) {
      stats::model.matrix(terms, frame, contrasts.arg = term$contrasts)
    })
  }
  by_curve <- function(variable, values_of) {
    own <- seq_len(term$size) - 1
    product <- list(
      label = term$bar$label, variables = covariate_place(coder, variable, "bends", values_of),
      cells = own, columns = own, weights = rep(1, term$size)
    )
    list(columns = sprintf("%s, bend %d", term$bar$label, own + 1), products = list(product))
  }
  term$kind$shared_loadings(term, by_formula, by_curve)
}

fixed_coding <- function(coder, fixed) {
  design <- design_coding(coder, fixed$terms, function(frame) {
    fixed_matrix(fixed$terms, frame, attr(fixed$x, "contrasts"))
  })
  offsets <- term_variables(fixed$terms)[attr(fixed$terms, "offset")]
  list(
    fixed = replace(design, "columns", list(as.character(colnames(fixed$x)))),
    offsets = vapply(offsets, covariate_place, 0L, coder = coder)
  )
}

# A name that is a tree's only input is a column. Any other may be a constant where the formula was
# made, and then new rows need not have it, as with the fit.
input_coding <- function(coder, more_trees) {
  names <- lapply(c(lapply(coder$variables, `[[`, "value"), more_trees), tree_inputs)
  columns <- unlist(names[lengths(names) == 1])
  lapply(unique(unlist(names, use.names = FALSE)), function(name) {
    list(
      name = name, unit = if (name %in% names(coder$units)) coder$units[[name]],
      fallback = if (!name %in% columns) constant_node(get0(name, coder$scope))
    )
  })
}
