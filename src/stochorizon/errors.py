"""What can go wrong, in the ways that a user needs to tell apart."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_heard: ContextVar[list[str]] = ContextVar("heard")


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
    _heard.get([]).append(message)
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


def cached_with_warnings(size: int) -> Callable[[Function], Function]:
    """An `lru_cache` whose hits warn of whatever the first call did."""

    def decorate(function: Function) -> Function:
        @lru_cache(size)
        def cached(*arguments: Any) -> tuple[Any, list[str]]:
            messages: list[str] = []
            token = _heard.set(messages)
            try:
                return function(*arguments), messages
            finally:
                _heard.reset(token)

        def replaying(*arguments: Any) -> Any:
            hits = cached.cache_info().hits
            value, messages = cached(*arguments)
            for message in dict.fromkeys(messages) if cached.cache_info().hits > hits else ():
                warn(message)
            return value

        return cast(Function, replaying)

    return decorate
