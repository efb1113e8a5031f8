# The power of the test of a coefficient, from simulated studies.

simulate_power <- function(fit = NULL, groups, size = NULL, hr = NULL, sd = NULL,
                           event.rate = NULL, treatment = c("groups", "within"), term = NULL,
                           nsim = 1000, alpha = 0.05, ddf = "satterthwaite", level = 0.95,
                           seed = NULL, threads = NULL) {
  nsim <- check_nsim(nsim)
  check_level(alpha, "alpha")
  check_level(level)
  ddf <- check_choice(ddf, c("satterthwaite", "none"), "ddf")
  threads <- check_threads(threads)
  if (!is.null(hr)) check_positive(hr, "hr")
  plan <- if (is.null(fit)) {
    if (!is.null(term)) warn_idle("term", "without a pilot fit")
    treatment <- check_choice(treatment, c("groups", "within"), "treatment")
    stated_plan(hr, sd, event.rate, treatment, ddf)
  } else {
    if (!is.null(sd) || !is.null(event.rate) || !missing(treatment)) {
      fail("a pilot fit has its own `sd`, `event.rate` and `treatment`: give those without a fit")
    }
    pilot_plan(fit, term, hr, ddf)
  }
  designs <- power_designs(if (!missing(groups)) groups, size, plan)
  results <- with_simulation_seed(seed, function() study_results(plan, designs, nsim, threads))
  warn_failed_refits(problems_of(results), "count as studies that found nothing")
  by_design <- split(results, rep(seq_len(nrow(designs)), each = nsim))
  table <- cbind(designs, do.call(rbind, lapply(by_design, power_row, alpha, level)))
  structure(
    table, row.names = seq_len(nrow(table)), class = c("coxmej_power", "data.frame"),
    study = list(
      truth = plan$truth, term = plan$term, nsim = nsim, alpha = alpha, ddf = ddf, level = level
    )
  )
}

# term          the coefficient that is tested
# truth         what is simulated, in words
# least_groups  the fewest that its test needs
# own_size      the mean size of a group if none is given, or NULL
# study_of      a function of the number of groups and their size, or NA for their own. It gives a
#               `fit` to copy, and a `sampler` of its samples
new_plan <- function(term, truth, least_groups, own_size, study_of) {
  list(
    term = term, truth = truth, least_groups = least_groups, own_size = own_size,
    study_of = study_of
  )
}

power_designs <- function(groups, size, plan) {
  counts <- function(values, name, least) {
    holds <- is.numeric(values) && length(values) > 0 &&
      all(values >= least & values <= .Machine$integer.max & values == round(values))
    check_that(values, holds, name, paste("whole numbers, each at least", least))
    sort(unique(as.integer(values)))
  }
  groups <- counts(groups, "groups", plan$least_groups)
  size <- if (is.null(size) && !is.null(plan$own_size)) NA_integer_ else counts(size, "size", 1)
  largest <- max(groups) * as.double(max(size, if (anyNA(size)) plan$own_size, na.rm = TRUE))
  require_memory(200 * largest, "a study of so many rows", "lower `groups` or `size`", largest)
  expand.grid(groups = groups, size = size, KEEP.OUT.ATTRS = FALSE)
}

# For each study of each design: its `p` and number of `events`, or the `problem`.
study_results <- function(plan, designs, nsim, threads) {
  progress <- progress_line(function(done) progress_bar(done, nsim * nrow(designs), "studies"))
  on.exit(progress$clear())
  do.call(c, Map(function(groups, size) {
    study <- plan$study_of(groups, size)
    refit_all <- sample_refitter(study$fit, threads)
    do.call(c, lapply(batch_counts(nsim, study$sampler$size), function(count) {
      before <- progress$count(count) - count
      progress$show(before)
      samples <- study$sampler$draw(count)
      results <- refit_all(samples, function(done) progress$show(before + done))
      Map(study_result, results, samples, plan$term)
    }))
  }, designs$groups, designs$size))
}

