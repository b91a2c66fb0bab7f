"""The tables of docs/published.md, from a folder of published trees: published.py FOLDER

That page says where the trees are to be had. A cohort of your own will do too. The folder holds:

donors.csv       a row for each donor: donor, study, early, and samples (its sheet's name) or age
DONOR.nwk        its tree, in mutation counts
clades.csv       a row for each published clade: donor, clade (two tips), tips (how many it has),
                 and growth, low and high, which may be empty
dated/DONOR.nwk  if there is one, its tree from rtreefit, in years from conception
blood.csv        a row for each sample of blood: donor, driver, clade, age and vaf
"""

import csv
import sys
import warnings
from collections import defaultdict
from pathlib import Path

import dendropy
import numpy as np
from tables import header, row

import feller
from feller.batch.power import OVERLAP

GESTATION = 0.75

UNSEEN = 0.002
"""So small a share may show no read in blood."""

LARGE = 10
"""Smaller published clades are not compared."""


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def reading(folder, donor):
    known = (
        {"samples": folder / donor["samples"]} if donor["samples"] else {"age": float(donor["age"])}
    )
    return known | {"early": donor["early"]}


def compared(folder, donor, clades):
    """For each large clade: whether it is found, and if so its growth beside the published one."""
    path, options = folder / f"{donor['donor']}.nwk", reading(folder, donor)
    found = feller.find_clones(feller.read_donors(path, **options)[0])
    for clade in clades:
        if clade["donor"] == donor["donor"] and int(clade["tips"]) >= LARGE:
            (part,) = feller.read_donors(path, clade=clade["clade"], **options)
            tips = set(part.labels)
            overlaps = [len(tips & set(c.labels)) / len(tips | set(c.labels)) for c in found]
            is_found = max(overlaps, default=0) >= OVERLAP
            fit = found[np.argmax(overlaps)].fit if is_found else None
            theirs = [float(clade[key]) for key in ("growth", "low", "high") if clade[key]]
            yield is_found, fit and theirs and (fit.growth, feller.Estimate(*theirs))


def clones(folder, donors):
    clades, studies = table(folder / "clades.csv"), defaultdict(list)
    for donor in donors:
        outcome = list(compared(folder, donor, clades))
        studies[donor["study"]].append(outcome)
        studies["~all"].append(outcome)
    ratio_titles = "median ratio", "least", "greatest"
    header("study", "donors", "clades found", "intervals that overlap", *ratio_titles)
    for study, own in sorted(studies.items()):
        found = [is_found for each in own for is_found, _ in each]
        pairs = [pair for each in own for _, pair in each if pair]
        overlaps = sum(
            ours.low <= theirs.high and theirs.low <= ours.high for ours, theirs in pairs
        )
        ratios = [ours.value / theirs.value for ours, theirs in pairs]
        row(
            study.lstrip("~"),
            len(own),
            f"{sum(found)} of {len(found)}" if found else "",
            f"{overlaps} of {len(pairs)}" if pairs else "",
            *(f"{each(ratios):.2f}" if pairs else "" for each in (np.median, min, max)),
        )


def node_pairs(folder, donor):
    """Before the last visit: their age of each node after birth, and ours with its interval."""
    name, options = f"{donor['donor']}.nwk", reading(folder, donor)
    dating = feller.date(feller.read_donors(folder / name, **options)[0])
    place = {label: i for i, label in enumerate(dating.tree.labels)}
    theirs = dendropy.Tree.get(
        path=folder / "dated" / name, schema="newick", preserve_underscores=True
    )
    theirs.calc_node_root_distances()
    for node in theirs.internal_nodes():
        tips = sorted(
            place[leaf.taxon.label] for leaf in node.leaf_iter() if leaf.taxon.label in place
        )
        if len(tips) > 1 and node.root_distance > GESTATION:
            ours = tips[0] + dating.tree.heights[tips[0] : tips[-1]].argmax()
            before = dating.tree.age + GESTATION - node.root_distance
            yield before, dating.tree.heights[ours], dating.low[ours], dating.high[ours]


def dates(folder, donors):
    header("donor", "nodes after birth", "difference, years", "within our interval")
    for donor in (each for each in donors if (folder / "dated" / f"{each['donor']}.nwk").exists()):
        theirs, ours, low, high = np.transpose(list(node_pairs(folder, donor)))
        inside = np.mean((low <= theirs) & (theirs <= high))
        row(
            donor["donor"],
            len(ours),
            f"{np.sqrt(np.mean((ours - theirs) ** 2)):.1f}",
            f"{inside:.0%}",
        )


def blood(folder, donors):
    header("donor", "driver", "samples of blood", "within our band")
    samples = defaultdict(list)
    for sample in table(folder / "blood.csv"):
        samples[sample["donor"], sample["driver"], sample["clade"]].append(sample)
    for (name, driver, clade), own in samples.items():
        (donor,) = (each for each in donors if each["donor"] == name)
        path, options = folder / f"{name}.nwk", reading(folder, donor)
        (whole,) = feller.read_donors(
            path, drivers={"driver": [driver], "clade": [clade]}, **options
        )
        (clone,) = (each for each in feller.find_clones(whole) if each.name == driver)
        ages, shares = np.transpose([(float(e["age"]), 2 * float(e["vaf"])) for e in own])
        early = ages <= whole.ages.max()
        _, low, high = clone.share_at(ages[early])
        inside = (low - UNSEEN <= shares[early]) & (shares[early] <= high)
        row(name, driver, early.sum(), inside.sum())


if __name__ == "__main__":
    warnings.simplefilter("ignore", feller.InputWarning)
    (given,) = map(Path, sys.argv[1:])
    clones(given, listed := table(given / "donors.csv"))
    dates(given, listed)
    blood(given, listed)
