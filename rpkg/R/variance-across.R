# How a random term acts on several transitions. Its variance function describes a free covariance
# of the effects on them all, and `across` then restricts that.

# As in Loadings.java.
loading_shortfall <- 1e-5

# `across` is one of planned_effects().
across_transitions <- function(variance, across) {
  if (!identical(variance$generate, builtin_generate)) {
    fail("a variance function of your own must act alike on all transitions: across = \"common\"")
  }
  free <- variance$initialize
  variance$initialize <- function(vinit, vfixed, intercept, groups, x, control) {
    if (length(groups) == 0 && across$across == "scaled") fail("a ridge term cannot be scaled")
    if (length(groups) == 0) return(free(vinit, vfixed, intercept, groups, x, control))
    start <- free(NULL, NULL, intercept, groups, x, control)
    if (!is.null(start[["error"]])) return(start)
    parms <- with_own_units(start$parms, x)
    restrict <- if (across$across == "scaled") scaled_parms else blockwise_parms
    parms <- restrict(parms, across, vinit, vfixed, control)
    replace(start, c("theta", "parms"), list(starting_theta(parms$table), parms))
  }
  variance
}

# An effect's scale is that of its covariate on the rows that it acts on.
with_own_units <- function(parms, x) {
  own <- apply(x, 2, function(column) mean(column[column != 0]^2))
  ratios <- slope_variances(FALSE, x) / replace(own, is.na(own), 1)
  is_variance <- parms$table$kind == "variance"
  parms$table$unit[is_variance] <- parms$table$unit[is_variance] * ratios
  parms$table$grid[is_variance] <- Map(`*`, parms$table$grid[is_variance], ratios)
  parms
}

# For each parameter of one depth, the transitions of its two effects, as two columns.
parameter_transitions <- function(across) {
  owner <- (seq_along(across$shown) - 1) %/% length(across$effects) + 1
  square <- matrix(owner, length(owner), length(owner))
  cbind(lower_triangle(square), lower_triangle(t(square)))
}

table_rows <- function(table, rows) lapply(table[c("kind", "aliases", "grid", "unit")], `[`, rows)

# One number serves every variance, and a square is read as VarCorr() writes it. Variances of 0
# leave the other parameters without a meaning.
resolve_across <- function(table, vinit, vfixed, control) {
  spread <- function(values) {
    if (is.list(values) && length(values) == 1 && is.null(names(values))) values <- values[[1]]
    if (is.matrix(values) && nrow(values) == ncol(values)) return(lower_triangle(values))
    is_one <- is.numeric(values) && length(values) == 1 && is.null(names(values))
    if (is_one) ifelse(table$kind == "variance", values, NA) else values
  }
  table <- resolve_parameters(table, spread(vinit), spread(vfixed), control)
  if (isTRUE(all(table$fixed[table$kind == "variance"] == 0))) table$fixed[] <- 0
  table
}

# Independent transitions have their correlations held at 0, and the user names only the rest.
blockwise_parms <- function(parms, across, vinit, vfixed, control) {
  pairs <- parameter_transitions(across)
  is_open <- across$across != "independent" | pairs[, 1] == pairs[, 2]
  is_open <- rep_len(is_open, length(parms$table$kind))
  own <- resolve_across(table_rows(parms$table, is_open), vinit, vfixed, control)
  table <- parms$table
  table$fixed[!is_open] <- 0
  for (field in c("grid", "started", "fixed")) table[[field]][is_open] <- own[[field]]
  replace(parms, "table", list(with_partial_starts(table, length(across$shown))))
}

# Each depth has the parameters of the first transition, and then a loading for each later one.
scaled_parms <- function(parms, across, vinit, vfixed, control) {
  pairs <- parameter_transitions(across)
  size <- length(across$effects)
  later <- paste0("loading_", sub(".*_", "", matrix(across$shown, size)[1, -1]))
  tables <- lapply(seq_along(parms$parts), function(depth) {
    own <- table_rows(parms$table, (depth - 1) * nrow(pairs) + which(pairs[, 1] == 1))
    group <- names(parms$variances)[depth]
    Map(c, own, list(
      kind = rep("multiplier", length(later)),
      aliases = lapply(later, function(name) c(name, paste0(group, ".", name))),
      grid = as.list(rep(1, length(later))), unit = rep(1, length(later))
    ))
  })
  parms$table <- resolve_across(do.call(Map, c(list(c), tables)), vinit, vfixed, control)
  parms$kind <- paste0("scaled_", parms$kind)
  parms$scaled <- list(effects = across$shown[seq_len(size)], loadings = later)
  parms
}

# The free covariance's parameters for the `values` of a scaled term's own.
scaled_parameters <- function(values, parms, shortfall = loading_shortfall) {
  size <- length(parms$scaled$effects)
  own <- seq_len(size * (size + 1) / 2)
  as.vector(apply(matrix(values, ncol = length(parms$parts)), 2, function(depth) {
    within <- from_lower_triangle(depth[own])
    loadings <- c(1, depth[-own])
    between <- (1 - shortfall) * tcrossprod(sign(loadings))
    base::diag(between) <- 1
    whole <- kronecker(between, `diag<-`(within, 1))
    lower_triangle(`diag<-`(whole, base::diag(within) * rep(loadings^2, each = size)))
  }))
}

# For each depth of a scaled term, its later loadings; else NULL.
term_loadings <- function(theta, parms) {
  if (is.null(parms[["scaled"]])) return(NULL)
  values <- from_search_scale(theta, parms$table)[parms$table$kind == "multiplier"]
  by_depth <- matrix(values, ncol = length(parms$parts), dimnames = list(parms$scaled$loadings))
  lapply(stats::setNames(seq_along(parms$parts), names(parms$variances)), function(depth) {
    stats::setNames(by_depth[, depth], rownames(by_depth))
  })
}
