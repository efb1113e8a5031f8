k <- family_data(4, 3)$k
dimnames(k) <- rep(list(paste0("p", 1:12)), 2)
pairs <- which(lower.tri(k, diag = TRUE) & k != 0, arr.ind = TRUE)

# Writes files, named by their endings, and returns the path of the first.
written <- function(...) {
  files <- list(...)
  paths <- paste0(tempfile(), names(files))
  Map(
    function(lines, path) (if (is.raw(lines)) writeBin else writeLines)(lines, path), files, paths
  )
  paths[1]
}

ids <- paste("F", rownames(k))
sparse <- paste(pairs[, 1] - 1, pairs[, 2] - 1, k[pairs])
market <- c(
  "%%MatrixMarket matrix coordinate real symmetric", "% a comment", "12 12 24",
  paste(pairs[, 1], pairs[, 2], k[pairs])
)
binary <- writeBin(k[upper.tri(k, diag = TRUE)], raw(), size = 4, endian = "little")

test_that("every format gives the matrix, sparse where the file is", {
  related <- pairs[pairs[, 1] != pairs[, 2], ]
  king <- c(
    "FID1 ID1 FID2 ID2 N_SNP Kinship", sprintf("F p%d F p%d 9 0.25", related[, 1], related[, 2])
  )
  triangle <- vapply(1:12, function(i) paste(k[i, 1:i], collapse = "\t"), "")
  read <- list(
    read_relatedness(written(.grm.bin = binary, .grm.id = ids)),
    read_relatedness(written(.rel = triangle, .rel.id = c("#IID", rownames(k)))),
    read_relatedness(written(.grm.sp = paste0(sparse, "\r"), .grm.id = ids)),
    read_relatedness(written(.mtx = market, .mtx.sampleIDs.txt = rownames(k))),
    read_relatedness(written(.kin0 = king), ids = rownames(k))
  )
  for (found in read) expect_equal(as.matrix(found), k)
  expect_equal(vapply(read, is.matrix, NA), c(TRUE, TRUE, FALSE, FALSE, FALSE))
  lone <- read_relatedness(written(.kin0 = king), ids = c("alone", rownames(k)))
  expect_equal(unname(lone["alone", ]), c(1, numeric(12)))
})

test_that("an indefinite family gets the least that it needs on its diagonal", {
  lines <- c("0 0 1", "1 1 1", "2 2 1", "3 3 1", "1 0 0.75", "2 1 0.75")
  path <- written(.grm.sp = lines, .grm.id = paste("F", 1:4))
  expect_warning(found <- read_relatedness(path), "3 of the 4 people.*up to 0.06")
  least <- 0.75 * sqrt(2) - 1
  expect_close(Matrix::diag(found), 1 + c(1, 1, 1, 0) * 1.05 * least, 0.05 * least)
  expect_equal(found[1, 2:3], c(`2` = 0.75, `3` = 0))
})

test_that("a damaged file is refused with the cause", {
  refused <- function(cause, ...) expect_refused(read_relatedness(written(...)), cause)
  refused("truncated", .grm.bin = binary[-1], .grm.id = ids)
  refused("no file .*grm.id", .grm.bin = binary)
  refused("no diagonal entry for p12", .grm.sp = head(sparse, -1), .grm.id = ids)
  refused("line 2 .* not within", .grm.sp = replace(sparse, 2, "99 0 1"), .grm.id = ids)
  refused("line 3 .* x for a number", .grm.sp = replace(sparse, 3, "1 0 x"), .grm.id = ids)
  refused("sizes are 2e\\+09", .mtx = replace(market, 3, "2000000000 12 24"), .id = rownames(k))
  refused("must end in", .txt = sparse)
})
