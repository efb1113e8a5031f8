# One connected pedigree, beside as many rows in separate families.

# Ten generations, each from 100 sires of the last.
herd_workload <- function(animals) {
  set.seed(2024)
  size <- animals %/% 10
  father <- mother <- integer(animals)
  genes <- rnorm(animals)
  for (first in seq_len(9) * size) {
    young <- first + seq_len(size)
    father[young] <- first - size + sample.int(100, size, replace = TRUE)
    mother[young] <- first - size + 100 + sample.int(size - 100, size, replace = TRUE)
    genes[young] <- (genes[father[young]] + genes[mother[young]] + sqrt(2) * genes[young]) / 2
  }
  data <- add_outcome(draw_covariates(animals, 1), 0.7 * genes)
  as_workload(cbind(data, id = seq_len(animals), father, mother), "(1 | id)")
}

bench_pedigree <- function() {
  fit_herd <- function(workload) {
    related <- do.call(workload$maker, unname(workload$data[c("id", "father", "mother")]))
    fixef(suppressWarnings(coxme(workload$formula, workload$data, varlist = related)))
  }
  run <- function(model, rows, timing) {
    data.frame(model, rows, first_s = timing$cold, warm_s = timing$warm, peak_mb = timing$peak)
  }
  herd <- function(animals, maker, repeats) {
    run(
      maker, animals, measure(fit_herd, c(herd_workload(animals), maker = maker), repeats = repeats)
    )
  }
  families <- make_workload("families", 47)
  report(name = "pedigree", rbind(
    herd(6000L, "kinship_matrix", 1), herd(6000L, "relatedness", 20),
    herd(1000000L, "relatedness", 0),
    run("families", nrow(families$data), measure(fit_workload, families, repeats = 0))
  ))
}
