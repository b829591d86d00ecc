\name{tidy.postsel}
\alias{tidy.postsel}
\alias{glance.postsel}
\alias{augment.postsel}
\alias{tidy}
\alias{glance}
\alias{augment}
\title{A Fit as Data Frames}
\description{Methods for the generics of the generics package, which broom also uses.}
\usage{
\method{tidy}{postsel}(x, ..., size = NULL, best = NULL, exponentiate = FALSE,
        conf.int = FALSE, conf.level = 0.95)
\method{glance}{postsel}(x, ..., size = NULL, best = NULL)
\method{augment}{postsel}(x, data = NULL, newdata = NULL,
        interval = c("none", "prediction"), ..., weights = NULL)
}
\arguments{
\item{x}{a result of \code{\link{postsel}} or \code{\link{postsel_average}}.}
\item{size, best}{as for \code{\link{coef.postsel}}. For another model than the fit's own, \code{glance} has no intervals.}
\item{exponentiate}{whether to give the exponential of each estimate.}
\item{conf.int, conf.level}{passed by other packages. The usual confidence intervals do not hold after a search, so
  \code{conf.int = TRUE} gets a warning and no intervals.}
\item{data}{the rows of the fit, by default its model frame. They may be in another order, if their row names show it.}
\item{newdata, interval, weights}{as for \code{\link{predict.postsel}}.}
\item{...}{for \code{augment}, more arguments of \code{\link{predict.postsel}}, such as \code{size}. Otherwise they get a warning.}
}
\value{
\code{tidy} has each \code{term} and its \code{estimate}. An average also has \code{std.error} and \code{inclusion}. A
selection has no standard errors, since the usual ones would ignore the search.

\code{glance} has one row: how the model was found, its estimated and measured errors, the default \code{kind} of interval,
and the half-width of each kind.

\code{augment} adds \code{.fitted}, any \code{.lower} and \code{.upper}, and \code{.resid} if the rows have the response.
}
\examples{
fit <- postsel(Fertility ~ ., swiss)
tidy(fit)
glance(fit)
head(augment(fit, interval = "prediction"))
}