# With fewer, a t statistic must be in the hundreds to reject.
least_useful_df <- 0.5

study_result <- function(result, sample, term) {
  y <- sample$y %||% sample$frame[[1]]
  counts <- list(rows = NROW(y), events = if (is.matrix(y)) event_count(y) else NA_real_)
  if (is.null(result$fit)) return(c(result, counts))
  table <- fixed_effect_table(result$fit)
  own <- table[table$term == term, ]
  p <- if (!isTRUE(own[["df"]] < least_useful_df)) own$p.value else NA
  if (is.na(p)) return(c(counts, problem = paste("the study is too small for a test of", term)))
  c(counts, p = p)
}

# The limits are Clopper and Pearson's.
power_row <- function(results, alpha, level) {
  field <- function(name) vapply(results, function(one) as.double(one[[name]] %||% NA), 0)
  found <- sum(field("p") <= alpha, na.rm = TRUE)
  limits <- stats::binom.test(found, length(results), conf.level = level)$conf.int
  events <- if (!anyNA(field("events"))) list(events = mean(field("events")))
  data.frame(c(list(rows = mean(field("rows"))), events, list(
    power = found / length(results), conf.low = limits[1], conf.high = limits[2],
    failures = sum(!is.na(problems_of(results)))
  )))
}

print.coxmej_power <- function(x, digits = 3, ...) {
  study <- attr(x, "study")
  if (!is.null(study)) {
    test <- if (study$ddf == "none") "z test" else "t test, on Satterthwaite's df,"
    writeLines(c(strwrap(paste0(
      "Power of the two-sided ", test, " of ", study$term, " at ", 100 * study$alpha, "%, with ",
      100 * study$level, "% Monte Carlo limits from ", study$nsim, " studies each."
    )), strwrap(study$truth), ""))
  }
  table <- as.data.frame(x)
  if (anyNA(table[["size"]])) table$size <- NULL
  print(table, digits = digits, row.names = FALSE, ...)
  invisible(x)
}

# A line for each size, or with one number of groups a line over the sizes.
plot.coxmej_power <- function(x, target = 0.8, ...) {
  needed <- c("groups", "size", "power", "conf.low", "conf.high")
  check_that(x, all(needed %in% names(x)) && nrow(x) > 0, "x", "a table of simulate_power()")
  if (!is.null(target)) check_level(target, "target")
  by_size <- length(unique(x$groups)) == 1 && length(unique(x$size)) > 1
  along <- if (by_size) x$size else x$groups
  lines <- split(seq_along(along), addNA(factor(if (by_size) x$groups else x$size), ifany = TRUE))
  open_plot(list(
    xlim = range(along), ylim = c(0, 1), xaxt = "n", las = 1, ylab = "Power",
    xlab = if (by_size) "Size of each group" else "Number of groups"
  ), ...)
  graphics::axis(1, unique(along))
  graphics::abline(h = target, lty = 2, col = "grey40")
  colours <- rep_len(grDevices::palette.colors(9)[c(6, 7, 4, 8, 2, 3, 1, 9)], length(lines))
  symbols <- rep_len(c(16, 17, 15, 18), length(lines))
  for (k in seq_along(lines)) {
    own <- lines[[k]][order(along[lines[[k]]])]
    graphics::segments(along[own], x$conf.low[own], y1 = x$conf.high[own], col = colours[k])
    graphics::lines(along[own], x$power[own], "o", pch = symbols[k], lwd = 2, col = colours[k])
  }
  if (!anyNA(x$size)) {
    graphics::legend(
      if (min(x$power[along == max(along)]) < 0.35) "topleft" else "bottomright", bty = "n",
      legend = rev(paste(names(lines), if (by_size) "groups" else "in each group")),
      col = rev(colours), pch = rev(symbols), lwd = 2
    )
  }
  invisible(x)
}
