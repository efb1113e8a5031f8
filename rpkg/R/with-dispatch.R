# Decides which method a call gets. Ours serve the bare classes "coxme" and "lmekin" too, but give
# way to a method that a script or another package defines, and leave a loaded coxme package its own
# fits.

# These packages have methods for the bare classes that read fields as the coxme package stores
# them, or that miss what only our fits have.
overruled_packages <- c(
  "coxme", "coxmej", "car", "emmeans", "insight", "multcomp", "MuMIn", "parameters"
)

# The alias package is also named coxme, but its functions are ours.
has_real_coxme <- function() {
  isNamespaceLoaded("coxme") &&
    identical(environment(get0("coxme", asNamespace("coxme"))), asNamespace("coxme"))
}

# The method, unless its package is overruled.
respected <- function(method) if (!isTRUE(package_of(method) %in% overruled_packages)) method

# One that the caller can see, as in a script or inside its own package.
script_method <- function(name, caller) respected(get0(name, caller, mode = "function"))

# cox.zph() ends R on a fit of the coxme package unless these answer for it.
serves_any_fit <- c("model.frame", "model.matrix")

# The function to register in place of `method`, with the same formals, since some packages read
# those. `table` holds the generic's methods, and `displaced` is an overruled package's.
dispatcher <- function(generic, class, method, table, displaced = NULL) {
  force(table)
  force(displaced)
  name <- paste0(generic, ".", class)
  # R reports each overwritten method when a package loads, unless it has that package's name.
  here <- environment()
  attr(here, "name") <- "coxme"
  here$is_dispatcher <- TRUE
  here$choose <- function(fit, caller) {
    rival <- script_method(name, caller) %||% respected(table[[name]])
    is_theirs <- is.null(rival) && has_real_coxme() && is_foreign(fit)
    if (is_theirs && !generic %in% serves_any_fit) return(displaced)
    if (generic %in% asked_by_glht && is.null(rival)) restart_glht(fit)
    rival %||% method
  }
  as.function(envir = here, c(formals(method), bquote({
    chosen <- choose(.(as.name(names(formals(method))[1])), parent.frame())
    if (is.null(chosen)) NextMethod() else UseMethod("forward_call", forwarding_to(chosen))
  })))
}

# glht() comes to one of these before it has any result.
asked_by_glht <- c("terms", "vcov")

# multcomp calls its generics from its own namespace, where R finds its methods for the bare class
# before any that are registered. They misread aliased coefficients and splines. So a glht() that is
# running on such a fit returns what it gives for the full class.
restart_glht <- function(fit) {
  if (!identical(class(fit), "coxme") || !isNamespaceLoaded("multcomp")) return()
  running <- caller_frame(asNamespace("multcomp")$glht)
  if (is.null(running) || !is_multcomp_reading()) return()
  again <- as.call(c(
    quote(glht), quote(model), if (!eval(quote(missing(linfct)), running)) quote(linfct), quote(...)
  ))
  running$result <- eval(again, list(model = own_fit(fit)), running)
  # A promise runs return() in the frame that it was made for, as in callCC().
  do.call(delayedAssign, list("leave", quote(return(result)), running, environment()))
  get("leave")
}

is_multcomp_reading <- function() {
  home <- asNamespace("multcomp")
  is_under(home[["modelparm.coxme"]], home[["factor_contrasts"]])
}

# Only dispatch hands on a call just as it was written, with the arguments that have been evaluated.
# So the chosen function is made the one method of this generic.
forward_call <- function(...) UseMethod("forward_call")

forwarding_to <- function(chosen) {
  assign("forward_call.chosen", chosen, method_table("forward_call", topenv()))
  structure(list(), class = "chosen")
}

method_table <- function(generic, home) {
  topenv(environment(get(generic, home)) %||% baseenv())[[".__S3MethodsTable__."]]
}

# NULL for a script's function.
package_of <- function(method) {
  home <- if (!is.null(method)) environment(method) %||% baseenv()
  if (isNamespace(home)) environmentName(home) else if (isTRUE(home$is_dispatcher)) "coxmej"
}

# Registers a method of our class `own`, for it and for its bare class. `home` has the generic.
register_method <- function(generic, own, method, home) {
  if (own == "coxmej") register_state_refusal(generic, home)
  bare <- bare_classes[[own]]
  table <- method_table(generic, home)
  present <- table[[paste0(generic, ".", bare)]]
  # An environment that is no namespace keeps R from listing the method as that package's own.
  scope <- new.env(parent = home)
  operators <- c("$", "$<-")
  # These must be quick, and no script for coxme can have a method for our own generic.
  if (!generic %in% c(operators, "basehaz")) {
    registerS3method(generic, own, dispatcher(generic, bare, method, table), scope)
  }
  is_real_coxmes <- has_real_coxme() && identical(package_of(present), "coxme")
  if (is_real_coxmes || !is.null(respected(present))) return()
  if (identical(package_of(present), "coxmej")) present <- environment(present)$displaced
  if (!generic %in% operators) method <- dispatcher(generic, bare, method, table, present)
  registerS3method(generic, bare, method, scope)
}

# The methods in NAMESPACE: their `generic`, our `class`, and the function's `name`.
declared_methods <- function() {
  table <- getNamespaceInfo("coxmej", "S3methods")
  table <- table[unlist(table[, 2]) %in% names(bare_classes), , drop = FALSE]
  list(generic = unlist(table[, 1]), class = unlist(table[, 2]), name = unlist(table[, 3]))
}

register_declared <- function() {
  methods <- declared_methods()
  home <- topenv()
  for (k in seq_along(methods$generic)) {
    register_method(methods$generic[k], methods$class[k], home[[methods$name[k]]], home)
  }
}

when_loaded <- function(package, action) {
  setHook(packageEvent(package, "onLoad"), function(...) action())
  if (isNamespaceLoaded(package)) action()
}

# What the alias package holds: coxme() and lmekin() that give the bare class, and each method
# under the name that it has in the coxme package.
alias_objects <- function() {
  plain <- list2env(list(wants_plain_class = function() TRUE), parent = topenv())
  methods <- declared_methods()
  names <- paste0(methods$generic, ".", bare_classes[methods$class])
  c(
    lapply(list(coxme = coxme, lmekin = lmekin), `environment<-`, plain),
    stats::setNames(mget(methods$name, topenv()), names), list(anova.coxmelist = compare_cox_fits)
  )
}
