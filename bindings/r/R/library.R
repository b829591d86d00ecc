# The way into the C library: loading it, its options and results as JSON, and its errors as conditions.

state <- new.env()

.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  state$folder <- libname
}

# Calls a routine of src/calls.c. A process that is forked after the library was loaded cannot use it, so that waits until now.
# on_notes is given a job's notes as they arise. row_names are for an error that names a row.
call_library <- function(routine, ..., on_notes = identity, row_names = NULL) {
  if (is.null(state$routines)) {
    state$routines <- getDLLRegisteredRoutines(library.dynam("postsel", "postsel", state$folder))$.Call
  }
  reporter <- new_reporter(on_notes)
  on.exit(reporter$erase())
  answer <- .Call(dontCheck(state$routines[[routine]]), ..., reporter$hear)
  if (is.character(answer)) {
    fail(with_row_names(answer, row_names))
  }
  answer
}

# The library puts this around the number of each row that a message names.
row_mark <- "\037"

# Returns a message with a name in place of each row's marked number. Rows without names keep their numbers.
with_row_names <- function(message, row_names) {
  if (!grepl(row_mark, message, fixed = TRUE, useBytes = TRUE)) {
    return(message)
  }
  marked <- gregexpr(paste0(row_mark, "[0-9]+", row_mark), message)
  rows <- as.integer(gsub(row_mark, "", regmatches(message, marked)[[1]], fixed = TRUE))
  regmatches(message, marked) <- list(row_labels(if (is.null(row_names)) rows else row_names[rows]))
  message
}

# A name that is a number stands as it is, and any other in quotes.
row_labels <- function(names) ifelse(grepl("^[0-9]+$", names), names, encodeString(as.character(names), quote = '"'))

notes_with_row_names <- function(notes, row_names) {
  lapply(notes, function(note) replace(note, "text", with_row_names(note$text, row_names)))
}

fail <- function(...) {
  stop(errorCondition(paste0(...), class = "postsel_error"))
}

warn <- function(kind, ...) {
  warning(warningCondition(paste0(...), kind = kind, class = "postsel_warning"))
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
  options <- options[!vapply(options, is.null, NA)]
  is_plain <- vapply(options, is_plain_value, NA)
  if (!all(is_plain)) {
    options <- c(options, dialect = "r", row_mark = row_mark)
    return(enc2utf8(jsonlite::toJSON(options, auto_unbox = TRUE, digits = 17, na = "string")))
  }
  # toJSON takes as long as a small job.
  values <- vapply(options, function(value) if (is.character(value)) paste0('"', value, '"') else sprintf("%d", value), "")
  fields <- c('"dialect":"r"', '"row_mark":"\\u001f"', sprintf('"%s":%s', names(options), values))
  paste0("{", paste(fields, collapse = ","), "}")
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
