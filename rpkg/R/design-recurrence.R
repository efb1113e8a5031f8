# Whether a model's events recur, that is, whether people stay at risk in their stratum after one.

# Real data have some rows that overlap, or whose predecessor was dropped for a missing value.
odd_row_share <- 0.05

# Recurrent data have a further row after at least this share of their events.
followed_share <- 0.2

# With more of the later rows beginning where none ends, people enter late.
most_unexplained_share <- 0.25

# With fewer event times, rows of different people often meet by chance.
least_fine_times <- 30

# If recurrent data would have had so many more rows, chance does not explain that they have none.
most_missed_returns <- 8

# NA where the rows do not settle it.
events_recur <- function(model) {
  if (ncol(model$y) < 3) return(FALSE)
  rows <- follow_up(model$y, model$fixed$strata)
  groupings <- model_groupings(model)
  unname(unlist(lapply(groupings, recurs_within, rows))[1]) %||% recurs_by_times(rows, groupings)
}

# The groups of each depth of each random term, for the frame's rows.
model_groupings <- function(model, with_clusters = TRUE) {
  groupings <- lapply(model$random$terms, function(term) {
    if (!is.null(term$bar$groups)) nested_factors(bar_groups(term$bar, model$frame))
  })
  clusters <- if (with_clusters) model$frame[["(cluster)"]]
  without_nulls(c(unlist(groupings, recursive = FALSE), list(clusters)))
}

# A grouping whose rows follow each other is one of people, and shows it. NULL for any other.
recurs_within <- function(groups, rows) {
  group <- as.integer(as_grouping(groups, "group")) * (max(rows$stratum) + 1) + rows$stratum
  sorted <- order(group, rows$entry)
  earlier <- sorted[-length(sorted)][diff(group[sorted]) == 0]
  later <- sorted[-1][diff(group[sorted]) == 0]
  overlaps <- rows$entry[later] < rows$exit[earlier]
  if (length(later) == 0 || mean(overlaps) > odd_row_share) return(NULL)
  followed <- sum(rows$status[earlier]) / sum(rows$status)
  if (followed >= followed_share) TRUE else if (followed > 0) NA else FALSE
}

# Without such a grouping, later rows begin where others of their groups end, and more of them than
# were censored.
recurs_by_times <- function(rows, groupings) {
  is_later <- rows$entry > min(rows$entry)
  place <- do.call(paste, c(list(rows$stratum), unname(groupings)))
  entries <- paste(place, rows$entry)[is_later]
  starts <- unique(entries)
  exits <- match(paste(place, rows$exit), starts)
  tally <- function(places) tabulate(places[!is.na(places)], length(starts))
  left <- pmax(0, tally(match(entries, starts)) - tally(exits[rows$status == 0]))
  after_event <- sum(pmin(left, tally(exits[rows$status == 1])))
  unexplained <- (sum(left) - after_event) / max(1, length(entries))
  if (after_event < followed_share * sum(rows$status)) return(FALSE)
  if (unexplained > most_unexplained_share) return(FALSE)
  is_fine <- length(unique(rows$exit[rows$status == 1])) >= least_fine_times
  if (is_fine && unexplained <= odd_row_share) return(TRUE)
  if (missed_returns(rows, after_event) > most_missed_returns) FALSE else NA
}

# How many of the events after the last entry would have had a further row, if events recur at the
# rate at which `followed` of the earlier ones did. Follow-up ends as it does for the others.
missed_returns <- function(rows, followed) {
  is_event <- rows$status == 1
  times <- rows$exit[is_event & rows$exit > max(rows$entry)]
  going_on <- length(rows$exit) - findInterval(times, sort(rows$exit))
  censored <- sort(rows$exit[!is_event])
  ending <- findInterval(times, censored) - findInterval(times, censored, left.open = TRUE)
  followed / (sum(is_event) - length(times)) * sum(going_on / pmax(1, going_on + ending))
}

# Whether follow-up is split into rows: more of them begin where another ends than do so by chance,
# which is how many would if they began one tick of the clock later.
has_split_rows <- function(y) {
  if (ncol(y) < 3) return(FALSE)
  entries <- response_column(y, 1)
  exits <- response_column(y, 2)
  tick <- min(diff(sort(unique(c(entries, exits)))))
  ends <- unique(exits)
  meeting <- function(times) {
    sum(pmin(tabulate(match(times, ends), length(ends)), tabulate(match(exits, ends))))
  }
  later <- entries[entries > min(entries)]
  chance <- meeting(later + tick)
  meeting(later) - chance > odd_row_share * length(exits) + 3 * sqrt(chance)
}
