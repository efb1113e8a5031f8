# How the nested lists of a model file, and new rows, cross to the engine. SharedTree.java is the
# other end. The records of the Java package `share` say what each field means.

# A node says by its fields what it is. An absent field is NULL.
tree_request <- function(value) {
  if (is.character(value)) return(texts_request(value))
  if (is.logical(value)) return(list(flags = as.integer(value)))
  if (is.matrix(value)) return(list(numbers = as.double(t(value)), rows = nrow(value)))
  if (is.numeric(value)) return(list(numbers = as.double(value)))
  value <- without_nulls(value)
  without_nulls(list(
    items = unname(lapply(value, tree_request)),
    names = if (!is.null(names(value))) texts_request(names(value))
  ))
}

# The bridge takes only single texts.
texts_request <- function(texts) {
  bytes <- lapply(as_utf8(texts), charToRaw)
  list(bytes = as.integer(unlist(bytes, use.names = FALSE)), sizes = unname(lengths(bytes)))
}

# The C locale reads a file's text as bytes, which are most likely UTF-8.
as_utf8 <- function(texts) {
  if (is_c_locale() && length(texts) > 0) {
    is_unmarked <- Encoding(texts) == "unknown" & validUTF8(texts)
    Encoding(texts) <- ifelse(is_unmarked, "UTF-8", Encoding(texts))
  }
  enc2utf8(texts)
}

# The columns of `newdata` that are inputs of a shared model. Those that only the response uses are
# left out unless they give the `follow_up`.
rows_request <- function(model, newdata, follow_up = FALSE) {
  variables <- model$coding$variables
  inputs <- lapply(variables, function(one) tree_inputs(one$value))
  times <- if (follow_up) lapply(model$followUp[c("entry", "exit")], tree_inputs)
  is_plain <- function(one) one$value$operator == "input" && length(one$levels) == 0
  numbers <- unlist(inputs[vapply(variables, is_plain, NA)])
  wanted <- intersect(unlist(c(inputs, times)), names(newdata))
  given <- Filter(function(one) one$name %in% wanted, model$coding$inputs)
  list(count = nrow(newdata), columns = lapply(given, function(input) {
    column <- newdata[[input$name]]
    if (input$name %in% numbers) check_plain_number(column, input)
    c(list(name = input$name), column_request(column, input))
  }))
}

# As with the fit, a date or a truth value does not stand for a number.
check_plain_number <- function(column, input) {
  is_truth <- is.logical(column) && !all(is.na(column))
  if (is.null(input[["unit"]]) && (is_truth || inherits(column, "Date"))) {
    fail("`", input$name, "` was a number in the fit, and is ", class(column)[1], " in `newdata`")
  }
}

# A cell has a number, a text or both.
column_request <- function(column, input) {
  if (inherits(column, "POSIXlt")) column <- as.POSIXct(column)
  column <- in_input_unit(with_declared_missing(column), input)
  if (!is.atomic(column) || NCOL(column) != 1) {
    fail("`", input$name, "` must be a vector in `newdata`")
  }
  is_text <- is.factor(column) || is.character(column)
  has_text <- is_text || is.logical(column) || inherits(column, c("Date", "integer64"))
  texts <- if (has_text) as.character(column) else rep(NA_character_, length(column))
  distinct <- unique(texts[!is.na(texts)])
  list(
    numbers = if (is_text) rep(NA_real_, length(column)) else suppressWarnings(as.double(column)),
    codes = match(texts, distinct, 0L) - 1L, texts = texts_request(distinct)
  )
}

# What the numbers of a date, a time or a duration count, or NULL.
unit_of <- function(column) {
  if (inherits(column, "difftime")) return(units(column))
  Find(function(class) inherits(column, class), c("Date", "POSIXct"))
}

in_input_unit <- function(column, input) {
  wanted <- input[["unit"]]
  is_duration <- inherits(column, "difftime") && isTRUE(wanted %in% names(unit_seconds))
  if (is_duration) units(column) <- wanted
  given <- unit_of(column)
  if (is.null(wanted) && !is.null(given) && given != "Date") {
    fail(
      "`", input$name, "` is in ", given, " in `newdata`, and the file has no such unit for it. ",
      "Give a covariate as the fit had it, and a time of follow-up as `time`"
    )
  }
  # A date may be a level, or an operand, where the fit's frame does not show it.
  if (!is.null(wanted) && !identical(given, wanted)) {
    fail(
      "`", input$name, "` was in ", wanted, " in the fit, and is ",
      if (is.null(given)) class(column)[1] else paste("in", given), " in `newdata`"
    )
  }
  column
}
