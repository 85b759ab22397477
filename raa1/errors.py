"""Bad input has an exception of its own, so that it is never confused with a fault of ours."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause, and is written for whoever gave it.

    Any other exception, NumPy's ValueError included, is a fault in raa1.
    """


class MatrixError(InputError):
    """A matrix or a file is refused. The message names the cause and the way out."""
