"""Every note that a result can carry. A tag means the same in every command and format."""

from collections import defaultdict
from collections.abc import Sequence
from string import Formatter
from typing import NamedTuple

from feller.spelling import command, flag

_MOST_NAMED = 5


class Note(NamedTuple):
    tag: str
    """A word or two, for a cell of a table."""
    meaning: str
    """What the tag means, for any tree."""
    detail: str = ""
    """What holds for this tree alone."""

    def __str__(self) -> str:
        return f"{self.meaning} {self.detail}".strip()


class Kind(NamedTuple):
    """In the text, {drop} and {early=human} are options, and {feller fit} is a command."""

    tag: str
    text: str
    of_donor: bool = False
    """Whether it is about the whole file, so that a donor has it once and its clones do not."""

    def __call__(self, detail: str = "") -> Note:
        parts = (words + _spelled(name) for words, name, _, _ in Formatter().parse(self.text))
        return Note(self.tag, "".join(parts), detail)


def _spelled(name: str | None) -> str:
    if not name:
        return ""
    if name.startswith("feller "):
        return command(name.removeprefix("feller "))
    option, _, value = name.partition("=")
    return flag(option, value or None)


def listed(phrases: Sequence[str]) -> str:
    """The first few, and how many more there are."""
    rest = [f"and {len(phrases) - _MOST_NAMED} more"] if len(phrases) > _MOST_NAMED else []
    return "; ".join([*phrases[:_MOST_NAMED], *rest]) + "."


# The tree's scale.

PER_MUTATION = Kind(
    "per mutation",
    "Nothing sets the clock, so times are in mutations and rates are per mutation. Give {age} or "
    "{mutation_rate}.",
    of_donor=True,
)
RESCALED = Kind(
    "rescaled",
    "The file's tree has a depth of exactly 1, so it has probably been rescaled, and rates are per "
    "tree depth. Give the donor's age with {age}, or the age of the tips' ancestor with {height}.",
    of_donor=True,
)
STRETCHED = Kind(
    "stretched",
    "The tree was rescaled to the age, but may have been in its unit already. If it is a clone cut "
    "from a donor, or was sampled at another age, the rates are now wrong: read it with no age.",
    of_donor=True,
)
AT_THE_TOP = Kind(
    "at the top",
    "No root edge or other branch lies above the tips' ancestor, so the donor's life was taken to "
    "start there. That suits a whole donor, but not a clone cut from one: for that, give the "
    "donor's tree with {clade}, or leave out {age} and {early}.",
    of_donor=True,
)
NO_EARLY = Kind(
    "no early",
    "The clock was taken as steady from the top of the tree. If this is a human donor, give "
    "{early=human}: without it, onsets in childhood come out about 2 years late.",
    of_donor=True,
)

UNCHECKED = Kind(
    "node numbers",
    "Drivers were placed by node numbers, which could not be checked against the tree. They change "
    "when a tree is rerooted, dated or rewritten, so check that each driver has the tips that you "
    "expect. A table of all the mutations, with the tree of counts, would be checked.",
    of_donor=True,
)

# The mutation clock, and the tips that are off it.

BEFORE_BIRTH = Kind(
    "before birth",
    "The tips were sampled by about birth, so the mutation rate is that before birth.",
    of_donor=True,
)
LOW_RATE = Kind(
    "low rate",
    "Few human tissues gain under 10 mutations a year in a whole genome, so check the age. For "
    "part of a genome {early=human} is wrong, and can hide clones: scale its count, as in "
    "{early=1,0.75} for an exome.",
    of_donor=True,
)
HIGH_RATE = Kind(
    "high rate",
    "The mutation rate is above the 15 to 20 a year of human blood. That is usual in colon, "
    "bronchus and some other tissues. In blood it means that the age is too low, or that many "
    "mutations came in a burst, as from chemotherapy; either makes the dates and rates wrong.",
    of_donor=True,
)
SCATTERED = Kind(
    "scattered",
    "The counts scatter widely, and the intervals allow for that. It is usual in solid tissues. "
    "In blood it mostly means that the tips' ages or sensitivities, which {samples} gives, are "
    "missing or wrong.",
    of_donor=True,
)
GROUPS = Kind(
    "groups",
    "The tips' counts fall in groups, as if the tips were sampled at different ages. If they were, "
    "these results are wrong: give each tip's age with {samples}.",
    of_donor=True,
)
ODD_TIP = Kind(
    "odd tip",
    "A tip has far more or fewer mutations than its relatives, as a control or a failed colony "
    "does. It was not used for the dates, but still counts as a sampled cell. If it is not one, "
    "remove it with {drop}.",
    of_donor=True,
)
DUPLICATES = Kind(
    "duplicates",
    "Some tips are so alike that they seem to be one colony picked twice or more, so each such "
    "colony was counted once. If they are separate cells, give {keep_duplicates}.",
    of_donor=True,
)
OWN_CLOCK = Kind(
    "own clock",
    "A clade mutates faster or slower than the rest of the donor. It was dated by its own clock, "
    "and the error of that clock is in the intervals.",
)
FEW_MUTATIONS = Kind(
    "few mutations",
    "There are too few mutations to say much: the dates and any rates rest mostly on the prior.",
)

