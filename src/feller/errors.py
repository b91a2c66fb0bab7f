"""What the library raises and warns of."""


class InputError(ValueError):
    """A bad argument or a bad file. The message names the cause and the remedy."""

    __module__ = "feller"


class InputWarning(UserWarning):
    """A file was read, but something in it deserves a look."""

    __module__ = "feller"
