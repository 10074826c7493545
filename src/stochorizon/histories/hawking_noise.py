"""Evaporation under the hole's own noise: sampling the histories, and their statistics."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from stochorizon.arrays import Flags, Floats, Integers
from stochorizon.compiled import compiled
from stochorizon.errors import InputError, warn
from stochorizon.execution.blocks import Block, Blocks
from stochorizon.execution.stages import Execution
from stochorizon.geometry.branches import Branches
from stochorizon.histories.evaporation_setup import evaporating_branches
from stochorizon.histories.examples import check_room
from stochorizon.histories.hawking_span import Span, noiseless_track
from stochorizon.histories.hawking_track import LEAST_CAPACITY, StepMaps, Track
from stochorizon.radiation.request import Radiation, note_approximation
from stochorizon.results.dataset import add_axis, add_columns, add_variable, new_result
from stochorizon.results.sweeps import over_sweep
from stochorizon.source.streams import Purpose, Stream

FRAMES, EXAMPLES = 20, 3
CENSORED_SHARE = 0.001
_LANES = 512
_NAMES = {
    "mass": ("Planck mass", 1),
    "radius": ("Planck length", 1),
    "temperature": ("Planck temperature", -1),
}


@dataclass(frozen=True, eq=False)
class Walker:
    """The job that samples a block. At each frame it sums the powers 0 to 4 of each deviation."""

    maps: StepMaps
    frames: Integers
    seed: int

    def __call__(self, block: Block) -> Floats:
        sums = np.zeros((len(self.frames), 3, 5))
        for piece in block.pieces(_LANES):
            self.paths(piece, sums)
        return sums

    def paths(self, block: Block, sums: Floats | None = None) -> Floats:
        """The deviations of the mass, with a column for each history. Censored ones are NaN."""
        steps = len(self.maps.starts) - 1
        values = Stream(self.seed, Purpose.HAWKING, first=block.first).normals(steps, block.size)
        frames = np.isin(np.arange(steps + 1), self.frames) & (sums is not None)
        _walk(
            *self.maps,
            np.zeros(block.size),
            values,
            frames,
            np.zeros((0, 3, 5)) if sums is None else sums,
        )
        return values


@dataclass(frozen=True, eq=False)
class HawkingEvolution:
    branches: Branches
    tracks: list[Track]
    samples: int
    seed: int
    keeps_histories: bool

    @classmethod
    def of(
        cls,
        branches: Branches,
        radiation: Radiation,
        span: Span,
        samples: int,
        seed: int,
        keeps: bool,
    ) -> Self:
        radiation.require_mean_barrier()
        branches = evaporating_branches(branches, radiation)
        branches, tracks = branches.map(lambda member: noiseless_track(member, radiation, span))
        if len({len(track.lengths) for track in tracks}) > 1:
            raise InputError(
                "time.step gives the geometries different numbers of steps; leave it out"
            )
        if keeps:
            check_room(len(tracks) * samples * len(tracks[0].times))
        note_approximation([radiation.emitter(one.geometry, one.mass) for one in branches.members])
        return cls(branches, tracks, samples, seed, keeps)

    def probes(self) -> list[float]:
        return [
            float(v)
            for track in self.tracks
            for v in (track.times[-1], track.x[-1], track.laws.diffusion(0))
        ]

    def follow(self, execution: Execution) -> xr.Dataset:
        steps = len(self.tracks[0].lengths)
        frames = np.unique(np.round(np.linspace(0, steps, FRAMES + 1))).astype(int)
        walkers = [Walker(track.step_maps(), frames, self.seed) for track in self.tracks]
        blocks = Blocks(
            self.samples,
            largest=max(_LANES, (1 << 24) // steps // _LANES * _LANES),
            smallest=4 * _LANES,
        )
        sums = np.array(
            [
                execution.sum(
                    f"branch {number} of {len(walkers)}", walker, blocks, (len(frames), 3, 5)
                )
                for number, walker in enumerate(walkers, 1)
            ]
        )
        result = self._statistics(sums, frames)
        shown = Block(0, self.samples if self.keeps_histories else min(EXAMPLES, self.samples))
        paths = [
            np.hstack([walker.paths(piece) for piece in shown.pieces(_LANES)]).T
            for walker in walkers
        ]
        deviations = np.pad(paths, [(0, 0), (0, 0), (1, 0)]) * self._masses[:, None, None]
        add_axis(result, "history", range(shown.size))
        add_variable(result, "mass_deviation", deviations, ["history", "slice"], "Planck mass")
        return over_sweep(result, self.branches)

    @property
    def _masses(self) -> Floats:
        return np.array([member.mass for member in self.branches.members])

    def _statistics(self, sums: Floats, frames: Integers) -> xr.Dataset:
        """Of the histories that are still running at each frame."""
        with np.errstate(all="ignore"):
            count = sums[..., 0]
            mean, second, third, fourth = np.moveaxis(sums[..., 1:] / count[..., None], -1, 0)
            variance = (second - mean**2).clip(0)
            quartic = fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4
            sigma = np.sqrt(variance * count / (count - 1))
            spread = np.sqrt((quartic - variance**2 * (count - 3) / (count - 1)).clip(0) / count)
            error = np.where(sigma == 0, 0, spread / (2 * sigma))
        masses, censored = self._masses, 1 - count[:, -1, 0] / self.samples
        times = np.array([track.times for track in self.tracks]) * masses[:, None] ** 3
        noiseless = np.array([1 + t.laws.first_gap * np.expm1(t.x) for t in self.tracks])
        result = new_result("hawking", {"branch": range(len(masses))}, {})
        with np.errstate(all="ignore"):
            columns = {
                "duration": times[:, -1],
                "censored": censored,
                "censored_error": np.sqrt(censored * (1 - censored) / self.samples),
                "final_mass": noiseless[:, -1] + mean[:, -1, 0],
                "final_mass_error": sigma[:, -1, 0] / np.sqrt(count[:, -1, 0]),
            }
        add_columns(result, columns, {"duration": "Planck time"})
        add_axis(result, "slice", range(times.shape[1]))
        add_axis(result, "frame", frames)
        add_variable(result, "time", times, ["slice"], "Planck time")
        add_variable(
            result, "noiseless_mass", noiseless * masses[:, None], ["slice"], "Planck mass"
        )
        predicted = np.array([track.first_order() for track in self.tracks])
        for k, (name, (units, power)) in enumerate(_NAMES.items()):
            scale = masses[:, None] ** float(power)
            own = {
                f"sigma_{name}": sigma[..., k] * scale,
                f"sigma_{name}_error": error[..., k] * scale,
            }
            add_columns(
                result, {key: v[:, -1] for key, v in own.items()}, dict.fromkeys(own, units)
            )
            for key, values in own.items():
                add_variable(result, f"sampled_{key}", values, ["frame"], units)
            add_variable(
                result, f"predicted_sigma_{name}", predicted[:, k] * scale, ["slice"], units
            )
        if censored.max() > CENSORED_SHARE:
            warn(
                f"{censored.max():.1%} of the histories{self.branches.at(censored)} are "
                f"censored, below |C| = {LEAST_CAPACITY:g} or far from the noiseless hole, and the "
                "statistics are those of the rest; raise time.mass, or shorten time.duration"
            )
        return result


@compiled
def _walk(
    tables: Floats,
    starts: Floats,
    widths: Floats,
    bounds: Floats,
    deviations: Floats,
    values: Floats,
    is_frame: Flags,
    sums: Floats,
) -> None:
    """Replace each step's normals by the deviations after it."""
    last, frame = tables.shape[1] - 2, 0
    for step in range(len(starts)):
        table, start, inverse = tables[step], starts[step], 1 / widths[step]
        low, high = bounds[step, 0], bounds[step, 1]
        for lane in range(len(deviations)):
            own = deviations[lane]
            if low <= own <= high:
                place = (own - start) * inverse
                cell = min(max(int(place), 0), last)
                left, right = table[cell], table[cell + 1]
                share = place - cell
                if is_frame[step]:
                    for k in range(3):
                        x = left[k + 1] + share * (right[k + 1] - left[k + 1]) if k else own
                        term = 1.0
                        for power in range(5):
                            sums[frame, k, power] += term
                            term *= x if step else 0.0
                if step < len(values):
                    sigma = left[1] + share * (right[1] - left[1])
                    moved = left[0] + share * (right[0] - left[0])
                    deviations[lane] = moved + sigma * values[step, lane]
            else:
                own = deviations[lane] = np.nan
            if step:
                values[step - 1, lane] = own
        frame += is_frame[step]
