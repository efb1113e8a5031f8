# What the plots share.

# Calls draw(panel, ...) for each, on one page if there are several, unless the user has divided it.
with_panels <- function(panels, draw, ...) {
  if (length(panels) > 1 && prod(graphics::par("mfrow")) == 1) {
    old <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(panels))))
    on.exit(graphics::par(old))
  }
  for (panel in panels) draw(panel, ...)
}

# One estimate against `along`, with its band, and a rug of `ticks`.
plot_band <- function(panel, along, ticks, defaults, ...) {
  open_plot(c(defaults, list(
    xlim = range(along), ylim = range(0, panel$conf.low, panel$conf.high, na.rm = TRUE)
  )), ...)
  graphics::polygon(
    c(along, rev(along)), c(panel$conf.low, rev(panel$conf.high)), border = NA,
    col = "lightsteelblue1"
  )
  graphics::abline(h = 0, lty = 2, col = "grey40")
  graphics::lines(along, panel$estimate, lwd = 2, col = "steelblue")
  graphics::rug(unique(ticks[ticks >= min(along) & ticks <= max(along)]), 0.02)
}

# An empty plot. The caller's arguments override the defaults.
open_plot <- function(defaults, ...) {
  do.call(graphics::plot, utils::modifyList(c(list(x = NA, type = "n"), defaults), list(...)))
}
