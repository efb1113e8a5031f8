# An archive of the classes that fits use, which Java maps into memory in place of loading and
# linking each one. It is made when the package is installed, and serves only that build of Java.

# It is kept packed, because CRAN wants an installed package below 5 MB.
packed_archive <- function(folder = dirname(engine_jar())) {
  built <- as.double(file.mtime(java_program()))
  file.path(folder, sprintf("classes-%.0f.jsa.gz", built))
}

# Java would print a warning if the archive did not suit it, though it runs well without.
archive_parameters <- function() {
  packed <- packed_archive()
  is_own_choice <- any(grepl("Xshare|Archive|AOT|Xlog|verbose|class.path", java_settings()))
  if (is_own_choice || !file.exists(packed)) return(NULL)
  archive <- tempfile("classes", fileext = ".jsa")
  is_whole <- tryCatch(warning = function(w) FALSE, error = function(e) FALSE, {
    bytes <- memDecompress(readBin(packed, "raw", file.size(packed)), "gzip")
    writeBin(bytes, archive)
    file.size(archive) == length(bytes)
  })
  if (is_whole) c(paste0("-XX:SharedArchiveFile=", archive), "-Xlog:all=off")
}

is_rehearsing <- function() !is.null(machine$rehearsal)

# Runs some fits on a server that writes the archive when it ends.
record_archive <- function(fits, folder) {
  archive <- tempfile(fileext = ".jsa")
  # Java 17 archives a method that is waiting for the compiler as still waiting, and then never
  # compiles it. So nothing is compiled here.
  machine$rehearsal <- c("-Xint", paste0("-XX:ArchiveClassesAtExit=", archive))
  on.exit(machine$rehearsal <- NULL)
  tryCatch(fits(), finally = stop_own_server())
  if (file.exists(archive)) {
    bytes <- readBin(archive, "raw", file.size(archive))
    writeBin(memCompress(bytes, "gzip"), packed_archive(folder))
  }
}
