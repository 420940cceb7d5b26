\name{plot.spectral_embedding}
\alias{plot.spectral_embedding}
\alias{print.spectral_embedding}
\alias{summary.spectral_embedding}
\alias{as.matrix.spectral_embedding}
\title{Look at an embedding}
\description{
\code{plot} draws the points or the learning curve. \code{print} says how the run ended, \code{summary} adds its main
options, the coordinates' ranges and the times, and \code{as.matrix} gives the coordinates.
}
\usage{
\method{plot}{spectral_embedding}(x, labels = NULL, which = "embedding",
     axes = seq_len(min(2, ncol(x$embedding))), legend = "topright", ...)
\method{print}{spectral_embedding}(x, ...)
\method{summary}{spectral_embedding}(object, ...)
\method{as.matrix}{spectral_embedding}(x, ...)
}
\arguments{
\item{x, object}{A result of \code{\link{spectral_embed}}.}
\item{labels}{A value for each point, to colour it by. Numbers with more than 30 distinct values get a continuous
  scale, and \code{NA} is grey.}
\item{which}{\code{"embedding"}, or \code{"curve"} for the energy at each iteration since \code{lambda} last
  changed, which it does at the end of the warm-up. \code{x$trace} has the earlier ones too.}
\item{axes}{The one or two dimensions to draw.}
\item{legend}{Where to put the legend, as for \code{\link[graphics]{legend}}, or \code{NULL} for none.}
\item{\dots}{For \code{plot}, graphical parameters.}
}
\value{
\code{plot} and \code{print} return \code{x} invisibly, \code{summary} a list that prints itself, and \code{as.matrix} a
matrix.
}
\examples{
fit <- spectral_embed(iris[, 1:4], threads = 2)
summary(fit)
plot(fit, iris$Species)
plot(fit, iris$Petal.Length, main = "Petal length")
plot(fit, which = "curve")
}
