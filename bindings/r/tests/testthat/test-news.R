# Notes and progress while a job runs. An endless job ends only when the test stops it, so nothing here races the clock.

noise <- function(rows, columns) {
  set.seed(1)
  list(x = matrix(rnorm(rows * columns), rows), y = rnorm(rows))
}

# Its warning of chance fits arises before the folds.
wide_average <- function(table = noise(20, 30)) postsel_average(table$x, table$y, criterion = "bic", max_size = 2, cv = 5)

test_that("the note of a long average comes before the work, and catching it ends the job", {
  table <- noise(300, 55)
  setTimeLimit(elapsed = 60) # so that a missing note fails, and does not hang
  on.exit(setTimeLimit())
  note <- tryCatch(postsel_average(table$x, table$y, method = "exact", force = TRUE), postsel_note = identity)
  expect_equal(note$kind, "long_average")
  expect_equal(postsel_score(table$x, table$y, list(1))$rank, 2)
})

test_that("each note is signalled once, and one that arises on the way while the library runs", {
  texts <- character()
  while_running <- character()
  record <- function(condition) {
    texts <<- c(texts, trimws(conditionMessage(condition)))
    if (any(vapply(sys.calls(), function(call) identical(call[[1]], quote(call_library)), NA))) {
      while_running <<- c(while_running, condition$kind)
    }
  }
  fit <- quietly(withCallingHandlers(wide_average(), postsel_note = record, postsel_warning = record))
  expect_equal(texts, vapply(fit$report$notes, function(note) note$text, ""))
  expect_true("chance_fits" %in% while_running)
})

test_that("a warning on the way is printed at once, and can be suppressed, caught or made an error", {
  output <- in_new_process({
    x <- matrix(rnorm(20 * 30), 20)
    y <- rnorm(20)
    average <- function() suppressMessages(postsel_average(x, y, criterion = "bic", max_size = 2, cv = 5))
    average()
    message("returned with warn = ", getOption("warn"))
    suppressWarnings(average())
    message("caught ", tryCatch(average(), warning = function(condition) condition$kind), " with warn = ", getOption("warn"))
    options(warn = 2)
    message(tryCatch(average(), error = conditionMessage))
  })
  expect_match(output, paste0(
    "^Warning: with as many candidates[^\n]*\nreturned with warn = 0\ncaught chance_fits with warn = 0\n",
    "\\(converted from warning\\) with as many candidates"
  ))
})

test_that("the option shows long work on one line, which Ctrl-C erases", {
  Sys.setenv(POSTSEL_LOG = tempfile())
  output <- in_new_process({
    x <- matrix(rnorm(300 * 150), 300)
    log <- Sys.getenv("POSTSEL_LOG")
    sink(file(log, "w"), type = "message")
    options(postsel.progress = TRUE)
    wait <- paste("until grep -q searching", shQuote(log), "; do kill -0", Sys.getpid(), "|| exit; sleep 0.1; done")
    system(paste("(", wait, "; kill -INT", Sys.getpid(), ")"), wait = FALSE)
    tryCatch(postsel(x, rnorm(300), search = "exact", criterion = "aic"), interrupt = function(condition) cat("interrupted"))
  })
  expect_equal(output, "interrupted")
  expect_match(readChar(Sys.getenv("POSTSEL_LOG"), 1e6), "^[^\n]*\rpostsel, \\w+ so far: searching[^\r\n]*\r +\r$")
})

test_that("long work is silent in a script, and wherever the option says so", {
  output <- in_new_process({
    x <- matrix(rnorm(300 * 150), 300)
    long <- function() postsel(x, rnorm(300), search = "exact", criterion = "aic", timeout = 2.5, cv = 0)
    cat(suppressWarnings(suppressMessages(long()))$report$interrupted, "")
    options(jupyter.in_kernel = TRUE)
    cat(postsel:::shows_progress(), "")
    options(postsel.progress = FALSE)
    cat(suppressWarnings(suppressMessages(long()))$report$interrupted, "")
    options(postsel.progress = "no")
    cat(tryCatch(long(), postsel_error = conditionMessage))
  })
  expect_equal(output, "TRUE TRUE TRUE the option postsel.progress must be TRUE or FALSE")
})
