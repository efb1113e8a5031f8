# What the plots share.

# Calls draw(panel, ...) for each, on one page if there are several.
with_panels <- function(panels, draw, ...) {
  if (length(panels) > 1) {
    old <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(panels))))
    on.exit(graphics::par(old))
  }
  for (panel in panels) draw(panel, ...)
}

# An empty plot. The caller's arguments override the defaults.
open_plot <- function(defaults, ...) {
  do.call(graphics::plot, utils::modifyList(c(list(x = NA, type = "n"), defaults), list(...)))
}
