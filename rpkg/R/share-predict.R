# Predictions from a shared model. The engine makes them as it does for the Java API.

predict.coxmej_shared <- function(object, newdata,
                                  type = c("lp", "risk", "terms", "expected", "survival"),
                                  se.fit = FALSE, re.form = NULL, time = NULL, ...) {
  warn_unused(as_usual(list(...), allow.new.levels = TRUE, reference = "zero"))
  if (missing(newdata) || is.null(newdata)) fail("a shared model has no rows: give `newdata`")
  type <- check_shared_type(object, type, eval(formals()$type))
  if (check_flag(se.fit, "se.fit") && !type %in% c("lp", "risk")) {
    fail("a model file has standard errors only for the types \"lp\" and \"risk\"")
  }
  newdata <- shared_rows(newdata)
  if (!is.null(object[["states"]])) {
    return(shared_state_predictions(object, newdata, type, se.fit, re.form = re.form))
  }
  terms <- shared_term_choice(object, newdata, re.form)
  ask <- function(wanted, ...) {
    reply <- ask_engine("shared_predictions", c(
      list(json = object$json, wanted = wanted, terms = terms - 1L, ...),
      rows_request(object, newdata, follow_up = wanted == "expected" && is.null(time))
    ))
    # The terms ask for the columns too, and one warning is enough.
    if (wanted != "effects") warn_extrapolated(reply)
    reply$values
  }
  if (type %in% c("expected", "survival")) {
    expected <- ask("expected", times = check_row_times(time, nrow(newdata)))
    return(if (type == "survival") exp(-expected) else expected)
  }
  if (!is.null(time)) warn_idle("time", "unless type is \"expected\" or \"survival\"")
  if (type == "terms") return(shared_term_columns(object, terms, ask, rownames(newdata)))
  found <- matrix(ask(if (se.fit) "errors" else "lp"), 1 + se.fit)
  found[is.na(found)] <- NA
  if (se.fit) warn_few_shared_df(object)
  fit <- if (type == "risk") exp(found[1, ]) else found[1, ]
  if (!is_shared_cox(object)) names(fit) <- rownames(newdata)
  if (se.fit) list(fit = fit, se.fit = found[2, ] * if (type == "risk") fit else 1) else fit
}

# A file has the df of its coefficients, but not those of their combinations.
warn_few_shared_df <- function(model) {
  least <- min(shared_df(model), Inf)
  if (least >= least_df_for_z) return()
  caution(
    "few_groups", "the model's estimates have as few as ", round(least, 1), " degrees of freedom, ",
    "so normal limits from these errors are too narrow: take the quantile of t with those df"
  )
}

warn_extrapolated <- function(reply) {
  labels <- unlist(reply$extrapolated)
  if (length(labels) == 0) return()
  caution(
    "extrapolation", "`newdata` lies beyond the boundary knots of ", toString(labels),
    ", where no data hold the curve and it can be far off"
  )
}

check_shared_type <- function(model, type, types) {
  if (is_shared_cox(model)) return(check_choice(type, types, "type"))
  if (!identical(type, types)) check_choice(type, c("response", "lp"), "type")
  "lp"
}

check_row_times <- function(time, count) {
  if (is.null(time)) return(NULL)
  holds <- is.numeric(time) && length(time) %in% c(1, count)
  expected <- "plain numbers in the fit's unit: one time, or one for each row"
  rep_len(as.double(check_that(time, holds, "time", expected)), count)
}

shared_rows <- function(newdata) {
  if (is.numeric(newdata) && !is.null(names(newdata))) newdata <- as.list(newdata)
  check_that(newdata, is.list(newdata), "newdata", "a data frame")
  newdata <- with_input_errors("`newdata`", as.data.frame(newdata, optional = TRUE))
  stats::setNames(newdata, as_utf8(names(newdata)))
}

# The columns that the variables of some Groups are made from.
group_inputs <- function(model, groups) {
  variables <- model$coding$variables[unlist(groups$variables) + 1]
  constants <- Filter(function(input) !is.null(input[["fallback"]]), model$coding$inputs)
  names <- unlist(lapply(variables, function(variable) tree_inputs(variable$value)))
  setdiff(as.character(names), vapply(constants, `[[`, "", "name"))
}

# The places of the random terms that count. With `optional`, those whose groups `newdata` lacks are
# left out, as in a curve.
shared_term_choice <- function(model, newdata, re.form, optional = FALSE) {
  terms <- model$conditional$terms
  labels <- vapply(terms, `[[`, "", "label")
  if (!is.null(re.form)) {
    holds <- identical(re.form, NA) || inherits(re.form, "formula")
    check_that(re.form, holds, "re.form", "NULL, NA or a formula")
    bars <- if (!identical(re.form, NA)) split_sum(re.form[[length(re.form)]])$random
    wanted <- as_utf8(vapply(bars, deparse1, ""))
    check_that(re.form, all(wanted %in% labels), "re.form", paste("made of", toString(labels)))
  }
  counts <- function(term) {
    if (term$population == 1) return(TRUE)
    if (is.null(re.form)) is_term_usable(model, term, newdata, optional) else term$label %in% wanted
  }
  chosen <- which(vapply(terms, counts, NA))
  for (term in terms[chosen]) warn_resembling_groups(model, term, newdata)
  chosen
}

is_term_usable <- function(model, term, newdata, optional) {
  is_given <- group_inputs(model, term$depths[[1]]$groups) %in% names(newdata)
  if (length(is_given) == 0) return(TRUE)
  if (model$hasEffects == 1 && (all(is_given) || !optional)) return(TRUE)
  if (any(is_given)) {
    reason <- "the file was written without the groups' effects"
    if (model$hasEffects == 1) reason <- "`newdata` has only some of its grouping variables"
    caution("group", "the term ", term$label, " is left out, since ", reason)
  }
  FALSE
}

warn_resembling_groups <- function(model, term, newdata) {
  finest <- term$depths[[length(term$depths)]]
  for (variable in model$coding$variables[unlist(finest$groups$variables) + 1]) {
    name <- if (variable$value$operator == "input") variable$value$text
    known <- as.character(variable$levels)
    if (isTRUE(name %in% names(newdata)) && length(known) > 0) {
      match_groups(newdata[[name]], NULL, new_factor(seq_along(known), known), name)
    }
  }
}

# A column for each fixed term and each random one. A curve's two parts make one column.
shared_term_columns <- function(model, terms, ask, names) {
  by_row <- function(wanted, width) matrix(ask(wanted), width, length(names))
  owners <- character(length(model$coding$fixed$columns))
  for (product in model$coding$fixed$products) owners[unlist(product$columns) + 1] <- product$label
  label_of <- function(parts) vapply(parts, `[[`, "", "label")
  random <- label_of(model$conditional$terms[terms])
  # A column of zeros has no entries and so no owner, but its term is still listed.
  labels <- unique(c(label_of(model$coding$fixed$products), random))
  parts <- rbind(
    by_row("columns", length(owners)) * as.double(model$conditional$coefficients),
    by_row("effects", length(terms))
  )
  owners <- c(owners, random)
  sums <- lapply(labels, function(label) colSums(parts[owners == label, , drop = FALSE]))
  matrix(as.double(unlist(sums)), length(names), length(sums), dimnames = list(names, labels))
}
