\name{postsel_score}
\alias{postsel_score}
\alias{postsel_score.formula}
\alias{postsel_score.default}
\title{Score Your Own Models}
\description{
Gives the residual sum of squares of each of some models, at millions a second. Each call reads the rows once, so give
thousands of models at a time. Each model is the one that \code{\link{lm}} fits to the formula of its terms.
}
\usage{
postsel_score(x, ...)

\method{postsel_score}{formula}(formula, data = NULL, models, subset, weights,
        na.action, contrasts = NULL, workers = NULL, ...)

\method{postsel_score}{default}(x, y, models, subset = NULL, weights = NULL,
        na.action = getOption("na.action"),
        no_intercept = FALSE, workers = NULL, ...)
}
\arguments{
\item{formula, data, x, y, subset, weights, na.action, contrasts, no_intercept, workers}{as for \code{\link{postsel}}.}
\item{models}{a list, in which each model is the labels or the places of its terms. Or a matrix with a row for each model: of
  labels, of places, or of a logical for each term. The \code{which} of a summary will do, from this package or from leaps.}
\item{...}{none.}
}
\value{
A data frame with a row for each model: its \code{size}, in columns; its \code{rank}, which counts the intercept and the
independent columns; and its \code{rss}.
}
\examples{
postsel_score(mpg ~ ., mtcars, list("wt", c("wt", "hp"), 1:10))

triples <- t(combn(10, 3))
scores <- postsel_score(as.matrix(mtcars[-1]), mtcars$mpg, triples)
triples[which.min(scores$rss), ]
}
