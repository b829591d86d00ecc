# Selecting and averaging.

# A generic goes by its argument formula, wherever that stands in the call.
formula_or <- function(x, ..., formula = x) formula

postsel <- function(x, ...) UseMethod("postsel", formula_or(x, ...))

postsel_average <- function(x, ...) UseMethod("postsel_average", formula_or(x, ...))

formula_method <- function(generic) {
  function(formula, data = NULL, subset, weights, na.action, ..., # nolint: object_name_linter.
           cluster, contrasts = NULL, quadratic = FALSE, no_intercept = FALSE) {
    frame <- frame_of_call(match.call(), formula, data, quadratic, parent.frame())
    new_fit(generic, match.call(), design_of_frame(frame, contrasts, no_intercept), list(...))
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
    new_fit(generic, match.call(), design_of_matrix(x, y, subset, weights, na.action, cluster, no_intercept), list(...))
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
  options <- job_options(design, given, averages)
  job <- run_job(design, options, averages)
  call[[1]] <- as.name(generic)
  if (!is.null(design[["terms"]])) {
    design$x <- NULL
  }
  fit <- c(list(version = 1L, call = call, options = options), job, design)
  signal_notes(job$report$notes)
  structure(fit, class = unique(c(generic, "postsel")))
}

# Returns the report, the stored model, the columns as the report spells them, and the coefficients.
run_job <- function(design, options, averages) {
  blocks <- list(block(design$columns, design$x), block(design$response, less_offset(design)))
  if (!is.null(design$weights)) {
    blocks <- c(blocks, list(block("(weights)", design$weights)))
  }
  if (!is.null(design$cluster)) {
    blocks <- c(blocks, list(block("(cluster)", match(design$cluster, design$cluster))))
  }
  answer <- call_library("fit", averages, blocks, to_json(options))
  report <- from_json(answer[[1]])
  spelt <- if (is.null(report$names)) design$columns else unlist(report$names)[seq_along(design$columns)]
  model <- if (averages) report else report$selected
  intercept <- if (design$intercept) c("(Intercept)" = number(model$intercept))
  coefficients <- c(numeric(), intercept, by_column(model$coefficients, spelt, design$columns))
  list(coefficients = coefficients, report = report, stored = answer[[2]], spelt = spelt)
}

# Returns an object of the report as a vector, with the names and in the order of the design's columns.
by_column <- function(values, spelt, columns) {
  places <- match(names(values), spelt)
  setNames(as.double(unlist(values, use.names = FALSE)), columns[places])[order(places)]
}

is_average <- function(fit) inherits(fit, "postsel_average")

# Returns the places of the columns that have a coefficient.
used_columns <- function(fit) which(fit$columns %in% names(fit$coefficients))
