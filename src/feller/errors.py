"""What the library raises and warns of."""

import inspect
import warnings


class InputError(ValueError):
    """A bad argument or a bad file. The message names the cause and the remedy."""

    __module__ = "feller"


class InputWarning(UserWarning):
    """A file was read, but something in it deserves a look."""

    __module__ = "feller"


def printable(text: object) -> str:
    """A text with its control characters spelled out, fit for a terminal or a figure."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def warn(message: str) -> None:
    """Give an `InputWarning`, from the first line outside the package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("feller."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, InputWarning, stacklevel=level)
