# Refuses what cannot fit in memory, with advice that this machine can follow.

# Smaller needs are not worth starting Java to ask about.
least_checked_megabytes <- 256

# R and the system need the rest.
largest_heap_share <- 0.85

# The megabytes of Java's `heap` and of the `machine`.
memory_limits <- function() {
  limits <- ask_engine("memory", list())
  limits$machine <- min(limits$machine, address_megabytes())
  limits
}

size_text <- function(megabytes) {
  if (megabytes < 1e4) sprintf("%.0f MB", megabytes) else sprintf("%.0f GB", megabytes / 1024)
}

fail_machine <- function(what, needed, total, remedy) {
  fail(
    what, " needs at least ", size_text(needed), " of memory, which is too much for the ",
    size_text(total), " available here: ", remedy,
    kind = "memory"
  )
}

# For work that R itself would allocate. `doubles` counts the numbers held at its peak, and
# `longest` those in one array.
require_memory <- function(doubles, what, remedy, longest = 0) {
  needed <- 8 * doubles / 2^20
  if (needed < least_checked_megabytes) return(invisible())
  total <- memory_limits()$machine
  if (needed > total) fail_machine(what, needed, total, remedy)
  if (longest > .Machine$integer.max) {
    fail(what, " needs more numbers than one array holds: ", remedy, kind = "memory")
  }
}

require_heap <- function(engine, doubles) {
  needed <- 8 * doubles / 2^20
  if (needed > least_checked_megabytes && needed > memory_limits()$heap) fail_heap(engine, needed)
}

# `needed` covers the stage that was reached, so the advice doubles it where the machine allows.
fail_heap <- function(engine, needed) {
  limits <- memory_limits()
  heap <- limits$heap
  needed <- ceiling(max(needed, 1.1 * heap))
  total <- limits$machine
  # Under `ulimit`, Java's own code and stacks take about 700 MB of the addresses.
  largest <- min(largest_heap_share * total, address_megabytes() - 700)
  if (needed > largest) {
    remedy <- engine$remedy %||% "fit fewer rows or effects, or use a larger machine"
    fail_machine("the model", needed, total, remedy)
  }
  gigabytes <- min(ceiling(needed / 512), floor(largest / 1024))
  size <- if (1024 * gigabytes >= needed) sprintf("%.0fg", gigabytes) else sprintf("%.0fm", largest)
  fail(
    sprintf("the model needs at least %.0f MB of memory, and Java's heap has %s MB.", needed, heap),
    " In a new R session, set options(java.parameters = \"-Xmx", size,
    "\") before loading any package that uses Java",
    if (!is.null(engine$remedy)) paste0(". Or ", engine$remedy),
    kind = "memory"
  )
}
