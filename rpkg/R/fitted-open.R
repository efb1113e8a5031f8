# Makes any fit ready for a method: one of ours under either class, one saved by an earlier
# release, or one made by the coxme package.

# Made by the coxme package.
is_foreign <- function(fit) is.null(.subset2(fit, "solution")) && !inherits(fit, "summary.coxmej")

# With the full class, so that the methods which it meets from here on are ours.
own_fit <- function(fit) {
  own <- if (inherits(fit, "lmekin")) "lmekinj" else "coxmej"
  if (!inherits(fit, own)) class(fit) <- c(own, class(fit))
  fit
}

# For methods that go back to the rows. Text in the frame takes the order that it had in the fit.
open_fit <- function(fit) {
  fit <- own_fit(if (is_foreign(fit)) refit_foreign(fit) else fit)
  for (name in names(fit$xlevels)) {
    column <- fit$model[[name]]
    if (is.character(column)) fit$model[[name]] <- factor(column, fit$xlevels[[name]])
  }
  if (is.null(fit$recipe$settings)) fit$recipe$settings <- recovered_settings(fit)
  fit$recipe$control$threads <- min(fit$recipe$control$threads, default_threads())
  if (has_tt(fit$terms) && is.null(fit[["timing"]])) {
    fit$timing <- as_when_fitted(
      fit, time_design(fit$terms, fit$model, fit$recipe, fitted_contrasts(fit))
    )
  }
  fit
}

as_when_fitted <- function(fit, code) with_settings(fit$recipe$settings, code)

random_design_of <- function(fit) {
  as_when_fitted(
    fit, quietly(model_random_design(fit$formulaList, fit$terms, fit$model, fit$recipe))
  )
}

# A factor with a single level has a stand-in for its contrasts, which is made anew each time.
fitted_contrasts <- function(fit) {
  usable <- Filter(function(coding) length(coding) > 1 || is.character(coding), fit$contrasts)
  if (length(usable) > 0) usable
}

# With tt(), those at the end of each row's follow-up, or at `time`.
fitted_columns <- function(fit, frame = fit$model, time = NULL) {
  force(frame)
  contrasts <- fitted_contrasts(fit)
  if (!has_tt(fit$terms)) return(as_when_fitted(fit, fixed_matrix(fit$terms, frame, contrasts)))
  if (is.null(time) && !survival::is.Surv(frame[[1]])) {
    fail("with tt() the columns change with time: use predict() or survfit() for new rows")
  }
  as_when_fitted(fit, timed_columns(
    fit$timing, fit$terms, frame, time %||% exit_times(frame), contrasts,
    identical(frame, fit$model)
  ))
}

# Release 0.1.0 recorded no settings. R's defaults stand in, with the contrasts under which the
# random slopes give the fitted values.
recovered_settings <- function(fit) {
  with_contrasts <- function(contrasts) {
    list(options = list(contrasts = contrasts, OutDec = ".", scipen = 0))
  }
  usual <- paste0("contr.", c("treatment", "poly", "sum", "helmert", "SAS"))
  pairs <- Map(c, rep(usual, 5), rep(usual[c(2, 1, 3:5)], each = 5))
  slopes <- unlist(lapply(fit$formulaList$random, function(term) all.vars(term[[2]][[2]])))
  if (length(slopes) > 0) {
    for (contrasts in c(pairs, list(getOption("contrasts")))) {
      fit$recipe$settings <- with_contrasts(contrasts)
      if (reproduces_predictor(fit)) return(fit$recipe$settings)
    }
  }
  with_contrasts(pairs[[1]])
}

reproduces_predictor <- function(fit) {
  random <- random_predictor(design_slots(random_design_of(fit)), saved_state(fit)$b)
  fixed <- fixed_predictor(fitted_columns(fit), fixef(fit), frame_offset(fit$model))
  stored <- fit[["linear.predictor"]] %||% fit[["fitted.values"]]
  isTRUE(all.equal(as.vector(stored) - fixed, random + 0 * fixed))
}

# step() puts the fixed terms alone into the call.
fit_call <- function(fit) {
  call <- fit$call
  if (inherits(call$formula, "terms")) call$formula <- stats::formula(own_fit(fit))
  call
}

# The environments in which the names in a fit's call may be found, likeliest first.
call_scopes <- function(fit) {
  unique(c(environment(.subset2(fit, "terms")), rev(sys.frames()), globalenv()))
}

# The first result of attempt(scope) that is not NULL and not an error.
first_in_scope <- function(fit, attempt) {
  for (scope in call_scopes(fit)) {
    result <- tryCatch(suppressWarnings(attempt(scope)), error = function(e) NULL)
    if (!is.null(result)) return(result)
  }
  NULL
}

# A column that is not in the model, for the fitted rows. The data must not have changed since.
data_column <- function(fit, name, argument = "id") {
  column <- first_in_scope(fit, function(scope) {
    data <- as.data.frame(eval(fit$call$data, scope))
    data <- data[match(rownames(fit$model), rownames(data)), , drop = FALSE]
    y <- eval(fit$terms[[2]], data, scope)
    if (identical(as.vector(unclass(y)), as.vector(unclass(stats::model.response(fit$model))))) {
      data[[name]]
    }
  })
  column %||% fail(
    "`", argument, "` names no column of the fit's data, or they have changed: give one ", argument,
    " for each row"
  )
}

# The coxme package keeps neither the rows nor the random design, so its call is run again.
refit_foreign <- function(fit) {
  is_cox <- inherits(fit, "coxme")
  call <- fit$call
  call[[1]] <- if (is_cox) coxme else lmekin
  call$refine.n <- NULL
  # cox.zph() and step() put the fixed terms alone into the call.
  if (is_cox && is.null(call$random)) call$formula <- join_formula(fit$formulaList)
  ours <- list(
    coxmeFull = coxmeFull, coxmeMlist = coxmeMlist, coxme.control = coxme.control,
    lmekin.control = lmekin.control
  )
  again <- first_in_scope(fit, function(scope) {
    again <- own_fit(eval(call, ours, scope))
    same <- function(part) isTRUE(all.equal(part(again), part(own_fit(fit)), tolerance = 1e-2))
    if (all(again$n == fit$n) && same(fixef) && same(function(fit) fit$loglik[1])) again
  })
  if (is.null(again)) {
    fail(
      "this fit was saved by the coxme package, which does not keep the data, and its call does ",
      "not give the same fit here: load the data that it names, or fit the model again"
    )
  }
  again$call <- fit$call
  again
}
