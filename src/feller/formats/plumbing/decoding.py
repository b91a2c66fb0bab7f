"""The one place where input is opened, decompressed and decoded."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import IO, Any

from feller.errors import InputError, warn
from feller.spelling import flag

CHUNK = 2**20

MAX_LINE = 2**28

MAX_EXPANSION, FREE_EXPANSION = 100, 2**27
"""Past 128 MiB, a compressed file may expand by this factor. Real trees expand by 2 to 30."""

_COMPRESSORS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = [*(f"cp{page}" for page in (874, 932, 949, 950, *range(1250, 1259))), "gb18030"]


class _Counted(io.RawIOBase):
    """Chunks as a file, which counts what is read from it."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest, self.count = chunks, memoryview(b""), 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        self.count += size
        return size


def as_file(chunks: Iterator[bytes]) -> IO[bytes]:
    return io.BufferedReader(_Counted(chunks))


def peek(chunks: Iterator[bytes], size: int = CHUNK // 4) -> tuple[bytes, Iterator[bytes]]:
    """At least the first `size` bytes, and the chunks as they were."""
    head = b""
    while len(head) < size and (chunk := next(chunks, b"")):
        head += chunk
    return head, chain([head] if head else [], chunks)


def _expanded(chunks: Iterator[bytes], opener: Callable[..., Any]) -> Iterator[bytes]:
    """Output that expands suspiciously is held back, so an endless file is refused at once."""
    packed, held, total = _Counted(chunks), [], 0
    try:
        with opener(packed) as file:
            while chunk := file.read(CHUNK):
                held.append(chunk)
                total += len(chunk)
                if total <= MAX_EXPANSION * packed.count:
                    yield from held
                    held.clear()
                elif total > FREE_EXPANSION:
                    raise InputError(
                        f"it expands over {MAX_EXPANSION}-fold, past the limit for compressed "
                        "input; if it really holds trees, decompress it first"
                    )
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the compressed data is damaged ({error}); copy it again") from None
    yield from held


def unpacked(file: IO[Any]) -> tuple[bytes, Iterator[bytes]]:
    """The start of a file's content, and all of it, decompressed."""
    pieces = iter(lambda: file.read(CHUNK) or b"", b"")
    head, chunks = peek(p.encode(errors="replace") if isinstance(p, str) else p for p in pieces)
    for magic, opener in _COMPRESSORS.items():
        if re.match(magic, head):
            head, chunks = peek(_expanded(chunks, opener))
            break
    return head, chunks


def _marked_encoding(head: bytes) -> str | None:
    """What a byte-order mark declares, or what the zero bytes of unmarked UTF-16 betray."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    for encoding, high in (("utf-16-le", head[1:200:2]), ("utf-16-be", head[:200:2])):
        if high.count(0) > len(high) / 2 and any(head[:200]):
            return encoding
    return None


def _legacy_encoding(chunk: bytes, name: str) -> str:
    """Lone accented letters are taken as Western: a detector cannot judge from so few."""
    words = [word for word in re.findall(rb"[\w\x80-\xff]+", chunk) if not word.isascii()][:500]
    encoding = "mac-roman" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", chunk) else "cp1252"
    if any(re.search(rb"[\x80-\xff]{3}", word) for word in words):
        from charset_normalizer import from_bytes

        best = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else encoding
    example = words[0].decode(encoding, "replace")[:40] if words else ""
    warn(
        f"{name} is not UTF-8, and was read as {encoding}, giving {example!r}; "
        f"if that is wrong, name the code page with {flag('encoding')}"
    )
    return encoding


def as_utf8(
    head: bytes, chunks: Iterator[bytes], name: str, encoding: str | None
) -> Iterator[bytes]:
    """The content as UTF-8. A last character that is cut in two is left out."""
    encoding = _marked_encoding(head) or encoding
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
    undecided = encoding is None
    for chunk in chunks:
        if not (undecided and chunk.isascii() and not decoder.getstate()[0]):
            pending = decoder.getstate()[0]
            try:
                text = decoder.decode(chunk)
            except UnicodeError:
                text = None
            if text is None and undecided and b"\0" not in chunk:
                encoding = _legacy_encoding(pending + chunk, name)
                decoder = codecs.getincrementaldecoder(encoding)("replace")
                text = decoder.decode(pending + chunk)
            if text is None:
                raise InputError(
                    f"it is not valid {encoding or 'UTF-8'} text, nor any other file that can be "
                    f"read; save it as UTF-8, or name its code page with {flag('encoding')}"
                )
            chunk, undecided = text.encode(errors="replace"), undecided and text.isascii()
        if b"\0" in chunk:
            raise InputError(
                "it holds binary data and no text; export a tree as Newick or NEXUS, and a "
                "table as CSV"
            )
        if chunk:
            yield chunk


def lines(chunks: Iterator[bytes]) -> Iterator[str]:
    """The lines with their ends, whichever kind those are."""
    text = io.TextIOWrapper(as_file(chunks), encoding="utf-8", newline="")
    while line := text.readline(MAX_LINE):
        if len(line) == MAX_LINE:
            raise InputError(
                f"a line is past the limit of {MAX_LINE:,} characters for tables and logs; "
                "save a tree so large as Newick"
            )
        yield line


@contextmanager
def seekable(chunks: Iterator[bytes]) -> Iterator[IO[bytes]]:
    """The libraries for binary formats need to seek, which a pipe or a compressed file cannot."""
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(as_file(chunks), copy)
        copy.seek(0)
        yield copy
