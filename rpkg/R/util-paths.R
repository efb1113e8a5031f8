# File names, in whatever locale R runs.

is_c_locale <- function() Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")

is_ascii <- function(text) all(as.integer(charToRaw(text)) < 128)

# The C locale cannot translate a name that is marked as UTF-8, but it passes bytes on as they are.
native_path <- function(path) {
  if (!is_c_locale() || Encoding(path) == "unknown") return(path)
  `Encoding<-`(enc2utf8(path), "unknown")
}

# Java takes the very bytes of a name from a URI, whatever its locale.
file_uri <- function(path) {
  path <- normalizePath(path, winslash = "/")
  bytes <- charToRaw(if (.Platform$OS.type == "windows") enc2utf8(path) else path)
  kept <- bytes %in% charToRaw(paste(c(letters, LETTERS, 0:9, "/:._-"), collapse = ""))
  text <- ifelse(kept, rawToChar(bytes, multiple = TRUE), sprintf("%%%02X", as.integer(bytes)))
  # A Windows path starts with its drive, or with //server.
  start <- if (startsWith(path, "//")) "file:" else if (text[1] == "/") "file://" else "file:///"
  paste0(start, paste(text, collapse = ""))
}
