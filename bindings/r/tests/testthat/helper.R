library(postsel)

quietly <- function(expression) suppressMessages(suppressWarnings(expression, classes = "postsel_warning"), "postsel_note")

# R's own tables, with a factor of three levels, text, weights and gaps.
cars_table <- transform(mtcars, cyl = factor(cyl), am = c("automatic", "manual")[am + 1], w = 1 + seq_len(32) %% 3)
air <- transform(airquality, Month = factor(Month))

term_labels <- function(model) attr(terms(formula(model)), "term.labels")

# Runs R code in a process of its own, and returns what it prints.
in_new_process <- function(code) {
  script <- tempfile(fileext = ".R")
  writeLines(c("library(postsel)", "set.seed(1)", deparse(substitute(code))), script)
  libraries <- paste0("R_LIBS=", shQuote(paste(.libPaths(), collapse = ":")))
  output <- system2(file.path(R.home("bin"), "Rscript"), script, stdout = TRUE, stderr = TRUE, env = libraries, timeout = 120)
  paste(output, collapse = "\n")
}
