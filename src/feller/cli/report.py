"""Fits, set out for people to read."""

import textwrap
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from feller.cli.records import short
from feller.errors import printable

if TYPE_CHECKING:
    from feller.inference.study import Row

_WIDTH = 88


def plural(unit: str) -> str:
    """An abbreviation, such as Myr, has none."""
    return unit + "s" * (len(unit) > 3 or unit == "day")


def name_of(record: dict[str, Any], numbered: bool) -> str:
    number = f"tree {record['tree']}" if numbered else None
    pooled = f"{record['trees']:,} trees pooled" if record["trees"] > 1 else None
    clade = record["clade"] and f"clade {record['clade']}"
    return printable(", ".join(filter(None, (record["file"], number, clade, pooled))))


def _estimate(record: dict[str, Any], key: str) -> tuple[str, str]:
    """With as many digits as it takes to tell the value from the ends of its interval."""
    values = [record[key + end] for end in ("", "_low", "_high")]
    digits = next(
        (d for d in range(3, 8) if len({short(v, d) for v in values}) == len(set(values))), 3
    )
    value, low, high = (short(each, digits) for each in values)
    return value, "given" if key == "origin" and values[1] == values[2] else f"{low} to {high}"


def _wrapped(text: str, lead: str) -> list[str]:
    return textwrap.wrap(
        text, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead), break_on_hyphens=False
    )


def one(row: "Row", unit: str) -> Iterator[str]:
    record, units = row.record, plural(unit)
    yield (
        f"{name_of(record, bool(record['tree']))}: {record['tips']:,} tips, common ancestor "
        f"{short(record['crown'])} {units} before sampling"
    )
    yield ""
    yield f"{'':20}{'estimate':10} {100 * record['level']:g}% interval"
    for key, title, measure in (
        ("growth", "growth rate", f"per {unit}"),
        ("doubling_time", "doubling time", units),
        ("origin", "origin", f"{units} before sampling"),
        ("scaled_size", "size / birth rate", f"individuals x {units}"),
        ("birth", "birth rate", f"per {unit}"),
        ("death", "death rate", f"per {unit}"),
    ):
        if record[key] is not None:
            yield "  {:18}{:10} {:22} {}".format(title, *_estimate(record, key), measure)
    yield ""
    verdict = "rejected" if record["goodness"] < 0.05 else "not rejected"
    yield f"Constant growth: {verdict} (p = {record['goodness']:.2g})"
    if record["ml_growth"] is not None:
        yield (
            f"Maximum likelihood: growth {short(record['ml_growth'])}, size / birth rate "
            f"{short(record['ml_scaled_size'])}, log-likelihood {record['log_likelihood']:.2f}"
        )
    yield from _wrapped(record["conditioning"], "Given: ")
    for caveat in row.caveats:
        yield from _wrapped(str(caveat), "Note: ")


def many(rows: Iterable["Row"], unit: str) -> Iterator[str]:
    """A line for each fit. The first rows set the widths, so that the rest can stream."""
    from feller.inference.caveats import MEANINGS

    rest = iter(rows)
    head = list(islice(rest, 100))
    numbered = any(row.record["tree"] for row in head)
    keys = ["growth", "origin"] + ["birth", "death"] * (head[0].record["birth"] is not None)

    def cells(row: "Row") -> list[str]:
        record = row.record
        return [
            name_of(record, numbered or bool(record["tree"])),
            str(record["tips"]),
            *("{} ({})".format(*_estimate(record, key)) for key in keys),
            f"{record['goodness']:.2g}",
            ", ".join(caveat.tag for caveat in row.caveats if caveat.tag != "not separable"),
        ]

    titles = ["tree", "tips", *keys, "p", "notes"]
    widths = [max(map(len, column)) for column in zip(titles, *map(cells, head), strict=True)]
    yield "  ".join(map(str.ljust, titles, widths)).rstrip()
    tags: set[str] = set()
    for row in chain(head, rest):
        tags.update(caveat.tag for caveat in row.caveats)
        yield "  ".join(map(str.ljust, cells(row), widths)).rstrip()
    first = head[0].record
    yield ""
    yield from _wrapped(
        f"Rates are per {unit}, and origins count back from sampling, with "
        f"{100 * first['level']:g}% intervals. p tests constant growth. Given the number of tips, "
        f"{first['conditioning'].split(', ', 1)[1]}.",
        "",
    )
    for tag in filter(tags.__contains__, MEANINGS):
        yield from _wrapped(MEANINGS[tag], "" if tag == "not separable" else f"{tag}: ")
