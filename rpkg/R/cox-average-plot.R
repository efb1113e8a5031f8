# The plot of average_risk(): a curve with its band for each setting.

# Colours that stay apart for readers who are colour-blind.
setting_colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

plot.coxmej_risks <- function(x, col = NULL, legend = TRUE, ...) {
  holds <- all(average_columns %in% names(x)) && any(is.finite(x$estimate))
  check_that(x, holds, "x", "a result of average_risk() with all its columns, and some estimates")
  shown <- as.data.frame(x)[is.finite(x$estimate), , drop = FALSE]
  variables <- shown[setdiff(names(shown), average_columns)]
  labels <- do.call(paste, c(unname(Map(paste, names(variables), "=", variables)), sep = ", "))
  if (length(variables) == 0) labels <- character(nrow(shown))
  curves <- split(shown, factor(labels, unique(labels)))
  col <- rep_len(col %||% curve_colours(length(curves)), length(curves))
  contrast <- attr(x, "contrast") %||% "none"
  null <- c(none = 0, difference = 0, ratio = 1)[[contrast]]
  heights <- range(null, shown[c("estimate", "conf.low", "conf.high")], finite = TRUE)
  has_legend <- !isFALSE(legend) && length(variables) > 0
  # The legend has a strip of its own above the bands.
  if (has_legend) {
    room <- 1 + 0.07 * min(length(curves), 6)
    heights[2] <- if (contrast == "ratio") {
      heights[1] * (heights[2] / heights[1])^room
    } else {
      heights[1] + diff(heights) * room
    }
  }
  is_curve <- length(unique(shown$time)) >= least_curve_times
  gap <- if (is_curve) 0 else 0.015 * max(abs(shown$time))
  shifts <- gap * (seq_along(curves) - (length(curves) + 1) / 2)
  open_plot(list(
    xlim = range(shown$time) + 2 * range(shifts, -gap, gap), ylim = heights, xlab = "Time",
    ylab = average_title(x), log = if (contrast == "ratio") "y" else ""
  ), ...)
  if (contrast != "none") graphics::abline(h = null, lty = 2, col = "grey40")
  if (is_curve) Map(draw_average_band, curves, col)
  Map(if (is_curve) draw_average_line else draw_average_points, curves, col, shifts)
  if (has_legend) {
    place <- if (is.character(legend)) legend else "topleft"
    columns <- ceiling(length(curves) / 6)
    graphics::legend(place, legend = names(curves), col = col, lwd = 2, bty = "n", ncol = columns)
  }
  invisible(x)
}

# Fewer times are drawn as points, since a line between them would be a guess.
least_curve_times <- 5

curve_colours <- function(count) {
  if (count <= length(setting_colours)) setting_colours else grDevices::hcl.colors(count, "Dark 3")
}

average_title <- function(x) {
  measure <- attr(x, "measure")
  if (is.null(measure)) return("Estimate")
  name <- c(
    risk = "Risk", rmst = "Restricted mean", probability = "Probability", count = "Mean count"
  )[[measure]]
  reference <- attr(x, "reference")
  if (is.null(reference)) return(name)
  paste(name, attr(x, "contrast"), "against", names(reference), "=", format(reference[[1]]))
}

draw_average_band <- function(curve, col) {
  curve <- curve[order(curve$time), ]
  graphics::polygon(
    c(curve$time, rev(curve$time)), c(curve$conf.low, rev(curve$conf.high)), border = NA,
    col = grDevices::adjustcolor(col, 0.2)
  )
}

draw_average_line <- function(curve, col, shift) {
  graphics::lines(curve[order(curve$time), c("time", "estimate")], lwd = 2, col = col)
}

draw_average_points <- function(curve, col, shift) {
  time <- curve$time + shift
  graphics::segments(time, curve$conf.low, time, curve$conf.high, lwd = 2, col = col)
  graphics::points(time, curve$estimate, pch = 19, col = col)
}
