# The benchmarks of fitting: beside the peers, at scale, and on small models.

# With either package attached. Returns the fixed effects, then the variances.
fit_workload <- function(workload) {
  options <- workload$options
  if (!is.null(workload$relatedness)) options$varlist <- coxmeMlist(workload$relatedness)
  fit <- do.call(coxme, c(list(workload$formula, quote(workload$data)), options))
  unname(c(fixef(fit), unlist(VarCorr(fit))))
}

fit_by_coxmeg <- function(workload) {
  data <- as.matrix(workload$data)
  dense <- is.matrix(workload$relatedness)
  matrix <- if (dense) workload$relatedness else as(workload$relatedness, "generalMatrix")
  fit <- getExportedValue("coxmeg", "coxmeg")(
    data[, c("time", "status")], matrix, if (dense) "dense" else "bd", data[, 1:3], verbose = FALSE
  )
  unname(c(fit$beta, fit$tau))
}

measure_solver <- function(workload, solver) {
  measure(fit_workload, c(workload, list(options = list(solver = solver))))
}

# Each other side must be this near to the classic solver. They approximate in other ways.
allowed_difference <- c(classic = 0, coxme = 1e-4, fast = 0.05, default = 0.05, coxmeg = 0.15)

bench_speed <- function() {
  table <- do.call(rbind, lapply(names(workload_makers), function(name) {
    workload <- make_workload(name)
    sides <- list(
      coxme = measure(fit_workload, workload, "coxme"),
      coxmeg = if (!is.null(workload$relatedness)) measure(fit_by_coxmeg, workload, "coxmeg"),
      classic = measure_solver(workload, "classic"), fast = measure_solver(workload, "fast"),
      default = measure(fit_workload, workload, repeats = 0)
    )
    sides <- sides[lengths(sides) > 0]
    field <- function(name) vapply(sides, function(side) as.double(side[[name]]), 0)
    data.frame(
      workload = name, side = names(sides), warm_s = field("warm"), cold_s = field("cold"),
      peak_mb = field("peak"), speedup = sides$coxme$warm / field("warm"),
      first_speedup = sides$coxme$cold / field("cold"),
      difference = vapply(sides, function(side) max(abs(side$value - sides$classic$value)), 0)
    )
  }))
  report(table, "speed")
  cat("\nGeometric mean of the speed-ups:\n")
  ratios <- split(table[c("speedup", "first_speedup")], table$side)
  print(signif(vapply(ratios, function(side) exp(colMeans(log(side))), c(warm = 0, first = 0)), 3))
  plot_speed(table[table$side != "default", ])
  apart <- which(table$difference > allowed_difference[table$side])
  if (length(apart) > 0) stop("the answers disagree: ", toString(rownames(table)[apart]))
}

plot_speed <- function(table) {
  png(file.path(results_folder, "speed.png"), 1200, 480, res = 110)
  on.exit(dev.off())
  par(mfrow = c(1, 3), oma = c(0, 0, 2, 0), mar = c(4.5, 6, 1, 1))
  colours <- c(coxme = "grey30", coxmeg = "darkorange", classic = "seagreen", fast = "steelblue")
  symbols <- setNames(15:18, names(colours))
  measured <- names(colours) %in% table$side[!is.na(table$cold_s)]
  workloads <- rev(unique(table$workload))
  labels <- c(warm_s = "Warm fit (s)", cold_s = "First fit (s)", peak_mb = "Peak memory (MB)")
  for (field in names(labels)[colSums(!is.na(table[names(labels)])) > 0]) {
    plot(
      table[[field]], match(table$workload, workloads), log = "x", yaxt = "n", ylab = "",
      xlab = labels[field], col = colours[table$side], pch = symbols[table$side], cex = 1.6,
      panel.first = abline(h = seq_along(workloads), col = "grey90")
    )
    axis(2, seq_along(workloads), workloads, las = 1)
  }
  par(fig = c(0, 1, 0, 1), oma = numeric(4), mar = numeric(4), new = TRUE)
  plot.new()
  legend(
    "top", names(colours)[measured], col = colours[measured], pch = symbols[measured],
    horiz = TRUE, bty = "n", cex = 1.2
  )
}

bench_scale <- function() {
  scales <- list(
    frailty = 10, recurrent = 10, nested = c(10, 100), crossed = 10, slopes = c(10, 100),
    families = c(10, 20), grm = 5
  )
  report(name = "scale", do.call(rbind, Map(function(name, larger) {
    runs <- do.call(rbind, lapply(c(1, larger), function(scale) {
      workload <- make_workload(name, scale)
      timing <- measure_solver(workload, "fast")
      data.frame(
        workload = name, rows = nrow(workload$data), warm_s = timing$warm, cold_s = timing$cold,
        peak_mb = timing$peak
      )
    }))
    cbind(
      runs, time_ratio = runs$warm_s / runs$warm_s[1], peak_ratio = runs$peak_mb / runs$peak_mb[1]
    )
  }, names(scales), scales)))
}

bench_small <- function() {
  trial <- if (is_peer_installed("coxme")) {
    get(data("eortc", package = "coxme", envir = environment()))
  }
  models <- list(
    cgd = list(
      data = survival::cgd, formula = Surv(tstart, tstop, status) ~ treat + age + (1 | id)
    ),
    eortc = list(data = trial, formula = Surv(y, uncens) ~ trt + (1 | center)),
    eortc_nested = list(data = trial, formula = Surv(y, uncens) ~ trt + (1 | center / trt)),
    minnesota = minnesota_model()
  )
  models <- Filter(function(model) !is.null(model$data), models)
  report(name = "small", do.call(rbind, Map(function(name, model) {
    environment(model$formula) <- globalenv()
    ours <- measure(fit_workload, model)
    theirs <- measure(fit_workload, model, "coxme")
    stopifnot(!isTRUE(max(abs(ours$value - theirs$value)) > allowed_difference["coxme"]))
    data.frame(
      model = name, coxme_warm_s = theirs$warm, warm_s = ours$warm,
      speedup = theirs$warm / ours$warm,
      coxme_cold_s = theirs$cold, cold_s = ours$cold
    )
  }, names(models), models)))
}

minnesota_model <- function() {
  if (!is_peer_installed("kinship2")) return(NULL)
  people <- get(data("minnbreast", package = "kinship2", envir = environment()))
  # coxme needs each family stored together.
  people <- people[order(people$famid), ]
  list(
    data = people[people$sex %in% "F" & people$proband == 0, ],
    formula = Surv(endage, cancer) ~ I(parity > 0) + (1 | id),
    relatedness = 2 * coxmej::kinship_matrix(people$id, people$fatherid, people$motherid)
  )
}
