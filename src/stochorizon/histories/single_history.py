"""Single histories in full: the horizon, the flux through it, and the lapse around it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stochorizon.arrays import Flags, Floats, Integers
from stochorizon.ensemble.model import Source
from stochorizon.ensemble.sweep import Fate, Fates
from stochorizon.geometry.metric import Geometry
from stochorizon.histories.slices import ENDED, Histories
from stochorizon.source.constraint import lapse_change


class Trace(NamedTuple):
    """Arrays of point × slice, in Planck units. `loss` is each point's first rootless slice.

    Where `at_remnant`, that slice has roots, and counts as lost because the mass has run out.
    """

    radius: Floats
    temperature: Floats
    luminosity: Floats
    mass: Floats
    fate: Fates
    loss: Floats
    at_remnant: Flags


@dataclass(frozen=True, eq=False)
class Tracer:
    """`shapes` holds each branch's geometry at each of the falling `masses`."""

    histories: Histories
    source: Source
    shapes: tuple[tuple[Geometry, ...], ...]
    masses: Floats

    def trace(self, index: int, wanted: Integers) -> Trace:
        """History `index` at the `wanted` slices, which increase."""
        shape = len(self.histories.hole.centres), wanted.size
        values = np.full((4, *shape), np.nan)
        fate, loss = np.full(shape, ENDED, np.int8), np.full(shape[0], np.inf)
        first = 0
        for slices in self.histories.slices(index):
            size = slices.fate.shape[1]
            low, high = np.searchsorted(wanted, [first, first + size])
            values[..., low:high] = np.stack(slices[:4])[..., wanted[low:high] - first]
            fate[:, low:high] = slices.fate[:, wanted[low:high] - first]
            rootless = np.where(slices.fate == Fate.NO_ROOT, first + np.arange(size), np.inf)
            loss, first = np.minimum(loss, rootless.min(axis=1)), first + size
        radius, temperature, luminosity, mass = values
        mass[:, high:] = slices.mass[:, -1:]
        luminosity = np.where(fate == Fate.KEPT, luminosity / mass**2, np.nan)
        at_remnant = np.isfinite(loss) & np.isfinite(slices.finish)
        return Trace(radius * mass, temperature / mass, luminosity, mass, fate, loss, at_remnant)

    def trace_with_flux(self, index: int, frames: Integers) -> tuple[Trace, Floats]:
        """Also T^r_v = ∂_v m/4πr² at the root, from the mass inside that radius on either side.

        The difference is central, but for the first and last slice of a history.
        """
        clock = self.histories.series.clock
        sides = np.clip([frames - 1, frames + 1], 0, clock.steps)
        wanted = np.union1d(frames, sides)
        whole, own = self.trace(index, wanted), np.searchsorted(wanted, frames)
        trace = Trace._make([*(values[:, own] for values in whole[:-2]), *whole[-2:]])
        before, after = np.searchsorted(wanted, sides)
        # Each slice is asked for its lapse at the roots of the slices after and before it.
        radii = np.full((*whole.radius.shape, 2), np.nan)
        radii[:, before, 0], radii[:, after, 1] = trace.radius, trace.radius
        radii[:, 0, 0], radii[:, -1, 1] = whole.radius[:, 1], whole.radius[:, -2]
        lapse = self.lapse(index, wanted, whole.mass, radii)
        has_before, has_after = frames > 0, (frames < clock.steps) & (whole.fate[:, after] != ENDED)
        change = np.where(has_after, lapse[:, after, 1], 0)
        change -= np.where(has_before, lapse[:, before, 0], 0)
        span = clock.step * (has_before * 1.0 + has_after)
        return trace, -change / (8 * math.pi * trace.radius * np.where(span > 0, span, np.nan))

    def lapse(self, index: int, wanted: Integers, mass: Floats, radii: Floats) -> Floats:
        """f at the `radii`, of point × slice × radius. It is NaN where a mass or a radius is."""
        lapse = np.full(radii.shape, np.nan)
        basis, first = self.histories.hole.projection.basis, 0
        for normals in self.histories.normals(index):
            low, high = np.searchsorted(wanted, [first, first + normals.shape[1]])
            if high > low:
                field = self.source.field.colour(basis @ normals[:, wanted[low:high] - first]).T
                lapse[:, low:high] = self._lapse(field, mass[:, low:high], radii[:, low:high])
            first += normals.shape[1]
            if np.isnan(radii[:, high:]).all():
                break
        return lapse

    def _lapse(self, field: Floats, mass: Floats, radii: Floats) -> Floats:
        """Between two masses f is taken linear in 1/M², as a dressing and a charge make it."""
        gains, nodes = self.histories.hole.gains, self.source.radii
        scaled = radii / mass[..., None]
        asked = ~np.isnan(scaled).all(axis=-1)
        place = np.interp(mass**-2.0, self.masses**-2.0, np.arange(self.masses.size))
        branch_of = np.arange(len(mass))[:, None] // gains.size
        total = np.zeros(radii.shape)
        for branch, geometries in enumerate(self.shapes):
            own = asked & (branch_of == branch)
            for rung in np.union1d(np.floor(place[own]), np.ceil(place[own])).astype(int):
                point, time = np.nonzero(own & (np.abs(place - rung) < 1))
                times, row = np.unique(time, return_inverse=True)
                source = field[times] * self.source.profile(geometries[rung])
                r = scaled[point, time]
                change = _between_nodes(nodes, lapse_change(nodes, source)[0], row, r)
                lapse = geometries[rung].lapse(r) + gains[point % gains.size, None] * change
                total[point, time] += (1 - np.abs(place[point, time, None] - rung)) * lapse
        return np.where(np.isnan(scaled), np.nan, total)


def _between_nodes(nodes: Floats, values: Floats, row: Integers, r: Floats) -> Floats:
    """δf at any radius. Off the grid there is no source, so δm, and with it r·δf, is constant."""
    nearest = r.clip(nodes[0], nodes[-1])
    cell = np.searchsorted(nodes, nearest).clip(1, nodes.size - 1) - 1
    share = (nearest - nodes[cell]) / (nodes[cell + 1] - nodes[cell])
    inner, outer = values[row[:, None], cell], values[row[:, None], cell + 1]
    return np.asarray((inner + share * (outer - inner)) * nearest / r)
