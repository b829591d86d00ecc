# Scoring, for those who write their own search.

postsel_score <- function(x, ...) UseMethod("postsel_score", formula_or(x, ...))

postsel_score.formula <- function(formula, data = NULL, models, subset, weights,
                                  na.action, contrasts = NULL, workers = NULL, ...) { # nolint: object_name_linter.
  check_names(list(...), character())
  frame <- frame_of_call(match.call(), formula, data, parent.frame())
  score_models(design_of_frame(frame, contrasts), models, workers)
}

postsel_score.default <- function(x, y, models, subset = NULL, weights = NULL,
                                  na.action = getOption("na.action"), # nolint: object_name_linter.
                                  no_intercept = FALSE, workers = NULL, ...) {
  check_names(list(...), character())
  score_models(design_of_matrix(x, y, subset, weights, na.action, no_intercept = no_intercept), models, workers)
}

score_models <- function(design, models, workers) {
  models <- flatten_models(design, models)
  design <- models$design
  x <- block(design$columns, design$x)[[2]]
  weights <- if (!is.null(design$weights)) as.double(design$weights)
  options <- to_json(list(no_intercept = !design$intercept, workers = workers))
  scores <- call_library(
    "score", x, length(design$columns), less_offset(design), weights, models$sizes, models$columns, options,
    row_names = names_of_rows(design)
  )
  data.frame(size = models$sizes, rank = scores[[2]], rss = scores[[1]])
}

# Returns the design with the columns that some models need; those columns, one model after another; and how many each has.
flatten_models <- function(design, models) {
  if (is.data.frame(models)) {
    models <- as.matrix(models)
  }
  if (is.matrix(models) && is.logical(models)) {
    return(flatten_masks(design, models))
  }
  if (is.matrix(models)) {
    terms <- find_terms(design, as.vector(t(models)))
    counts <- rep(ncol(models), nrow(models))
  } else if (is.list(models)) {
    each <- if (all(vapply(models, is.numeric, NA))) models else lapply(models, find_terms, design = design)
    terms <- find_terms(design, as.numeric(unlist(each, use.names = FALSE)))
    counts <- lengths(each, use.names = FALSE)
  } else {
    fail("models must be a list, or a matrix with a row for each; for a single model, give list(model)")
  }
  code_models(design, terms, counts)
}

# A logical matrix has a column for each term. If it has names, they may be those of single columns, as in summary()$which.
flatten_masks <- function(design, masks) {
  if (anyNA(masks)) {
    fail("a logical matrix of models cannot have NA")
  }
  if (!is.null(colnames(masks))) {
    masks <- masks[, colnames(masks) != "(Intercept)", drop = FALSE]
  }
  names <- colnames(masks)
  if (is.null(names) && ncol(masks) != length(design$labels)) {
    fail("a logical matrix of models has ", ncol(masks), " columns, and there are ", length(design$labels), " terms")
  }
  counts <- as.integer(rowSums(masks))
  chosen <- (which(t(masks)) - 1L) %% ncol(masks) + 1L
  if (is.null(names)) {
    return(code_models(design, chosen, counts))
  }
  are_known <- all(names %in% design$columns) || all(names %in% design$labels)
  widened <- if (are_known) design else with_all_variants(design)
  if (all(names %in% widened$columns)) {
    return(list(design = widened, sizes = counts, columns = match(names, widened$columns)[chosen]))
  }
  code_models(design, find_terms(design, names)[chosen], counts)
}
