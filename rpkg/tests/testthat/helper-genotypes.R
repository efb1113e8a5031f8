simulate_genotypes <- function(ids, count, seed = 1) {
  set.seed(seed)
  dosages <- rbinom(length(ids) * count, 2, rep(runif(count, 0.1, 0.5), each = length(ids)))
  matrix(dosages, length(ids), dimnames = list(ids, paste0("v", seq_len(count))))
}

# Writes a PLINK 1 set, and returns its path without an extension.
write_plink <- function(genotypes, stem = tempfile("set with spaces"), sep = "\t", eol = "\n") {
  codes <- matrix(c(3, 2, 0)[genotypes + 1], nrow(genotypes))
  codes <- rbind(replace(codes, is.na(codes), 1), matrix(0, -nrow(codes) %% 4, ncol(codes)))
  writeBin(as.raw(c(0x6c, 0x1b, 1, 4^(0:3) %*% matrix(codes, 4))), paste0(stem, ".bed"))
  write_text <- function(extension, ...) {
    writeBin(charToRaw(paste0(paste(..., sep = sep), eol, collapse = "")), paste0(stem, extension))
  }
  place <- seq_len(ncol(genotypes))
  chromosome <- ceiling(3 * place / length(place))
  write_text(".bim", chromosome, colnames(genotypes), 0, 100L * place, "T", "C")
  write_text(".fam", "F", rownames(genotypes), 0, 0, 1, -9)
  stem
}
