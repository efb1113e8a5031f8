# survival's cox.zph() is not generic. It takes a mixed fit for a coxph one, whose columns it makes
# itself, so it would see neither penalised coefficients nor split rows. Its first step for a mixed
# fit is to assign the field `formula`, and that step gives it a coxph fit to go on with.

`$<-.coxmej` <- function(x, name, value) { # nolint: object_name_linter.
  if (name == "formula" && identical(sys.function(sys.parent()), survival::cox.zph)) {
    options <- parent.frame()
    return(zph_stand_in(open_fit(x), options$terms, options$terms && options$singledf))
  }
  x[[name]] <- value
  x
}

# The model of the population coefficients on the engine's rows, with the groups' effects as an
# offset. A penalised term has its penalty and its effective df, as in coxph.
zph_stand_in <- function(fit, by_term, single_df) {
  rows <- model_of(fit)$rows
  if (!is.null(fit[["weights"]])) warn_if_robust(fit, "cox.zph()")
  tested <- zph_coefficients(fit, single_df)
  if (nrow(tested) == 0) fail("cox.zph() needs a fixed effect")
  if (has_states(fit)) tested$term <- gsub("`", "", tested$term, fixed = TRUE)
  term <- factor(tested$term, unique(tested$term))
  filled <- whole_follow_up(model_of(fit))
  added <- seq_along(filled$source) > length(rows$source)
  padded <- function(values) rbind(as.matrix(values), matrix(0, sum(added), NCOL(values)))
  fixed <- model_of(fit)$fixed
  structure(class = "coxph", list(
    coefficients = stats::setNames(tested$estimate, tested$name), x = padded(t(tested$x)),
    y = do.call(survival::Surv, unname(asplit(unname(unclass(filled$y)), 2))),
    strata = fixed$strata[filled$source], method = fit$ties,
    weights = as.double(fixed$weights[filled$source] %||% rep(1, length(added))),
    linear.predictors = as.vector(padded(engine_log_risks(fit))),
    assign = split(seq_along(term), term), terms = stats::terms(y ~ 1),
    df = if (by_term) as.vector(rowsum(tested$df, term)),
    coxlist2 = list(second = base::diag(tested$penalty, nrow(tested))),
    call = call("coxph", weights = quote(weights))
  ))
}

# The `y` and `source` of the engine's rows, and of any more that it takes to cover all follow-up.
# Pieces leave out the times at which their stratum has no event, but the usual transform of time
# pools the strata.
whole_follow_up <- function(model) {
  rows <- model$rows
  if (!is_split(rows)) return(rows[c("y", "source")])
  whole <- follow_up(model$y, NULL)
  whole <- cbind(pmax(whole$entry, min(rows$y[, 1], whole$exit - 1)), whole$exit, whole$status)
  first <- !duplicated(rows$source)
  last <- !duplicated(rows$source, fromLast = TRUE)
  rows$y[first, 1] <- whole[rows$source[first], 1]
  rows$y[last, 2] <- whole[rows$source[last], 2]
  unseen <- setdiff(seq_len(nrow(whole)), rows$source)
  list(y = rbind(rows$y, whole[unseen, , drop = FALSE]), source = c(rows$source, unseen))
}

# A row for each estimable coefficient, by term, with its column as `x`. A test on a `single_df`
# takes a penalised term's fitted curve as one column.
zph_coefficients <- function(fit, single_df) {
  population <- population_coefficients(fit)
  precisions <- lapply(population_terms(model_of(fit)$random), function(term) {
    rep(1 / term$parameters(saved_state(fit)$theta[term$free]), term$size)
  })
  table <- data.frame(
    name = as.character(names(population$estimate)), population[c("estimate", "term", "df")],
    penalty = pmin(c(numeric(length(fit$coefficients)), unlist(precisions)), most_zph_penalty)
  )
  table$x <- t(engine_population_columns(fit))
  table <- table[!is.na(table$estimate), ]
  for (label in if (single_df) penalised_labels(fit)) {
    own <- which(table$term == label)
    table$x[own[1], ] <- table$estimate[own] %*% table$x[own, ]
    table[own[1], c("estimate", "df", "penalty")] <- list(1, 1, 0)
    table <- table[-own[-1], ]
  }
  table[order(match(table$term, table$term)), ]
}

# A variance of 0 is an infinite penalty, and solve() must not find the matrix singular.
most_zph_penalty <- 1e9
