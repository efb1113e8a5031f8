# Which variants a scan takes, and how it tests them. ScanJob.java reads the request.

scan_selection <- function(genotypes, region, variants, min_mac, max_missing, screen,
                           min_info = 0) {
  is_share <- function(value) is_number(value) && value >= 0 && value <= 1
  check_that(min_mac, is_number(min_mac) && min_mac >= 0, "min_mac", "one number, at least 0")
  check_that(max_missing, is_share(max_missing), "max_missing", "a share between 0 and 1")
  check_that(min_info, is_share(min_info), "min_info", "a number between 0 and 1")
  if (!is.null(screen)) check_level(screen, "screen")
  if (!is.null(region) && !is_paths(genotypes)) fail("a matrix has no positions for `region`")
  if (!is.null(variants)) {
    holds <- (is.character(variants) || is.factor(variants)) && length(variants) > 0
    check_that(variants, holds, "variants", "the names of some variants")
  }
  list(
    regions = lapply(as.character(region), parse_region),
    names = if (!is.null(variants)) paste(unique(as.character(variants)), collapse = "\n"),
    least_count = as.double(min_mac), most_missing = as.double(max_missing),
    screen = if (is.null(screen)) 0 else stats::qnorm(screen / 2, lower.tail = FALSE),
    least_quality = if (min_info > 0) as.double(min_info)
  )
}

parse_region <- function(text) {
  plain <- gsub("[, ]", "", text)
  parts <- regmatches(plain, regexec("^([^:]+)(:([0-9.e+]+)-([0-9.e+]+))?$", plain))[[1]]
  ends <- if (identical(parts[3], "")) c(0, Inf) else suppressWarnings(as.double(parts[4:5]))
  if (!isTRUE(ends[1] <= ends[2])) {
    fail("`region` must be a chromosome, or like \"7:1000-2000\", unlike \"", text, "\"")
  }
  list(chromosome = parts[2], from = ends[1], to = ends[2])
}

takes_all <- function(selection) {
  identical(selection, scan_selection(NULL, NULL, NULL, 0, 1, NULL))
}
