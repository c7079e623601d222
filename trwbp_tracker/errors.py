"""The one exception that bad input raises."""


class InputError(ValueError):
    """A file, message or parameter cannot be used; the text names the cause in one line."""
