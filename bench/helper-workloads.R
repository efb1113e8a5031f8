# Seeded workloads. Each has `data`, a `formula` and perhaps a `relatedness` matrix. `scale`
# multiplies rows and groups alike.

# Covariates x1, x2, ..., and their part of the log hazard.
draw_covariates <- function(rows, count) {
  x <- matrix(rnorm(rows * count), rows, dimnames = list(NULL, paste0("x", 1:count)))
  structure(as.data.frame(x), eta = as.vector(x %*% seq(0.4, -0.2, length.out = count)))
}

# Adds exponential times, censored uniformly up to twice their median.
add_outcome <- function(x, effects) {
  onset <- rexp(nrow(x), exp(attr(x, "eta") + effects))
  end <- runif(nrow(x), 0, 2 * median(onset))
  cbind(x, time = pmin(onset, end), status = as.integer(onset <= end))
}

as_workload <- function(data, random, response = "Surv(time, status)", relatedness = NULL) {
  terms <- c(grep("^x", names(data), value = TRUE), random)
  formula <- reformulate(terms, str2lang(response), env = globalenv())
  list(data = data, formula = formula, relatedness = relatedness)
}

group_effects <- function(group, sd, count = max(group)) rnorm(count, sd = sd)[group]

# Four generations and 53 people: each couple has three children, and all but the last marry.
large_family <- function() {
  couples <- c(1, seq(3, 25, by = 2))
  fathers <- c(0, 0, rbind(rep(couples[1:4], each = 3), 0), rep(couples[-(1:4)], each = 3))
  kinship <- coxmej::kinship_matrix(seq_along(fathers), fathers, fathers + (fathers > 0))
  dimnames(kinship) <- list(NULL, NULL)
  2 * kinship
}

related_workload <- function(relatedness, effects) {
  id <- seq_along(effects)
  dimnames(relatedness) <- list(id, id)
  data <- cbind(add_outcome(draw_covariates(length(id), 3), 0.7 * effects), id)
  as_workload(data, "(1 | id)", relatedness = relatedness)
}

workload_makers <- list(
  frailty = function(scale) {
    g <- sample.int(2000 * scale, 1e5 * scale, replace = TRUE)
    x <- draw_covariates(length(g), 10)
    as_workload(cbind(add_outcome(x, group_effects(g, 0.5, 2000 * scale)), g), "(1 | g)")
  },
  recurrent = function(scale) {
    id <- rep(seq_len(4000 * scale), each = 5)
    x <- draw_covariates(length(id), 3)
    data <- cbind(add_outcome(x, group_effects(id, 0.5)), id)
    ends <- apply(matrix(data$time + 1e-4, 5), 2, cumsum)
    data[c("start", "stop")] <- list(c(rbind(0, ends[-5, ])), c(ends))
    as_workload(data, "(1 | id)", "Surv(start, stop, status)")
  },
  nested = function(scale) {
    ward <- sample.int(500 * scale, 5000 * scale, replace = TRUE)
    hospital <- ceiling(ward / 5)
    x <- draw_covariates(length(ward), 3)
    data <- add_outcome(x, group_effects(ward, 0.3) + group_effects(hospital, 0.4))
    as_workload(cbind(data, hospital, ward), "(1 | hospital / ward)")
  },
  crossed = function(scale) {
    surgeon <- sample.int(500 * scale, 5000 * scale, replace = TRUE)
    hospital <- sample.int(100 * scale, 5000 * scale, replace = TRUE)
    x <- draw_covariates(length(surgeon), 3)
    data <- add_outcome(x, group_effects(surgeon, 0.3) + group_effects(hospital, 0.4))
    as_workload(cbind(data, surgeon, hospital), c("(1 | surgeon)", "(1 | hospital)"))
  },
  slopes = function(scale) {
    g <- sample.int(80 * scale, 4000 * scale, replace = TRUE)
    x <- draw_covariates(length(g), 3)
    data <- add_outcome(x, group_effects(g, 0.5) + group_effects(g, 0.3) * x$x1)
    as_workload(cbind(data, g), "(1 + x1 | g)")
  },
  families = function(scale) {
    one <- large_family()
    effects <- crossprod(chol(as.matrix(one)), matrix(rnorm(53 * 400 * scale), 53))
    related_workload(Matrix::forceSymmetric(Matrix::bdiag(rep(list(one), 400 * scale))), c(effects))
  },
  grm = function(scale) {
    people <- 1000 * scale
    markers <- matrix(rnorm(people * 200), people) * sqrt(0.8 / 200)
    effects <- c(markers %*% rnorm(200)) + sqrt(0.2) * rnorm(people)
    related_workload(tcrossprod(markers) + diag(0.2, people), effects)
  }
)

make_workload <- function(name, scale = 1) {
  set.seed(2024)
  workload_makers[[name]](scale)
}

# Writes a PLINK set for `ids`. bytes(count) gives the packed calls of that many variants.
write_genotypes <- function(ids, variants, bytes, stem = tempfile()) {
  bed <- file(paste0(stem, ".bed"), "wb")
  on.exit(close(bed))
  writeBin(as.raw(c(0x6c, 0x1b, 1)), bed)
  for (count in diff(unique(c(seq(0, variants, by = 1000), variants)))) writeBin(bytes(count), bed)
  writeLines(sprintf("1 v%1$d 0 %1$d A G", seq_len(variants)), paste0(stem, ".bim"))
  writeLines(paste("F", ids, "0 0 0 -9"), paste0(stem, ".fam"))
  stem
}
