\name{spectral_options}
\alias{spectral_options}
\title{List the library's options}
\description{
Each option is an argument of \code{\link{spectral_embed}} and \code{\link{spectral_problem}}. The value \code{"auto"}
gives one back to the library.
}
\usage{
spectral_options()
}
\value{
A data frame with a row for each option: its \code{name}, the \code{values} allowed, its \code{default}, a line of
\code{help}, and \code{creation}, which says that it is read only when a problem is made.
}
\examples{
spectral_options()[, c("name", "default")]
}
