clone <- simulate_trees(30, birth = 1, death = 0.5, origin = 30, seed = 7)[[1]]

# The command's own table, for the same tree written to a file.
from_command <- function(tree, ...) {
  path <- tempfile(fileext = ".nwk")
  ape::write.tree(tree, path, digits = 17)
  python <- reticulate::py_config()$python
  read.csv(text = system2(python, c("-m feller", ..., path, "--format csv"), stdout = TRUE))
}

donor <- local({
  normal <- simulate_trees(60, c(1, 17), c(1, 0), breaks = 59, origin = 60, seed = 1)[[1]]
  expanded <- simulate_trees(20, birth = 1.4, death = 1, origin = 30, seed = 1)[[1]]
  expanded$tip.label <- c("it's (1):a;b", "é_2 [x]", "NA", "a,\"b\"", paste0("c", 5:20))
  crown <- max(ape::branching.times(expanded))
  joined <- ape::bind.tree(normal, expanded, where = 1, position = crown)
  ape::drop.tip(joined, "t1")
})
counts <- local({
  set.seed(1)
  donor$edge.length <- rpois(nrow(donor$edge), 17 * donor$edge.length)
  donor
})

test_that("fit gives the command's columns and numbers", {
  ours <- fit(clone, origin_max = 40)
  theirs <- from_command(clone, "fit --origin-max 40")
  expect_equal(names(ours), names(theirs))
  for (key in c("growth", "origin_high", "log_likelihood", "goodness")) {
    expect_equal(ours[[key]], theirs[[key]], tolerance = 1e-9)
  }
  expect_equal(ours$crown, max(ape::branching.times(clone)), tolerance = 1e-14)
  expect_identical(ours$birth, NA_real_)
})

test_that("lists keep their names and indices, and a bad tree stops no other", {
  trees <- list(a = clone, bad = ape::rtree(5), more = c(clone, clone))
  expect_warning(table <- fit(trees), "bad.*ultrametric", class = "feller_warning")
  expect_equal(table$tree, c(1, 3, 4))
  expect_equal(table$name, c("a", "more1", "more2"))
  expect_equal(fit(ape::.compressTipLabel(c(clone, clone)), pool = TRUE)$trees, 2)
})

test_that("errors are R conditions in R's words", {
  expect_error(fit(counts), "add `mutations`", class = "feller_error")
  expect_error(fit(clone, level = 95), "level must be", class = "feller_error")
  expect_error(fit(clone, agee = 3), "no argument `agee`", class = "feller_error")
  expect_error(fit("clone.nwk"), "read.tree", class = "feller_error")
  expect_error(simulate_trees(5, birth = 1, origin = 2), "`birth` and `death`", class = "feller_error")
  sheet <- data.frame(tip = "t2", age = 60)
  expect_error(fit(counts, mutations = TRUE, samples = sheet), "no row for 78 of")
  expect_error(fit(clone, pool = NA), "`pool` is NA", class = "feller_error")
  expect_error(fit(clone, age = NA_integer_), "`age` is NA", class = "feller_error")
})

test_that("a clone's node is ape's", {
  sheet <- data.frame(tip = counts$tip.label, age = 60, sensitivity = 1, driver = NA)
  sheet$driver[!startsWith(sheet$tip, "t")] <- "JAK2"
  figure <- tempfile(fileext = ".svg")
  found <- find_clones(counts, mutations = TRUE, samples = sheet, label = "driver", plot = figure)
  expect_equal(found$clone, "JAK2")
  expect_setequal(ape::extract.clade(counts, found$node)$tip.label, sheet$tip[!is.na(sheet$driver)])
  again <- fit(counts, mutations = TRUE, samples = sheet, clade = found$clade)
  expect_equal(again$growth, found$growth)
  expect_true(file.size(figure) > 1000)
  shares <- attr(found, "shares")
  expect_equal(shares$sampled_share[shares$age == 60], found$share)
  expect_true(all(shares$clone == "JAK2") && all(diff(shares$share) >= 0))
  sheet$vaf <- ifelse(is.na(sheet$driver), NA, 0.1)
  expect_equal(find_clones(counts, mutations = TRUE, samples = sheet, label = "vaf")$clone, "0.1")
  expect_message(none <- find_clones(clone), "one clone")
  expect_equal(dim(none), c(0, ncol(found)))
})

