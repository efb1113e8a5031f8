# Whole jobs as scripts run them: each in a new process, timed from after library().

trial_data <- function(rows, groups) {
  g <- sample.int(groups, rows, replace = TRUE)
  cbind(add_outcome(draw_covariates(rows, 2), group_effects(g, 0.5, groups)), g)
}

trials <- function(count, rows, groups) replicate(count, trial_data(rows, groups), FALSE)

# 102 sibships of five, with a trait and a matrix of further covariates.
sibship_genes <- function(count) {
  related <- Matrix::forceSymmetric(Matrix::bdiag(rep(list(diag(0.5, 5) + 0.5), 102)))
  id <- seq_len(nrow(related))
  dimnames(related) <- list(id, id)
  trait <- rnorm(102, sd = 0.6)[ceiling(id / 5)] + rnorm(length(id))
  list(
    data = data.frame(id, trait, age = rnorm(length(id))), related = related,
    genes = matrix(rnorm(length(id) * count), length(id))
  )
}

trial_genes <- function(count) {
  list(data = trial_data(240, 30), genes = matrix(rnorm(240 * count), 240))
}

# These run in the timed process, with either package attached. Each gives one estimate a fit.
job_tasks <- quote({
  fit_trial <- function(data) fixef(coxme(Surv(time, status) ~ x1 + x2 + (1 | g), data))[[1]]
  in_turn <- function(sets) vapply(sets, fit_trial, 0)
  in_forks <- function(sets, ...) unlist(parallel::mclapply(sets, fit_trial, mc.cores = 2, ...))
  fork_each <- function(sets) in_forks(sets, mc.preschedule = FALSE)
  by_gene <- function(input, fit) {
    apply(input$genes, 2, function(gene) fixef(fit(cbind(input$data, gene)))[["gene"]])
  }
  linear_loop <- function(input) {
    by_gene(input, function(data) {
      lmekin(trait ~ age + gene + (1 | id), data, varlist = input$related)
    })
  }
  cox_loop <- function(input) {
    by_gene(input, function(data) coxme(Surv(time, status) ~ x1 + gene + (1 | g), data))
  }
  linear_each <- function(input) {
    fit <- lmekin(trait ~ age + (1 | id), input$data, varlist = input$related)
    refit_each(fit, input$genes)$estimate
  }
  cox_each <- function(input) {
    refit_each(coxme(Surv(time, status) ~ x1 + (1 | g), input$data), input$genes)$estimate
  }
})

# The input, our task, and coxme's where that is another.
jobs <- list(
  one_fit = function() list(trials(1, 1200, 40), "in_turn"),
  ten_fits = function() list(trials(10, 1200, 40), "in_turn"),
  small_fits = function() list(trials(300, 240, 30), "in_turn"),
  forks = function() list(trials(100, 240, 30), "in_forks"),
  fork_each = function() list(trials(10, 240, 30), "fork_each"),
  kinship_loop = function() list(sibship_genes(60), "linear_loop"),
  each_cox = function() list(trial_genes(1000), "cox_each", "cox_loop"),
  each_linear = function() list(sibship_genes(1000), "linear_each", "linear_loop")
)

# The seconds of library() and of the task, and the task's value.
run_script <- function(package, task, input, tasks = job_tasks) {
  files <- replicate(3, tempfile())
  on.exit(unlink(files))
  saveRDS(input, files[2], compress = FALSE)
  writeLines(con = files[1], deparse(bquote({
    seconds <- function(code) system.time(code)[["elapsed"]]
    loading <- seconds(suppressPackageStartupMessages(library(.(package), character.only = TRUE)))
    input <- readRDS(.(files[2]))
    eval(quote(.(tasks)))
    working <- seconds(value <- .(as.name(task))(input))
    saveRDS(list(loading = loading, working = working, value = value), .(files[3]))
  })))
  stopifnot(system2(file.path(R.home("bin"), "Rscript"), shQuote(files[1])) == 0)
  readRDS(files[3])
}

# The sides take turns, for up to `rounds` rounds or about 20 s.
time_job <- function(name, rounds = 7) {
  set.seed(2024)
  job <- jobs[[name]]()
  ours <- theirs <- list()
  median_of <- function(runs, field) median(vapply(runs, `[[`, 0, field))
  began <- Sys.time()
  while (length(ours) < rounds && difftime(Sys.time(), began, units = "secs") < 20) {
    ours <- c(ours, list(run_script("coxmej", job[[2]], job[[1]])))
    if (is_peer_installed("coxme")) {
      theirs <- c(theirs, list(run_script("coxme", job[[length(job)]], job[[1]])))
      stopifnot(max(abs(ours[[1]]$value - theirs[[1]]$value)) < allowed_difference["coxme"])
    }
  }
  data.frame(
    job = name, rounds = length(ours), coxme_s = median_of(theirs, "working"),
    coxmej_s = median_of(ours, "working"),
    speedup = median_of(theirs, "working") / median_of(ours, "working"),
    library_ratio = median_of(ours, "loading") / median_of(theirs, "loading")
  )
}

bench_jobs <- function() report(do.call(rbind, lapply(names(jobs), time_job)), "jobs")
