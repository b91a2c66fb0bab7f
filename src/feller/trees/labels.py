"""Tip labels, held in one buffer rather than as a string each."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import overload

import numpy as np

from feller.errors import InputError
from feller.numerics.arrays import Bytes, Ints
from feller.numerics.compiled import compiled


@compiled
def _number(data: Bytes, offsets: Ints) -> None:
    width, wider = 2, 10
    for tip in range(1, len(offsets)):
        if tip == wider:
            width, wider = width + 1, wider * 10
        start, rest = offsets[tip - 1], np.uint32(tip)
        offsets[tip], data[start] = start + width, 116  # "t"
        for place in range(start + width - 1, start, -1):
            data[place] = 48 + rest % np.uint32(10)
            rest = np.uint32(rest // np.uint32(10))


class Labels(Sequence[str]):
    """A read-only sequence of strings, equal to any list or tuple of the same strings.

    Label i is the UTF-8 text data[offsets[i]:offsets[i + 1]].
    """

    __slots__ = ("data", "offsets")

    def __init__(self, data: Bytes, offsets: Ints) -> None:
        self.data = data
        self.offsets = offsets

    @classmethod
    def of(cls, labels: Iterable[object]) -> "Labels":
        if isinstance(labels, Labels):
            return labels
        try:
            encoded = [str(label).encode() for label in labels]
        except (TypeError, UnicodeError) as error:
            raise InputError(f"labels must be a list of texts: {error}") from None
        offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
        return cls(np.frombuffer(bytearray().join(encoded), np.uint8), offsets)

    @classmethod
    def numbered(cls, tips: int) -> "Labels":
        """t1, t2, …: the names by which the tips of an unlabelled tree go."""
        data, offsets = (
            np.empty(tips * (len(str(tips)) + 1), np.uint8),
            np.zeros(tips + 1, np.int64),
        )
        _number(data, offsets)
        return cls(data[: offsets[-1]], offsets)

    def take(self, indices: Ints) -> "Labels":
        starts = self.offsets[indices]
        widths = self.offsets[indices + 1] - starts
        offsets = np.concatenate([[0], np.cumsum(widths)])
        places = np.repeat(starts - offsets[:-1], widths) + np.arange(offsets[-1])
        return Labels(self.data[places], offsets)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> "Labels": ...
    def __getitem__(self, index: int | slice) -> "str | Labels":
        if isinstance(index, slice):
            return self.take(np.arange(*index.indices(len(self))))
        i = range(len(self))[index]
        return self.data[self.offsets[i] : self.offsets[i + 1]].tobytes().decode()

    def __iter__(self) -> Iterator[str]:
        data = self.data.tobytes()
        return (data[start:end].decode() for start, end in pairwise(self.offsets.tolist()))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Labels | list | tuple):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __repr__(self) -> str:
        return repr(list(self)) if len(self) <= 20 else f"{repr(list(self[:20]))[:-1]}, …]"
