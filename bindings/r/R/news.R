# Telling the user of a call's notes and progress, while it runs.

# Signals each of the library's notes: as a warning if the results may mislead, and otherwise as a message.
signal_notes <- function(notes) {
  for (note in notes) {
    if (note$warning) {
      warn(note$kind, note$text)
    } else {
      classes <- c("postsel_note", "message", "condition")
      message(structure(list(message = paste0(note$text, "\n"), call = NULL, kind = note$kind), class = classes))
    }
  }
}

# Signals the notes of a job that is still running. By default R would print a warning only once the job has ended.
signal_notes_at_once <- function(notes) {
  if (getOption("warn") == 0) {
    usual <- options(warn = 1)
    on.exit(options(usual))
  }
  signal_notes(notes)
  utils::flush.console()
}

in_jupyter <- function() isTRUE(getOption("jupyter.in_kernel"))

# Reports whether progress is wanted: as the option says, or else if a person is watching.
shows_progress <- function() {
  forced <- getOption("postsel.progress")
  if (!is.null(forced)) {
    return(as_flag(forced, "the option postsel.progress"))
  }
  is_diverted <- sink.number("message") != 2 || isTRUE(getOption("knitr.in.progress"))
  !is_diverted && (interactive() || isatty(stderr()) || in_jupyter())
}

# Returns two functions for one call. hear takes the JSON of postsel_news, and passes its notes to on_notes. erase removes the
# line of progress. That line is no message, since a handler of messages would then end a call just for being long.
new_reporter <- function(on_notes) {
  shows <- shows_progress()
  shown <- ""
  draw <- function(line) {
    if (line != shown) {
      padding <- strrep(" ", max(0, nchar(shown) - nchar(line)))
      shown <<- line
      # Jupyter leaves standard error out of the notebook.
      cat("\r", line, padding, if (line == "") "\r", sep = "", file = if (in_jupyter()) stdout() else stderr())
      utils::flush.console()
    }
  }
  hear <- function(bytes) {
    news <- from_json(bytes)
    if (length(news$notes) > 0) {
      draw("")
      on_notes(news$notes)
    }
    if (shows) {
      draw(substr(news$progress, 1, getOption("width") - 1))
    }
  }
  list(hear = hear, erase = function() draw(""))
}
