# A design is a regression as the library gets it, whether it came from a formula or from a matrix. It is a list of:
#
#   x         a matrix whose last columns are the candidates; a model matrix has its intercept before them
#   columns   their names, which are distinct
#   labels    the names of the terms, and assign, the term of each column
#   response  the name of y
#   y, offset, weights, cluster   a value for each row; all but y may be NULL
#   excluded  the terms that no model has, whose columns may have gaps
#   places    the places of the rows in the matrix that was given, if some may have been left out
#   intercept, na.action
#
# The design of a formula also has its model frame, as model, and terms, contrasts and xlevels, as an lm has them. It may have:
#
#   written           the formula before quadratic added to it
#   coding            how x is made, if it is not the model matrix of the whole formula; see coding.R
#   has_spare_levels  whether some models have a column for a level that lm would do without

design_of_frame <- function(frame, contrasts = NULL, no_intercept = FALSE, given = list()) {
  written <- attr(frame, "written")
  attr(frame, "written") <- NULL
  if (as_flag(no_intercept, "no_intercept")) {
    attr(attr(frame, "terms"), "intercept") <- 0L
  }
  terms <- attr(frame, "terms")
  if (attr(terms, "response") == 0) {
    fail("the formula has no response")
  }
  check_frame(frame)
  x <- model.matrix(terms, frame, contrasts)
  is_candidate <- attr(x, "assign") > 0
  design <- list(
    x = x, columns = make.unique(colnames(x)[is_candidate]), labels = attr(terms, "term.labels"),
    assign = attr(x, "assign")[is_candidate], response = names(frame)[1], y = .subset2(frame, 1),
    offset = model.offset(frame), weights = .subset2(frame, "(weights)"), cluster = .subset2(frame, "(cluster)"),
    intercept = attr(terms, "intercept") == 1, na.action = attr(frame, "na.action"),
    model = frame, terms = terms, contrasts = attr(x, "contrasts"), written = written
  )
  design$excluded <- excluded_terms(design, given)
  if (!is.null(design$contrasts)) {
    design$xlevels <- .getXlevels(terms, frame)
  }
  checked(design)
}

# Names the variable that model.matrix would refuse without naming it.
check_frame <- function(frame) {
  if (nrow(frame) == 0) {
    fail("no rows are left, after subset and na.action")
  }
  classes <- attr(attr(frame, "terms"), "dataClasses")[-1]
  for (name in setdiff(names(classes)[classes %in% c("factor", "ordered", "character")], "(cluster)")) {
    if (nlevels(as.factor(frame[[name]])) < 2) {
      fail("the factor ", name, " has only one level in these rows; leave it out of the formula")
    }
  }
}

design_of_matrix <- function(x, y, subset = NULL, weights = NULL, na_action = NULL, cluster = NULL, no_intercept = FALSE,
                             given = list()) {
  x <- numeric_matrix(x, "x")
  rows <- Filter(Negate(is.null), list(y = y, weights = weights, cluster = cluster))
  for (name in names(rows)[vapply(rows, NROW, 0) != nrow(x)]) {
    fail(name, " has ", NROW(rows[[name]]), " values, and x has ", nrow(x), " rows")
  }
  columns <- names_of_columns(x)
  design <- list(x = x, columns = columns, labels = columns, assign = seq_along(columns), response = "y")
  design$excluded <- excluded_terms(design, given)
  omitted <- NULL
  if (!is.null(subset) || anyNA(x) || anyNA(rows, recursive = TRUE)) { # only then is x copied
    is_read <- !design$assign %in% design$excluded
    variables <- list(x = x[, is_read, drop = FALSE])
    frame <- do.call(model.frame, c(list(~x, variables, subset = subset, na.action = na_action, place = seq_len(nrow(x))), rows))
    design$x <- x[frame[["(place)"]], , drop = FALSE]
    design$places <- frame[["(place)"]]
    design$x[, is_read] <- frame$x # na.action may have filled the gaps
    rows <- lapply(setNames(nm = names(rows)), function(name) frame[[paste0("(", name, ")")]])
    omitted <- attr(frame, "na.action")
  }
  checked(c(design, rows, list(intercept = !as_flag(no_intercept, "no_intercept"), na.action = omitted)))
}

numeric_matrix <- function(x, name) {
  if (length(dim(x)) == 2 && !is.matrix(x)) {
    x <- as.matrix(x)
  }
  if (!is.matrix(x) || !is.numeric(x) && !is.logical(x)) {
    fail(name, " must be a matrix of numbers; for factors and text, give a formula and a data frame")
  }
  x
}

# A column without a name is x1, x2 and so on, by its place.
names_of_columns <- function(x) {
  names <- if (is.null(colnames(x))) character(ncol(x)) else colnames(x)
  unnamed <- which(is.na(names) | names == "")
  names[unnamed] <- paste0("x", unnamed)
  make.unique(names)
}

checked <- function(design) {
  if (!(is.numeric(design$y) || is.logical(design$y)) || NCOL(design$y) != 1) {
    fail("the response must be one column of numbers")
  }
  if (!is.null(design$weights) && !is.numeric(design$weights)) {
    fail("weights must be numbers")
  }
  has_gaps <- anyNA(design$x) && anyNA(candidates_at(design, design$x, which(!design$assign %in% design$excluded)))
  if (has_gaps || anyNA(design[c("y", "offset", "weights", "cluster")], recursive = TRUE)) {
    fail("na.action has left missing values in the data")
  }
  design$y <- as.double(design$y)
  with_distinct_response(design)
}

with_distinct_response <- function(design) {
  while (design$response %in% design$columns) {
    design$response <- paste0(design$response, "_")
  }
  design
}

# Returns the names by which the library gets the columns. It trims the spaces around a name, so a name that only those spaces
# set apart, such as that of the level "south " beside "south", goes between backticks.
library_names <- function(design) {
  names <- enc2utf8(design$columns)
  trimmed <- names
  is_text <- validUTF8(names)
  trimmed[is_text] <- trimws(names[is_text], whitespace = "[\\h\\v]")
  clashes <- trimmed != names & trimmed %in% c("", design$response, trimmed[duplicated(trimmed)])
  replace(names, clashes, sprintf("`%s`", names[clashes]))
}

# Returns what messages call the rows, or NULL for their numbers.
names_of_rows <- function(design) {
  if (is.null(rownames(design[["x"]]))) design[["places"]] else rownames(design[["x"]])
}

# The response as the library fits it.
less_offset <- function(design) {
  if (is.null(design$offset)) design$y else design$y - design$offset
}

# Returns a design's matrix. A fit keeps only its model frame, which is smaller.
matrix_of <- function(design) {
  if (is.null(design[["terms"]])) design[["x"]] else matrix_of_frame(design, design$model)
}

# Returns the candidate columns at some places, from a matrix that is laid out as the design's x.
candidates_at <- function(design, x, places) x[, ncol(x) - length(design$columns) + places, drop = FALSE]