# A dated tree's nodes.

TIES = Kind(
    "ties",
    "Some node ages are tied (polytomies or rounding). They are taken as exact; if they hide real "
    "gaps, growth is overestimated.",
)
NO_TIMES = Kind(
    "no times",
    "The branch lengths seem to be set by a rule: they lie at a floor, or were levelled from the "
    "tree's shape, as in many trees from lineage tracing. They are then no times, and any rate or "
    "clone would be false. Give a tree that was dated by a clock, with no least length.",
    of_donor=True,
)
JOINED_TIPS = Kind(
    "joined tips",
    "Some tips are joined at age 0. If they are duplicates, remove them with {drop}.",
)
POOLED = Kind(
    "pooled",
    "The trees were combined as equally likely versions of one tree. Any prior on growth that was "
    "used to date them still bears on the result.",
)

# What a tree cannot tell of its growth.

POOR_FIT = Kind(
    "poor fit",
    "The model of growth fits poorly (p < 0.05), so the estimates may mislead.",
)
GIVEN = Kind(
    "given",
    "The clade was given, and not found: with any subclones set aside, the test does not single "
    "it out from its neighbours.",
)
SCATTERED_LABEL = Kind(
    "scattered label",
    "A label is all over the tree, as a kind of cell or of sample is. So only its clades of "
    "{min_tips} or more that arose after birth are listed. For shares by kind, give {group}.",
    of_donor=True,
)
NO_FIT = Kind("no fit", "The clone could not be fitted.")
SIZE_TOO_SMALL = Kind(
    "size too small",
    "The tree implies more individuals than the given size allows, even with no death. So death "
    "is held at 0, growth is pulled down, and the intervals are too narrow. Check {fraction} or "
    "{population}, or fit without it.",
)
NO_SIZE = Kind(
    "no size",
    "The tree does not show the size at sampling. It has no recent splits, so any figure would "
    "only carry its early growth forward.",
)
LADDER = Kind(
    "ladder",
    "Within this clade the tips branch off one by one, so that it would hold clones within clones "
    "without end. Errors in building a tree make such ladders. It is reported as one clone, but "
    "its growth is not to be trusted.",
)
EITHER_SIGN = Kind(
    "either sign",
    "A decline at the same rate explains the tree equally well, so the interval covers both signs.",
)
GROWTH_ASSUMED = Kind(
    "growth assumed",
    "A shrinking population, with birth and death exchanged, would give the same tree. That was "
    "ruled out, since one founder would then almost never reach this population size.",
)
STEADY = Kind(
    "steady",
    "The tree is compatible with a steady population: it does not show growth.",
)
DECLINE = Kind(
    "decline",
    "A decline at the same rate may explain the tree equally well. The estimates assume that the "
    "population did not shrink.",
)

# Size through time.

CLONES = Kind(
    "clones",
    "The tree holds clones, and a clone makes the whole population seem to shrink. Give "
    "{without_clones} to fit the rest, and see {feller clones}.",
)
WITHOUT_CLONES = Kind("without clones", "The clones were left out.")

# A donor's stem cells.

NOT_OF_THE_MODEL = Kind(
    "not of the model",
    "Hardly any life that the priors allow gives such a tree (p < 0.05), so its estimates mean "
    "little. A leukaemia or a transplant does this, and so do priors for another tissue.",
)
UNLIKE = Kind("unlike", "The donor's tree calls for other parameters than most of the others do.")
SWEEP = Kind(
    "sweep",
    "One clone holds most of the tips. If the donor was chosen for that clone, as a patient is, "
    "drivers will seem too strong: leave the donor out.",
)
LEFT_OUT = Kind(
    "left out",
    "A donor that is not of the model, or is unlike the others, does not count in the estimates "
    "for all together.",
)
DONORS_DIFFER = Kind(
    "donors differ",
    "The donors differ by more than chance. The estimates are for a typical one, and their "
    "intervals were widened.",
)
MOSTLY_PRIOR = Kind("mostly prior", "The trees add little to the prior of an estimate.")
PRIORS_END = Kind(
    "prior's end",
    "An interval reaches an end of its prior, so the truth may lie beyond. A wider prior would "
    "show how far.",
)
HUMAN_PRIORS = Kind(
    "human priors",
    "The time before birth is not a human's in years, but the priors are for human blood. Set "
    "your own.",
)

KINDS = {each.tag: each for each in list(globals().values()) if isinstance(each, Kind)}


def of_duplicates(kept_for: dict[str, str] | None) -> list[Note]:
    picks = defaultdict(list)
    for pick, kept in sorted((kept_for or {}).items()):
        picks[kept].append(repr(pick))
    phrases = [f"{', '.join(others)} (the same as {kept!r})" for kept, others in picks.items()]
    return [DUPLICATES(f"Left out, {len(kept_for)} in all: {listed(phrases)}")] if kept_for else []


def is_of_donor(note: Note) -> bool:
    return KINDS[note.tag].of_donor
