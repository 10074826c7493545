"""What can go wrong, in the ways that a user needs to tell apart."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the fix."""


class RunError(RuntimeError):
    """Good input, but the work could not be finished: a full disk, a lost cluster."""


class ResultWarning(UserWarning):
    """A result was returned, but something limits how far it can be trusted."""


class InputNote(UserWarning):
    """Says how input was read, or which default was taken, where another was possible."""


def warn(message: str) -> None:
    """Issue a `ResultWarning`."""
    warnings.warn(message, ResultWarning, stacklevel=3)


def note(message: str) -> None:
    """Issue an `InputNote`."""
    warnings.warn(message, InputNote, stacklevel=3)


@contextmanager
def naming(label: str) -> Iterator[None]:
    """Say in front of any `InputError` which part of the input it is about."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"at {label}: {error}" if label else str(error)) from None
