"""Keeping every realisation of a run, in memory or in its output file."""

import math
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stochorizon.ensemble.realisations import Ensemble
from stochorizon.ensemble.sampler import Samples
from stochorizon.ensemble.sweep import Fate
from stochorizon.errors import InputError
from stochorizon.execution.blocks import Blocks
from stochorizon.execution.stages import Execution
from stochorizon.results.storage import Streamed
from stochorizon.results.sweeps import with_absent

BYTES_PER_SAMPLE = 3 * 8 + 1
_VALUES_PER_PIECE = 1 << 18

_ATTRIBUTES: dict[str, dict[str, Any]] = {
    "radius": {"units": "M"},
    "temperature": {"units": "1/M"},
    "luminosity": {"units": "1/M^2"},
    "fate": {
        "units": "1",
        "flag_values": np.array(list(Fate), np.int8),
        "flag_meanings": " ".join(fate.name.lower() for fate in Fate),
    },
}


def check_room(ensemble: Ensemble, out: Path | None) -> None:
    """Refuse samples that would not fit on the disk, or without a file, in half of the memory."""
    needed = BYTES_PER_SAMPLE * math.prod(ensemble.model.shape) * ensemble.recipe.samples
    if out is not None:
        room, where = shutil.disk_usage(out.resolve().parent).free, "free on that disk"
    else:
        room, where = _memory() // 2, "half of the memory (with an output file, they go to disk)"
    if needed > room:
        raise InputError(
            f"keeping the samples takes {needed / 1e9:,.1f} GB, and {room / 1e9:,.1f} GB is "
            f"{where}; draw fewer, or do without them: the statistics and histograms need none"
        )


def samples_to_keep(execution: Execution, ensemble: Ensemble, held: Samples | None) -> Streamed:
    """The held samples, or else the same realisations drawn again, a few at a time."""
    count = ensemble.recipe.samples

    def pieces() -> Iterator[dict[str, NDArray[Any]]]:
        size = max(1, _VALUES_PER_PIECE // math.prod(ensemble.model.shape))
        blocks = Blocks(count, min(size, ensemble.blocks.largest, ensemble.sampler.piece_size))
        drawn: Iterable[Samples] = (
            [held] if held else execution.map("samples", ensemble.sampler, blocks)
        )
        for samples in drawn:
            luminosity = np.where(samples.fate == Fate.KEPT, samples.luminosity, np.nan)
            arrays = samples._replace(luminosity=luminosity)._asdict()
            yield {name: with_absent(values, ensemble.branches) for name, values in arrays.items()}

    return Streamed("sample", count, _ATTRIBUTES, pieces())


def _memory() -> int:
    if not hasattr(os, "sysconf"):  # Windows
        return 8 << 30
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
