"""Arrays that are used again for every piece of a block."""

import math
import threading
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_CACHE_LINE = 64


class Scratch:
    """Fresh memory costs a page fault every 4 kB, which would be a fifth of the whole sweep.

    An array lasts until its name is asked for again.
    """

    def __init__(self) -> None:
        self._memory: dict[str, NDArray[np.uint8]] = {}

    def array(self, name: str, shape: tuple[int, ...], dtype: DTypeLike = float) -> NDArray[Any]:
        """An array of leftover values that starts on a cache line, as vector loads like it."""
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if name not in self._memory or self._memory[name].size < size:
            memory = np.zeros(size + _CACHE_LINE, np.uint8)
            self._memory[name] = memory[-memory.ctypes.data % _CACHE_LINE :]
        return np.ndarray(shape, dtype, self._memory[name])


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.scratch = Scratch()


_per_thread = _PerThread()


def thread_scratch() -> Scratch:
    """The scratch of the calling thread, for work whose arrays do not outlive it."""
    return _per_thread.scratch
