# The methods of a multi-state fit that differ from those of its stacked rows.

formula.coxmejms <- function(x, ...) {
  warn_unused("env")
  stats::as.formula(plan_of(x)$written[[1]], environment(x$terms))
}

# A new formula changes the first of a list, and keeps the rest.
update.coxmejms <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  call <- object$call
  written <- plan_of(object)$written
  if (!missing(formula.)) {
    written <- if (is_formula_list(formula.)) {
      formula.
    } else {
      c(stats::update(stats::formula(object), formula.), written[-1])
    }
    call$formula <- if (length(written) > 1) written else written[[1]]
  }
  changes <- match.call(expand.dots = FALSE)$...
  for (name in names(changes)) call[[name]] <- changes[[name]]
  if (evaluate) eval(call, parent.frame()) else call
}

# step() begins here, and would update the formula of the stacked rows.
terms.coxmejms <- function(x, ...) {
  if (is_under(stats::step)) refuse_states("step()", "compare fits with anova()")
  terms.coxmej(x, ...)
}

model.frame.coxmejms <- function(formula, ...) {
  warn_unused()
  frame <- unstacked(formula)$model
  plan <- plan_of(formula)
  effects <- unlist(lapply(plan$random, `[[`, "name"))
  own <- c(names(plan$columns), effects, text_of(baseline_variable))
  frame[!names(frame) %in% c(own, "(transition)", "(event)", "(name)", "(state)")]
}

print.coxmejms <- function(x, rcoef = FALSE, digits = options()$digits, ...) {
  print.coxmej(x, rcoef, digits, ...)
  print_state_notes(state_notes(x), digits)
  invisible(x)
}

summary.coxmejms <- function(object, ..., ddf = NULL) {
  object <- with_ddf(object, ddf)
  result <- summary.coxmej(object, ...)
  structure(result, notes = state_notes(object), class = c("summary.coxmejms", class(result)))
}

print.summary.coxmejms <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print.summary.coxmej(x, digits, ...)
  print_state_notes(attr(x, "notes"), digits)
  invisible(x)
}

state_notes <- function(fit) {
  list(loadings = loading_table(fit, 0.95), transitions = transitions_of(fit))
}

print_state_notes <- function(notes, digits) {
  if (!is.null(notes$loadings)) {
    cat("\nLoadings, with 95% limits\n")
    print(notes$loadings, digits = digits, row.names = FALSE)
  }
  transitions <- notes$transitions
  cat("\n States: ", numbered_states(transitions$states), "\n", sep = "")
  recurrent <- unique(transitions$states[transitions$to[transitions$recurs]])
  if (length(recurrent) > 0) cat(" Events that recur: ", toString(recurrent), "\n", sep = "")
}

# Wald's limits of the loadings where the fit knows the curvature, and else the profile's.
loading_table <- function(fit, level) {
  if (is.null(fit[["loadings"]])) return(NULL)
  fit <- as_stacked(fit)
  design <- model_of(fit)$random
  table <- do.call(rbind, Map(function(term, own) {
    loadings <- term_loadings(saved_state(fit)$theta[term$free], term$start$parms)
    if (is.null(loadings)) return(NULL)
    is_free <- is.na(term$kind$table(term)$fixed[term$kind$table(term)$kind == "multiplier"])
    estimate <- unlist(loadings, use.names = FALSE)
    data.frame(
      group = rep(names(loadings), lengths(loadings)),
      transition = sub("^loading_", "", term$start$parms$scaled$loadings), estimate = estimate,
      std.error = ifelse(is_free, abs(estimate) * log_loading_errors(term, own), NA), is_free
    )
  }, design$active, parameters_by_term(design, saved_state(fit))))
  if (is.null(table)) return(NULL)
  limits <- table$estimate + outer(table$std.error, c(-1, 1) * critical_value(level))
  unknown <- table$is_free & !(table$std.error > 0) %in% TRUE
  if (any(unknown)) {
    names <- paste0("loading_", table$transition, "|", table$group)[unknown]
    table$std.error[unknown] <- NA
    limits[unknown, ] <- suppressWarnings(stats::confint(fit, names, level, effects = "random"))
  }
  cbind(table[names(table) != "is_free"], conf.low = limits[, 1], conf.high = limits[, 2])
}

# A loading is the root of the ratio of two variances.
log_loading_errors <- function(term, own) {
  if (length(own$shifts) == 0) return(NA)
  size <- length(term$start$parms$scaled$effects)
  unlist(lapply(term$start$parms$variances, function(numbers) {
    places <- base::diag(numbers)[seq(1, nrow(numbers), size)]
    logs <- own$shifts[places, , drop = FALSE] / own$values[places] / 2
    sqrt(colSums((t(logs[-1, , drop = FALSE]) - logs[1, ])^2))
  }), use.names = FALSE)
}

