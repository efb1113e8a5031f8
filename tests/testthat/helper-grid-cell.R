# What a cell of the grid is, how it is judged, and what must have one. The cells themselves are in
# helper-grid-methods-*.R and helper-grid-packages-*.R.

grid_cells <- new.env()

# Adds a cell.
#   covers    the exports and generics that it tests, with "package::" before another package's
#   got       a function from a model to a named list of what the package gives
#   want      the same from an independent source
#   fitters   whose fits it takes; with none, it runs once and its functions take no model
#   applies   a function from a specification to whether the cell has a meaning there
#   refused   one to the message of the error that `got` must give, or to NULL
#   warns     one to the kinds of warning that `got` must give. Any other warning fails the cell
#   needs     the least versions of other packages, by name
#   within    a wider tolerance, which needs a reason; or a function of the specification and field
grid_cell <- function(name, covers, got, want, fitters = c("coxme", "lmekin"),
                      applies = function(spec) TRUE, refused = function(spec) NULL,
                      warns = function(spec) NULL, needs = character(), within = 0) {
  stopifnot(!name %in% names(grid_cells))
  grid_cells[[name]] <- mget(names(formals()))
}

missing_packages <- function(cell) {
  is_there <- vapply(names(cell$needs), function(package) {
    nzchar(system.file(package = package)) &&
      utils::packageVersion(package) >= cell$needs[[package]]
  }, NA)
  paste(names(cell$needs), cell$needs)[!is_there]
}

# The dense fits agree to the solvers' own tolerance. An accurate fit's information rests on its
# last sweep and on numerical derivatives in the variances, so what follows from it is within 1%.
tolerance_of <- function(cell, spec, field) {
  is_informed <- grepl("(error|limit|statistic|^p|df|aic|correlations|covariance)$", field)
  usual <- if (is_informed && is_propagated(spec)) 0.01 else 2e-4
  max(usual, if (is.function(cell$within)) cell$within(spec, field) else cell$within)
}

# Errors are compared by their ratio, and so is any other number beyond 1.
disagreement <- function(field, got, want, tolerance) {
  got <- as.vector(unlist(got))
  want <- as.vector(unlist(want))
  agrees <- length(want) > 0 && length(got) == length(want) && if (is.numeric(want)) {
    least <- if (endsWith(field, "error")) 0.01 else 1
    is.numeric(got) && isTRUE(all(abs(got - want) <= tolerance * pmax(least, abs(want))))
  } else {
    identical(got, want)
  }
  if (agrees) return(NULL)
  is_alike <- is.numeric(got) && length(got) == length(want)
  worst <- if (is_alike) order(-abs(got - want), na.last = FALSE)
  shown <- function(values) {
    if (length(worst) > 6) values <- values[worst]
    toString(format(utils::head(values, 6), digits = 5))
  }
  sprintf("%s is %s, not %s", field, shown(got), shown(want))
}

# The `value` of some code, or its error, and its `warnings`.
outcome_of <- function(code) {
  heard <- new.env()
  value <- tryCatch(error = identity, withCallingHandlers(
    suppressMessages(code),
    warning = function(warning) {
      heard$warnings <- c(heard$warnings, list(warning))
      invokeRestart("muffleWarning")
    }
  ))
  list(value = value, warnings = heard$warnings)
}

# Whether a robust fit gets these depends on its df and residuals. test-misleading.R tests them.
robust_remarks <- c("coxmej_clusters_warning", "coxmej_baseline_warning")

warning_faults <- function(warnings, kinds) {
  wanted <- sprintf("coxmej_%s_warning", kinds)
  unwanted <- Filter(function(warning) !inherits(warning, c(wanted, robust_remarks)), warnings)
  c(
    sprintf("warns: %s", unique(vapply(unwanted, conditionMessage, ""))),
    sprintf("gives no %s", setdiff(wanted, unlist(lapply(warnings, class))))
  )
}

refusal_faults <- function(value, message) {
  if (!inherits(value, "error")) return(paste("is not refused with:", message))
  if (!inherits(value, "coxmej_error") || !grepl(message, conditionMessage(value))) {
    sprintf("is refused with \"%s\", not with \"%s\"", conditionMessage(value), message)
  }
}

# All that is wrong with a cell on a model, as sentences.
cell_faults <- function(cell, m = NULL) {
  ask <- function(side) outcome_of(if (is.null(m)) side() else side(m))
  got <- ask(cell$got)
  refusal <- cell$refused(m$spec)
  if (!is.null(refusal)) return(refusal_faults(got$value, refusal))
  if (inherits(got$value, "error")) return(paste("fails:", conditionMessage(got$value)))
  want <- ask(cell$want)$value
  if (inherits(want, "error")) return(paste("has no answer:", conditionMessage(want)))
  if (length(names(want)) == 0 || !setequal(names(got$value), names(want))) {
    return(sprintf("gives %s for %s", toString(names(got$value)), toString(names(want))))
  }
  c(warning_faults(got$warnings, cell$warns(m$spec)), unlist(lapply(names(want), function(field) {
    disagreement(field, got$value[[field]], want[[field]], tolerance_of(cell, m$spec, field))
  })))
}

expect_no_faults <- function(faults, place) {
  expect(length(faults) == 0, paste0("[", place, "] ", faults, collapse = "\n"))
}

fit_classes <- c(coxme = "coxmej", lmekin = "lmekinj")

# Every export, registered method and adapter of the package, as "name" or "generic.class".
public_surface <- function() {
  home <- asNamespace("coxmej")
  registered <- getNamespaceInfo(home, "S3methods")
  registered <- registered[vapply(registered[, 2], is.character, NA), , drop = FALSE]
  # package_methods() is one switch() over the packages.
  packages <- setdiff(unlist(lapply(as.list(body(home$package_methods)), names)), "")
  stopifnot(length(packages) > 0)
  adapters <- lapply(packages, function(package) {
    methods <- home$package_methods(package)
    lapply(fit_classes, function(class) {
      sprintf("%s::%s.%s", package, names(c(methods$both, methods[[class]])), class)
    })
  })
  c(
    grep("^[.]__", getNamespaceExports(home), value = TRUE, invert = TRUE),
    paste0(registered[, 1], ".", registered[, 2]), unlist(adapters, use.names = FALSE)
  )
}

without_cell <- function(surface, cells) {
  setdiff(surface, unlist(lapply(cells, function(cell) {
    c(cell$covers, outer(cell$covers, fit_classes[cell$fitters], paste, sep = "."))
  })))
}

# Only a multi-state fit has scaled terms, and test-states.R crosses those with their parents.
without_kind <- function(terms, kinds) {
  setdiff(sub("^scaled_", "", terms), unlist(lapply(kinds, `[[`, "terms")))
}
