# Absolute risks and restricted means, averaged over rows in which some variables are set.

average_columns <- c("time", "estimate", "std.error", "conf.low", "conf.high")

# The times of a whole curve.
curve_time_count <- 50

cox_averages <- function(fit, at, times, measure, contrast, newdata, marginal, level, weights) {
  fit <- open_fit(fit)
  settings <- setting_table(fit, at, marginal)
  pairs <- compared_settings(settings, contrast)
  newdata <- averaged_data(fit, newdata)
  weights <- row_shares(fit, newdata, weights)
  times <- average_times(fit, times, measure)
  warn_if_baseline_misleads(fit)
  values <- set_values(fit, settings)
  versions <- model_versions(fit, marginal)
  by_setting <- lapply(values, function(own) {
    rows <- set_rows(versions[[1]]$fit, own, newdata, marginal)
    linearised_average(versions, rows, weights, times, measure)
  })
  warn_beyond_follow_up(fit, unlist(lapply(by_setting, `[[`, "strata")), times)
  found <- contrasted_averages(by_setting, pairs, contrast)
  time <- rep(times, length(pairs$own))
  table <- average_table(versions[[1]]$fit, found, time, measure, contrast, level)
  shown <- lapply(settings, function(values) rep(values[pairs$own], each = length(times)))
  new_risks(c(list(time = time), shown, table), measure, contrast, pairs)
}

new_risks <- function(columns, measure, contrast, pairs) {
  structure(
    list2DF(columns), class = c("coxmej_risks", "data.frame"), measure = measure,
    contrast = contrast, reference = pairs$reference
  )
}

# A curve has times that divide the events evenly, as far as every stratum was followed.
average_times <- function(fit, times, measure) {
  y <- model_of(fit)$y
  exits <- response_column(y, ncol(y) - 1)
  events <- exits[response_column(y, ncol(y)) == 1]
  if (measure == "rmst" && any(events < 0)) {
    fail("a restricted mean counts from time 0, and the fit has events before that")
  }
  if (is.null(times)) {
    followed <- events[events <= max(min(follow_up_ends(fit)), stats::median(events))]
    shares <- seq(0, 1, length.out = curve_time_count)
    return(unique(stats::quantile(followed, shares, names = FALSE, type = 1)))
  }
  times <- sort(unique(check_times(times, fit)))
  if (is_after(max(times), max(exits))) {
    fail("`times` must not lie beyond the end of follow-up, which is at ", signif(max(exits), 7))
  }
  times
}

# The settings to report as `own`, and those that each is compared with. The first variable that has
# several values is compared within each combination of the others.
compared_settings <- function(settings, contrast) {
  all <- seq_len(nrow(settings))
  if (contrast == "none") return(list(own = all))
  place <- Position(function(values) length(unique(values)) > 1, settings)
  if (is.na(place)) fail("a contrast needs a variable in `at` with at least two values")
  later <- (all - 1) %% length(unique(settings[[place]]))
  list(
    own = all[later > 0], first = (all - later)[later > 0],
    reference = lapply(settings[place], `[`, 1)
  )
}

# The reported averages end to end, as linearised_average() gives one. A ratio is on the log scale.
contrasted_averages <- function(by_setting, pairs, contrast) {
  parts <- lapply(seq_along(pairs$own), function(k) {
    own <- by_setting[[pairs$own[k]]]
    if (contrast == "none") return(own)
    first <- by_setting[[pairs$first[k]]]
    if (contrast == "difference") return(difference_of(own, first))
    difference_of(log_of(own), log_of(first))
  })
  whole <- stacked_averages(parts)
  list(
    estimate = whole$estimate, moves = whole$moves,
    combinations = new_combinations(whole$x, whole[["z"]], hazards = whole$hazards)
  )
}

stacked_averages <- function(parts) {
  stacked <- function(field) do.call(rbind, lapply(parts, `[[`, field))
  counts <- vapply(parts, function(part) nrow(part$x), 0L)
  hazards <- Map(function(part, before) {
    part$hazards$row <- part$hazards$row + before
    part$hazards
  }, parts, cumsum(counts) - counts)
  list(
    estimate = unlist(lapply(parts, `[[`, "estimate")), moves = stacked("moves"), x = stacked("x"),
    z = stacked("z"), hazards = do.call(Map, c(list(c), hazards))
  )
}

rescaled <- function(average, estimate, slopes) {
  average$estimate <- estimate
  for (field in c("x", "z", "moves")) {
    if (!is.null(average[[field]])) average[[field]] <- average[[field]] * slopes
  }
  average$hazards$weight <- average$hazards$weight * slopes[average$hazards$row]
  average
}

log_of <- function(average) {
  value <- average$estimate
  rescaled(average, log(replace(value, value <= 0, NA)), ifelse(value > 0, 1 / value, 0))
}

difference_of <- function(own, first) {
  list(
    estimate = own$estimate - first$estimate, x = own$x - first$x, moves = own$moves - first$moves,
    z = if (!is.null(own[["z"]])) own$z - first$z,
    hazards = Map(c, own$hazards, replace(first$hazards, "weight", list(-first$hazards$weight)))
  )
}

average_table <- function(fit, found, time, measure, contrast, level) {
  known <- with_posterior(fit, function(engine) {
    list(
      variance = ask_posterior(engine, fit, found$combinations)$rows,
      df = posterior_df(engine, fit, found$combinations)
    )
  })
  error <- sqrt(pmax(0, known$variance + rowSums(found$moves^2)))
  margin <- ifelse(error > 0, critical_value(level, known$df) * error, 0)
  estimate <- found$estimate
  limit <- function(shift) {
    if (contrast == "ratio") return(exp(estimate + shift))
    if (contrast == "difference") return(estimate + shift)
    if (measure == "count") return(moved_hazard(estimate, estimate, shift))
    if (measure != "rmst") return(moved_risk(estimate, shift))
    ifelse(time > 0, time * (1 - moved_risk(1 - estimate / time, -shift / time)), 0)
  }
  slope <- if (contrast == "ratio") exp(estimate) else 1
  list(
    estimate = if (contrast == "ratio") slope else estimate, std.error = slope * error,
    conf.low = limit(-margin), conf.high = limit(margin)
  )
}

# A risk that is moved on the scale of log(-log(1 - risk)), and so stays between 0 and 1.
moved_risk <- function(risk, shift) {
  risk <- pmin(1, pmax(0, risk))
  hazard <- -log1p(-risk)
  ifelse(risk %in% 0:1, risk, -expm1(-hazard * exp(shift / (hazard * (1 - risk)))))
}
