"""Warnings for histories that the step, the kernel or the selection rule is shaping."""

import numpy as np
import xarray as xr

from stochorizon.arrays import Floats
from stochorizon.dynamics.series import Clock
from stochorizon.dynamics.tally import HistoryTally, Total
from stochorizon.ensemble.margins import escape_chances
from stochorizon.ensemble.model import Model
from stochorizon.errors import warn
from stochorizon.study.advice import ESCAPED_SHARE
from stochorizon.study.branches import Branches
from stochorizon.study.definition.schema import Study

# In correlation times.
COARSE_STEP = 0.25
NONADIABATIC_SHARE = 0.01
REJECTED_SHARE = 0.001


def advise_on_timing(study: Study, clock: Clock, correlation_time: float) -> None:
    if not any(study.source.strength):
        return
    if clock.step > COARSE_STEP * correlation_time * (1 + 1e-9):
        warn(
            f"the step of {clock.step:.4g} is too coarse for a correlation time of "
            f"{correlation_time:.4g}: brief losses are missed, and the flux and adiabaticity are "
            f"too small; set time.step to {COARSE_STEP * correlation_time:.4g} or less"
        )
    if study.time.kernel == "exponential":
        warn(
            "the exponential time kernel has no derivative: the flux and adiabaticity are averages "
            "over a step, and survival falls as the step shrinks; a smooth time.kernel avoids that"
        )


def advise_on_ladder(model: Model, masses: Floats) -> None:
    """The first mass has had its own advice, so only a window that fails later is reported."""
    escaped = np.array([sum(escape_chances(model, branch)) for branch in model.branches])
    if escaped.max() > ESCAPED_SHARE + 2 * escaped[0]:
        warn(
            f"at the mass {masses[escaped.argmax()]:.4g}, about {escaped.max():.1%} of the roots "
            "lie outside the window and count as lost; lower grid.start, or widen selection.window"
        )


def advise_on_histories(result: xr.Dataset, tally: HistoryTally, branches: Branches) -> None:
    def at(badness: Floats) -> str:
        return f"({branches.row_label(badness, result['strength'].values.tolist())})"

    fast = np.nan_to_num(result["nonadiabatic_share"].values.ravel())
    if fast.max() > NONADIABATIC_SHARE:
        warn(
            f"the temperature is not adiabatic at {np.sum(fast > NONADIABATIC_SHARE)} of "
            f"{fast.size} points: |dκ/dv|/κ² exceeds 1 on up to {fast.max():.0%} of the steps "
            f"{at(fast)}; lengthen time.correlation_time, or weaken the noise"
        )
    rejected = tally.totals[:, Total.REJECTED] / tally.totals[:, Total.SLICES]
    if "evaporated" in result and rejected.max() > REJECTED_SHARE:
        warn(
            f"up to {rejected.max():.1%} of the slices are too hot or not outer, and radiate "
            f"nothing {at(rejected)}; raise selection.max_temperature, or weaken the noise"
        )
