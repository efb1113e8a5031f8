# What a multi-state fit refuses. A method that it has not been shown to suit would answer for the
# stacked rows, so each new method of a Cox fit is refused until it is listed here.

# These read only the coefficients, the variances or the likelihood, or resample whole groups.
suits_stacked_rows <- c(
  "$", "$<-", "VarCorr", "confint", "cooks.distance", "df.residual", "dfbeta", "dfbetas",
  "extractAIC", "fixef", "getCall", "glance", "influence", "logLik", "nobs", "profile", "ranef",
  "vcov", "coefci", "coeftest", "deltaMethod", "linearHypothesis", "lrtest", "modelparm"
)

state_remedies <- c(
  add1 = "compare fits with anova()", Anova = "use drop1()",
  augment = "use predict() and residuals()", basehaz = "survfit() gives the cumulative hazards",
  emm_basis = "use average_risk()", recover_data = "use average_risk()",
  get_predict = "use average_risk()", get_predictions = "use average_risk()",
  predictRisk = "use survfit()", predictSurvProb = "use survfit()"
)

# Registers a refusal of a generic that has no method of its own for a multi-state fit.
register_state_refusal <- function(generic, home) {
  has_method <- exists(paste0(generic, ".coxmejms"), topenv(), inherits = FALSE)
  if (has_method || generic %in% suits_stacked_rows) return()
  remedy <- if (generic %in% names(state_remedies)) state_remedies[[generic]] else "use tidy()"
  refusal <- function(...) refuse_states(paste0(generic, "()"), remedy)
  registerS3method(generic, "coxmejms", refusal, new.env(parent = home))
}
