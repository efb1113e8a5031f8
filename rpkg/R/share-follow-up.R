# How a new row gives a shared model its times of follow-up.

unit_seconds <- c(secs = 1, mins = 60, hours = 3600, days = 86400, weeks = 604800)

# The trees of a response's `entry` and `exit`. Any other response needs the times to be given.
follow_up_trees <- function(coder, fit) {
  response <- fit$terms[[2]]
  if (called_among(response, "Surv", coder$scope) == "") return(list())
  arguments <- matched_arguments(response, "Surv")
  if (!is.null(arguments$origin)) return(list())
  y <- fit$model[[1]]
  times <- if (ncol(y) == 3) c(entry = "time", exit = "time2") else c(exit = "time")
  tryCatch(coxmej_input_error = function(e) list(), lapply(times, function(name) {
    tree <- expression_tree(arguments[[name]], coder$scope)
    unit <- attr(y, "inputAttributes")[[name]][["units"]]
    is_duration <- isTRUE(unit %in% names(unit_seconds))
    if (is_duration && tree$operator != "input") duration_tree(coder, fit, tree, unit) else tree
  }))
}

# R chooses the `unit` of a difference of date-times by its size, whereas a file's date-times count
# seconds. The frame has only the difference, so the data must say what was subtracted.
duration_tree <- function(coder, fit, tree, unit) {
  inputs <- stats::setNames(nm = tree_inputs(tree))
  units <- first_in_scope(fit, function(scope) {
    data <- eval(fit$call$data, scope)
    unlist(lapply(inputs, function(name) {
      column <- eval(as.name(name), data, coder$scope)
      unit_of(if (inherits(column, "POSIXlt")) as.POSIXct(column) else column)
    }))
  })
  if (length(units) == 0) fail("the units of the response are unknown")
  if (all(units %in% c("Date", unit))) return(tree)
  is_instant <- function(node) node$operator == "input" && units[node$text] %in% "POSIXct"
  converted <- function(node) {
    if (node$operator == "-" && all(vapply(node$arguments, is_instant, NA))) {
      return(new_node("/", node, constant_node(unit_seconds[[unit]])))
    }
    if (node$operator == "input" && node$text %in% names(units)) fail("the response mixes units")
    replace(node, "arguments", list(lapply(node$arguments, converted)))
  }
  tree <- converted(tree)
  coder$units[names(units)] <- units
  tree
}
