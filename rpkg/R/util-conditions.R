# Every error has the classes coxmej_error and coxmej_<kind>_error; warnings likewise.

fail <- function(..., kind = "input") {
  stop(errorCondition(paste0(...), class = c(paste0("coxmej_", kind, "_error"), "coxmej_error")))
}

caution <- function(kind, ...) {
  classes <- c(paste0("coxmej_", kind, "_warning"), "coxmej_warning")
  warning(warningCondition(paste0(...), class = classes))
}

inform <- function(...) {
  note <- simpleMessage(paste0(..., "\n"))
  message(structure(note, class = c("coxmej_message", class(note))))
}

first_few <- function(values, most = 5) {
  paste0(toString(utils::head(values, most)), if (length(values) > most) ", ...")
}

# R's own errors in evaluating the user's variables, as ours.
with_input_errors <- function(place, expression) {
  withCallingHandlers(expression, simpleError = function(e) {
    fail("in ", place, ": ", conditionMessage(e))
  })
}

# The `value` of some code, and our `warnings` from it, which are not shown.
with_warnings <- function(code) {
  found <- list2env(list(warnings = list()))
  value <- withCallingHandlers(code, coxmej_warning = function(warning) {
    found$warnings <- c(found$warnings, list(warning))
    invokeRestart("muffleWarning")
  })
  list(value = value, warnings = found$warnings)
}

# Their messages alone, or NULL.
warnings_of <- function(code) unlist(lapply(with_warnings(code)$warnings, conditionMessage))