test_that("a dated tree keeps its labels, and its nodes their ages", {
  expect_warning(dated <- date_tree(counts, age = 60), '`early = "human"`', class = "feller_warning")
  expect_identical(dated$tip.label, counts$tip.label)
  expect_equal(unname(ape::branching.times(dated)), dated$nodes$age, tolerance = 1e-13)
  expect_true(all(dated$nodes$age_low <= dated$nodes$age & dated$nodes$age <= dated$nodes$age_high))
  expect_equal(dated$mutation_rate[["value"]], 17, tolerance = 0.03)
  inside <- ape::getMRCA(dated, dated$tip.label[!startsWith(dated$tip.label, "t")])
  expect_equal(ape::Ntip(ape::extract.clade(dated, inside)), 20)
  draws <- date_tree(counts, mutation_rate = 17, replicates = 3, seed = 1)
  expect_s3_class(draws, "multiPhylo")
  expect_identical(draws, date_tree(counts, mutation_rate = 17, replicates = 3, seed = 1))
})

test_that("size_history gives the command's table", {
  ours <- size_history(clone)
  theirs <- from_command(clone, "history")
  expect_equal(names(ours), names(theirs))
  expect_equal(ours$scaled_size, theirs$scaled_size, tolerance = 1e-6)
  expect_equal(nrow(size_history(clone, ages = 22, birth_rate = 2)), 1)
})

test_that("set.seed holds for simulations", {
  draw <- function() simulate_trees(5, growth = 1, origin = "uniform", population = 50, replicates = 2)
  set.seed(1)
  first <- draw()
  set.seed(1)
  expect_identical(draw(), first)
  expect_false(identical(draw(), first))
})

test_that("a missing library gets the line that installs it", {
  shadow <- tempfile()
  dir.create(shadow)
  writeLines("raise ModuleNotFoundError('feller')", file.path(shadow, "feller.py"))
  code <- "cat(tryCatch(feller::fit(ape::rcoal(5)), feller_error = conditionMessage))"
  for (setting in paste0(c("PYTHONPATH=", "RETICULATE_PYTHON="), shadow)) {
    script <- file.path(R.home("bin"), "Rscript")
    said <- system2(script, c("-e", shQuote(code)), stdout = TRUE, stderr = FALSE, env = setting)
    expect_match(paste(said, collapse = " "), "-m pip install .", fixed = TRUE)
  }
})

test_that("a donor's visits give one tree, and a clone a row for each", {
  sheet <- data.frame(tip = counts$tip.label, age = rep(c(59, 60), length.out = ape::Ntip(counts)))
  found <- find_clones(counts, mutations = TRUE, samples = sheet)
  expect_equal(found$age, c(59, 60))
  expect_equal(found$model, c("logistic", "logistic"))
  expect_equal(sum(found$tips), ape::Ntip(ape::extract.clade(counts, found$node[1])))
  dated <- suppressWarnings(date_tree(counts, samples = sheet, together = TRUE))
  expect_equal(ape::node.depth.edgelength(dated)[seq_along(sheet$age)], sheet$age, tolerance = 1e-4)
})

test_that("reading options are those of the library, and notes name them as R does", {
  expect_equal(fit(clone, drop = "t1,t2")$tips, 28)
  expect_equal(fit(clone, drop = c("t1", "t2"), share = 0.9)$model, "logistic")
  expect_match(fit(counts, mutations = TRUE)$warnings, "`age` or `mutation_rate`.*find_clones\\(\\)|find_clones\\(\\).*`age` or `mutation_rate`")
  expect_error(fit(clone, 3), "name every argument", class = "feller_error")
})

