"""The single histories that a result holds: a few examples or all, and one lapse in space-time."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from stochorizon.arrays import Integers
from stochorizon.ensemble.sweep import Fate
from stochorizon.errors import InputError
from stochorizon.geometry.branches import Branches
from stochorizon.geometry.roots import find_horizon
from stochorizon.histories.single_history import Trace, Tracer
from stochorizon.histories.slices import ENDED
from stochorizon.histories.summary import TIME
from stochorizon.histories.sums import MOST_FRAMES, HistoryTally, Total
from stochorizon.results.dataset import add_axis, add_variable

EXAMPLES = 3
MOST_KEPT_SLICES = 5 * 10**7
MAP_SHAPE = 401, 301
# How far the map reaches before and after a loss, in correlation times.
MAP_REACH = 9, 3
# How many histories are searched for a merger of roots, if the tally's choice has none.
MOST_CANDIDATES = 16

_UNITS = {
    "radius": "Planck length",
    "temperature": "Planck temperature",
    "luminosity": "Planck power",
    "mass": "Planck mass",
    "flux": "Planck power/Planck length^2",
    "fate": "1",
}


def check_room(slices: int) -> None:
    if slices > MOST_KEPT_SLICES:
        raise InputError(
            f"keeping the histories takes {slices:.3g} slices over all points, and the limit is "
            f"{MOST_KEPT_SLICES:.0e} (2 GB); draw fewer, or do without: the statistics need none"
        )


def add_histories(result: xr.Dataset, tracers: Sequence[Tracer], samples: int, keep: bool) -> None:
    """The first histories at a bounded resolution, or every slice of all of them."""
    clock = tracers[0].histories.series.clock
    frames = clock.frames(clock.slices if keep else MOST_FRAMES)
    count = samples if keep else min(samples, EXAMPLES)
    shape = result["survival"].size, count, frames.size
    arrays = {name: np.empty(shape, np.int8 if name == "fate" else float) for name in _UNITS}
    loss = np.empty(shape[:2])
    for rows, tracer in zip(np.split(np.arange(shape[0]), len(tracers)), tracers, strict=True):
        for index in range(count):
            trace, flux = tracer.trace_with_flux(index, frames)
            loss[rows, index] = trace.loss
            for name, values in arrays.items():
                values[rows, index] = flux if name == "flux" else getattr(trace, name)
    add_axis(result, "time", frames / clock.steps * clock.duration, TIME)
    for name, values in arrays.items():
        add_variable(result, name, values, ["history", "time"], _UNITS[name])
    lost_at = np.where(np.isfinite(loss), loss / clock.steps * clock.duration, np.nan)
    add_variable(result, "lost_at", lost_at, ["history"], TIME)
    result["fate"].attrs |= {
        "flag_values": np.array([ENDED, *Fate], np.int8),
        "flag_meanings": " ".join(["ended", *(fate.name.lower() for fate in Fate)]),
    }


def add_lapse_map(
    result: xr.Dataset,
    branches: Branches,
    tracers: Sequence[Tracer],
    tally: HistoryTally,
    correlation_time: float,
) -> None:
    """f(v, r) of one history: around a loss if there is one, and otherwise throughout."""
    row = _telling_row(result, tracers, tally)
    number, point = divmod(row, len(tally.totals) // len(tracers))
    tracer = tracers[number]
    clock = tracer.histories.series.clock
    frames = clock.frames(MOST_FRAMES)
    others = range(min(int(tally.totals[row, Total.HISTORIES]), MOST_CANDIDATES))
    index, whole = _telling_history(tracer, point, int(tally.witness[row]), others, frames)
    loss, ends = whole.loss[point], (0.0, max(frames[whole.fate[point] != ENDED][-1], 1))
    if math.isfinite(loss):
        before, after = np.maximum(np.multiply(MAP_REACH, correlation_time / clock.step), MAP_REACH)
        ends = max(loss - before, 0), min(loss + after, clock.steps)
    wanted = np.unique(np.append(np.linspace(*ends, MAP_SHAPE[0]), min(loss, ends[1])).astype(int))
    trace = tracer.trace(index, wanted)
    mass, nodes = trace.mass[point], tracer.source.radii
    outermost = np.nanmax([mass[0] * tracer.histories.hole.centres[point, 0], *trace.radius[point]])
    radii = np.linspace(nodes[0] * mass[-1], 1.15 * outermost, MAP_SHAPE[1])
    asked = np.full((len(trace.mass), wanted.size, radii.size), np.nan)
    asked[point] = radii
    lapse = tracer.lapse(index, wanted, trace.mass, asked)[point]

    add_axis(result, "map_time", wanted / clock.steps * clock.duration, TIME)
    add_axis(result, "map_radius", radii, _UNITS["radius"])
    lost_at = loss * clock.step if math.isfinite(loss) else math.nan
    branch, strength = divmod(row, result.sizes["strength"])
    place = [
        *map(branches.members[branch].point.get, branches.axes),
        result["strength"][strength].item(),
    ]
    about = {"units": "1", "point": place, "history": index, "lost_at": lost_at}
    about["at_remnant"] = int(whole.at_remnant[point])
    result["lapse_map"] = (("map_time", "map_radius"), lapse, about)
    result["map_horizon"] = ("map_time", trace.radius[point], {"units": _UNITS["radius"]})


def _telling_history(
    tracer: Tracer, point: int, witness: int, others: Sequence[int], frames: Integers
) -> tuple[int, Trace]:
    """The witness, or if it ends at the remnant with its roots apart, the last to lose them."""
    chosen, latest = (witness, tracer.trace(witness, frames)), 0
    for index in others if chosen[1].at_remnant[point] else ():
        trace = tracer.trace(index, frames)
        if latest < trace.loss[point] < math.inf and not trace.at_remnant[point]:
            chosen, latest = (index, trace), trace.loss[point]
    return chosen


def _telling_row(result: xr.Dataset, tracers: Sequence[Tracer], tally: HistoryTally) -> int:
    """Best is a row that loses horizons, by the merger of two roots, about half of the time."""
    strengths = np.resize(result["strength"].values, len(tally.totals))
    merges = [
        find_horizon(shapes[-1]).inner_radius > tracer.source.radii[0]
        for tracer in tracers
        for shapes in tracer.shapes
    ]
    lost = tally.totals[:, Total.LOST] / tally.totals[:, Total.HISTORIES]
    has_two_roots = np.repeat(merges, result.sizes["strength"])
    merits = strengths, -np.abs(lost - 0.5), has_two_roots, tally.witness_rank > 0
    return int(np.lexsort(merits)[-1])
