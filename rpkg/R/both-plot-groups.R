# The plots that compare the groups: the funnel, the normal quantiles, and each group's own slopes.

# Beyond the outer limits of a funnel lie two in a thousand typical groups.
outer_funnel_level <- 0.998

# More labels than this hide the points.
most_point_labels <- 12

plot_funnels <- function(fit, which, level, ...) {
  names <- chosen_groupings(group_slots(fit), which, "which")
  warn_if_variances_mislead(fit, "a funnel plot")
  panels <- lapply(names, function(name) {
    own <- grouping_effects(fit, name)
    # The mean square of the true effects is that of their estimates and of their errors.
    squares <- combination_estimates(fit, own$overall)^2 + effect_variances(fit, own$overall)
    list(table = own$table, sd = sqrt(max(0, mean(squares))))
  })
  with_panels(panels, draw_funnel, level, ...)
  invisible(do.call(rbind, lapply(panels, function(panel) {
    cbind(panel$table, funnel_limits(panel$table$expected, panel$sd, level))
  })))
}

# The limits of a ratio: by chance alone at `level` and further out, and at `level` for groups whose
# effects have a standard deviation `sd`.
funnel_limits <- function(expected, sd, level) {
  pair <- function(name, level, sd) {
    limits <- lapply(c(1 - level, 1 + level) / 2, ratio_quantiles, expected, sd)
    stats::setNames(limits, paste0(name, c(".low", ".high")))
  }
  data.frame(
    pair("chance", level, 0), pair("outer", outer_funnel_level, 0), pair("spread", level, sd)
  )
}

# The quantile of the count, over its expectation. A count k is spread evenly over k - 1/2 to
# k + 1/2, so that the limits are smooth, and a count lies beyond them if its mid-p value does. The
# count is Poisson around a mean whose log is normal. For large means its log is normal too.
ratio_quantiles <- function(share, expected, sd) {
  nodes <- if (sd > 0) seq(-5, 5, by = 0.1) else 0
  weights <- stats::dnorm(nodes) / sum(stats::dnorm(nodes))
  means <- expected %o% exp(sd * nodes)
  below <- function(counts) drop(matrix(stats::ppois(counts, means), length(counts)) %*% weights)
  low <- rep(-1, length(expected))
  high <- stats::qpois(share, means[, length(nodes)])
  while (any(high - low > 1)) {
    middle <- (low + high) %/% 2
    is_below <- below(middle) < share
    low[is_below] <- middle[is_below]
    high[!is_below] <- middle[!is_below]
  }
  counts <- pmax(0, low + 0.5 + (share - below(low)) / (below(high) - below(low)))
  is_large <- sd^2 * expected > 200
  normal <- exp(stats::qnorm(share) * sqrt(sd^2 + 1 / expected))
  ifelse(expected > 0, ifelse(is_large, normal, counts / expected), NA)
}

draw_funnel <- function(panel, level, ...) {
  table <- panel$table[panel$table$expected > 0, ]
  own <- funnel_limits(table$expected, 0, level)
  middle <- funnel_limits(stats::median(table$expected), panel$sd, level)
  open_plot(list(
    xlim = c(0, 1.06 * max(table$expected)), xaxs = "i", main = table$group[1],
    ylim = c(0, 1.2 * max(table$ratio, middle$outer.high, middle$spread.high)),
    xlab = "Expected events", ylab = "Observed / expected"
  ), ...)
  along <- graphics::grconvertX(seq(0.07, 1, length.out = 150)^2, "npc")
  limits <- funnel_limits(along, panel$sd, level)
  colours <- c("steelblue", "steelblue", "grey45")
  graphics::matlines(along, limits, lty = rep(c(2, 1, 3), each = 2), col = rep(colours, each = 2))
  graphics::abline(h = 1, col = "grey40")
  beyond <- pmax(table$ratio - own$chance.high, own$chance.low - table$ratio) * sqrt(table$expected)
  draw_groups(table$expected, table$ratio, table$level, beyond)
  percent <- paste0(format(100 * c(level, outer_funnel_level, level), drop0trailing = TRUE), "%")
  graphics::legend(
    "topright", paste(percent, c("by chance", "by chance", "with the groups' spread")),
    lty = c(2, 1, 3), col = colours, bg = "white", box.col = "grey85", cex = 0.75, inset = 0.01
  )
}

# Points, of which those that lie furthest `beyond` their limits are named.
draw_groups <- function(x, y, labels, beyond) {
  is_out <- beyond > 0
  size <- max(0.35, min(1, 8 / sqrt(length(x))))
  graphics::points(x, y, pch = 16, cex = size, col = ifelse(is_out, "firebrick", "grey25"))
  named <- utils::head(order(-beyond), min(sum(is_out), most_point_labels))
  if (length(named) == 0) return()
  sides <- ifelse(graphics::grconvertX(x[named], to = "npc") > 0.8, 2, 4)
  texts <- shortened(iconv(enc2utf8(labels[named]), "UTF-8", "UTF-8", sub = "byte"), 16)
  graphics::text(x[named], y[named], texts, pos = sides, offset = 0.3, cex = 0.7, col = "firebrick")
}