test_that("a clone's node is the same clade in the dated tree", {
  tips_at <- function(tree, node) sort(ape::extract.clade(tree, node)$tip.label)
  node <- find_clones(counts, mutations = TRUE, age = 60)$node
  for (drop in list(NULL, c("t2", "t3"))) {
    dated <- suppressWarnings(date_tree(counts, age = 60, drop = drop))
    expect_false(any(grepl("FATAL|MODERATE", capture.output(ape::checkValidPhylo(dated)))))
    expect_equal(tips_at(dated, node), tips_at(counts, node))
    expect_equal(dated$nodes$age, unname(ape::branching.times(dated)), tolerance = 1e-6)
    same <- na.omit(dated$nodes)
    expect_gt(nrow(same), 40)
    for (i in seq_len(nrow(same))) {
      expect_equal(tips_at(dated, same$node[i]), setdiff(tips_at(counts, same$given_node[i]), drop))
    }
  }
})

test_that("a donor with no clone keeps its notes", {
  found <- suppressMessages(find_clones(counts, mutations = TRUE, min_tips = 70))
  expect_equal(nrow(found), 0)
  expect_true("per mutation" %in% attr(found, "notes")$tag)
})

test_that("sheets are taken as R users hold them", {
  age_of <- function(tree = counts, ...) suppressWarnings(date_tree(tree, ...))$sampling_age
  tips <- counts$tip.label
  born <- as.Date("1960-01-01")
  dated <- data.frame(tip = tips, collection_date = as.Date("2020-01-01"), dob = born)
  expect_message(expect_equal(age_of(samples = dated), 60), "'dob' as date_of_birth")
  dated$age <- dated$collection_date - born
  expect_error(suppressMessages(age_of(samples = dated)), "21915 days")
  expect_error(age_of(age = born), "`age` is a date")
  merged <- merge(data.frame(tip = tips, age = 60), data.frame(tip = tips, age = 50), by = "tip")
  expect_error(suppressMessages(age_of(samples = merged)), 'column = c(age = "age.x")', fixed = TRUE)
  expect_equal(suppressMessages(age_of(samples = merged, column = c(age = "age.y"))), 50)
  expect_error(age_of(samples = setNames(rep(60, length(tips)), tips)), "data.frame\\(tip")
  expect_error(find_clones(counts, mutations = TRUE, label = tips), "name of a column")
  quoted <- counts
  quoted$tip.label <- paste0("'c ", seq_along(tips), "'")
  plain <- data.frame(tip = paste("c", seq_along(tips)), age = 60)
  expect_equal(age_of(quoted, samples = plain, drop = "c 1"), 60)
})

test_that("rounded lengths and a missing root edge are read as in a file", {
  rounded <- ape::read.tree(text = ape::write.tree(clone, digits = 3))
  expect_equal(fit(rounded)$growth, fit(clone)$growth, tolerance = 0.01)
  unknown <- clone
  unknown$root.edge <- NA
  expect_equal(fit(unknown, age = 40)$growth, fit(clone, age = 40)$growth)
})

test_that("reticulate is kept from making a throw-away Python, and left as it was", {
  asked <- NULL
  trace("py_available", function() asked <<- Sys.getenv("RETICULATE_USE_MANAGED_VENV"),
        where = asNamespace("reticulate"), print = FALSE)
  on.exit(untrace("py_available", where = asNamespace("reticulate")))
  expect_true(feller:::start_python())
  expect_equal(c(asked, Sys.getenv("RETICULATE_USE_MANAGED_VENV")), c("no", ""))
})

test_that("a simulated donor is one that find_clones takes", {
  clones <- data.frame(
    onset = c(10, 30), growth = c(0.3, 0.55), name = c("TET2", "JAK2"), parent = c(NA, "TET2"),
    stringsAsFactors = TRUE
  )
  donor <- simulate_donor(age = c(50, 56), tips = c(30, 40), clones = clones, seed = 3)
  expect_equal(as.vector(table(donor$samples$age)), c(30, 40))
  expect_equal(donor$clones$parent, c(NA, "TET2", NA, "TET2"))
  expect_equal(donor$tree$edge, donor$dated$edge)
  jak2 <- ape::extract.clade(donor$tree, donor$clones$node[2])$tip.label
  expect_setequal(jak2, donor$samples$tip[donor$samples$driver == "JAK2"])
  found <- find_clones(donor$tree, mutations = TRUE, early = "human", samples = donor$samples)
  expect_true(donor$clones$node[2] %in% found$node)
  expect_equal(nrow(simulate_donor(age = 30, tips = 5)$clones), 0)
  one <- function(clones) simulate_donor(age = 30, tips = 5, clones = clones, seed = 1)
  expect_equal(one(c(growth = 0.3, onset = 10)), one(list(c(10, 0.3))))
  expect_equal(one(list(onset = c(5, 10), growth = c(0.2, 0.3))), one(rbind(c(5, 0.2), c(10, 0.3))))
  narrow <- function(at) simulate_donor(age = 50, tips = 5, bottleneck = at, seed = 1)
  expect_equal(narrow(c(cells = 1000, age = 40)), narrow(c(40, 1000)))
  expect_error(one(c(40, 0.3)), "last visit is at 30", class = "feller_error")
})

