# The benchmark of bootstrap_fit(), against the loop that a user of coxme writes.

bootstrap_tasks <- quote({
  formula <- Surv(time, status) ~ x1 + x2 + (1 | g)
  whole_loop <- function(input) {
    members <- split(seq_len(nrow(input$data)), input$data$g)
    sd(replicate(input$count, {
      chosen <- sample(members, replace = TRUE)
      drawn <- transform(input$data[unlist(chosen), ], g = rep(seq_along(chosen), lengths(chosen)))
      fixef(coxme(formula, drawn))[[1]]
    }))
  }
  by_type <- function(input, type) {
    sd(bootstrap_fit(coxme(formula, input$data), nsim = input$count, type = type)$t[, 1])
  }
  of_model <- function(input) by_type(input, "model")
  of_groups <- function(input) by_type(input, "groups")
})

# Each script is a new process, so our time includes the start of Java.
bench_bootstrap <- function(count = 1000, rounds = 3) {
  set.seed(2024)
  input <- list(data = trial_data(240, 30), count = count)
  run <- function(package, task) run_script(package, task, input, bootstrap_tasks)
  theirs <- if (is_peer_installed("coxme")) run("coxme", "whole_loop")
  report(name = "bootstrap", do.call(rbind, lapply(c("model", "groups"), function(type) {
    ours <- replicate(rounds, run("coxmej", paste0("of_", type)), FALSE)
    seconds <- median(vapply(ours, `[[`, 0, "working"))
    stopifnot(abs(ours[[1]]$value / theirs$value - 1) < 0.3)
    loop <- c(theirs$working, NA)[1]
    data.frame(type, coxme_s = loop, coxmej_s = seconds, speedup = loop / seconds)
  })))
}
