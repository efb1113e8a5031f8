# The plots of a fit, and that of the random effects itself.

plot.coxmej <- function(x, which = NULL, level = 0.95, ...,
                        what = c("effects", "forest", "time", "smooth", "funnel", "qq", "slopes")) {
  what <- check_choice(what, eval(formals()$what), "what")
  check_level(level)
  if (what == "effects") return(plot_random_effects(x, which, level, ...))
  if (what == "forest") {
    if (!is.null(which)) warn_idle("which", "in a forest plot")
    return(plot_forest(x, level, ...))
  }
  draw <- switch(what,
    time = plot_time_effects, smooth = plot_curves, funnel = plot_funnels,
    qq = plot_normal_quantiles, slopes = plot_slopes
  )
  draw(open_fit(x), which, level, ...)
}

plot.lmekinj <- function(x, which = NULL, level = 0.95, ..., what = c("effects", "qq", "slopes")) {
  what <- check_choice(what, eval(formals()$what), "what")
  plot.coxmej(open_fit(x), which, level, ..., what = what)
}

plot_random_effects <- function(fit, which, level, ...) {
  table <- effect_table(fit, level)
  effects <- reported_effects(fit)
  owner <- rep(seq_along(effects), lengths(effects))
  of_groups <- which(!given_names(effects) %in% penalised_labels(fit))
  chosen <- if (is.character(which)) match(which, names(effects)) else which %||% of_groups
  check_that(
    which, all(chosen %in% seq_along(effects)), "which", paste("among", toString(names(effects)))
  )
  key <- paste(owner, table$term)[owner %in% chosen]
  table <- table[owner %in% chosen, ]
  scale <- if (inherits(fit, "coxme")) "Effect on the log hazard" else "Effect"
  with_panels(split(table, factor(key, unique(key))), function(panel, ...) {
    plot_effects(panel, 0, scale, ...)
  }, ...)
  invisible(table)
}

# Sorted, with a label for each while they can be read, and fainter intervals as they crowd.
plot_effects <- function(panel, centre, scale, ...) {
  panel <- panel[order(panel$estimate), ]
  count <- nrow(panel)
  size <- label_size(count)
  labelled <- size >= smallest_label
  if (labelled) {
    labels <- fitting_labels(panel$level, size)
    margins <- graphics::par("mai")
    margins[2] <- 0.25 + max(graphics::strwidth(labels, "inches", cex = size))
    old <- graphics::par("mar")
    graphics::par(mai = margins)
    on.exit(graphics::par(mar = old))
  }
  title <- paste(panel$term[1], "|", panel$group[1])
  # The title is centred over the plot, and may reach into the right margin.
  room <- graphics::par("fin")[1] - graphics::par("mai")[2] + 0.8 * graphics::par("mai")[4]
  open_plot(list(
    xlim = range(centre, panel$estimate, panel$conf.low, panel$conf.high, na.rm = TRUE),
    ylim = c(0.3, count + 0.7), yaxs = "i", yaxt = if (labelled) "n" else "s",
    xlab = scale, ylab = if (labelled) "" else "Rank",
    main = title, cex.main = min(1.2, room / graphics::strwidth(title, "inches", font = 2))
  ), ...)
  if (labelled) {
    graphics::axis(
      2, seq_len(count), labels, las = 1, cex.axis = size, gap.axis = -1, tcl = -0.25,
      mgp = c(3, 0.5, 0)
    )
  }
  shown <- unique(round(seq(1, count, length.out = min(count, 2000))))
  colour <- grDevices::adjustcolor("steelblue", max(0.2, min(1, 150 / count)))
  graphics::segments(panel$conf.low[shown], shown, panel$conf.high[shown], shown, col = colour)
  graphics::abline(v = centre, lty = 2, col = "grey40")
  graphics::points(panel$estimate[shown], shown, pch = 16, cex = max(0.35, size))
}
