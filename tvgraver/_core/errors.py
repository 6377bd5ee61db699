"""The one exception that the library raises on purpose."""


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy."""
