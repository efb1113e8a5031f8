# The linear predictor of a coxme or lmekin fit on new rows.

new_predictor <- function(fit, newdata, random = TRUE) {
  check_that(newdata, is.list(newdata), "newdata", "a data frame")
  terms <- stats::delete.response(fit$terms)
  frame <- stats::model.frame(terms, newdata, na.action = stats::na.pass, xlev = fit$xlevels)
  stats::.checkMFClasses(attr(terms, "dataClasses"), frame)
  x <- fixed_matrix(terms, frame, Filter(function(coding) length(coding) > 1 || is.character(coding), fit$contrasts))
  predictor <- fixed_predictor(x, fixef(fit), stats::model.offset(frame))
  if (!random) return(predictor)
  design <- random_design_of(fit)
  b <- numeric(design$size)
  known <- !is.na(fit$frail.index)
  if (sum(known) < design$size) fail("this variance function's effects cannot be applied to new data")
  b[fit$frail.index[known]] <- unlist(ranef(fit), use.names = FALSE)[known]
  for (term in design$active) {
    predictor <- predictor + new_term_predictor(term, b[term$coefficients], fit$model, newdata)
  }
  predictor
}

# The fit has given its warnings already.
random_design_of <- function(fit) {
  suppressWarnings(random_design(fit$formulaList$random, fit$model, fit$recipe, fit$recipe$control))
}

# The variables of a random term, made as they were for the fit.
new_term_frame <- function(bar, frame, newdata) {
  whole <- attr(frame, "terms")
  formula <- stats::as.formula(call("~", add_terms(bar_variables(bar))), environment(whole))
  terms <- fixed_terms(formula, frame, survival = FALSE)
  levels <- if (!is.null(bar$slopes)) stats::.getXlevels(bar$slopes, frame)
  stats::model.frame(terms, newdata, na.action = stats::na.pass, xlev = levels)
}

# Each column of imap and xmap takes its coefficient from a fitted row of the same group.
new_term_predictor <- function(term, b, frame, newdata) {
  new_frame <- new_term_frame(term$bar, frame, newdata)
  start <- term$start
  x <- bar_slopes(term$bar, new_frame, term$contrasts)
  if (!term$builtin && !identical(as.vector(start$X), as.vector(bar_slopes(term$bar, frame)))) {
    fail("the variance function of ", term$bar$label, " transforms X, so it cannot take new data")
  }
  rows <- same_group_rows(term$bar, frame, new_frame)
  effects <- function(map, j, columns_per_depth) {
    row <- rows[[if (term$builtin) (j - 1) %/% columns_per_depth + 1 else 1]]
    ifelse(row == 0, 0, b[map[pmax(row, 1), j]])
  }
  predictor <- 0
  for (j in seq_len(ncol(start$imap) %||% 0)) predictor <- predictor + effects(start$imap, j, 1)
  for (j in seq_len(ncol(start$xmap) %||% 0)) {
    predictor <- predictor + effects(start$xmap, j, ncol(x)) * x[, (j - 1) %% ncol(x) + 1]
  }
  predictor
}

# For each depth, finest first: a fitted row in each new row's group; 0 if none, NA if unknown.
same_group_rows <- function(bar, frame, new_frame) {
  if (is.null(bar$groups)) return(list(rep(1L, nrow(new_frame))))
  old_key <- 0
  new_key <- 0
  unknown <- FALSE
  rows <- list()
  for (depth in bar$groups) {
    for (variable in depth) {
      old <- as_grouping(frame_column(frame, variable), deparse1(variable))
      new <- as_grouping(frame_column(new_frame, variable), deparse1(variable))
      unknown <- unknown | is.na(new)
      old_pairs <- old_key * as.double(nlevels(old)) + as.integer(old)
      new_pairs <- new_key * as.double(nlevels(old)) + match_ids(levels(new), levels(old))[new]
      old_key <- match(old_pairs, old_pairs)
      new_key <- match(new_pairs, old_pairs)
    }
    rows <- c(list(replace(replace(new_key, is.na(new_key), 0L), unknown, NA)), rows)
  }
  rows
}
