"""Linear algebra on one thread, because its last bits depend on the number of threads."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, and only a loaded one can be found.
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
# For each call under way, in any thread, the thread counts that the first of them found.
_calls: list[list[int]] = []


@contextmanager
def single_threaded() -> Iterator[None]:
    """A context, or with `@single_threaded()` a decorator. Uses may nest, and overlap in time.

    Most libraries have one setting for the process, so only the last call to end puts it back.
    Some have one for each thread, so every call sets it.
    """
    with _lock:
        _calls.append(_calls[0] if _calls else [blas.get_num_threads() for blas in _libraries()])
        _set_threads([1] * len(_libraries()))
    try:
        yield
    finally:
        with _lock:
            counts = _calls.pop()
            if not _calls:
                _set_threads(counts)


@cache
def _libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _set_threads(counts: list[int]) -> None:
    for blas, count in zip(_libraries(), counts, strict=True):
        # Recent threadpoolctl ignores all threads but the first that asks, until that one lets go.
        let_go = getattr(blas, "clear_controlling_thread", lambda force: None)
        let_go(force=True)
        blas.set_num_threads(count)
        let_go(force=True)
