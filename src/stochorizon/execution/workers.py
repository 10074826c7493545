"""Workers that compute blocks in any order, and hand the results back in the blocks' order."""

import os
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol, TypeVar

from stochorizon.blas import single_threaded
from stochorizon.errors import InputError
from stochorizon.execution.blocks import Block

MAX_THREADS = 1024

Result = TypeVar("Result")
Job = Callable[[Block], Result]


class Pending(Protocol):
    def result(self) -> Any: ...


class Workers(ABC):
    def map(self, job: Job[Result], blocks: Iterable[Block]) -> Iterator[Result]:
        """The job's result for each block. Only a few blocks per worker are under way at a time."""
        submit = self._submitter(job)
        pending: deque[Pending] = deque()
        for block in blocks:
            pending.append(submit(block))
            while len(pending) > 2 * self._thread_count():
                yield self._wait(pending.popleft())
        while pending:
            yield self._wait(pending.popleft())

    def _wait(self, pending: Pending) -> Any:
        return pending.result()

    @abstractmethod
    def _submitter(self, job: Job[Result]) -> Callable[[Block], Pending]: ...

    @abstractmethod
    def _thread_count(self) -> int: ...

    @abstractmethod
    def close(self) -> None: ...


class Threads(Workers):
    """Threads of this process: by default, one for each core that it may use."""

    def __init__(self, count: int | None = None) -> None:
        if count is None:
            usable = getattr(os, "sched_getaffinity", None)
            count = len(usable(0)) if usable else os.cpu_count() or 1
        if not 1 <= count <= MAX_THREADS:
            raise InputError(f"workers must be between 1 and {MAX_THREADS}, not {count}")
        self._count = count
        self._pool = ThreadPoolExecutor(count, thread_name_prefix="stochorizon")

    def _submitter(self, job: Job[Result]) -> Callable[[Block], Pending]:
        return lambda block: self._pool.submit(single_threaded()(job), block)

    def _thread_count(self) -> int:
        return self._count

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
