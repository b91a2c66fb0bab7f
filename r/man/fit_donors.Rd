\name{fit_donors}
\alias{fit_donors}
\title{How many stem cells donors have, and how strong their drivers are}
\description{
The inverse of \code{\link{simulate_donor}}. It takes a few minutes, and gives the same table as
\code{feller fit-donors} with the same seed. Each tree must be a random sample of the donor's cells.
}
\usage{
fit_donors(tree, ..., simulations = 2000, seed = NULL, level = 0.95,
           priors = NULL, workers = NULL, scheduler = NULL, plot = NULL)
}
\arguments{
\item{tree}{A \code{phylo}, or a named list with one for each donor.}
\item{...}{How the trees are read: see \link{reading}. The donors' ages are needed.}
\item{simulations}{How many lives to simulate. Fewer are quicker, and give wider intervals.}
\item{seed}{By default it comes from R's generator.}
\item{level}{The coverage of the intervals.}
\item{priors}{Ranges in place of those for human blood, which are \code{list(pool = c(1e4, 3e6), drivers = c(5, 1000), shape = c(0.1, 2), rate = c(15, 120), least = 0.05)}. \code{drivers} arise in the whole pool in a year, and the last three are those of \code{simulate_donor}'s \code{advantage}. One number in place of a range fixes it.}
\item{workers, scheduler}{Use so many of this machine's cores, or the Dask cluster with this address.}
\item{plot}{A .png, .svg or .pdf file for the figure.}
}
\value{
A data frame with a row for each donor alone, and a last one for all together. It has \code{pool},
\code{advantage}, \code{strong_driver_rate} and \code{driver_rate}, each with \code{_low} and
\code{_high}. A donor whose \code{goodness} is below 0.05, or that is unlike the others, is not
\code{in_cohort}. The attribute \code{simulation} has the arguments with which
\code{\link{simulate_donor}} and \code{\link{clone_power}} make donors like these.
}
\examples{
made <- simulate_donor(age = 30, tips = 60, pool = 2e4, seed = 1)
fit_donors(made$tree, mutations = TRUE, age = 30, early = "human", simulations = 100,
           priors = list(drivers = c(1, 20)), seed = 1)
}
