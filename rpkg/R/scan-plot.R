plot.coxme_scan <- function(x, which = c("manhattan", "qq"), threshold = 5e-8, ...) {
  check_that(which, length(which) > 0, "which", "\"manhattan\", \"qq\" or both")
  which <- vapply(which, check_choice, "", c("manhattan", "qq"), "which")
  check_level(threshold, "threshold")
  digest <- scan_digest(x)
  if (digest$seen < tested_count(x) && "qq" %in% which) {
    fail("a QQ plot needs every p-value, and this scan kept only its hits: give it an `output`")
  }
  if (sum(digest$counts) == 0) fail("the scan has no p-value to plot")
  with_panels(which, function(kind, ...) {
    if (kind == "qq") plot_quantiles(digest$counts, ...) else plot_manhattan(digest, threshold, ...)
  }, ...)
  invisible(x)
}

# The variants in a scan's folders, and those of its rows that come from no folder.
scan_digest <- function(scan) {
  digest <- new_digest()
  key <- function(table) {
    do.call(paste, unname(as.list(table)[intersect(c("variant", "position", "p"), names(scan))]))
  }
  own_keys <- if (length(attr(scan, "output")) > 0) key(scan)
  largest_p <- max(0, scan[["p"]], na.rm = TRUE)
  by_chunk <- function(table) {
    add_to_digest(table, digest)
    list(keys = key(table[table$p %in% scan[["p"]], ]), hits = table$p[which(table$p <= largest_p)])
  }
  stored <- lapply(attr(scan, "output"), with_finished_chunks, by_chunk)
  gathered <- function(chunks, name) unlist(lapply(chunks, `[[`, name))
  for (chunks in stored) {
    own <- scan[["p"]][own_keys %in% gathered(chunks, "keys")]
    if (sum(gathered(chunks, "hits") <= max(0, own)) > length(own)) {
      inform(
        "The plot shows the scan's whole folder, and not only these rows. For a part, take rows ",
        "of read_scan(output)"
      )
    }
  }
  if (length(stored) == 0) {
    add_to_digest(scan, digest)
  } else if (!is.null(scan[["p"]])) {
    add_to_digest(scan[!own_keys %in% unlist(lapply(stored, gathered, "keys")), ], digest)
  }
  if (length(stored) > 0 && digest$seen > tested_count(scan)) {
    caution(
      "joined", "some rows are not in the scan's folder, so that only their hits are plotted. ",
      "Either the folder now holds another scan, or they come from other scans: join those with ",
      "rbind()"
    )
  }
  digest
}

# A label with a subscript is taller than plain text, and R's usual place would clip it.
formula_label_lines <- c(2.5, 1, 0)

# Heights, which are -log10(p), are counted in steps of this. The smallest double is at 308.
height_step <- 1e-3
height_steps <- 308000

# Past so many points, those that fall on one spot of a plot are merged.
most_held_points <- 2e5

# All that the plots need, in bounded memory: the `counts` of the heights, and `points` in a list of
# tables that together have `held` rows. `seen` counts the variants.
new_digest <- function() {
  list2env(list(counts = numeric(height_steps), points = list(), held = 0, seen = 0))
}

add_to_digest <- function(table, digest) {
  height <- -log10(pmax(table$p, .Machine$double.xmin))
  points <- list2DF(list(
    chromosome = table[["chromosome"]] %||% rep("", nrow(table)), height = height,
    position = table[["position"]] %||% numeric(nrow(table)),
    number = digest$seen + seq_along(height)
  ))[!is.na(height), ]
  runs <- rle(sort(floor(points$height / height_step) + 1))
  digest$counts[runs$values] <- digest$counts[runs$values] + runs$lengths
  digest$seen <- digest$seen + nrow(table)
  digest$points <- c(digest$points, list(points))
  digest$held <- digest$held + nrow(points)
  if (digest$held > 2 * most_held_points) {
    digest$points <- list(thinned_points(digest))
    digest$held <- nrow(digest$points[[1]])
  }
  NULL
}

# With `at`, each point's place within its chromosome.
thinned_points <- function(digest) {
  names <- c("chromosome", "height", "position", "number")
  points <- list2DF(lapply(stats::setNames(nm = names), function(name) {
    unlist(lapply(digest$points, .subset2, name))
  }))
  points$at <- if (any(points$position != 0)) points$position else points$number
  chromosome <- match(points$chromosome, unique(points$chromosome))
  ranges <- vapply(split(points$at, chromosome), range, numeric(2))
  widths <- ranges[2, ] - ranges[1, ] + 1
  across <- (cumsum(widths) - widths)[chromosome] + points$at - ranges[1, chromosome]
  spot <- floor(1000 * across / sum(widths)) * 1e5 + floor(50 * points$height)
  # The ends stay, since they give the chromosomes their widths.
  is_end <- points$at == ranges[1, chromosome] | points$at == ranges[2, chromosome]
  points[!duplicated(spot) | is_end, ]
}

plot_manhattan <- function(digest, threshold, ...) {
  points <- thinned_points(digest)
  labels <- unique(points$chromosome)
  labels <- labels[order(suppressWarnings(as.double(sub("^chr", "", labels))))]
  mapped <- !identical(labels, "")
  chromosome <- match(points$chromosome, labels)
  starts <- tapply(points$at, chromosome, min)
  widths <- tapply(points$at, chromosome, max) - starts + 1
  offsets <- cumsum(c(0, widths + 0.005 * sum(widths)))[seq_along(widths)]
  at <- if (mapped) points$at + (offsets - starts)[chromosome] else points$at
  open_plot(list(
    xlim = range(at), ylim = c(0, max(points$height, -log10(threshold))),
    xaxt = if (mapped) "n" else "s", xlab = if (mapped) "Chromosome" else "Variant",
    ylab = quote(expression(-log[10](p))), main = "Manhattan plot", mgp = formula_label_lines
  ), ...)
  if (mapped) graphics::axis(1, offsets + widths / 2, labels, cex.axis = 0.8, gap.axis = 0.3)
  graphics::abline(h = -log10(threshold), lty = 2, col = "firebrick")
  colours <- c("steelblue", "grey30")[chromosome %% 2 + 1]
  graphics::points(at, points$height, col = colours, pch = 16, cex = 0.6)
}

plot_quantiles <- function(counts, ...) {
  count <- sum(counts)
  above <- cumsum(rev(counts))
  height_at <- function(ranks) height_step * (length(counts) - findInterval(ranks - 1, above) - 0.5)
  ranks <- unique(round(count^seq(0, 1, length.out = 5000)))
  expected <- -log10(ranks / (count + 1))
  median_p <- 10^-height_at(ceiling(count / 2))
  inflation <- stats::qchisq(median_p, 1, lower.tail = FALSE) / stats::qchisq(0.5, 1)
  band <- function(tail) -log10(stats::qbeta(tail, ranks, count + 1 - ranks))
  open_plot(list(
    xlim = c(0, expected[1]), ylim = c(0, max(height_at(1), band(0.025))),
    xlab = quote(expression(Expected ~ -log[10](p))),
    ylab = quote(expression(Observed ~ -log[10](p))),
    main = sprintf("QQ plot, inflation %.2f", inflation), mgp = formula_label_lines
  ), ...)
  graphics::polygon(
    c(expected, rev(expected)), c(band(0.025), rev(band(0.975))), col = "grey88", border = NA
  )
  graphics::abline(0, 1, col = "grey40")
  graphics::points(expected, height_at(ranks), col = "steelblue", pch = 16, cex = 0.6)
}
