"""What the library raises and warns of."""

import inspect
import warnings


class InputError(ValueError):
    """A bad argument or a bad file. The message names the cause and the remedy."""

    __module__ = "feller"


class InputWarning(UserWarning):
    """A file was read, but something in it deserves a look."""

    __module__ = "feller"


def warn(message: str) -> None:
    """Give an `InputWarning`, from the first line outside the package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("feller."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, InputWarning, stacklevel=level)
