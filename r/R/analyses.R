fit <- function(tree, ..., origin = NULL, origin_max = NULL, fraction = NULL, population = NULL,
                growing = FALSE, level = 0.95, cut = NULL, min_tips = 10, pool = FALSE,
                model = NULL, share = NULL) {
  to_frame(call_python(
    "fit",
    trees = from_trees(tree), reading = reading(...), origin = origin, origin_max = origin_max,
    fraction = fraction, population = population, growing = growing, level = level, cut = cut,
    min_tips = min_tips, pool = pool, model = model, share = share
  ))
}

find_clones <- function(tree, ..., min_tips = 5, level = 0.95, label = NULL, plot = NULL,
                        model = NULL, drivers = NULL, group = NULL, all_clades = FALSE) {
  found <- call_python(
    "find_clones",
    trees = from_trees(tree), reading = reading(..., drivers = drivers), min_tips = min_tips,
    level = level, label = label, model = model, group = group, all_clades = all_clades,
    plot = if (!is.null(plot)) path.expand(plot)
  )
  structure(
    to_frame(found$table),
    notes = to_frame(found$notes), drivers = to_frame(found$drivers), shares = to_frame(found$shares),
    genes = to_frame(found$genes)
  )
}

report <- function(tree, file = "report.html", ..., min_tips = 5, level = 0.95, label = NULL,
                   model = NULL, drivers = NULL, group = NULL, all_clades = FALSE) {
  call_python(
    "report",
    trees = from_trees(tree), reading = reading(..., drivers = drivers), file = path.expand(file),
    command = substr(deparse1(sys.call()), 1, 2000), min_tips = min_tips, level = level,
    label = label, model = model, group = group, all_clades = all_clades
  )
  invisible(file)
}

date_tree <- function(tree, ..., level = 0.95, replicates = NULL, seed = NULL, together = FALSE) {
  results <- call_python(
    "date_tree",
    trees = from_trees(tree), reading = reading(...), level = level, replicates = replicates,
    together = together, seed = seed_or_drawn(if (is.null(replicates)) 0 else seed)
  )
  trees <- lapply(results, function(parts) {
    dated <- to_phylo(parts)
    dated$nodes <- data.frame(
      node = length(dated$tip.label) + seq_len(dated$Nnode),
      age = parts$ages, age_low = parts$low, age_high = parts$high,
      given_node = as.integer(with_na(parts$given_nodes))
    )
    dated$mutation_rate <- structure(parts$mutation_rate, names = c("value", "low", "high"))
    dated$dispersion <- parts$dispersion
    dated$sampling_age <- parts$age
    dated
  })
  if (inherits(tree, "phylo") && is.null(replicates) && length(trees) == 1) {
    return(trees[[1]])
  }
  structure(trees, names = vapply(results, function(parts) parts$name, ""), class = "multiPhylo")
}

size_history <- function(tree, ..., ages = NULL, birth_rate = NULL, without_clones = FALSE,
                         pool = FALSE, level = 0.95, plot = NULL, at = ages) {
  to_frame(call_python(
    "size_history",
    trees = from_trees(tree), reading = reading(...), ages = as_list(at),
    birth_rate = birth_rate, without_clones = without_clones, pool = pool, level = level,
    plot = if (!is.null(plot)) path.expand(plot)
  ))
}

fit_donors <- function(tree, ..., simulations = 2000, seed = NULL, level = 0.95, priors = NULL,
                       workers = NULL, scheduler = NULL, plot = NULL) {
  found <- call_python(
    "fit_donors",
    trees = from_trees(tree), reading = reading(...), simulations = simulations,
    seed = seed_or_drawn(seed), level = level, priors = if (length(priors)) as.list(priors),
    workers = workers, scheduler = scheduler, plot = if (!is.null(plot)) path.expand(plot)
  )
  structure(to_frame(found$table), simulation = lapply(found$simulation, unlist))
}
