"""What every reader yields: trees that are built only when they are wanted."""

from collections.abc import Callable
from dataclasses import dataclass

from feller import checks
from feller.errors import InputError, warn
from feller.trees import selection
from feller.trees.selection import Names
from feller.trees.tree import Tree, tip_names

FORMAT_VERSION = 1
"""Recorded in NEXUS, Parquet, tskit and folders. Raise it when an older release would misread."""


def check_version(version: object) -> None:
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise InputError(
            f"it is in feller's format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}; upgrade feller"
        )


@dataclass(frozen=True)
class Options:
    drop: tuple[str, ...] = ()
    clade: tuple[str, ...] = ()
    height: float | None = None
    burnin: float | None = None
    tolerance: float | None = None
    encoding: str | None = None

    @classmethod
    def of(
        cls,
        drop: Names,
        clade: Names,
        height: float | None,
        burnin: float | None,
        tolerance: float | None,
        encoding: str | None,
    ) -> "Options":
        if burnin is not None and checks.non_negative("burnin", burnin) > 1 and burnin % 1:
            raise InputError(f"burnin must be a count of trees or a share below 1, not {burnin}")
        try:
            if encoding is not None:
                "".encode(encoding)
        except (LookupError, TypeError):
            raise InputError(f"encoding {encoding!r} is unknown; try cp1252 or utf-16") from None
        return cls(
            selection.split_names(drop),
            selection.split_names(clade),
            None if height is None else checks.positive("height", height),
            burnin,
            None if tolerance is None else tolerance and checks.share("tolerance", tolerance),
            encoding,
        )


@dataclass(frozen=True)
class Entry:
    """One tree in a file."""

    build: Callable[[Options], Tree]
    line: int | None = None
    from_chain: bool = False
    """Whether it looks like a state of an MCMC run."""


def selected(tree: Tree, options: Options) -> Tree:
    """Apply `drop` and `clade` to a tree that came as heights."""
    if not options.drop and not options.clade:
        return tree
    keep = selection.kept_tips(tip_names(tree), tree.heights, options.drop, options.clade)
    return selection.subtree(tree, keep)


def warn_unfinished(name: str, line: int) -> None:
    warn(
        f"{name} stops in the middle of line {line}, as a log does while it is being written; "
        "the whole trees before it were read"
    )