plot_normal_quantiles <- function(fit, which, level, ...) {
  slots <- group_slots(fit)
  components <- variance_components(fit)
  names <- chosen_groupings(slots, which, "which")
  slots <- slots[slot_field(slots, "grouping") %in% names]
  tables <- without_nulls(lapply(slots, normal_quantile_table, fit, components, level))
  if (length(tables) == 0) {
    fail("a normal quantile plot needs effects whose variance is built in and is above 0")
  }
  warn_if_variances_mislead(fit, "a normal quantile plot")
  warn_few_events(fit, unique(vapply(tables, function(table) table$group[1], "")))
  with_panels(tables, draw_normal_quantiles, ...)
  invisible(do.call(rbind, tables))
}

# With fewer events in the median group, estimates are skewed even if the true effects are normal.
least_events_for_qq <- 5

warn_few_events <- function(fit, names) {
  if (!inherits(fit, "coxme")) return()
  y <- model_of(fit)$y
  events <- (model_of(fit)$fixed$weights %||% 1) * response_column(y, ncol(y))
  is_small <- function(groups) stats::median(rowsum(events, groups)) < least_events_for_qq
  small <- names(Filter(is_small, fit_groupings(fit)[names]))
  if (length(small) == 0) return()
  caution(
    "events", "most groups of ", toString(small), " have under ", least_events_for_qq, " events, ",
    "so their estimates are skewed even if the effects are normal: the plot cannot show that"
  )
}

# An estimate is shrunk the more, the less its group has to say, so each is divided by its own
# standard deviation. Each has the limits of its order statistic. NULL if none has a variance.
normal_quantile_table <- function(slot, fit, components, level) {
  variances <- slot_variances(fit, slot, components)$estimates
  if (all(is.na(variances))) return(NULL)
  groups <- fit_groupings(fit)[[slot$grouping]]
  estimate <- as.vector(slot_sums(fit, list(slot), groups) %*% saved_state(fit)$b)
  standardised <- estimate / sqrt(variances)
  rank <- rank(standardised, na.last = "keep", ties.method = "first")
  count <- sum(!is.na(rank))
  limit <- function(share) stats::qnorm(stats::qbeta(share, rank, count + 1 - rank))
  data.frame(
    group = slot$grouping, level = levels(groups), term = slot$effect, estimate, standardised,
    quantile = stats::qnorm(stats::ppoints(count))[rank], band.low = limit((1 - level) / 2),
    band.high = limit((1 + level) / 2)
  )
}

draw_normal_quantiles <- function(table, ...) {
  table <- table[order(table$quantile, na.last = NA), ]
  open_plot(list(
    xlim = range(table$quantile), ylim = range(table[c("standardised", "band.low", "band.high")]),
    xlab = "Normal quantile", ylab = "Standardised effect",
    main = paste(table$term[1], "|", table$group[1])
  ), ...)
  graphics::polygon(
    c(table$quantile, rev(table$quantile)), c(table$band.low, rev(table$band.high)), border = NA,
    col = "lightsteelblue1"
  )
  graphics::abline(0, 1, col = "steelblue")
  beyond <- pmax(table$standardised - table$band.high, table$band.low - table$standardised)
  draw_groups(table$quantile, table$standardised, table$level, beyond)
}

# A forest for each slope, which ends in the mean and in the range of a new group.
plot_slopes <- function(fit, which, level, ...) {
  slopes <- Filter(is_slope, varying_coefficients(fit, which))
  if (length(slopes) == 0) fail("the fit has no random slope", if (!is.null(which)) " in `which`")
  warn_if_variances_mislead(fit, "the error of a group's own coefficient")
  is_ratio <- inherits(fit, "coxme")
  tables <- lapply(slopes, function(slope) {
    table <- slope_forest_table(fit, slope, level)
    if (is_ratio) table[limit_columns] <- exp(table[limit_columns])
    table
  })
  with_panels(tables, draw_slopes, level, is_ratio, ...)
  invisible(do.call(rbind, tables))
}

limit_columns <- c("estimate", "conf.low", "conf.high")

# The `kind` of a row is "group", "mean" or "new".
slope_forest_table <- function(fit, slope, level) {
  if (isFALSE(slope$doubt$has_value)) fail(slope$doubt$reason)
  groups <- coefficient_table(fit, list(slope), level)
  values <- rbind(
    as.matrix(groups[limit_columns]), unlist(mean_coefficient(fit, slope, level)[limit_columns]),
    new_group_limits(fit, slope, level)
  )
  kind <- c(rep("group", nrow(groups)), "mean", "new")[seq_len(nrow(values))]
  data.frame(
    group = slope$grouping, term = slope$effect, kind,
    level = c(groups$level, "Mean", "A new group")[seq_along(kind)], values, row.names = NULL
  )
}

draw_slopes <- function(table, level, is_ratio, main = NULL, xlab = NULL, xlim = NULL,
                        col = "grey15", ...) {
  warn_unused()
  title <- main %||% paste(table$term[1], "|", table$group[1])
  xlab <- xlab %||% if (is_ratio) "Hazard ratio" else "Coefficient"
  is_group <- table$kind == "group"
  # So many lines could not be read, so the groups go by rank.
  if (label_size(nrow(table)) < smallest_label) {
    return(plot_effects(
      table[is_group, ], table$estimate[table$kind == "mean"], xlab, main = title,
      log = if (is_ratio) "x" else "", xlim = xlim %||% range(table[limit_columns], na.rm = TRUE)
    ))
  }
  lines <- data.frame(
    term = is_group, text = table$level, depth = 1 * is_group, table[limit_columns], p.value = NA,
    reference = FALSE, symbol = c(group = 15, mean = 18, new = NA)[table$kind]
  )
  draw_forest(lines, level, title, xlab, xlim, col, is_ratio)
}