# The transitions that each fixed coefficient acts on, as text.
coefficient_transitions <- function(fit) {
  labels <- transitions_of(fit)$labels
  columns <- plan_of(fit)$columns
  shown <- lapply(columns, `[[`, "shown")
  acted <- vapply(columns, function(own) paste(labels[own$transitions], collapse = ","), "")
  unname(rep(acted, lengths(shown))[match(names(fixef(fit)), unlist(shown))])
}

tidy.coxmejms <- function(x, effects = "fixed", conf.int = FALSE, conf.level = 0.95,
                          exponentiate = FALSE, ..., ddf = NULL) {
  if ("ran_coefs" %in% effects) refuse_states("\"ran_coefs\"", "add ranef() to fixef()")
  table <- tidy.coxmej(as_stacked(x), effects, conf.int, conf.level, exponentiate, ..., ddf = ddf)
  labels <- gregexpr("(?<=^|_|,|[.])[0-9]+:[0-9]+", table$term, perl = TRUE)
  of_effects <- regmatches(table$term, labels)
  transition <- vapply(of_effects, function(own) paste(unique(own), collapse = ","), "")
  fixed <- match(table$term, names(fixef(x)))
  is_fixed <- !is.na(fixed) & (table[["effect"]] %||% effects[1]) == "fixed"
  transition[is_fixed] <- coefficient_transitions(x)[fixed[is_fixed]]
  transition[!nzchar(transition)] <- paste(transitions_of(x)$labels, collapse = ",")
  columns <- append(as.list(table), list(transition = transition), match("term", names(table)))
  as_tidy_table(list2DF(columns))
}

without_quotes <- function(table) {
  `attr<-`(table, "row.names", gsub("`", "", rownames(table), fixed = TRUE))
}

anova.coxmejms <- function(object, ..., test = "Chisq", ddf = NULL, nsim = NULL, seed = NULL) {
  table <- anova.coxmej(object, ..., test = test, ddf = ddf, nsim = nsim, seed = seed)
  fits <- list(object, ...)
  if (length(fits) == nrow(table) && length(fits) > 1 && all(vapply(fits, has_states, NA))) {
    models <- vapply(fits, state_model_text, "")
    attr(table, "heading")[2] <- paste0(" Model ", seq_along(fits), ": ", models, collapse = "\n")
  }
  without_quotes(table)
}

state_model_text <- function(fit) {
  plan <- plan_of(fit)
  formulas <- c(stats::formula(fit)[-2], plan$written[-1])
  across <- vapply(plan$random, `[[`, "", "across")
  paste0(paste(vapply(formulas, deparse1, ""), collapse = "; "), ", ", toString(across))
}

drop1.coxmejms <- function(object, scope, ...) {
  columns <- plan_of(object)$columns
  terms <- vapply(columns, `[[`, "", "term")
  chosen <- Filter(function(name) is_outermost(columns[[name]], plan_of(object)), names(columns))
  if (!missing(scope)) {
    if (inherits(scope, "formula")) scope <- attr(stats::terms(scope), "term.labels")
    check_that(scope, all(scope %in% c(terms, names(columns))), "scope", "terms of the model")
    chosen <- names(columns)[terms %in% scope | names(columns) %in% scope]
  }
  table <- without_quotes(stats::drop1(as_stacked(object), sprintf("`%s`", chosen), ...))
  written <- vapply(plan_of(object)$written, deparse1, "")
  structure(table, heading = c(attr(table, "heading")[1:2], written))
}

# Whether no term on one of the same transitions has all of a stacked covariate's variables.
is_outermost <- function(column, plan) {
  if (is.na(column$term)) return(TRUE)
  factors <- attr(plan$terms, "factors") > 0
  !any(vapply(plan$columns, FUN.VALUE = NA, function(other) {
    !other$term %in% c(NA, column$term) && any(other$transitions %in% column$transitions) &&
      all(factors[factors[, column$term], other$term])
  }))
}

plot.coxmejms <- function(x, which = NULL, level = 0.95, ..., what = c("effects", "forest")) {
  what <- check_choice(what, eval(formals()$what), "what")
  if (what == "effects") return(plot.coxmej(as_stacked(x), which, level, ...))
  if (!is.null(which)) warn_idle("which", "in a forest plot")
  plot_forest(x, check_level(level), ..., table_of = transition_forest_table)
}

# As forest_table(), with a heading for each transition and a line for each coefficient.
transition_forest_table <- function(fit, level, labels) {
  if (length(fixef(fit)) == 0) fail("the fit has no fixed effect to plot")
  transitions <- transitions_of(fit)
  table <- fixed_effect_table(fit, level)
  acted <- coefficient_transitions(fit)
  headings <- vapply(strsplit(acted, ","), FUN.VALUE = "", function(own) {
    toString(transition_names(transitions)[match(own, transitions$labels)])
  })
  names <- sub("_[0-9]+:[0-9]+$", "", table$term)
  relabelled <- function(keys, usual) ifelse(keys %in% names(labels), unlist(labels)[keys], usual)
  cbind(
    term = acted, label = relabelled(acted, headings), level = relabelled(names, names),
    ratio_rows(table)
  )
}
