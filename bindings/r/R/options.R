# R's arguments: checking them, and a job's options.

shared_options <- c(
  "include", "exclude", "group", "block_size", "min_size", "max_size", "hierarchy", "pool", "models", "criterion", "nbest",
  "timeout", "level", "risk", "holdout", "cv", "seed", "workers", "isa", "max_memory"
)
select_options <- c(shared_options, "search", "overall", "start")
average_options <- c(shared_options, "method", "force", "precision", "g", "model_prior", "expected_size")

# What to do in place of an argument of regsubsets, or of a flag whose work R does itself.
ways_out <- c(
  nvmax = "use max_size", force.in = "use include", force.out = "use exclude", intercept = "use no_intercept",
  method = "use search: \"exact\", \"forward\", \"backward\" or \"stepwise\"", really.big = "none is needed",
  response = "give a formula", factor = "use factor() in the formula", date = "use as.Date() on the data",
  missing = "use na.action, or addNA() to keep the gaps of a factor", rare = "merge the rare levels with levels()",
  offset = "use offset() in the formula", quadratic = "it needs a formula, as in y ~ . with data.frame(x, y)"
)

check_names <- function(given, known) {
  if (length(given) > 0 && (is.null(names(given)) || any(names(given) == ""))) {
    fail("every option needs its name, as in max_size = 8")
  }
  for (name in setdiff(names(given), known)) {
    fail("there is no option ", name, if (name %in% names(ways_out)) paste0("; ", ways_out[[name]]))
  }
}

# Warns of the arguments that a method has no use for, since generic code may pass some that are meant for other classes. An
# argument that asks for another answer is an error: refused has the names of those arguments, and a remedy for each.
warn_unused <- function(given, method, refused = character()) {
  names <- if (is.null(names(given))) character(length(given)) else names(given)
  for (name in intersect(names, names(refused))) {
    fail(method, "() takes no ", name, "; ", refused[[name]])
  }
  if (length(given) > 0) {
    warn("unused", method, "() has no use for ", toString(replace(names, names == "", "an argument without a name")))
  }
}

as_flag <- function(value, name) {
  if (length(value) > 1 || !all(value %in% c(FALSE, TRUE))) {
    fail(name, " must be TRUE or FALSE")
  }
  isTRUE(as.logical(value))
}

is_count <- function(value, least) is.numeric(value) && length(value) == 1 && isTRUE(value >= least && value == round(value))

check_count <- function(value, name, least) {
  if (!is_count(value, least)) {
    fail(name, " must be one whole number, of at least ", least)
  }
}

# Returns the places of some terms, which are given by their labels, by their places, or by a logical for each.
find_terms <- function(design, given) {
  count <- length(design$labels)
  if (is.logical(given) && length(given) == count && !anyNA(given)) {
    return(which(given))
  }
  if (is.numeric(given)) {
    places <- match(given, seq_len(count))
  } else {
    places <- match(given, design$labels)
    places[is.na(places)] <- match(sprintf("`%s`", given[is.na(places)]), design$labels)
    places[is.na(places)] <- vapply(as.character(given[is.na(places)]), place_of_term, 0L, terms = design[["terms"]])
  }
  if (anyNA(places)) {
    shown <- paste(c(utils::head(design$labels, 10), if (count > 10) "..."), collapse = ", ")
    fail("there is no term ", given[is.na(places)][1], "; the ", count, " terms are ", shown)
  }
  places
}

# Returns the library's options. family is as from family_of.
job_options <- function(family, given) {
  design <- family$design
  is_no_limit <- names(given) %in% c("max_size", "timeout") & vapply(given, identical, NA, Inf)
  options <- lapply(given[!is_no_limit], as_whole)
  if (is.null(options[["seed"]])) {
    options$seed <- sample.int(.Machine$integer.max, 1)
  }
  options$response <- design$response
  options$weights <- if (!is.null(design$weights)) "(weights)"
  options$cluster <- if (!is.null(design$cluster)) "(cluster)"
  options$no_intercept <- if (!design$intercept) TRUE
  options[names(family$options)] <- family$options
  options
}

# Returns a whole number as an integer, which JSON then never writes with an exponent.
as_whole <- function(value) {
  is_whole <- is.double(value) && length(value) == 1 && isTRUE(value == round(value) && abs(value) <= .Machine$integer.max)
  if (is_whole) as.integer(value) else value
}
