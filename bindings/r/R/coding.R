# How each model's factors become columns.
#
# lm codes a factor in a term by its contrasts if the model's other terms make up for the missing level, and otherwise *in full*,
# by an indicator for each level. So the columns of a term depend on the model: g has a column less in 0 + f + g than in 0 + g.
# A design therefore holds each *variant* of a term that some model needs. A variant is a term and a *code*, which is the sum of
# the bits of the factors that are coded in full.

# Returns a *slot* for each factor of each term: its term, variable and bit, and its conditions. A condition is some terms, and
# lm takes the contrasts if the model has a term of every condition. See ?terms.object.
slots_of <- function(design) {
  if (is.null(design$contrasts)) {
    return(list())
  }
  holds <- attr(design$terms, "factors") > 0
  members <- members_of(design$terms)
  is_factor <- names(design$model) %in% names(design$contrasts)
  with_factor <- which(vapply(members, function(own) any(is_factor[own]), NA))
  position <- order(order(attr(design$terms, "order"))) # in a model's own formula
  slots_of_term <- function(term) {
    factors <- members[[term]][is_factor[members[[term]]]]
    earlier <- function(terms) terms[position[terms] < position[term]]
    lapply(seq_along(factors), function(place) {
      margin <- setdiff(members[[term]], factors[place])
      has_margin <- if (length(margin) > 0) list(earlier(which(colSums(holds[margin, , drop = FALSE]) == length(margin))))
      is_not_first <- if (!design$intercept && place == 1) list(earlier(with_factor)) # the first stands in for the intercept
      list(term = term, variable = factors[place], bit = 2^(place - 1), conditions = c(has_margin, is_not_first))
    })
  }
  unlist(lapply(with_factor, slots_of_term), recursive = FALSE)
}

# Returns the code of each term of the design. beside(term) gives the terms that it is in a model with.
codes_beside <- function(design, slots, beside) {
  codes <- numeric(length(design$labels))
  for (slot in slots) {
    is_met <- vapply(slot$conditions, function(condition) any(condition %in% beside(slot$term)), NA)
    codes[slot$term] <- codes[slot$term] + slot$bit * !all(is_met)
  }
  codes
}

# Returns the code of each of some models' terms, which come one model after another. counts has the number in each model.
codes_in_models <- function(slots, terms, counts) {
  owner <- rep(seq_along(counts), counts)
  codes <- numeric(length(terms))
  for (slot in Filter(function(slot) length(slot$conditions) > 0, slots)) {
    own <- which(terms == slot$term)
    is_met <- lapply(slot$conditions, function(condition) owner[own] %in% owner[terms %in% condition])
    codes[own] <- codes[own] + slot$bit * !Reduce(`&`, is_met)
  }
  codes
}

# Returns a design that has the columns of some models, which are given as for codes_in_models; those columns, one model after
# another; and how many each model has.
code_models <- function(design, terms, counts) {
  slots <- slots_of(design)
  coded <- with_variants(design, slots, terms, codes_in_models(slots, terms, counts))
  ends <- c(0L, cumsum(coded$widths))[cumsum(counts) + 1]
  list(design = coded$design, sizes = diff(c(0L, ends)), columns = coded$columns)
}

# Returns a design with every variant of every term.
with_all_variants <- function(design) {
  slots <- slots_of(design)
  counts <- 2^tabulate(vapply(slots, `[[`, 0L, "term"), length(design$labels))
  with_variants(design, slots, rep(seq_along(counts), counts), sequence(counts) - 1)$design
}

# Returns a design that has some variants, which may repeat; their columns, one variant after another; and how many each has. A
# term that is not given is coded as in the whole formula.
with_variants <- function(design, slots, terms, codes) {
  count <- length(design$labels)
  usual <- usual_codes(design, slots)
  if (is.null(design[["coding"]]) && all(codes == usual[terms])) {
    widths <- tabulate(design$assign, count)[terms]
    return(list(design = design, widths = widths, columns = sequence(widths, from = match(terms, design$assign))))
  }
  key <- function(terms, codes) codes * count + terms
  others <- setdiff(seq_len(count), terms)
  is_new <- !duplicated(key(terms, codes))
  variants <- data.frame(term = c(terms[is_new], others), code = c(codes[is_new], usual[others]))
  variants <- variants[order(variants$term, -variants$code), ]
  coding <- terms_of_variants(design$terms, slots, variants)
  x <- model.matrix(coding, design$model, design$contrasts)
  variant <- attr(x, "assign")[-1]
  x <- x[, -1, drop = FALSE]
  original <- first_copies(x, variants$term[variant])
  kept <- unique(original)
  design$coding <- list(terms = coding, places = kept + 1L, names = colnames(x)[kept])
  design$x <- x[, kept, drop = FALSE]
  design$columns <- make.unique(colnames(design$x))
  design$assign <- variants$term[variant[kept]]
  given <- match(key(terms, codes), key(variants$term, variants$code))
  widths <- tabulate(variant, nrow(variants))[given]
  columns <- match(original, kept)[sequence(widths, from = match(given, variant))]
  list(design = with_distinct_response(design), widths = widths, columns = columns)
}

# Returns the codes that model.matrix gives the terms of the whole formula.
usual_codes <- function(design, slots) {
  codes <- numeric(length(design$labels))
  factors <- attr(design[["terms"]], "factors")
  for (place in seq_along(slots)) {
    slot <- slots[[place]]
    is_full <- factors[slot$variable, slot$term] == 2 || place == 1 && !design$intercept
    codes[slot$term] <- codes[slot$term] + slot$bit * is_full
  }
  codes
}

# Returns terms for model.matrix, with one for each variant. They have an intercept, so that it leaves their coding as it is.
terms_of_variants <- function(terms, slots, variants) {
  factors <- attr(terms, "factors")[, variants$term, drop = FALSE]
  for (slot in slots) {
    own <- variants$term == slot$term
    factors[slot$variable, own] <- 1L + as.integer(variants$code[own] %/% slot$bit %% 2)
  }
  structure(terms, factors = factors, term.labels = colnames(factors), order = attr(terms, "order")[variants$term], intercept = 1L)
}

# Returns, for each column, the first of its term with the same name and values. Variants share such columns.
first_copies <- function(x, term) {
  names <- paste(term, colnames(x))
  first <- seq_along(names)
  for (column in which(duplicated(names))) {
    first[column] <- Find(function(other) identical(x[, other], x[, column]), which(names == names[column]))
  }
  first
}

# Returns the names that lm gives the columns of one model. A design tells apart the columns that have the same name in two
# variants, as g1 does in contr.sum and among the indicators of the levels 1, 2 and 3.
names_in_model <- function(design, columns) {
  if (is.null(design[["coding"]])) columns else make.unique(design$coding$names[match(columns, design$columns)])
}

# Returns the matrix of a model frame. Its last columns are the design's.
matrix_of_frame <- function(design, frame) {
  if (is.null(design[["coding"]])) {
    return(model.matrix(design$terms, frame, design$contrasts))
  }
  model.matrix(design$coding$terms, frame, design$contrasts)[, design$coding$places, drop = FALSE]
}
