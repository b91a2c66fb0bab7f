"""The one way in which loops are compiled."""

import logging
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


class _ForgivingStore:
    """Numba's files for one function, made so that no fault in them can stop a run.

    Machine code that is damaged would crash the process when loaded, so it carries a checksum.
    That covers the key too: Numba writes its index first, so after a failed write the index may
    point to a file of code that is whole, but was compiled from other source or for other types.
    """

    def __init__(self, files: Any) -> None:
        self._files = files

    def __getattr__(self, name: str) -> Any:
        return getattr(self._files, name)

    def _checksum(self, key: Any, packed: bytes) -> int:
        return zlib.crc32(repr((key, self._files._source_stamp)).encode() + packed)

    def load(self, key: Any) -> Any:
        try:
            checksum, packed = self._files.load(key) or (0, b"")
            if packed and self._checksum(key, packed) == checksum:
                return pickle.loads(packed)
        except Exception:
            self.flush()
        logging.getLogger("feller").info("compiling some loops, which is done only once")
        return None

    def save(self, key: Any, code: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            packed = dumps(code)
            self._files.save(key, (self._checksum(key, packed), packed))

    def flush(self) -> None:
        with suppress(Exception):
            self._files.flush()


def _load_without_compiler(cache: Any, *arguments: Any) -> Any:
    """Numba would first import all that it can compile, which is 40% of a whole `feller fit`.

    Code that is compiled already needs only the runtime that allocates its arrays.
    """
    with suppress(Exception):
        from numba.core.runtime import rtsys

        rtsys.initialize(arguments[1])
        return cache._load_overload(*arguments)
    return type(cache).load_overload(cache, *arguments)


def compiled(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk as far as the disk allows.

    Numba's insides are touched only under a guard. If they have moved, a run is merely slower.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(Exception):
        dispatcher.enable_caching()
        cache = dispatcher._cache
        cache._cache_file = _ForgivingStore(cache._cache_file)
        cache._guard_against_spurious_io_errors = lambda: suppress(OSError)
        cache.load_overload = partial(_load_without_compiler, cache)
    return cast(Function, dispatcher)
