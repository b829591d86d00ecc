# The family of candidate models, from R's arguments and the terms of a design.

# A family whose terms change their columns from model to model is listed, if it has at most so many groups to choose from.
most_listed_groups <- 14

# The options that a list of models takes the place of.
rule_options <- c("include", "exclude", "group", "block_size", "min_size", "max_size")

# Returns the design with the columns that the family needs, and the library's options that name them. One that is NULL is unset.
family_of <- function(design, given) {
  if (!is.null(given[["models"]])) {
    for (name in intersect(names(given), c("include", "exclude", "group", "start"))) {
      fail("models lists the candidates, and so cannot go with ", name)
    }
    return(listed_family(flatten_models(design, given[["models"]])))
  }
  rules <- rules_of(design, given)
  slots <- slots_of(design)
  if (length(slots) == 0) {
    return(ruled_family(design, rules))
  }
  # A term has the most columns beside the terms that it always has, and the fewest beside all the candidates.
  widest <- codes_beside(design, slots, function(term) c(rules$forced, rules$parents[[term]]))[rules$pool]
  narrowest <- codes_beside(design, slots, function(term) rules$pool)[rules$pool]
  varies <- any(widest != narrowest)
  masks <- if (varies) masks_of(design, rules, given)
  if (!is.null(masks)) {
    family <- listed_family(within_sizes(flatten_masks(design, masks), given), rules$excluded)
    family$options[rule_options] <- list(NULL)
    return(family)
  }
  design <- with_variants(design, slots, rules$pool, widest)$design
  design$has_spare_levels <- varies
  ruled_family(design, rules)
}

# Returns the rules as places of terms. parents has the terms that each term needs, and forced are the terms of every model.
rules_of <- function(design, given) {
  listed <- function(value) lapply(if (is.list(value)) unname(value) else list(value), find_terms, design = design)
  excluded <- design$excluded
  groups <- if (!is.null(given[["group"]])) lapply(listed(given[["group"]]), setdiff, excluded)
  include <- find_terms(design, given[["include"]])
  parents <- if (!is.null(design$contrasts)) needed_parents(design, given)
  list(
    include = include, start = find_terms(design, given[["start"]]), excluded = excluded, groups = groups[lengths(groups) > 0],
    pool = setdiff(seq_along(design$labels), excluded), parents = parents, forced = union(include, unlist(parents[include]))
  )
}

# Returns, for each term, the places of the terms without which it cannot enter.
needed_parents <- function(design, given) {
  is_free <- is.null(design[["terms"]]) || identical(given[["hierarchy"]], "none")
  if (is_free) vector("list", length(design$labels)) else parents_of(design$terms)
}

# Returns the places of the terms that no model has: the named terms, and the terms that need a named one.
excluded_terms <- function(design, given) {
  named <- find_terms(design, given[["exclude"]])
  if (length(named) == 0 || is.null(design[["terms"]])) {
    return(named)
  }
  union(named, which(vapply(needed_parents(design, given), function(own) any(own %in% named), NA)))
}

# The columns of a term are a group.
ruled_family <- function(design, rules) {
  names <- library_names(design)
  columns_of <- function(terms) if (length(terms) > 0) I(names[design$assign %in% terms])
  groups <- c(rules$groups, as.list(wide_terms(design, rules)))
  options <- list(
    include = columns_of(rules$include), start = columns_of(rules$start), exclude = columns_of(rules$excluded),
    group = if (length(groups) > 0) lapply(groups, columns_of), parents = parents_option(design, rules$excluded)
  )
  list(design = design, options = options)
}

# Returns the candidates that have several columns and are in no group.
wide_terms <- function(design, rules) setdiff(design$assign[duplicated(design$assign)], c(unlist(rules$groups), rules$excluded))

# models is as from flatten_models.
listed_family <- function(models, excluded = NULL) {
  owner <- factor(rep(seq_along(models$sizes), models$sizes), seq_along(models$sizes))
  columns <- split(library_names(models$design)[models$columns], owner)
  options <- list(models = lapply(unname(columns), I), parents = parents_option(models$design, excluded))
  list(design = models$design, options = options)
}

# Returns the library's option parents, in which a term is named by its first column.
parents_option <- function(design, excluded) {
  computed <- if (!is.null(design[["terms"]])) setdiff(which(are_computed(design$terms)), excluded)
  if (length(computed) == 0) {
    return(NULL)
  }
  first <- library_names(design)[match(seq_along(design$labels), design$assign)]
  setNames(lapply(parents_of(design$terms)[computed], function(own) I(first[setdiff(own, excluded)])), first[computed])
}

# Returns a logical matrix with a row for each model, of any size, and a column for each term; or NULL if they cannot be listed.
masks_of <- function(design, rules, given) {
  if (!can_list(rules, given)) {
    return(NULL)
  }
  groups <- c(rules$groups, as.list(wide_terms(design, rules)))
  loose <- setdiff(rules$pool, unlist(groups))
  groups <- c(groups, split(loose, (seq_along(loose) - 1) %/% max(1, given[["block_size"]])))
  is_forced <- vapply(groups, function(group) any(group %in% rules$forced), NA)
  if (sum(!is_forced) > most_listed_groups) {
    return(NULL)
  }
  masks <- rbind(seq_along(design$labels) %in% unlist(groups[is_forced]))
  for (group in groups[!is_forced]) {
    with_group <- masks
    with_group[, group] <- TRUE
    masks <- rbind(masks, with_group)
  }
  for (term in rules$pool) {
    lacks_parent <- rowSums(!masks[, rules$parents[[term]], drop = FALSE]) > 0
    masks <- masks[!(masks[, term] & lacks_parent), , drop = FALSE]
  }
  masks
}

# A greedy search and the sampler take no list. Faulty rules are not listed either, so that the library names the fault.
can_list <- function(rules, given) {
  takes_list <- all(given[["search"]] %in% c("auto", "exact")) && !identical(given[["method"]], "sample")
  counts <- Filter(Negate(is.null), given[intersect(names(given), c("min_size", "max_size", "block_size"))])
  are_sound <- all(vapply(counts, is_count, NA, least = 0)) && !anyDuplicated(unlist(rules$groups))
  takes_list && are_sound && length(rules$start) == 0 && !any(rules$forced %in% rules$excluded)
}

# Returns the models that min_size and max_size allow, out of some that are as from flatten_models.
within_sizes <- function(models, given) {
  is_allowed <- models$sizes >= max(0, given[["min_size"]]) & models$sizes <= min(Inf, given[["max_size"]])
  if (!any(is_allowed)) {
    fail("min_size and max_size allow no model; the sizes are ", toString(sort(unique(models$sizes))))
  }
  models$columns <- models$columns[rep(is_allowed, models$sizes)]
  models$sizes <- models$sizes[is_allowed]
  models
}
