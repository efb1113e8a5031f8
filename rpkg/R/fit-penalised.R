# Covariates with penalised coefficients: the penalty for a given df, and what a fit reports.

# Bisection needs some 20 steps after survival's 10.
most_tuning_rounds <- 40

# The model with the variance that gives each such term its df.
tuned_model <- function(model, run) {
  steps <- model_tunings(model)
  if (length(steps) == 0) return(model)
  for (round in seq_len(most_tuning_rounds)) {
    recipe <- model$recipe
    recipe$penalties[names(steps)] <- lapply(steps, `[[`, "variance")
    model <- quietly(new_model(model$formula, model$frame, recipe, run$contrasts))
    request <- replace(model_request(model, "fast"), c("clusters", "ddf"), list(NULL))
    solution <- with_model_engine(model, run, function(engine) {
      engine_start(engine, "fit_cox", request)
    })
    df <- term_df(penalised_table(model, solution), names(steps))
    steps <- Map(function(step, df) step$after(df), steps, df)
    if (all(vapply(steps, `[[`, NA, "is_done"))) break
  }
  model
}

model_tunings <- function(model) {
  steps <- lapply(model$covariates, function(term) term$kind$tuning(term))
  without_nulls(stats::setNames(steps, vapply(model$covariates, `[[`, "", "label")))
}

# A term whose penalised coefficients vanish has only its linear part.
term_df <- function(table, labels) {
  df <- as.double(table$df)[match(labels, table$term)]
  replace(df, is.na(df), 1)
}

warn_missed_df <- function(model, table) {
  steps <- model_tunings(model)
  for (label in names(steps)) {
    step <- steps[[label]]
    df <- term_df(table, label)
    if (abs(df - step$target) > 1.5 * step$tolerance) {
      caution(
        "smooth", label, " has ", round(df, 2), " df, and not the ", step$target, " that it asks ",
        "for. The variable has too few distinct values or events: ask for fewer df"
      )
    }
  }
}

is_held <- function(term) length(term$free) == 0

# Each such term's effective df, and Wald's test of its bend on one df less, as in coxph.
#
# A given penalty is no prior that a test should integrate over. So the attribute `as_fixed` has
# what to add to the fit's log-likelihood and df to treat those terms as coxph does.
penalised_table <- function(model, solution) {
  if (is.null(solution[["smooths"]])) return(NULL)
  terms <- population_terms(model$random)
  df <- vapply(solution$smooths, `[[`, 0, "df")
  statistic <- vapply(solution$smooths, `[[`, 0, "statistic")
  table <- data.frame(
    term = vapply(terms, function(term) term$bar$label, ""), df = df, statistic = statistic,
    p.value = stats::pchisq(statistic, pmax(0.5, df - 1), lower.tail = FALSE)
  )
  # smooth_tests() has the p-values of a fit with `ddf`.
  if (wants_ddf(model$recipe[["ddf"]])) table$p.value <- NA_real_
  structure(table, as_fixed = c(solution$held_cost, sum(df[vapply(terms, is_held, NA)] - 1)))
}

penalised_request <- function(model) {
  terms <- population_terms(model$random)
  if (length(terms) == 0) return(NULL)
  column_of <- function(term) match(term$bar$label, colnames(model$fixed$x))
  list(
    smooths = lapply(terms, function(term) {
      list(effects = term$coefficients - 1L, column = column_of(term) - 1L)
    }),
    held_effects = term_places(Filter(is_held, terms)) - 1L, population = term_places(terms) - 1L
  )
}
