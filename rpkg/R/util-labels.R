# Labels that fit on a plot.

# This share of the usual text size is about 5.5 points. Smaller labels give way to ranks.
smallest_label <- 0.45

# The largest text at which so many labels stay apart on the panel that is about to be drawn.
label_size <- function(count) {
  height <- graphics::par("fin")[2] - sum(graphics::par("mai")[c(1, 3)])
  min(1, height / (count + 0.4) / (graphics::par("ps") / 72 * graphics::par("cex")))
}

# Distinct labels that take at most 40% of the panel's width.
fitting_labels <- function(labels, size) {
  labels <- iconv(enc2utf8(labels), "UTF-8", "UTF-8", sub = "byte")
  room <- 0.4 * graphics::par("fin")[1]
  for (most in seq(min(100, max(nchar(labels), 8)), 8)) {
    short <- shortened(labels, most)
    if (max(graphics::strwidth(short, "inches", cex = size)) <= room) break
  }
  short
}

# Cuts the middle from long labels, at the place that keeps most of them apart. Any that remain
# alike get their place in the order of the full labels.
shortened <- function(labels, most) {
  long <- nchar(labels) > most
  width <- most - 3
  windows <- lapply(seq_len(max(nchar(labels))), function(first) {
    paste0("..", substr(labels, first, first + width - 2), "..")
  })
  cuts <- lapply(order(abs(0:width - width / 2)) - 1, function(head) {
    paste0(substr(labels, 1, head), "...", substring(labels, nchar(labels) - width + head + 1))
  })
  candidates <- lapply(c(cuts, windows), function(cut) ifelse(long, cut, labels))
  best <- candidates[[which.max(lengths(lapply(candidates, unique)))]]
  alike <- best %in% best[duplicated(best)]
  ifelse(alike, paste0(best, " #", rank(labels, ties.method = "first")), best)
}
