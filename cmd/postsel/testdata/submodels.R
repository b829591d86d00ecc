# Writes submodels.csv and submodels.json: random formulas, and what lm gives for each subset of their terms.
# Run it in this folder. The tests read the two files, so that they need no R.
set.seed(1)
count <- 80
rows <- data.frame(
  a = round(rnorm(count, 1), 2), b = round(rnorm(count, -1), 2), f = sample(c("u", "v", "w"), count, TRUE),
  g = sample(c("p", "q"), count, TRUE), l = sample(c(TRUE, FALSE), count, TRUE), o = sample(3, count, TRUE)
)
rows$y <- round(with(rows, 3 + a * (f == "u") + b * l + (g == "p") * o + rnorm(count)), 2)
write.csv(rows, "submodels.csv", row.names = FALSE, quote = FALSE)
rows$o <- ordered(rows$o)

# The same terms with an indicator for every level of every factor.
with_all_levels <- function(labels, intercept) {
  blocks <- lapply(labels, function(label) model.matrix(reformulate(label, intercept = FALSE), rows))
  lm.fit(do.call(cbind, c(blocks, if (intercept) list(rep(1, count)))), rows$y)
}

# lm takes a term that holds a factor's margin for the margin itself, and drops a level that nothing makes up for: a:b + a:f has
# no slope of a for the first level of f. For such a model the reference has all the levels, and lm_drops_level says so.
reference <- function(labels, intercept) {
  model <- lm(reformulate(labels, "y", intercept), rows)
  whole <- with_all_levels(labels, intercept)
  drops_level <- model$rank < whole$rank
  if (drops_level) {
    model <- whole
  }
  list(
    terms = I(labels), rank = model$rank, rss = sum(model$residuals^2), fits = unname(model$fitted.values[1:2]),
    lm_drops_level = drops_level
  )
}

random_case <- function(number) {
  variables <- sample(setdiff(names(rows), "y"), 3)
  products <- unlist(lapply(1:3, function(order) combn(variables, order, paste, collapse = ":")))
  intercept <- number %% 2 == 0
  formula <- reformulate(sample(products, 4), "y", intercept)
  labels <- attr(terms(formula), "term.labels")
  subsets <- unlist(lapply(1:4, function(size) combn(labels, size, simplify = FALSE)), recursive = FALSE)
  case <- list(formula = deparse1(formula), models = lapply(subsets, reference, intercept))
  jsonlite::toJSON(case, auto_unbox = TRUE, digits = I(12))
}
cat("[\n", paste(vapply(1:24, random_case, ""), collapse = ",\n"), "\n]\n", sep = "", file = "submodels.json")
