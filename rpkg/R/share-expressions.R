# From a formula's variables to the trees of Expression.java. All that is not listed is refused.

unary_functions <- c("log", "log2", "log10", "log1p", "exp", "sqrt", "abs")
binary_operators <- c("+", "-", "*", "/", "^", "==", "!=", "<", "<=", ">", ">=", "&", "|")

# The package of each function that a file can stand for, where that is not base.
function_homes <- c(
  offset = "stats", poly = "stats", relevel = "stats", ns = "splines", bs = "splines",
  pspline = "survival", strata = "survival", Surv = "survival"
)

refuse_variable <- function(variable, ...) {
  fail(
    "a model file cannot hold ", text_of(variable), ..., ". Make it a column of the data, and fit ",
    "the model again"
  )
}

listed_function <- function(name) {
  getExportedValue(if (name %in% names(function_homes)) function_homes[[name]] else "base", name)
}

# Which of the functions with these `names` a call is to, or "". A user's own log() is none of them.
called_among <- function(call, names, scope) {
  if (!is.call(call)) return("")
  is_prefixed <- is_call_to(call[[1]], c("::", ":::"))
  name <- text_of(if (is_prefixed) call[[1]][[3]] else call[[1]])
  if (!name %in% names) return("")
  called <- if (is_prefixed) eval(call[[1]], baseenv()) else get0(name, scope, mode = "function")
  if (is.null(called) || identical(called, listed_function(name))) name else ""
}

matched_arguments <- function(call, name) as.list(match.call(listed_function(name), call))[-1]

new_node <- function(operator, ..., text = NULL, number = NULL) {
  list(operator = operator, text = text, number = number, arguments = unname(list(...)))
}

# NULL for anything but one plain value.
constant_node <- function(value) {
  if (!is.atomic(value) || length(value) != 1 || is.object(value) || is.na(value)) return(NULL)
  if (is.character(value)) return(new_node("constant", text = value))
  if (is.logical(value)) return(new_node("constant", text = paste(value), number = value + 0))
  if (is_number(value)) new_node("constant", number = value)
}

expression_tree <- function(expression, scope) {
  if (is.name(expression)) return(new_node("input", text = as.character(expression)))
  if (!is.call(expression)) return(constant_node(expression) %||% refuse_variable(expression))
  name <- called_among(expression, c("(", "I", "!", unary_functions, binary_operators), scope)
  if (name == "") refuse_variable(expression)
  operands <- as.list(expression)[-1]
  if (name == "log") operands <- as.list(match.call(args(log), expression))[-1]
  if (!name %in% c("==", "!=") && any(vapply(operands, is.character, NA))) {
    refuse_variable(expression, ", which orders texts")
  }
  operation_tree(name, lapply(operands, expression_tree, scope))
}

operation_tree <- function(name, operands) {
  first <- operands[[1]]
  if (length(operands) == 2) {
    if (name != "log") return(new_node(name, first, operands[[2]]))
    return(new_node("/", new_node("log", first), new_node("log", operands[[2]])))
  }
  switch(name,
    `(` = , I = , `+` = first,
    `-` = new_node("*", constant_node(-1), first),
    `!` = new_node("==", first, constant_node(0)),
    new_node(name, first)
  )
}

tree_inputs <- function(tree) {
  if (is.null(tree)) return(character())
  if (tree$operator == "input") return(tree[["text"]])
  unique(as.character(unlist(lapply(tree$arguments, tree_inputs))))
}

# The `value` that a factor is made from, and the values that its `levels` stand for.
level_coding <- function(variable, levels, scope) {
  if (anyNA(levels)) refuse_variable(variable, ", which has NA as a level")
  makers <- c("factor", "as.factor", "ordered", "as.ordered", "relevel", "strata")
  name <- called_among(variable, makers, scope)
  if (name == "") return(list(value = expression_tree(variable, scope), levels = levels))
  if (name == "strata") return(strata_coding(variable, levels, scope))
  arguments <- matched_arguments(variable, if (name == "ordered") "factor" else name)
  if (!is.null(arguments$labels)) levels <- unlabelled(variable, arguments, levels, scope)
  level_coding(arguments$x, levels, scope)
}

# The values behind some labels. The fit has only the labels, so the call must list both.
unlabelled <- function(variable, arguments, labels, scope) {
  listed <- lapply(arguments[c("levels", "labels")], function(argument) {
    tryCatch(as.character(eval(argument, scope)), error = function(e) NULL)
  })
  is_paired <- length(listed[[1]]) == length(listed[[2]]) && !anyDuplicated(listed[[2]])
  if (is.null(labels)) refuse_variable(variable, " among several variables of one strata()")
  if (!is_paired || !all(labels %in% listed[[2]])) {
    refuse_variable(variable, ", unless it lists `levels`, and a label of its own for each")
  }
  listed[[1]][match(labels, listed[[2]])]
}

# strata() may put each variable's name before its value, and then pads all but the first.
strata_coding <- function(variable, levels, scope) {
  parts <- as.list(variable)[-1]
  if (any(given_names(parts) %in% c("na.group", "sep"))) refuse_variable(variable)
  parts <- parts[given_names(parts) != "shortlabel"]
  names <- given_names(parts)
  prefixes <- paste0(ifelse(names == "", as.character(parts), names), "=")
  if (all(startsWith(levels, prefixes[1]))) {
    for (prefix in prefixes) levels <- sub(prefix, "", levels, fixed = TRUE)
    if (length(parts) > 1) levels <- gsub(" +(,|$)", "\\1", levels)
  }
  if (length(parts) == 1) return(level_coding(parts[[1]], levels, scope))
  # The levels of each part are not known, so a part with labels is refused.
  values <- lapply(unname(parts), function(part) level_coding(part, NULL, scope)$value)
  list(value = do.call(new_node, c("join", values)), levels = levels)
}
