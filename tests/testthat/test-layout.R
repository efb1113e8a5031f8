# Each R file's prefix names its stage, and a stage uses only itself and those before it. Files
# without a prefix hold the exported functions that make a model.
stages <- c(
  "util", "bridge", "variance", "design", "term", "fit", "", "fitted", "cox", "lmekin", "both",
  "share", "scan", "with", "zzz"
)

stage_of <- function(file) {
  prefix <- if (grepl("-", file)) sub("-.*", "", file) else if (file == "zzz.R") "zzz" else ""
  # The methods that take any fit hand a multi-state one on, and its own methods call theirs.
  if (prefix == "states") prefix <- "both"
  match(prefix, stages)
}

# For each top-level assignment in a folder: its `name`, `file` and the global names that it `uses`.
definitions <- function(folder) {
  do.call(c, lapply(list.files(folder, "[.]R$"), function(file) {
    code <- Filter(function(line) identical(line[[1]], quote(`<-`)), parse(file.path(folder, file)))
    lapply(code, function(line) {
      uses <- codetools::findGlobals(as.function(list(line[[3]])))
      list(name = as.character(line[[2]]), file = file, uses = uses)
    })
  }))
}

backward_uses <- function(folder) {
  all <- definitions(folder)
  home <- stats::setNames(vapply(all, `[[`, "", "file"), vapply(all, `[[`, "", "name"))
  unlist(lapply(all, function(one) {
    used <- home[intersect(one$uses, names(home))]
    later <- used[!vapply(used, stage_of, 0L) <= stage_of(one$file) & used != one$file]
    sprintf("%s in %s uses %s in %s", one$name, one$file, names(later), later)
  }))
}

test_that("every R file belongs to a stage, and uses no later one", {
  folder <- in_checkout("rpkg", "R")
  expect_false(anyNA(vapply(list.files(folder, "[.]R$"), stage_of, 0L)))
  expect_equal(backward_uses(folder), character())
})

test_that("a use of a later stage is found", {
  folder <- withr::local_tempdir()
  writeLines("early <- function() late()", file.path(folder, "util-a.R"))
  writeLines("late <- function() early()", file.path(folder, "fit-b.R"))
  expect_equal(backward_uses(folder), "early in util-a.R uses late in fit-b.R")
})

test_that("no name is defined twice, since the later would silently serve for both", {
  names <- vapply(definitions(in_checkout("rpkg", "R")), `[[`, "", "name")
  expect_equal(names[duplicated(names)], character())
})
