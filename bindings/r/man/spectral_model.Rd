\name{spectral_model}
\alias{spectral_model}
\alias{spectral_nca}
\title{Models from given coordinates, or from labels}
\description{
\code{spectral_model} prepares points and their coordinates, which may come from another program, for placing new points
among them. \code{spectral_nca} learns a linear map that keeps each class together, by neighbourhood components
analysis. Apply either with \code{\link[=predict.spectral_model]{predict}}.
}
\usage{
spectral_model(x, embedding, ..., progress = interactive())
spectral_nca(x, labels, ..., progress = interactive())
}
\arguments{
\item{x}{The points, in rows, as for \code{\link{spectral_embed}}. For \code{spectral_nca} they must be dense.}
\item{embedding}{A matrix with the coordinates of each row of \code{x}. If both have row names, rows are matched by
  name, and names that differ are an error.}
\item{labels}{The class of each row of \code{x}. An unknown one, such as \code{NA} or -1, is an error.
  Names, unless they repeat, are matched in the same way.}
\item{\dots}{Options of the library, such as \code{method}, \code{metric}, \code{pca} or, for \code{spectral_nca},
  \code{dims}. See \code{\link{spectral_options}}.}
\item{progress}{Whether to draw a progress bar.}
}
\value{
A list of class \code{spectral_model}, which \code{\link{saveRDS}} stores whole:
\item{points, dims, features}{Its sizes. \code{features} is 0 for a model made from distances or affinities.}
\item{input, rows, columns}{What it was made from, and the names of that matrix's rows and columns.}
\item{bytes}{The model in libspectral's own format, which the C and Julia interfaces also use.}
\item{version}{The version of this list's layout.}
}
\examples{
coordinates <- spectral_embed(iris[, 1:4], threads = 2)$embedding
atlas <- spectral_model(iris[, 1:4], coordinates, threads = 2)
predict(atlas, c(5, 3.4, 1.5, 0.2), threads = 2)

map <- spectral_nca(iris[, 1:4], iris$Species, threads = 2)
plot(predict(map, iris, threads = 2), col = iris$Species)
}
