"""Notes, errors and progress, all on standard error."""

import io
import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from functools import wraps
from pathlib import Path
from typing import Any, TextIO

import typer

from feller.errors import InputError, InputWarning, printable


def note(text: object, kind: str = "note") -> None:
    print(f"{kind}: {printable(text)}", file=sys.stderr)


class _OnceEach(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._said:
            self._said.add(text)
            note(text)


def beside(output: Path | None) -> TextIO:
    """Where a report goes: to standard output, unless the results themselves go there."""
    with suppress(OSError, ValueError):
        if output is not None and os.path.samestat(output.stat(), os.fstat(sys.stdout.fileno())):
            return sys.stderr
    return sys.stderr if output is None else sys.stdout


def explain_waits() -> None:
    """On a terminal, show what the library says that it is doing."""
    if sys.stderr.isatty():
        logging.getLogger("feller").addHandler(_OnceEach())
        logging.getLogger("feller").setLevel(logging.INFO)


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Bad input gets one message and exit 2, and a closed pipe ends quietly."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):  # A name may not fit its code page.
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            with warnings.catch_warnings(action="default", category=InputWarning):
                warnings.showwarning = lambda message, *where: note(message, "warning")
                try:
                    command(**arguments)
                finally:
                    sys.stdout.flush()
            return
        except InputError as error:
            note(error, "error")
        except MemoryError:
            note("there is not enough memory for this; ask for fewer tips or trees", "error")
        except BrokenExecutor:
            note("the workers keep dying, perhaps short of memory; use fewer --workers", "error")
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if isinstance(error, BrokenPipeError):
                return
            note(f"the output could not be written: {error.strerror or error}", "error")
        raise typer.Exit(2)

    return run


@contextmanager
def progress(what: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """A function that advances a bar, which is shown only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda count: None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (what, bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeRemainingColumn())
    console = Console(stderr=True, soft_wrap=True)
    with bars.Progress(
        *columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task = bar.add_task(what, total=total)

        def advance(count: int) -> None:
            bar.advance(task, count)
            if total is not None and bar.tasks[0].completed > total:  # A file held several trees.
                bar.update(task, total=bar.tasks[0].completed)

        yield advance
