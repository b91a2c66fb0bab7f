"""Which donor of a table a tree is named for."""

import re
from collections.abc import Collection, Sequence
from pathlib import PurePath
from typing import NamedTuple

from feller.trees.place import Place

_IN_A_SERIES = re.compile(r"([^\W\d_]+)[-_ ]?\d+")
"""As PD12 is."""

_OF_A_DONOR = re.compile(
    r"(?i)(?:donor|patient|subject|mouse|case|pair|(?<![a-z])(?:pt|id))\W?_?(\d+)"
)
_OF_SOMETHING_ELSE = re.compile(r"(?i)(visit|time\w*|run|rep\w*|batch|version|day|plate)\W?_?\d+")


def folded(name: str) -> tuple[str, ...]:
    """The same for PD1, pd1 and PD_001."""
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=\d)\.0$", "", name).casefold())
    return tuple(part.lstrip("0") for part in parts)


def holds(text: str, donor: str) -> bool:
    """Whether a text names a donor. PD1a_05, PD001 and PD1_tree.nwk name PD1, and PD10 does not."""
    before = r"(?<![^\W_])" if donor[:1].isdecimal() else r"(?<![^\W\d_])"
    after = r"(?!\d)" if donor[-1:].isdecimal() else r"(?![^\W_])"
    parts = (f"0*{part or 0}" if not part or part.isdecimal() else part for part in folded(donor))
    pattern = re.sub(r"(?<=\d)~(?=0\*)", r"[\\W_]", "~".join(parts)).replace("~", r"[\W_]?")
    return bool(pattern and re.search(before + pattern + after, text.casefold()))


def _is_in_name(name: str, donor: str) -> bool:
    """A name may hold a date or a visit too. So a number must be a donor's, or the only one."""
    if not donor.isdecimal():
        return holds(name, donor)
    alone = re.findall(r"(?<![^\W_])\d+", _OF_SOMETHING_ELSE.sub("", name))
    return [folded(each) for each in _OF_A_DONOR.findall(name) or alone] == [folded(donor)]


def _is_folder_of(folder: str, donor: str) -> bool:
    """A part of a folder's name says little: a_study is not donor A's, nor trees_2 donor 2's."""
    is_telling = _OF_A_DONOR.search(folder) if donor.isdecimal() else _IN_A_SERIES.search(donor)
    return folded(folder) == folded(donor) or bool(is_telling and _is_in_name(folder, donor))


def in_a_series(name: str) -> str | None:
    """PD12, of PD12b_lo05 or of my_PD12."""
    found = _IN_A_SERIES.search(name)
    return found[0] if found else None


def own_names(place: Place) -> list[str]:
    """Those of the file and of the tree, without any folder."""
    return [PurePath(name).name for name in place.names]


def names_another(names: list[str], donor: str) -> bool:
    """Whether a tree is named for another of the donor's series, as PD10 is of PD1's.

    A series of one letter counts only at the start, since tree_v2 names no donor.
    """
    series = _IN_A_SERIES.match(donor)
    if not series or any(holds(name, donor) for name in names):
        return False
    start = r"(?<![^\W\d_])" if series[1][1:] else "^"
    return any(re.search(rf"{start}{series[1]}[-_ ]?\d", name, re.IGNORECASE) for name in names)


class Named(NamedTuple):
    donors: list[str]
    """In all their spellings. There are several if the name leaves it open which is meant."""
    exactly: bool = False


def named(donors: Collection[str], place: Place, labels: Sequence[str] = ()) -> Named:
    """By the whole name of the file or tree; or else by a part of it, its folder or its tips."""
    listed, names = sorted(set(donors) - {""}), own_names(place)
    for name in place.names:
        path = PurePath(name)
        for spelling in (name, path.name, path.stem, path.name.partition(".")[0]):
            if found := [each for each in listed if folded(each) == folded(spelling)]:
                return Named(sorted(found, key=lambda each: each != spelling), exactly=True)
    listed = [each for each in listed if not names_another(names, each)]
    by_name = [each for each in listed if any(_is_in_name(name, each) for name in names)]
    folders = reversed(PurePath(place.file or "").parts[:-1])
    by_folder = ([each for each in listed if _is_folder_of(folder, each)] for folder in folders)
    for found in (by_name, *by_folder):
        # PD1_relapse is no second name beside PD1.
        within = {a for a in found for b in found if holds(b, a) and folded(a) != folded(b)}
        if found:
            return Named([each for each in found if each not in within])
    # A donor that goes by a number would be found in any numbered tips.
    tips = ((sum(holds(tip, each) for tip in labels), each) for each in listed)
    return Named([each for count, each in tips if 2 * count > len(labels) and not each.isdecimal()])
