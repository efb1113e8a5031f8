# One line of progress, for interactive work that lasts.

quiet_seconds <- 2

shows_progress <- function() isTRUE(getOption("coxmej.progress", interactive())) && !is_forked()

# describe(steps) words the progress. count(k) adds finished steps, and show() redraws,
# perhaps with a count of its own.
progress_line <- function(describe) {
  state <- list2env(list(steps = 0, width = 0, began = proc.time()[[3]], due = quiet_seconds))
  wanted <- shows_progress()
  draw <- function(text, end = "") {
    message("\r", formatC(text, width = -state$width), end, appendLF = FALSE)
    state$width <- nchar(text)
  }
  list(
    count = function(steps) state$steps <- state$steps + steps,
    show = function(steps = state$steps) {
      elapsed <- if (wanted) proc.time()[[3]] - state$began else 0
      if (elapsed < state$due) return()
      state$due <- elapsed + 0.5
      draw(sprintf("coxmej: %s, %.0f s", describe(steps), elapsed))
    },
    clear = function() if (state$width > 0) draw("", "\r")
  )
}

progress_bar <- function(done, total, unit, width = 20) {
  filled <- floor(width * done / total)
  sprintf(
    "[%s%s] %.0f of %.0f %s", strrep("=", filled), strrep(" ", width - filled), done, total, unit
  )
}
