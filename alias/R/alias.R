# The functions are taken at loading, so that they are those of the installed coxmej.
.onLoad <- function(libname, pkgname) {
  list2env(asNamespace("coxmej")$alias_objects(), asNamespace(pkgname))
}

# coxme() and lmekin() mask those of coxmej on purpose.
.conflicts.OK <- TRUE # nolint: object_name_linter.
