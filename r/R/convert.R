# R's objects as plain lists, and back. Arrays never cross, so any NumPy will do.

as_list <- function(values) if (!is.null(values)) as.list(unname(values))

# Every phylo in a list of any depth, under the names that lead to it.
flatten_trees <- function(x) {
  if (inherits(x, "phylo")) {
    return(list(x))
  }
  if (!is.list(x) || is.data.frame(x) || !length(x)) {
    fail("tree must be a phylo, a multiPhylo or a list of them; read one with ape::read.tree")
  }
  do.call(c, structure(lapply(seq_along(x), function(i) flatten_trees(x[[i]])), names = names(x)))
}

from_trees <- function(x) {
  trees <- flatten_trees(x)
  lapply(seq_along(trees), function(i) {
    tree <- trees[[i]]
    name <- if (length(names(trees)) && nzchar(names(trees)[i])) enc2utf8(names(trees)[i])
    list(
      parents = as_list(as.integer(tree$edge[, 1])),
      children = as_list(as.integer(tree$edge[, 2])),
      lengths = as_list(as.numeric(tree$edge.length)),
      labels = as_list(enc2utf8(as.character(tree$tip.label))),
      root_edge = if (length(tree$root.edge) && !is.na(tree$root.edge[1])) as.numeric(tree$root.edge[1]),
      name = name
    )
  })
}

# 0.1 stays "0.1", as it would be in a label, and nothing is rounded.
as_digits <- function(values) {
  short <- sprintf("%.15g", values)
  ifelse(suppressWarnings(as.numeric(short)) == values, short, sprintf("%.17g", values))
}

# A date stays a date, and a span of time keeps its unit, so that neither passes for an age.
as_cells <- function(column) {
  if (inherits(column, c("Date", "POSIXt"))) {
    format(column, "%Y-%m-%d")
  } else if (inherits(column, "difftime")) {
    paste(format(column), "(needs as.numeric)")
  } else if (is.double(column)) {
    as_digits(column)
  } else {
    enc2utf8(as.character(column))
  }
}

from_sheet <- function(samples, otherwise) {
  if (is.null(samples) || (is.character(samples) && length(samples) && is.null(names(samples)))) {
    return(if (!is.null(samples)) as.list(path.expand(samples)))
  }
  if (!is.data.frame(samples)) fail(otherwise)
  if (is.character(attr(samples, "row.names"))) samples[["row names"]] <- rownames(samples)
  # A dict would keep only the last of two columns of one name.
  names(samples) <- make.unique(enc2utf8(names(samples)))
  lapply(samples, function(column) as_list(ifelse(is.na(column), "", as_cells(column))))
}

# The arguments of ?reading, which the Python library checks.
reading <- function(...) {
  given <- list(...)
  if (sum(nzchar(names(given))) < length(given)) {
    fail("name every argument but the tree, as in age = 60; see ?reading")
  }
  given$samples <- from_sheet(given[["samples"]], paste(
    "`samples` must be a path or a data frame with a row for each tip; from a named vector x of",
    "ages, make one with data.frame(tip = names(x), age = x)"
  ))
  given$drivers <- from_sheet(given[["drivers"]], paste(
    "`drivers` must be a path or a data frame; from a named vector x of nodes, make one with",
    "data.frame(driver = names(x), node = x)"
  ))
  if (!is.null(names(given[["column"]]))) {
    given$column <- lapply(given[["column"]], function(name) if (anyNA(name)) "" else name)
  }
  keywords(given)
}

# These are text even where they are empty.
TEXT_COLUMNS <- c(
  "file", "name", "clone", "clade", "parent", "conditioning", "warnings", "model", "tag", "note",
  "tip", "driver", "group", "gene", "unit"
)

with_na <- function(values) unlist(lapply(values, function(value) if (is.null(value)) NA else value))

to_frame <- function(columns) {
  filled <- Map(function(column, key) {
    values <- with_na(column)
    kind <- if (key %in% TEXT_COLUMNS) "character" else if (key == "found" && "driver" %in% names(columns)) "logical"
    is_empty <- is.null(values) || all(is.na(values))
    if (length(kind)) as.vector(values, kind) else if (is_empty) as.numeric(values) else values
  }, columns, names(columns))
  as.data.frame(filled, stringsAsFactors = FALSE, check.names = FALSE)
}

to_phylo <- function(parts) {
  tree <- list(
    edge = cbind(as.integer(parts$parents), as.integer(parts$children)),
    edge.length = as.numeric(parts$lengths),
    Nnode = length(parts$places),
    tip.label = as.character(parts$labels)
  )
  tree$root.edge <- parts$root_edge
  structure(tree, class = "phylo", order = "cladewise")
}
