"""The division of a run into blocks. It never depends on the number of workers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stochorizon.arrays import Integers

BATCHES = 100


class Block(NamedTuple):
    """Realisations `first` up to, but not including, `stop`."""

    first: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.first

    def pieces(self, size: int) -> list["Block"]:
        starts = range(self.first, self.stop, size)
        return [Block(start, min(start + size, self.stop)) for start in starts]


@dataclass(frozen=True)
class Blocks:
    """Blocks are the units of work, and runs of them form the batches of the jackknife.

    `largest` bounds a block, and so the work that an interruption loses. Sizes are multiples of
    `smallest`.
    """

    samples: int
    largest: int = 1 << 20
    smallest: int = 64

    @property
    def block_size(self) -> int:
        wanted = -(-self.samples // (BATCHES * self.smallest)) * self.smallest
        return min(wanted, self.largest)

    def __len__(self) -> int:
        return -(-self.samples // self.block_size)

    def __getitem__(self, index: int) -> Block:
        if not 0 <= index < len(self):
            raise IndexError(index)
        return Block(index * self.block_size, min((index + 1) * self.block_size, self.samples))

    @property
    def batch_count(self) -> int:
        return min(BATCHES, len(self))

    def batch_of(self, index: int) -> int:
        return index * self.batch_count // len(self)

    def batch_sizes(self) -> Integers:
        first_blocks = -(-np.arange(self.batch_count + 1) * len(self) // self.batch_count)
        return np.diff(np.minimum(first_blocks * self.block_size, self.samples))
