# A job's options, from R's arguments and the terms of a design.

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
  }
  if (anyNA(places)) {
    shown <- paste(c(utils::head(design$labels, 10), if (count > 10) "..."), collapse = ", ")
    fail("there is no term ", given[is.na(places)][1], "; the ", count, " terms are ", shown)
  }
  places
}

# Returns the library's options.
job_options <- function(design, given, averages) {
  check_names(given, if (averages) average_options else select_options)
  is_no_limit <- names(given) %in% c("max_size", "timeout") & vapply(given, identical, NA, Inf)
  options <- lapply(given[!is_no_limit], as_whole)
  if (is.null(options[["seed"]])) {
    options$seed <- sample.int(.Machine$integer.max, 1)
  }
  options$response <- design$response
  options$weights <- if (!is.null(design$weights)) "(weights)"
  options$cluster <- if (!is.null(design$cluster)) "(cluster)"
  options$no_intercept <- if (!design$intercept) TRUE
  family <- family_options(design, given)
  options[names(family)] <- family
  options
}

# Returns a whole number as an integer, which JSON then never writes with an exponent.
as_whole <- function(value) {
  is_whole <- is.double(value) && length(value) == 1 && isTRUE(value == round(value) && abs(value) <= .Machine$integer.max)
  if (is_whole) as.integer(value) else value
}

# Returns the options that name columns. The columns of a term are a group.
family_options <- function(design, given) {
  columns_of <- function(terms) if (length(terms) > 0) I(design$columns[design$assign %in% terms])
  listed <- function(value) lapply(if (is.list(value)) unname(value) else list(value), find_terms, design = design)
  if (!is.null(given[["models"]])) {
    for (name in intersect(names(given), c("include", "exclude", "group", "start"))) {
      fail("models lists the candidates, and so cannot go with ", name)
    }
    models <- flatten_models(design, given[["models"]])
    owner <- factor(rep(seq_along(models$sizes), models$sizes), seq_along(models$sizes))
    return(list(models = lapply(unname(split(design$columns[models$columns], owner)), I), parents = hierarchy_of(design)$option))
  }
  excluded <- find_terms(design, given[["exclude"]])
  hierarchy <- hierarchy_of(design, excluded, obeyed = !identical(given[["hierarchy"]], "none"))
  groups <- if (!is.null(given[["group"]])) lapply(listed(given[["group"]]), setdiff, hierarchy$excluded)
  wide <- setdiff(design$assign[duplicated(design$assign)], c(unlist(groups), hierarchy$excluded))
  groups <- c(groups[lengths(groups) > 0], as.list(wide))
  list(
    include = columns_of(find_terms(design, given[["include"]])), start = columns_of(find_terms(design, given[["start"]])),
    exclude = columns_of(hierarchy$excluded), group = if (length(groups) > 0) lapply(groups, columns_of), parents = hierarchy$option
  )
}

# Returns the option parents, and the excluded terms with those that they are parents of. A term is named by its first column.
hierarchy_of <- function(design, excluded = NULL, obeyed = TRUE) {
  computed <- if (!is.null(design[["terms"]])) which(are_computed(design$terms))
  if (length(computed) == 0) {
    return(list(excluded = excluded))
  }
  parents <- parents_of(design$terms)
  if (obeyed && length(excluded) > 0) {
    excluded <- union(excluded, which(vapply(parents, function(own) any(own %in% excluded), NA)))
  }
  computed <- setdiff(computed, excluded)
  first <- design$columns[match(seq_along(design$labels), design$assign)]
  option <- lapply(parents[computed], function(own) I(first[setdiff(own, excluded)]))
  list(excluded = excluded, option = if (length(computed) > 0) setNames(option, first[computed]))
}
