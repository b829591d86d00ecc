# The way into the C library: loading it, its options and results as JSON, and its errors and notes as conditions.

state <- new.env()

.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  state$folder <- libname
}

# Calls a routine of src/calls.c. A process that is forked after the library was loaded cannot use it, so that waits until now.
call_library <- function(routine, ...) {
  if (is.null(state$routines)) {
    state$routines <- getDLLRegisteredRoutines(library.dynam("postsel", "postsel", state$folder))$.Call
  }
  answer <- .Call(dontCheck(state$routines[[routine]]), ..., interactive())
  if (is.character(answer)) {
    fail(answer)
  }
  answer
}

fail <- function(...) {
  stop(errorCondition(paste0(...), class = "postsel_error"))
}

warn <- function(kind, ...) {
  warning(warningCondition(paste0(...), kind = kind, class = "postsel_warning"))
}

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

# Some named columns, which are the last of a matrix, or a vector.
block <- function(names, values) {
  if (!is.double(values)) {
    storage.mode(values) <- "double"
  }
  list(enc2utf8(names), values)
}

# Returns options as JSON. A vector is an array only if it has the class AsIs, or is not of length 1.
to_json <- function(options) {
  options <- c(options[!vapply(options, is.null, NA)], dialect = "r")
  is_plain <- vapply(options, is_plain_value, NA)
  if (!all(is_plain)) {
    return(enc2utf8(jsonlite::toJSON(options, auto_unbox = TRUE, digits = 17, na = "string")))
  }
  # toJSON takes as long as a small job.
  values <- vapply(options, function(value) if (is.character(value)) paste0('"', value, '"') else sprintf("%d", value), "")
  paste0("{", paste0('"', names(options), '":', values, collapse = ","), "}")
}

# Reports whether a value is one integer, or one string that needs no escape.
is_plain_value <- function(value) {
  if (length(value) != 1 || is.object(value) || anyNA(value)) {
    return(FALSE)
  }
  is.integer(value) || is.character(value) && !grepl("[^ -~]|[\"\\\\]", value, perl = TRUE)
}

from_json <- function(bytes) {
  text <- rawToChar(bytes)
  Encoding(text) <- "UTF-8"
  jsonlite::parse_json(text)
}

# Returns a field that may be null as a number.
number <- function(value) {
  if (is.null(value)) NA_real_ else as.double(value)
}