test_that("clone_power gives a row for each size", {
  ask <- function(...) clone_power(55, c(10, 20), c(20, 0.3), replicates = 2, seed = 1, ...)
  expect_equal(ask(pool = 5e4)$tips, c(10, 20))
  expect_error(ask(pol = 5e4), "no argument `pol`")
})

test_that("a driver goes by ape's own node number, however the tree was turned", {
  donor <- simulate_donor(age = 55, tips = 50, clones = c(20, 0.3), seed = 1)
  turned <- ape::ladderize(donor$tree)
  small <- Filter(function(node) ape::Ntip(ape::extract.clade(turned, node)) == 3, 52:99)[1]
  drivers <- data.frame(gene = c("JAK2", "TET2", "ASXL1"), node = c(donor$clones$node, small, 7))
  sheet <- transform(donor$samples, kind = c("B", "T"))
  ask <- function(f, ...) f(turned, ..., mutations = TRUE, early = "human", samples = sheet, drivers = drivers)
  expect_message(found <- ask(find_clones, group = "kind"), "tips below each driver")
  expect_equal(found$node[match(c("JAK2", "TET2"), found$clone)], drivers$node[1:2])
  expect_identical(found$found[match(c("JAK2", "TET2"), found$clone)], c(TRUE, FALSE))
  expect_equal(unique(found$group), c("B", "T"))
  expect_equal(subset(attr(found, "genes"), gene == "JAK2")$clones, 1)
  expect_equal(attr(found, "drivers")$clade[3], turned$tip.label[7])
  page <- readLines(ask(report, tempfile(fileext = ".html")))
  expect_true(any(grepl("1 donor, 1 clone found and 1 given", page)))

  rows <- data.frame(node = rep(turned$edge[, 2], turned$edge.length), gene = NA)
  rows$gene[match(donor$clones$node, rows$node)] <- "JAK2"
  whole <- function(tree) find_clones(tree, mutations = TRUE, age = 55, early = "human", drivers = rows)
  expect_equal(suppressMessages(whole(turned))$clone, "JAK2")
  expect_error(whole(ape::read.tree(text = ape::write.tree(turned))), "do not match")
})

test_that("the command's flags are arguments: burnin, at, and drop as one text", {
  trees <- simulate_trees(12, 1, 0.5, origin = 20, replicates = 5, seed = 1)
  expect_equal(fit(trees, burnin = 0.4)$tree, 3:5)
  expect_equal(fit(trees, burnin = 4, drop = "t1,t2")$tips, 10)
  expect_error(fit(trees, burnin = 5), "leaves no tree")
  expect_equal(size_history(trees[[1]], at = c(5, 8)), size_history(trees[[1]], ages = c(5, 8)))
})

test_that("fit_donors gives each donor, all together, and the arguments for more like them", {
  trees <- lapply(c(a = 1, b = 2), function(seed) simulate_donor(35, 120, pool = 1e4, seed = seed)$tree)
  found <- fit_donors(
    trees, mutations = TRUE, age = 35, early = "human", simulations = 100, seed = 1,
    priors = list(pool = c(2e3, 2e5), drivers = c(1, 5))
  )
  expect_equal(found$name, c("a", "b", "all together"))
  expect_identical(found$in_cohort, c(TRUE, TRUE, NA))
  expect_match(found$flags, "^--pool ")
  expect_true(all(found$pool_low < 1e4 & 1e4 < found$pool_high))
  expect_s3_class(do.call(simulate_donor, c(age = 35, tips = 9, attr(found, "simulation")))$tree, "phylo")
})
