"""The exceptions, which carry the program's messages, and the warning."""

import warnings
from collections.abc import Iterable
from typing import Any


class Error(Exception):
    """Something failed while running: a device, a disk or a solver. It is also the base of the other errors."""


class InputError(Error, ValueError):
    """An argument or an input file is wrong."""


class UnmetError(Error):
    """A run ended without what was asked of it, such as a whole file. `result` is the `Result` it did give."""

    result: Any = None


class RunWarning(UserWarning):
    """Something that the user should know, though the work went on."""


def warn(messages: Iterable[str]) -> None:
    """Warn of each message, at the line that called the package's function that calls this."""
    for message in messages:
        warnings.warn(message, RunWarning, stacklevel=3)
