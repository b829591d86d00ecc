\name{postsel_average}
\alias{postsel_average}
\alias{postsel_average.formula}
\alias{postsel_average.matrix}
\alias{postsel_average.default}
\title{Average All Linear Models}
\description{
Averages the models of all subsets of the terms, each by its weight under a criterion. The average is exact up to about 27
columns, and sampled beyond that. The \emph{inclusion} of a column is the total weight of the models that hold it.
}
\usage{
postsel_average(x, ...)

\method{postsel_average}{formula}(formula, data = NULL, subset, weights, na.action, ...,
        cluster, contrasts = NULL, quadratic = FALSE, no_intercept = FALSE)

\method{postsel_average}{matrix}(x, y, subset = NULL, weights = NULL,
        na.action = getOption("na.action"), ...,
        cluster = NULL, no_intercept = FALSE)
}
\arguments{
\item{formula, data, x, y, subset, weights, na.action, cluster, contrasts, quadratic, no_intercept}{as for \code{\link{postsel}}.}
\item{...}{the options of \code{\link{postsel}}, but for \code{search}, \code{start} and \code{overall}; and those below.}
}
\section{Options}{
\describe{
\item{\code{criterion}}{\code{"bic"}, \code{"ebic"}, \code{"aic"}, \code{"aicc"} or \code{"gprior"}. The default is
  \code{"bic"}, or \code{"gprior"} if the rows are few or the models too many to go through.}
\item{\code{g}}{that of Zellner's g-prior, which is otherwise estimated.}
\item{\code{model_prior}, \code{expected_size}}{\code{"sizes"} makes all sizes equally likely, and \code{"uniform"} all
  models; or each column has the same chance, for models of this size on average.}
\item{\code{method}}{\code{"auto"}, \code{"exact"} or \code{"sample"}. An exact average of over an hour needs \code{force = TRUE}.}
\item{\code{precision}}{the standard error of an inclusion at which sampling ends, such as 0.005. Without it, sampling gets a fraction of a second.}
\item{\code{nbest}}{how many of the best models to list, 10.}
}
}
\value{
An object of the classes \code{postsel_average} and \code{postsel}, with the same methods as a selection.
\code{\link{tidy.postsel}} gives the inclusions, and standard errors that count the choice of model.
}
\examples{
average <- postsel_average(mpg ~ ., mtcars)
tidy(average)
plot(average)
}
