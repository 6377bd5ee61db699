"""The exception that the library raises for bad input."""


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause and the remedy.

    It is a kind of `ValueError`, so code that catches that catches this too.
    """
