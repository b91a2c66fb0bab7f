\name{reading}
\alias{reading}
\title{Arguments that say how a tree is to be read}
\description{
Every function that takes a tree takes these too, by name.
\describe{
\item{\code{mutations}}{\code{TRUE} if the branch lengths are counts of mutations.}
\item{\code{age}}{The time from the top of the tree, root edge and outgroup included, to sampling. With \code{early}, it counts from birth.}
\item{\code{early}}{\code{c(count, duration)}: the mutations and the time before birth. \code{"human"} is \code{c(50, 0.75)}.}
\item{\code{samples}}{A data frame, or the path of a sheet or of one for each donor, with a column \code{tip} and any of \code{age} and \code{sensitivity}; or in place of \code{age}, \code{collection_date} and \code{date_of_birth}. A donor is dated once, over all its sampling ages.}
\item{\code{column}}{Which column of \code{samples} or \code{drivers} has a meaning, where its name leaves a doubt: \code{c(sensitivity = "SNV_sensitivity")}. The meanings are \code{tip}, \code{donor}, \code{age}, \code{sensitivity}, \code{collection_date} and \code{date_of_birth}; and for drivers \code{gene}, \code{driver}, \code{node}, \code{clade}, \code{variant}, \code{position}, \code{genotype}, \code{vaf} and \code{oncogenic}. With \code{""} for a name, no column has that meaning.}
\item{\code{mutation_rate}}{Mutations per unit of time, if known. It implies \code{mutations}.}
\item{\code{keep_duplicates}}{\code{TRUE} to keep tips that look like repeated picks of one colony.}
\item{\code{drop}}{The labels of tips to remove, as a vector or as \code{"a,b"}; or patterns such as \code{"fossil_*"}.}
\item{\code{clade}}{Keep what descends from the common ancestor of these tips: two labels, or a cell of the column \code{clade}.}
\item{\code{burnin}}{Skip this many of the trees that are given, or this share of them if it is below 1.}
\item{\code{height}}{Rescale a dated tree so that the common ancestor of the chosen tips has this age.}
\item{\code{tolerance}}{How far the tips of a dated tree may be from level, as a share of its height.}
}
Errors have the class \code{feller_error}, and warnings \code{feller_warning}.
}
\examples{
counts <- simulate_trees(20, birth = 1, death = 0.5, origin = 30, stem = TRUE,
                         mutation_rate = 17, seed = 1)[[1]]
fit(counts, mutations = TRUE, age = 30)$growth
}
