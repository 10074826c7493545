"""Where a run's normals come from: a seed, or an array that the user supplies."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.ensemble.field_lanes import Normals
from stochorizon.errors import InputError
from stochorizon.execution.blocks import Block
from stochorizon.source.field import Projection
from stochorizon.source.streams import Purpose, Stream


@dataclass(frozen=True, eq=False)
class SeededDraws:
    """Draws only the normals that the sweep reads, unless the whole field is asked for."""

    projection: Projection
    seed: int

    def normals(self, block: Block) -> Normals:
        """The generators of the projection's normals, which the sweep draws as it goes."""
        return Stream(self.seed, Purpose.FIELD, first=block.first).generators(block.size)

    def white_noise(self, block: Block) -> Floats:
        """White noise on the whole grid, for the same realisations."""
        points, count = self.projection.basis.shape
        normals, spare = (
            Stream(self.seed, purpose, first=block.first).normals(size, block.size)
            for purpose, size in ((Purpose.FIELD, count), (Purpose.REST_OF_FIELD, points))
        )
        return self.projection.complete(normals, spare)


@dataclass(frozen=True, eq=False)
class SuppliedDraws:
    """The same two views of an array of realisations × grid points."""

    projection: Projection
    white: Floats

    def normals(self, block: Block) -> Normals:
        return self.projection.reduce(self.white_noise(block))

    def white_noise(self, block: Block) -> Floats:
        return np.array(self.white[block.first : block.stop].T, dtype=float, order="C")


Draws = SeededDraws | SuppliedDraws


def read_normals(normals: ArrayLike | str | Path) -> Floats:
    """A finite array of realisations × grid points, from itself or from a .npy file."""
    advice = "give a .npy file or an array of real numbers, realisations × grid points"
    white: Floats
    try:
        if isinstance(normals, str | Path):
            white = np.lib.format.open_memmap(normals, mode="r")
        else:
            white = np.asarray(normals)
    except OSError as error:
        raise InputError(f"cannot read {normals!s}: {error.strerror}; {advice}") from None
    except (ValueError, EOFError):
        raise InputError(f"the normals are not a plain NumPy array; {advice}") from None
    if white.ndim != 2 or not white.size or white.dtype.kind not in "fiu":
        raise InputError(
            f"the normals have the shape {white.shape} and type {white.dtype}; {advice}"
        )
    if not -1e6 < white.min() <= white.max() < 1e6:
        raise InputError("the normals hold NaN or huge values; give finite standard normals")
    return white
