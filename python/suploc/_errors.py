"""The exceptions. The native module raises them by these names."""

import inspect
import warnings


class Error(Exception):
    """The base of suploc's exceptions."""


class InputError(Error, ValueError):
    """A model, a file or an argument is wrong. It prints as on the command line, with every error.

    Attributes:
        message: The first error, in one line.
        file: Where it is, or None. Text has the name "model" or "controllers".
        line: Counting from 1, or None.
        column: Counting from 1, or None.
    """

    def __init__(
        self,
        text: str,
        message: str | None = None,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(text)
        self.message = text if message is None else message
        self.file = file
        self.line = line
        self.column = column


class Undecided(Error):
    """A limit on time, states or memory was reached before there was an answer."""


class NoResult(Error):
    """What was asked for does not exist, such as the controllers of an empty supervisor."""


class InvalidCertificate(Error):
    """A certificate does not prove what it claims. The text says where it fails."""


class InternalError(Error):
    """A fault in suploc, such as a result that failed its recheck."""


class ModelWarning(UserWarning):
    """A likely slip in the input, or something that a format or a picture has no place for."""


def warn(text: str) -> None:
    """Warns at the caller's own line, however deep in the package this is."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn("\n" + text, ModelWarning, stacklevel=level)
