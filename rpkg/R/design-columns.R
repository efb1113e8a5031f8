# Columns whose class gives the stored numbers another meaning.

# The packages that define is.na() for classes which arrive in saved data.
class_packages <- c(haven_labelled_spss = "haven", integer64 = "bit64")

load_column_class <- function(column) {
  for (package in class_packages[names(class_packages) %in% class(column)]) {
    if (!requireNamespace(package, quietly = TRUE)) {
      fail("a column of class ", class(column)[1], " needs the package ", package)
    }
  }
}

# With NA wherever the class says so, as for SPSS's declared missing codes. Surv(), log() and
# model.matrix() read only the stored values.
with_declared_missing <- function(column) {
  if (inherits(column, "POSIXlt")) return(as.POSIXct(column))
  if (!is.object(column) || is.factor(column) || !is.atomic(column) || !is.null(dim(column))) {
    return(column)
  }
  load_column_class(column)
  if (inherits(column, "integer64")) return(column)
  values <- unclass(column)
  declared <- is.na(column) & !is.na(values)
  if (any(declared)) `class<-`(replace(values, declared, NA), oldClass(column)) else column
}

# An integer64 keeps its bits in a double, which arithmetic would misread. An id stays as it is,
# since a double has fewer digits.
plain_column <- function(column, is_id = FALSE) {
  column <- with_declared_missing(column)
  if (inherits(column, "integer64") && !is_id) as.double(column) else column
}

# `data`, which may be NULL, with plain columns for the variables `names`. Those that `data` lacks
# come from `scope`.
plain_data <- function(data, names, scope, ids = character()) {
  if (!is.null(data) && !is.list(data) && !is.environment(data)) return(data)
  if (is.environment(data)) {
    scope <- data
    data <- new.env(parent = data)
  }
  for (name in unique(names[nzchar(names)])) {
    own <- name %in% names(data)
    column <- if (own) {
      .subset2(data, name)
    } else {
      tryCatch(get0(name, scope), error = function(e) NULL)
    }
    if (!is.object(column) || (is.data.frame(data) && NROW(column) != nrow(data))) next
    plain <- plain_column(column, name %in% ids)
    if (identical(plain, column)) next
    if (is.null(data)) data <- list()
    data[[name]] <- plain
  }
  data
}

has_missing <- function(column) {
  # A Surv object is missing where one of its numbers is, and is.na() would copy them all.
  by_class <- is.object(column) && !is.factor(column) && !survival::is.Surv(column)
  if (by_class) any(is.na(column)) else anyNA(unclass(column))
}
