# Writes what prediction needs of a fit, and none of its rows. ModelFile.java describes the fields.

write_model <- function(fit, path, effects = FALSE, times = NULL, marginal = TRUE) {
  check_that(fit, inherits(fit, c("coxme", "lmekin")), "fit", "a fit of coxme() or lmekin()")
  target <- check_model_path(path)
  if (!dir.exists(dirname(target))) fail("the folder of `path` does not exist: ", dirname(path))
  effects <- check_flag(effects, "effects")
  marginal <- check_flag(marginal, "marginal")
  if (!is.null(times)) {
    holds <- is.numeric(times) && length(times) > 0 && all(is.finite(times))
    times <- sort(unique(as.double(check_that(times, holds, "times", "finite numbers"))))
    if (inherits(fit, "lmekin")) warn_idle("times", "for a linear model")
  }
  if (has_states(fit) && !is.null(times)) refuse_states("`times`", "curves need every event time")
  marginal <- marginal && !has_states(fit)
  fit <- if (has_states(fit)) as_stacked(fit) else open_fit(fit)
  fields <- as_when_fitted(fit, file_fields(fit, effects, times, marginal))
  replace_file(target, ask_engine("write_model", list(model = tree_request(fields)))$json)
  invisible(path)
}

check_model_path <- function(path) {
  holds <- is.character(path) && length(path) == 1 && !is.na(path) && nzchar(path)
  path <- path.expand(native_path(check_that(path, holds, "path", "one file name")))
  if (dir.exists(path)) fail("`path` is a folder: ", path)
  path
}

# A reader finds the old file or the new one, and never a part.
replace_file <- function(path, text) {
  draft <- tempfile(".model-", dirname(path))
  on.exit(unlink(draft))
  bytes <- c(charToRaw(text), charToRaw("\n"))
  problem <- tryCatch(warning = conditionMessage, error = conditionMessage, {
    writeBin(bytes, draft)
    if (file.exists(path)) Sys.chmod(draft, file.mode(path), use_umask = FALSE)
    if (file.size(draft) != length(bytes) || !file.rename(draft, path)) "the disk may be full"
  })
  if (!is.null(problem)) fail("cannot write ", path, ": ", problem)
}

file_fields <- function(fit, effects, times, marginal) {
  model <- model_of(fit)
  coder <- new_coder(fit)
  coding <- fixed_coding(coder, model$fixed)
  follow_up <- if (inherits(fit, "coxme")) shared_follow_up(coder, fit, times)
  conditional <- shared_predictor(coder, fit, model$random$active, effects, follow_up)
  averaged <- if (marginal && !is.null(follow_up)) shared_marginal(coder, fit, effects, follow_up)
  inputs <- input_coding(coder, list(follow_up$entry, follow_up$exit))
  summary <- shared_summary(fit)
  # A file has the lowest version that holds it, so that earlier releases read what they can.
  version <- if (is.null(summary$robust) && is.null(summary$df)) 1 else 2
  plan <- plan_of(fit)
  formula <- if (is.null(plan)) list(join_formula(fit$formulaList)) else plan$written
  list(
    format = "coxmej-model", version = if (is.null(plan)) version else 3,
    formula = toString(vapply(formula, deparse1, "")),
    coding = c(list(inputs = inputs, variables = coder$variables), coding),
    summary = summary, hasEffects = effects, conditional = conditional,
    followUp = follow_up, marginal = averaged, states = if (!is.null(plan)) shared_states(fit)
  )
}

shared_summary <- function(fit) {
  filled <- function(covariance) replace(covariance, is.na(covariance), 0)
  df <- coefficient_df(fit)
  has_curves <- length(population_terms(model_of(fit)$random)) > 0
  variances <- Map(function(group, values) {
    list(
      group = group, names = as.character(colnames(values) %||% names(values)),
      square = is.matrix(values) && nrow(values) == ncol(values), values = as.double(unlist(values))
    )
  }, given_names(fit$vcoef), fit$vcoef, USE.NAMES = FALSE)
  list(
    aliased = is.na(as.double(fixef(fit))), covariance = filled(stats::vcov(fit)),
    withCurves = if (has_curves) filled(population_covariance(fit)), variances = variances,
    sigma = fit[["sigma"]], robust = if (is_robust(fit)) TRUE,
    df = if (has_ddf(fit) && length(df) > 0) replace(df, !is.finite(df), 0)
  )
}

# A Predictor of some of the fit's random `terms`.
shared_predictor <- function(coder, fit, terms, effects, follow_up) {
  is_whole <- length(terms) == length(model_of(fit)$random$active) &&
    (effects || length(grouped_terms(fit)) == 0)
  shared <- lapply(terms, function(term) shared_term(coder, fit, term, effects))
  lifted <- with_lifts(fit, unname(shared), is_whole)
  beta <- as.double(fixef(fit))
  hazard <- if (!is.null(follow_up)) c(shared_hazard(fit, follow_up), lifted["lifts"])
  list(coefficients = replace(beta, is.na(beta), 0), terms = lifted$terms, hazard = hazard)
}

# A fit that has no marginal curves can still be shared.
shared_marginal <- function(coder, fit, effects, follow_up) {
  marginal_fields <- function() {
    spreads <- lapply(grouped_terms(fit), function(term) shared_spread(coder, fit, term, effects))
    held <- marginal_fit(fit, se.fit = FALSE)
    terms <- Filter(function(term) is.null(term$bar$groups), model_of(held)$random$active)
    predictor <- shared_predictor(coder, held, terms, effects, follow_up)
    list(predictor = predictor, spreads = unname(spreads))
  }
  tryCatch(marginal_fields(), coxmej_error = function(e) {
    caution("share", "the file has no marginal curves: ", conditionMessage(e))
    NULL
  })
}
