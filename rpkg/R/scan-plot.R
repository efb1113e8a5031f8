plot.coxme_scan <- function(x, which = c("manhattan", "qq"), threshold = 5e-8, ...) {
  check_that(which, length(which) > 0, "which", "\"manhattan\", \"qq\" or both")
  which <- vapply(which, check_choice, "", c("manhattan", "qq"), "which")
  check_level(threshold, "threshold")
  if (!any(is.finite(x$p))) fail("the scan has no p-value to plot")
  # A p-value that underflowed is drawn at the smallest double.
  height <- -log10(pmax(x$p, .Machine$double.xmin))
  with_panels(which, function(kind, ...) {
    if (kind == "qq") plot_quantiles(height, ...) else plot_manhattan(x, height, threshold, ...)
  }, ...)
  invisible(x)
}

# Draws one of the points that would fall on the same spot, which keeps millions fast.
distinct_points <- function(x, y, col, ...) {
  cell <- function(values) round(1500 * (values - min(values)) / max(diff(range(values)), 1e-9))
  shown <- !duplicated(cell(x) * 2000 + cell(y))
  graphics::points(
    x[shown], y[shown], col = rep_len(col, length(x))[shown], pch = 16, cex = 0.6, ...
  )
}

plot_manhattan <- function(scan, height, threshold, ...) {
  mapped <- !is.null(scan$chromosome)
  labels <- unique(scan$chromosome)
  labels <- labels[order(suppressWarnings(as.double(sub("^chr", "", labels))))]
  chromosome <- if (mapped) factor(scan$chromosome, labels) else factor(rep(1, nrow(scan)))
  position <- if (mapped && any(scan$position != 0)) scan$position else seq_along(height)
  starts <- tapply(position, chromosome, min)
  widths <- tapply(position, chromosome, max) - starts + 1
  offsets <- cumsum(c(0, widths + 0.005 * sum(widths)))[seq_along(widths)]
  at <- if (mapped) position + (offsets - starts)[chromosome] else position
  open_plot(list(
    xlim = range(at), ylim = c(0, max(height, -log10(threshold), na.rm = TRUE)),
    xaxt = if (mapped) "n" else "s", xlab = if (mapped) "Chromosome" else "Variant",
    ylab = quote(expression(-log[10](p))), main = "Manhattan plot"
  ), ...)
  if (mapped) graphics::axis(1, offsets + widths / 2, labels, cex.axis = 0.8, gap.axis = 0.3)
  graphics::abline(h = -log10(threshold), lty = 2, col = "firebrick")
  tested <- !is.na(height)
  colours <- c("steelblue", "grey30")[as.integer(chromosome) %% 2 + 1]
  distinct_points(at[tested], height[tested], colours[tested])
}

plot_quantiles <- function(height, ...) {
  height <- sort(height, decreasing = TRUE)
  count <- length(height)
  expected <- -log10(seq_len(count) / (count + 1))
  median_p <- 10^-stats::median(height)
  inflation <- stats::qchisq(median_p, 1, lower.tail = FALSE) / stats::qchisq(0.5, 1)
  ranks <- unique(round(count^seq(0, 1, length.out = 200)))
  band <- function(tail) -log10(stats::qbeta(tail, ranks, count + 1 - ranks))
  open_plot(list(
    xlim = c(0, expected[1]), ylim = c(0, max(height, band(0.025))),
    xlab = quote(expression(Expected ~ -log[10](p))),
    ylab = quote(expression(Observed ~ -log[10](p))),
    main = sprintf("QQ plot, inflation %.2f", inflation)
  ), ...)
  graphics::polygon(
    expected[c(ranks, rev(ranks))], c(band(0.025), rev(band(0.975))), col = "grey88", border = NA
  )
  graphics::abline(0, 1, col = "grey40")
  distinct_points(expected, height, "steelblue")
}
