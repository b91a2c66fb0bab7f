\name{find_clones}
\alias{find_clones}
\title{The expanded clones of a donor}
\description{Finds the clades that outgrew their neighbours, and fits each. If there is none, a message says how small a clone could have been seen.}
\usage{
find_clones(tree, ..., min_tips = 5, level = 0.95, label = NULL, plot = NULL,
            model = NULL, drivers = NULL, group = NULL, all_clades = FALSE)
}
\arguments{
\item{tree}{A \code{phylo}, a \code{multiPhylo}, or a list of them. Among several, one that is bad gives a warning and is left out.}
\item{\dots}{How the tree is to be read: see \link{reading}.}
\item{min_tips}{The fewest tips in a clone.}
\item{level}{The coverage of the intervals. At most \code{1 - level} of donors with no clone get one.}
\item{label}{A column of \code{samples} to name the clones by. A clade whose tips share a label is fitted even if it is not found.}
\item{plot}{A .png, .svg or .pdf file to draw the figure in.}
\item{model}{\code{"constant"} to fit the clones as if they never slowed. By default they are logistic.}
\item{drivers}{A data frame, or the path of a table, with a column \code{driver} or \code{gene}, and one of \code{node} (its number in \code{tree}), \code{clade} or \code{tip}. For several trees it needs a column \code{donor} with their names. A table of all the mutations is checked against the branch lengths. Each driver is put on its branch, and its clade is fitted even if it is not found.}
\item{group}{A column of \code{samples}. Shares are then given within each group of tips.}
\item{all_clades}{\code{TRUE} to list also every clade that arose after birth.}
}
\value{A data frame with a row for each clone and visit, and the columns of \code{feller clones --format csv}. \code{node} is ape's number for the clone's common ancestor in the tree that was given, as \code{extract.clade} and ggtree take it. The attribute \code{notes} is a data frame of what is doubtful in each donor, whether or not it has a clone. The attribute \code{drivers} has each driver or label, with its tips, its share, and the ages between which it was acquired. The attribute \code{shares} has each clone's share of the pool through life, with a row for each clone and age, as \code{feller clones --shares} writes it. The attribute \code{genes} has growth by gene over all the donors, in which each clone counts once, however many visits it has.}
\examples{
normal <- simulate_trees(60, birth = c(1, 17), death = c(1, 0), breaks = 59,
                         origin = 60, seed = 1)[[1]]
clone <- simulate_trees(20, birth = 1.4, death = 1, origin = 30, seed = 1)[[1]]
clone$tip.label <- paste0("c", 1:20)
crown <- max(ape::branching.times(clone))
donor <- ape::bind.tree(normal, clone, where = 1, position = crown)
found <- find_clones(donor)
ape::extract.clade(donor, found$node[1])
}
