# The settings of a session that decide how a formula turns data into columns and labels. A fit
# records them, and its methods work under them.

current_settings <- function() {
  list(
    options = options("contrasts", "OutDec", "scipen", "digits", "digits.secs"),
    zone = Sys.getenv("TZ"),
    locale = c(LC_COLLATE = Sys.getlocale("LC_COLLATE"), LC_TIME = Sys.getlocale("LC_TIME"))
  )
}

# A locale that this machine lacks stays as it is.
apply_settings <- function(wanted, present) {
  suppressWarnings({
    options(wanted$options)
    for (category in names(which(wanted$locale != present$locale[names(wanted$locale)]))) {
      Sys.setlocale(category, wanted$locale[[category]])
    }
  })
  if (isTRUE(wanted$zone != present$zone)) {
    if (nzchar(wanted$zone)) Sys.setenv(TZ = wanted$zone) else Sys.unsetenv("TZ")
    # The C library reads the variable again only at a conversion to local time.
    as.POSIXlt(Sys.time())
  }
}

with_settings <- function(settings, code) {
  present <- current_settings()
  if (!identical(settings, present)) {
    on.exit(apply_settings(present, current_settings()))
    apply_settings(settings, present)
  }
  code
}
