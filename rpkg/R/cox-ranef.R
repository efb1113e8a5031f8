# The random effects with their standard errors, and their plot.

# In the order of unlist(fit$frail). An effect whose variance is fixed at 0 is known exactly.
effect_errors <- function(fit) {
  errors <- sqrt(bdsmatrix::diag(fit$variance))[fit$frail.index]
  replace(errors, is.na(errors) & unlist(fit$frail, use.names = FALSE) == 0, 0)
}

# Values in the order of unlist(fit$frail), in its shapes.
like_effects <- function(fit, values) {
  owner <- factor(rep(seq_along(fit$frail), lengths(fit$frail)), seq_along(fit$frail))
  Map(
    function(effects, own) `attributes<-`(own, attributes(effects)), fit$frail, split(values, owner)
  )
}

ranef.coxmej <- function(object, condVar = FALSE, ...) {
  if (!check_flag(condVar, "condVar")) return(object$frail)
  errors <- like_effects(object, effect_errors(object))
  Map(function(effects, se, index) {
    structure(
      effects, se = se, postVar = group_covariances(object, as.matrix(se), as.matrix(index))
    )
  }, object$frail, errors, like_effects(object, object$frail.index))
}

# Effects by effects by groups, as in lme4.
group_covariances <- function(fit, se, index) {
  covariances <- array(0, c(ncol(se), ncol(se), nrow(se)))
  for (j in seq_len(ncol(se))) covariances[j, j, ] <- se[, j]^2
  if (ncol(se) == 1 || anyNA(index)) return(covariances)
  design <- random_design_of(fit)
  with_fitted(fit, design, function(engine) {
    variance_of_sum <- function(columns) {
      slots <- lapply(columns, function(j) list(columns = index[, j]))
      z <- slot_matrix(slots, nrow(se), design$size)
      predictor_variances(engine, matrix(0, nrow(se), 0), list(list(z = z, unseen = 0)))
    }
    alone <- lapply(seq_len(ncol(se)), variance_of_sum)
    for (pair in utils::combn(ncol(se), 2, simplify = FALSE)) {
      own <- alone[pair]
      correlation <- (variance_of_sum(pair) - own[[1]] - own[[2]]) / 2 / sqrt(own[[1]] * own[[2]])
      covariance <- pmax(-1, pmin(1, correlation)) * se[, pair[1]] * se[, pair[2]]
      covariances[pair[1], pair[2], ] <- covariances[pair[2], pair[1], ] <- covariance
    }
    covariances
  })
}

# One row for each random effect: group, level, term, estimate, std.error.
effect_table <- function(fit) {
  rows <- Map(function(effects, group) {
    data.frame(
      group = group, level = rownames(as.matrix(effects)) %||% as.character(seq_len(NROW(effects))),
      term = rep(colnames(effects) %||% "Intercept", each = NROW(effects)),
      estimate = as.vector(effects)
    )
  }, unname(fit$frail), given_names(fit$frail))
  cbind(do.call(rbind, rows), std.error = effect_errors(fit))
}

plot.coxmej <- function(x, which = NULL, level = 0.95, ...) {
  table <- effect_table(x)
  margin <- stats::qnorm((1 + check_level(level)) / 2) * table$std.error
  table$conf.low <- table$estimate - margin
  table$conf.high <- table$estimate + margin
  owner <- rep(seq_along(x$frail), lengths(x$frail))
  chosen <- if (is.character(which)) match(which, names(x$frail)) else which %||% seq_along(x$frail)
  check_that(
    which, all(chosen %in% seq_along(x$frail)), "which", paste("among", toString(names(x$frail)))
  )
  key <- paste(owner, table$term)[owner %in% chosen]
  table <- table[owner %in% chosen, ]
  with_panels(split(table, factor(key, unique(key))), plot_effects, ...)
  invisible(table)
}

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

# Sorted, with a label for each while they can be read, and fainter intervals as they crowd.
plot_effects <- function(panel, ...) {
  panel <- panel[order(panel$estimate), ]
  count <- nrow(panel)
  labelled <- count <= 40
  labels <- strtrim(panel$level, 24)
  size <- min(1, 24 / count)
  if (labelled) {
    margins <- graphics::par("mai")
    margins[2] <- max(margins[2], 0.3 + graphics::strwidth(labels, "inches", cex = size))
    old <- graphics::par("mar")
    graphics::par(mai = margins)
    on.exit(graphics::par(mar = old))
  }
  open_plot(list(
    xlim = range(0, panel$estimate, panel$conf.low, panel$conf.high, na.rm = TRUE),
    ylim = c(0.5, count + 0.5), yaxt = if (labelled) "n" else "s",
    xlab = "Effect on the log hazard", ylab = if (labelled) "" else "Rank",
    main = paste(panel$term[1], "|", panel$group[1])
  ), ...)
  if (labelled) graphics::axis(2, seq_len(count), labels, las = 1, cex.axis = size, gap.axis = -1)
  shown <- unique(round(seq(1, count, length.out = min(count, 2000))))
  colour <- grDevices::adjustcolor("steelblue", max(0.2, min(1, 150 / count)))
  graphics::segments(panel$conf.low[shown], shown, panel$conf.high[shown], shown, col = colour)
  graphics::abline(v = 0, lty = 2, col = "grey40")
  graphics::points(panel$estimate[shown], shown, pch = 16, cex = max(0.35, size))
}
