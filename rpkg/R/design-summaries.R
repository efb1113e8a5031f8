# Terms that look at a whole column, as I(age - mean(age)) does. R would make them anew from
# `newdata`, about another mean.

column_summaries <- c(
  "mean", "median", "sd", "var", "min", "max", "range", "quantile", "IQR", "mad", "sum", "length",
  "weighted.mean"
)

# R remembers the fitted constants of these, but only where one is the whole term.
fitted_codings <- c("scale", "poly", "ns", "bs")

# A term of these alone treats each row by itself.
rowwise_functions <- c(
  "(", "+", "-", "*", "/", "^", "<", ">", "<=", ">=", "==", "!=", "&", "|", "!", "%in%", "c", "I",
  "log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "ifelse", "pmin", "pmax", "Surv", "offset",
  "$", "[[", "::"
)

# These keep their fitted levels or constants where they are the whole term.
remembering_functions <- c(
  fitted_codings, "factor", "as.factor", "ordered", "relevel", "strata", "pspline", "tt"
)

# The frame's terms get the fitted value of each summary. Their attribute "relative" names the
# variables that still depend on the other rows.
with_fitted_summaries <- function(frame, data) {
  terms <- attr(frame, "terms")
  calls <- attr(terms, "predvars")
  doubtful <- setdiff(which(!vapply(as.list(calls)[-1], is_rowwise, NA)), 1)
  if (length(doubtful) == 0) return(frame)
  evaluate <- function(call, data) suppressWarnings(eval(call, data, environment(terms)))
  in_data <- function(call) evaluate(call, data)
  for (k in doubtful) calls[[k + 1]] <- with_constants(calls[[k + 1]], in_data)
  is_relative <- vapply(doubtful, function(k) looks_at_others(calls[[k + 1]], data, evaluate), NA)
  attr(terms, "predvars") <- calls
  attr(terms, "relative") <- if (any(is_relative)) names(frame)[doubtful[is_relative]]
  `attr<-`(frame, "terms", terms)
}

function_name <- function(call) sub(".*::", "", deparse1(call[[1]]))

is_rowwise <- function(call, known = c(rowwise_functions, remembering_functions)) {
  if (!is.call(call)) return(TRUE)
  function_name(call) %in% known &&
    all(vapply(Filter(is.call, as.list(call)[-1]), is_rowwise, NA, rowwise_functions))
}

with_constants <- function(call, evaluate) {
  if (function_name(call) %in% c("function", "~", "quote", "with")) return(call)
  for (k in setdiff(which(vapply(as.list(call), is.call, NA)), 1)) {
    part <- call[[k]]
    call[[k]] <- tryCatch(error = function(e) part, {
      if (function_name(part) %in% column_summaries) {
        evaluate(part)
      } else if (function_name(part) %in% fitted_codings) {
        stats::makepredictcall(evaluate(part), with_constants(part, evaluate))
      } else {
        with_constants(part, evaluate)
      }
    })
  }
  call
}

# Whether some rows get other values without the rest.
looks_at_others <- function(call, data, evaluate) {
  if (!is.data.frame(data) || nrow(data) < 4) return(FALSE)
  plain <- function(values) if (is.numeric(values)) as.double(values) else as.character(values)
  some <- unique(round(seq(2, nrow(data), length.out = 3)))
  tryCatch(error = function(e) FALSE, {
    alone <- evaluate(call, data[some, intersect(names(data), all.vars(call)), drop = FALSE])
    among <- at_rows(evaluate(call, data), some)
    NROW(alone) == length(some) && !isTRUE(all.equal(plain(alone), plain(among)))
  })
}

# `frame` is made from `newdata`.
warn_if_relative <- function(frame, fitted) {
  relative <- intersect(attr(attr(fitted, "terms"), "relative"), names(frame))
  is_same <- function(name) isTRUE(all.equal(c(frame[[name]]), c(fitted[[name]])))
  relative <- Filter(Negate(is_same), relative)
  if (length(relative) == 0) return()
  caution(
    "relative", toString(relative), " depends on the other rows, and is made here from those of ",
    "`newdata` alone: make it a column of the data, and fit again"
  )
}
