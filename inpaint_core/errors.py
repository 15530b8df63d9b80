"""The one error that a user's mistake raises."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the cure, on one line."""
