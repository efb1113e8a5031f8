# Curves that are known only on a grid of times. survival's methods would carry each value on to the
# next time, and so overstate survival, medians and means. These curves therefore have their own.

# `curves` has the fields of a survfit object.
new_grid_curves <- function(curves) structure(curves, class = "coxmej_grid_curves")

# A row for each curve and time.
summary.coxmej_grid_curves <- function(object, times = NULL, ...) {
  if (...length() > 0) refuse_off_grid(toString(given_names(list(...))))
  labels <- colnames(object$surv)
  strata <- rep(names(object[["strata"]]), object[["strata"]])
  table <- list2DF(without_nulls(list(
    row = rep(labels, each = length(object$time)),
    strata = if (length(strata) > 0) rep_len(strata, length(object$surv)),
    time = rep_len(object$time, length(object$surv)),
    surv = as.vector(object$surv), cumhaz = as.vector(object$cumhaz)
  )))
  if (is.null(times)) return(table)
  absent <- setdiff(times, table$time)
  if (length(absent) > 0) refuse_off_grid(paste("the time", first_few(absent)))
  `rownames<-`(table[table$time %in% times, , drop = FALSE], NULL)
}

print.coxmej_grid_curves <- function(x, digits = max(getOption("digits") - 3, 3), ...) {
  print(summary(x, ...), digits = digits, row.names = FALSE)
  invisible(x)
}

quantile.coxmej_grid_curves <- function(x, ...) refuse_off_grid("a quantile")

plot.coxmej_grid_curves <- function(x, col = 1, pch = 16, ..., mark.time = FALSE) {
  note_no_marks(mark.time)
  table <- summary(x)
  curve <- paste(table[["row"]], table[["strata"]], character(nrow(table)))
  number <- match(curve, unique(curve))
  by_curve <- function(values) rep_len(values, max(number))[number]
  open_plot(
    list(xlim = range(0, table$time), ylim = c(0, 1), xlab = "Time", ylab = "Survival"), ...
  )
  graphics::points(table$time, table$surv, col = by_curve(col), pch = by_curve(pch))
  invisible(table)
}

refuse_off_grid <- function(wanted) {
  fail(
    "these curves are known only at the times of the file's grid, and cannot give ", wanted,
    ": write the model without `times`"
  )
}
