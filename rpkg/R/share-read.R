# A model from a file, and its extractors. The object is the file's checked fields, and its `json`,
# from which the engine predicts. No text of a file is ever parsed or evaluated as R.

read_model <- function(path) {
  source <- check_model_path(path)
  if (!file.exists(source)) fail("the file ", path, " does not exist")
  fields <- tryCatch(
    ask_engine("read_model", list(uri = file_uri(source))),
    coxmej_input_error = function(e) fail("in ", path, ": ", conditionMessage(e))
  )
  structure(fields, class = "coxmej_shared")
}

is_shared_cox <- function(model) !is.null(model[["followUp"]])

# Each fixed coefficient's degrees of freedom, or NULL for a model with z tests.
shared_df <- function(model) {
  df <- model$summary[["df"]]
  if (length(df) > 0) replace(df, df == 0, Inf)
}

fixef.coxmej_shared <- function(object, ...) {
  warn_unused()
  names <- as.character(object$coding$fixed$columns)
  if (length(names) == 0) return(NULL)
  stats::setNames(replace(object$conditional$coefficients, object$summary$aliased == 1, NA), names)
}

coef.coxmej_shared <- function(object, ...) fixef(object, ...)

vcov.coxmej_shared <- function(object, complete = TRUE, ...) {
  warn_unused()
  beta <- fixef(object)
  covariance <- matrix(as.double(object$summary$covariance), length(beta), length(beta), TRUE)
  named_covariance(covariance, beta, complete)
}

VarCorr.coxmej_shared <- function(x, ...) {
  warn_unused()
  variances <- lapply(x$summary$variances, function(own) {
    values <- as.double(own$values)
    names <- if (length(own$names) > 0) own$names
    if (own$square == 0) return(stats::setNames(values, names))
    matrix(values, sqrt(length(values)), dimnames = if (!is.null(names)) list(names, names))
  })
  stats::setNames(variances, vapply(x$summary$variances, `[[`, "", "group"))
}
