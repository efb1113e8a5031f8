# The smoothness of pspline() terms: finding it for a given df, and what a fit reports of it.

# As in coxph.control().
most_smoothing_rounds <- 10

smooth_terms <- function(design) Filter(is_smooth_term, design$active)

# CoxInference.java reads this.
smooth_request <- function(model) {
  terms <- smooth_terms(model$random)
  if (length(terms) == 0) return(NULL)
  column_of <- function(term) match(term$bar$label, colnames(model$fixed$x))
  list(
    smooths = lapply(terms, function(term) {
      list(effects = term$coefficients - 1L, column = column_of(term) - 1L)
    }),
    held_effects = as.integer(unlist(lapply(Filter(is_held, terms), `[[`, "coefficients"))) - 1L
  )
}

is_held <- function(term) length(term$free) == 0

# The `model` and `recipe` with the variance that gives each smooth its df. survival's own
# controller takes the steps, so that they and their end are coxph's.
with_smoothness <- function(model, recipe) {
  bases <- .subset(model$frame, names(attr(model$fixed$terms, "smooth")))
  is_open <- vapply(bases, function(basis) !is.null(attr(basis, "cparm")[["df"]]), NA)
  bases <- bases[is_open & !names(bases) %in% names(recipe$smoothness)]
  step <- function(basis, ...) attr(basis, "cfun")(attr(basis, "cparm"), ...)
  states <- lapply(bases, step, 0)
  for (round in seq_len(if (length(bases) > 0) most_smoothing_rounds else 0)) {
    recipe$smoothness[names(bases)] <- lapply(states, function(state) smooth_variance(state$theta))
    model$random <- quietly(
      model_random_design(model$parts, model$fixed$terms, model$frame, recipe)
    )
    model$slots <- design_slots(model$random)
    table <- trial_smooths(model, recipe)
    df <- table$df[match(names(bases), table$term)]
    states <- Map(step, bases, round, states, replace(df, is.na(df), 1))
    if (all(vapply(states, `[[`, NA, "done"))) break
  }
  list(model = model, recipe = recipe)
}

trial_smooths <- function(model, recipe) {
  recipe$control$integration <- "laplace"
  recipe$robust <- FALSE
  request <- c(cox_request(model, recipe), fast_request(recipe$control), smooth_request(model))
  smooth_table(model, with_design(model$random, recipe$control$threads, function(engine) {
    engine_start(engine, "fit_cox", request)
  }))
}

# Each smooth's effective df, and Wald's test of its bend on one df less, as in coxph.
#
# A given smoothness is no prior that a test should integrate over. So the attribute `as_fixed` has
# what to add to the fit's log-likelihood and df to treat those smooths as coxph does.
smooth_table <- function(model, solution) {
  if (is.null(solution[["smooths"]])) return(NULL)
  terms <- smooth_terms(model$random)
  df <- vapply(solution$smooths, `[[`, 0, "df")
  statistic <- vapply(solution$smooths, `[[`, 0, "statistic")
  table <- data.frame(
    term = vapply(terms, function(term) term$bar$label, ""), df = df, statistic = statistic,
    p.value = stats::pchisq(statistic, pmax(0.5, df - 1), lower.tail = FALSE)
  )
  structure(table, as_fixed = c(solution$held_cost, sum(df[vapply(terms, is_held, NA)] - 1)))
}
