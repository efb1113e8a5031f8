# The forest plot of the hazard ratios.

plot_forest <- function(fit, level, labels = NULL, main = NULL, xlab = "Hazard ratio", xlim = NULL,
                        col = "grey15", ..., table_of = forest_table) {
  warn_unused()
  check_that(labels, is.null(labels) || !is.null(names(labels)), "labels", "named by term")
  table <- table_of(open_fit(fit), level, labels)
  draw_forest(cbind(forest_lines(table), symbol = 15), level, main, xlab, xlim, col)
  invisible(table)
}

forest_numbers <- c("estimate", "conf.low", "conf.high", "p.value")

# The lines of the plot. A term with levels has a heading of its own.
forest_lines <- function(table) {
  do.call(rbind, lapply(split(table, factor(table$term, unique(table$term))), function(rows) {
    if (nrow(rows) == 1 && !nzchar(rows$level)) return(cbind(rows, text = rows$label, depth = 0))
    heading <- replace(rows[1, ], c(forest_numbers, "reference"), NA)
    rbind(
      cbind(heading, text = rows$label[1], depth = 0), cbind(rows, text = rows$level, depth = 1)
    )
  }))
}

# A longer text goes on over further lines, which have no numbers.
wrapped_lines <- function(lines, width = 38) {
  texts <- strwrap(
    iconv(enc2utf8(lines$text), "UTF-8", "UTF-8", sub = "byte"), width, simplify = FALSE
  )
  lines <- lines[rep(seq_along(texts), lengths(texts)), ]
  lines$text <- unlist(texts)
  lines[sequence(lengths(texts)) > 1, c(forest_numbers, "reference")] <- NA
  lines
}

# Two decimals, and more where the interval would not show in two.
ratio_text <- function(lines, is_ratio) {
  width <- lines$conf.high - lines$conf.low
  decimals <- as.integer(pmin(6, pmax(2, ceiling(0.6 - log10(width)), na.rm = TRUE)))
  number <- function(values) {
    ifelse(values < 1000 | !is_ratio, sprintf(paste0("%.", decimals, "f"), values), ">1000")
  }
  text <- sprintf(
    "%s (%s to %s)", number(lines$estimate), number(lines$conf.low), number(lines$conf.high)
  )
  text[is.na(lines$conf.low)] <- "Not estimable"
  replace(replace(text, which(lines$reference), "Reference"), is.na(lines$reference), "")
}

p_text <- function(p) {
  ifelse(is.na(p), "", ifelse(p < 0.001, "<0.001", sprintf(ifelse(p < 0.1, "%.3f", "%.2f"), p)))
}

# An interval beyond a factor of 1,000, as of an infinite coefficient, does not stretch the axis.
forest_range <- function(lines, is_ratio) {
  if (!is_ratio) return(range(0, lines$conf.low, lines$conf.high, na.rm = TRUE))
  is_usable <- which(lines$conf.low > 1e-3 & lines$conf.high < 1e3)
  range(1 / 1.05, 1.05, lines$conf.low[is_usable], lines$conf.high[is_usable])
}

# Each of the `lines` has its `text` at some `depth`, its numbers and their `symbol`. Those of one
# `term` share a shade. Ratios have a logarithmic axis.
draw_forest <- function(lines, level, main, xlab, xlim, col, is_ratio = TRUE) {
  lines <- wrapped_lines(lines)
  count <- nrow(lines)
  old <- graphics::par(mar = c(4, 0, if (is.null(main)) 0.5 else 2.5, 0))
  on.exit(graphics::par(old))
  page <- graphics::par("fin")[1]
  measure <- if (is_ratio) "Hazard ratio" else "Coefficient"
  right <- list(
    c(sprintf("%s (%s%% CI)", measure, format(100 * level)), ratio_text(lines, is_ratio)),
    c(if (all(is.na(lines$p.value))) "" else "p", p_text(lines$p.value))
  )
  inches <- function(text, size) max(graphics::strwidth(text, "inches", cex = size, font = 2))
  size <- min(
    1, 0.8 * label_size(count + 1), 0.36 * page / (inches(right[[1]], 1) + inches(right[[2]], 1)),
    max(0.7, 0.33 * page / inches(lines$text, 1))
  )
  texts <- clipped_labels(lines$text, 0.36 * page, size)
  gap <- inches("M", size)
  widths <- c(inches(texts, size) + 2.5 * gap, vapply(right, inches, 0, size) + 1.5 * gap)
  margins <- graphics::par("mai")
  graphics::par(mai = replace(margins, c(2, 4), c(widths[1], sum(widths[2:3]) + gap)))
  graphics::plot.new()
  graphics::plot.window(
    xlim %||% forest_range(lines, is_ratio), c(count + 0.6, -0.6), if (is_ratio) "x" else "",
    yaxs = "i"
  )
  at <- function(inches) graphics::grconvertX(inches / page, "nfc")
  shaded <- which(match(lines$term, unique(lines$term)) %% 2 == 1)
  graphics::rect(
    at(0), shaded - 0.5, at(page), shaded + 0.5, col = "grey95", border = NA, xpd = TRUE
  )
  write <- function(x, y, text, side, ...) {
    graphics::text(at(x), y, text, adj = c(side, 0.5), cex = size, xpd = TRUE, ...)
  }
  write(gap * (0.5 + 1.2 * lines$depth), seq_len(count), texts, 0, font = 2 - lines$depth)
  fonts <- c(2, rep(1, count))
  write(page - widths[3] - gap / 2, 0:count, right[[1]], 1, font = fonts)
  write(page - gap / 2, 0:count, right[[2]], 1, font = fonts)
  draw_intervals(lines, size, col, none = 1 * is_ratio)
  graphics::title(main, xlab = xlab, cex.lab = max(size, 0.8), mgp = c(2.3, 0.7, 0))
}

# `none` is the value of no effect.
draw_intervals <- function(lines, size, col, none) {
  ends <- graphics::grconvertX(0:1, "npc")
  y <- seq_len(nrow(lines))
  graphics::segments(none, 0.5, none, max(y) + 0.6, lty = 2, col = "grey45")
  within <- function(values) pmin(ends[2], pmax(ends[1], values))
  graphics::segments(within(lines$conf.low), y, within(lines$conf.high), y, col = col, lwd = 1.5)
  for (side in 1:2) {
    cut <- which(if (side == 1) lines$conf.low < ends[1] else lines$conf.high > ends[2])
    from <- rep(graphics::grconvertX(c(0.05, 0.95)[side], "npc"), length(cut))
    if (length(cut) > 0) graphics::arrows(from, cut, ends[side], cut, length = 0.05, col = col)
  }
  graphics::points(
    lines$estimate, y, pch = ifelse(lines$reference %in% TRUE, 22, lines$symbol), col = col,
    bg = "white", cex = ifelse(lines$symbol %in% 18, 2, 1.1) * size
  )
  ticks <- graphics::axTicks(1)
  graphics::axis(1, ends, FALSE, lwd.ticks = 0)
  graphics::axis(1, ticks, as.character(ticks), cex.axis = max(size, 0.7), mgp = c(3, 0.7, 0))
}

# Cuts the middle from those that are wider than `room` inches.
clipped_labels <- function(labels, room, size) {
  vapply(labels, USE.NAMES = FALSE, FUN.VALUE = "", function(label) {
    short <- label
    for (most in rev(seq_len(max(0, nchar(label) - 8)) + 7)) {
      if (graphics::strwidth(short, "inches", cex = size, font = 2) <= room) break
      short <- shortened(label, most)
    }
    short
  })
}
