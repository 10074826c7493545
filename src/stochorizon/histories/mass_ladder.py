"""The noise of a hole whose shape changes with its mass, tabulated on a ladder of masses.

Each rung is a branch of one model, with the envelope around its own mean horizon. A flight is a
few neighbouring rungs that are swept together, so that a slice pays only for those near it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from stochorizon.arrays import Floats
from stochorizon.ensemble.luminosity_table import LuminosityTable, hottest_killing_temperature
from stochorizon.ensemble.model import Model
from stochorizon.ensemble.sweep import Fates, sweep
from stochorizon.ensemble.sweep_tables import Tables, tabulate
from stochorizon.geometry.family import Family
from stochorizon.radiation.emitter import Emitter
from stochorizon.source.field import Projection

# In ln(M − remnant).
RUNG_SPACING = 0.05
_BARRIER_SPACING, _THRESHOLD_SPACING = 0.7, 0.2
STAIRS_PER_FLIGHT = 2


class Departures(NamedTuple):
    """Arrays of rung × gain × slice: r_h − r̄_h, T/T̄ and L/L̄, against each rung's mean."""

    radius: Floats
    temperature: Floats
    luminosity: Floats
    fate: Fates


@dataclass(frozen=True, eq=False)
class Flight:
    """`mixing` turns the ladder's normals into this flight's own, for the same field."""

    tables: Tables
    mixing: Any
    means: Floats
    luminosities: tuple[LuminosityTable, ...]

    def departures(self, gains: Floats, normals: Floats) -> Departures:
        own = normals if self.mixing is None else self.mixing @ normals
        radius, temperature, fate = sweep(self.tables, gains, own)
        luminosity = np.empty(fate.shape)
        for rung, table in enumerate(self.luminosities):
            table.fill(radius[rung], temperature[rung], luminosity[rung])
        mean = self.means.T[..., None, None]
        return Departures(radius - mean[0], temperature / mean[1], luminosity / mean[2], fate)


def build_flights(
    model: Model, family: Family, emitter: Emitter, masses: Floats
) -> tuple[Projection, tuple[Flight, ...]]:
    """The flights of a model with one branch for each mass, or one for all, and their normals."""
    projection = tabulate(model).projection
    means, luminosities = [], []
    for branch, law in zip(
        model.branches, _luminosity_laws(model, family, emitter, masses), strict=True
    ):
        horizon = branch.horizon
        luminosity = law(np.array([horizon.killing_temperature]))[0]
        means.append((horizon.radius, horizon.temperature, luminosity))
        luminosities.append(LuminosityTable.of(branch, law))
    flights = []
    for first in range(0, max(len(means) - 1, 1), STAIRS_PER_FLIGHT):
        rungs = slice(first, first + STAIRS_PER_FLIGHT + 1)
        tables = tabulate(replace(model, branches=model.branches[rungs]))
        mixing = None if family.keeps_shape else tables.projection.basis.T @ projection.basis
        flights.append(Flight(tables, mixing, np.array(means[rungs]), tuple(luminosities[rungs])))
    return projection, tuple(flights)


def _luminosity_laws(
    model: Model, family: Family, emitter: Emitter, masses: Floats
) -> list[Callable[[Floats], Floats]]:
    """L(T) on every rung. Barriers change slowly, so a few are solved and the rest interpolated."""
    if family.keeps_shape:
        return [emitter.luminosity]
    coldest = min(branch.horizon.killing_temperature for branch in model.branches) / 1e5
    hottest = 1.1 * max(map(hottest_killing_temperature, model.branches))
    temperatures = np.geomspace(coldest, hottest, int(6 * np.log(hottest / coldest)))
    spacing = _BARRIER_SPACING if family.is_scale_free else _THRESHOLD_SPACING
    solved = family.masses(masses[-1], spacing, fewest=4)
    emitters = [emitter.later(family.at_mass(mass), mass) for mass in solved]
    logs = np.log([own.luminosity(temperatures) for own in emitters])
    on_rungs = make_interp_spline(family.depth(solved), logs, 3)(family.depth(masses))

    def law(log_luminosity: Floats) -> Callable[[Floats], Floats]:
        spline = make_interp_spline(np.log(temperatures), log_luminosity, 5)
        return lambda temperature: np.exp(spline(np.log(temperature)))

    return [law(row) for row in on_rungs]
