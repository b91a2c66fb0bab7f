"""What every reader yields: trees that are located at once, and parsed when they are wanted."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from feller.errors import InputError, warn
from feller.trees.branches import Branches
from feller.trees.tree import Tree


@dataclass(frozen=True)
class StoredTree:
    """One tree in a file."""

    load: Callable[[], Branches | Tree]
    """Its branches; or from a table of node ages, which has no lengths to level, the tree.

    It is called once at most.
    """
    line: int | None = None
    from_chain: bool = False
    """Whether it looks like a state of an MCMC run."""
    tips_below: Callable[[int], list[str]] | None = None
    """For a tree of a tree sequence: the labels below the node with an id."""


def warn_unfinished(name: str, line: int) -> None:
    warn(
        f"{name} stops in the middle of line {line}, as a log does while it is being written; "
        "the whole trees before it were read"
    )


def warn_cut_short(name: str, line: int) -> None:
    warn(
        f"{name}: the tree on line {line} is cut short, as when a run is stopped and resumed; it "
        "was left out, and the whole trees around it were read"
    )


@contextmanager
def located(place: str) -> Iterator[None]:
    """Name the place in any failure to read."""
    try:
        yield
    except InputError as error:
        raise InputError(
            f"{place}{', ' if str(error).startswith('line ') else ': '}{error}"
        ) from None
    except MemoryError:
        raise InputError(f"{place}: it is too large for the memory available; split it") from None
    except FileNotFoundError:
        remedy = "for the text of a tree use parse" if "(" in place[:3] else "check the path"
        raise InputError(f"{place[:200]}: no such file; {remedy}") from None
    except OSError as error:
        raise InputError(f"{place[:200]}: cannot be read ({error.strerror or error})") from None
