\name{predict.postsel}
\alias{predict.postsel}
\title{Predict, with Intervals that Hold after Selection}
\description{Predicts on the scale of the formula's response, as \code{\link{predict.lm}} does.}
\usage{
\method{predict}{postsel}(object, newdata = NULL, interval = c("none", "prediction"),
        level = NULL, kind = NULL, risk = NULL, side = "two", weights = NULL, ...,
        size = NULL, best = NULL)
}
\arguments{
\item{object}{a result of \code{\link{postsel}} or \code{\link{postsel_average}}.}
\item{newdata}{the rows to predict, by default those of the fit. They need only the variables that the model uses.}
\item{interval}{whether to give limits for a new response.}
\item{level, risk}{as for \code{\link{postsel}}, and by default the fit's.}
\item{kind}{which interval; see below. The default is the one that the fit's summary advises.}
\item{side}{\code{"two"}; or \code{"lower"} or \code{"upper"} for that limit alone.}
\item{weights}{those of the new rows, for a fit that was given weights, even if all were 1: numbers, or a formula such as
  \code{~w}. The default is 1.}
\item{...}{none.}
\item{size, best}{as for \code{\link{coef.postsel}}. Only the fit's own model has intervals.}
}
\details{
\describe{
\item{\code{"plugin"}}{takes the estimated error at face value. The summary says how much it is guaranteed to cover.}
\item{\code{"certified"}}{is widened until that guarantee reaches the level. Both assume independent, jointly Gaussian rows.}
\item{\code{"holdout"}}{is guaranteed for any independent rows. The fit needs \code{holdout}.}
\item{\code{"cv"}}{is measured by cross-validation, and not guaranteed.}
}
A row far from the training rows gets a warning. So do \code{level}, \code{kind}, \code{risk}, \code{side} and \code{weights}
without \code{interval = "prediction"}.
}
\value{A vector; or a matrix with the columns \code{fit}, \code{lwr} and \code{upr}. A row with a gap gets \code{NA}.}
\examples{
fit <- postsel(mpg ~ ., mtcars, cv = 8)
predict(fit, mtcars[1:3, ], interval = "prediction", level = 0.9)
predict(fit, mtcars[1:3, ], interval = "prediction", kind = "certified")
}
