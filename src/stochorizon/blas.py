"""Linear algebra on one thread, because its last bits depend on the number of threads."""

from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


@contextmanager
def single_threaded() -> Iterator[None]:
    """A context, or with `@single_threaded()` a decorator."""
    with threadpool_limits(1, "blas"):
        yield
