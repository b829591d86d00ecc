# Selecting and averaging.

# A generic goes by its argument formula, wherever that stands in the call.
formula_or <- function(x, ..., formula = x) formula

postsel <- function(x, ...) UseMethod("postsel", formula_or(x, ...))

postsel_average <- function(x, ...) UseMethod("postsel_average", formula_or(x, ...))

formula_method <- function(generic) {
  function(formula, data = NULL, subset, weights, na.action, ..., # nolint: object_name_linter.
           cluster, contrasts = NULL, quadratic = FALSE, no_intercept = FALSE) {
    given <- list(...)
    frame <- frame_of_call(match.call(), formula, data, parent.frame(), given, as_flag(quadratic, "quadratic"))
    new_fit(generic, match.call(), design_of_frame(frame, contrasts, no_intercept, given), given)
  }
}

matrix_method <- function(generic) {
  function(x, y, subset = NULL, weights = NULL, na.action = getOption("na.action"), ..., # nolint: object_name_linter.
           cluster = NULL, no_intercept = FALSE) {
    if (is.character(x) && is.null(dim(x))) {
      fail("a formula cannot be text; use as.formula()")
    }
    if (missing(y) || inherits(y, "formula")) {
      fail("give a formula and then its data, or a matrix and then its response")
    }
    given <- list(...)
    new_fit(generic, match.call(), design_of_matrix(x, y, subset, weights, na.action, cluster, no_intercept, given), given)
  }
}

postsel.formula <- formula_method("postsel")
postsel.matrix <- matrix_method("postsel")
postsel.default <- postsel.matrix
postsel_average.formula <- formula_method("postsel_average")
postsel_average.matrix <- matrix_method("postsel_average")
postsel_average.default <- postsel_average.matrix

# A fit is its design, with the library's report and stored model. It holds no pointer, and so survives saveRDS.
new_fit <- function(generic, call, design, given) {
  averages <- generic == "postsel_average"
  force(design) # a fault of the data is reported before a fault of the options
  check_names(given, if (averages) average_options else select_options)
  family <- family_of(design, given)
  design <- family$design
  options <- job_options(family, given)
  signal_notes(notes_of_coding(design))
  signalled <- character()
  job <- run_job(design, options, averages, on_notes = function(notes) {
    signalled <<- c(signalled, vapply(notes, function(note) note$text, ""))
    signal_notes_at_once(notes)
  })
  call[[1]] <- as.name(generic)
  if (!is.null(design[["terms"]])) {
    design$x <- NULL
  }
  if (is.null(given[["models"]])) {
    options$models <- NULL # the list that family_of made is large, and no method needs it
  }
  fit <- structure(c(list(version = 2L, call = call, options = options), job, design), class = unique(c(generic, "postsel")))
  fit <- with_coefficients_of_lm(fit)
  signal_notes(Filter(function(note) !note$text %in% signalled, notes_of(fit)))
  fit
}

notes_of_coding <- function(design) {
  if (!isTRUE(design[["has_spare_levels"]])) {
    return(list())
  }
  text <- "these models cannot be listed one by one, so a size may count a level of a factor that lm would do without"
  list(list(kind = "spare_levels", text = text, warning = FALSE))
}

# Returns the library's notes that hold for a fit.
notes_of <- function(fit) {
  notes <- fit$report$notes
  is_aliased <- vapply(notes, function(note) note$kind == "aliased", NA)
  if (any(is_aliased) && !is.null(fit[["coding"]]) && !has_aliases(fit)) {
    notes <- notes[!is_aliased] # the columns depend on each other only because they code a factor in two ways
  }
  notes
}

# Reports whether lm would find dependent columns among the terms that a fit uses.
has_aliases <- function(fit) anyNA(refit_terms(fit, terms_of(fit, fit$columns[used_columns(fit)]))$coefficients)

# Returns the report, the stored model, the columns as the report spells them, and the coefficients.
run_job <- function(design, options, averages, on_notes = identity) {
  names <- library_names(design)
  blocks <- list(block(names, design$x), block(design$response, less_offset(design)))
  if (!is.null(design$weights)) {
    blocks <- c(blocks, list(block("(weights)", design$weights)))
  }
  if (!is.null(design$cluster)) {
    blocks <- c(blocks, list(block("(cluster)", match(design$cluster, design$cluster))))
  }
  json <- to_json(options)
  answer <- call_library("fit", averages, blocks, json, on_notes = on_notes, row_names = names_of_rows(design))
  report <- from_json(answer[[1]])
  report$notes <- notes_with_row_names(report$notes, names_of_rows(design))
  spelt <- if (is.null(report$names)) names else unlist(report$names)[seq_along(design$columns)]
  model <- if (averages) report else report$selected
  intercept <- if (design$intercept) c("(Intercept)" = number(model$intercept))
  slopes <- by_column(model$coefficients, spelt, design$columns)
  if (!averages) {
    names(slopes) <- names_in_model(design, as.character(names(slopes)))
  }
  coefficients <- c(numeric(), intercept, slopes)
  list(coefficients = coefficients, report = report, stored = answer[[2]], spelt = spelt)
}

# Returns an object of the report as a vector, with the names and in the order of the design's columns.
by_column <- function(values, spelt, columns) {
  places <- match(names(values), spelt)
  setNames(as.double(unlist(values, use.names = FALSE)), columns[places])[order(places)]
}

is_average <- function(fit) inherits(fit, "postsel_average")

# Returns the places of the columns that the stored model has.
used_columns <- function(fit) {
  model <- if (is_average(fit)) fit$report else fit$report$selected
  which(fit$spelt %in% names(model$coefficients))
}
