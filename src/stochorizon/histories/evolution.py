"""Many histories of every point of a sweep, from their set-up to their result."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from stochorizon.ensemble.realisations import Ensemble
from stochorizon.ensemble.recipe import Recipe
from stochorizon.execution.blocks import Blocks
from stochorizon.execution.checkpoint import State
from stochorizon.execution.stages import Execution
from stochorizon.geometry.branches import Branches
from stochorizon.histories.correlations import Correlator
from stochorizon.histories.evaporation_setup import evaporating_branches, evaporating_tracer
from stochorizon.histories.examples import add_histories, add_lapse_map, check_room
from stochorizon.histories.single_history import Tracer
from stochorizon.histories.slices import Histories, SteadyHole
from stochorizon.histories.summary import add_correlations, summarise
from stochorizon.histories.sums import HistoryTallier, HistoryTally
from stochorizon.radiation.request import Radiation
from stochorizon.results.dataset import add_variable
from stochorizon.results.sweeps import over_sweep
from stochorizon.source.time_series import Series

MAX_POINTS = 1000
_SLICES_PER_BLOCK = 1 << 18
_TOTALS_PER_BLOCK = 1 << 14


@dataclass(frozen=True, eq=False)
class Evolution:
    """Holes that evaporate down to `smallest_mass`, or without one, keep their mass."""

    ensemble: Ensemble
    series: Series
    correlation_time: float
    smallest_mass: float | None
    keeps_histories: bool

    @classmethod
    def of(
        cls,
        branches: Branches,
        recipe: Recipe,
        radiation: Radiation,
        series: Series,
        correlation_time: float,
        smallest_mass: float | None,
        keeps_histories: bool,
    ) -> Self:
        radiation.require_mean_barrier()
        if keeps_histories:
            check_room(len(branches) * len(recipe.strengths) * recipe.samples * series.clock.slices)
        if smallest_mass:
            branches = evaporating_branches(branches, radiation)
        ensemble = Ensemble.of(branches, recipe, radiation)
        return cls(ensemble, series, correlation_time, smallest_mass, keeps_histories)

    def probes(self) -> list[float]:
        """The correlation time notices an edited bath table."""
        return [*self.ensemble.model.probes(), self.correlation_time]

    def follow(self, execution: Execution) -> xr.Dataset:
        ensemble, clock = self.ensemble.calibrated(execution), self.series.clock
        branches, recipe = ensemble.branches, ensemble.recipe
        if self.smallest_mass:
            correlator = None
            tracers = [
                evaporating_tracer(ensemble, index, self.series, self.smallest_mass)
                for index in range(len(branches))
            ]
        else:
            correlator = Correlator.of(clock, self.correlation_time)
            tracers = [steady_tracer(ensemble, self.series)]
        # Without noise, all histories are the same.
        count = recipe.samples if ensemble.model.gains.any() else 1
        tallies = []
        for number, tracer in enumerate(tracers, 1):
            stage = "histories" if len(tracers) == 1 else f"branch {number} of {len(tracers)}"
            tallier = HistoryTallier(tracer.histories, correlator)
            tallies.append(_tally(execution, stage, tallier, count))
        tally = HistoryTally(*map(np.concatenate, zip(*tallies, strict=True)))

        result = summarise(ensemble, tracers, tally, evaporates=correlator is None)
        if correlator is not None:
            add_correlations(result, correlator, tally)
        else:
            remnants = [member.remnant / member.mass for member in branches.members]
            add_variable(result, "remnant_mass", np.repeat(remnants, len(recipe.strengths)))
        add_histories(result, tracers, recipe.samples, self.keeps_histories)
        add_lapse_map(result, branches, tracers, tally, self.correlation_time)
        return over_sweep(result.assign_attrs(correlation_time=self.correlation_time), branches)


def steady_tracer(ensemble: Ensemble, series: Series) -> Tracer:
    """Every branch at once, at a fixed mass."""
    model, sampler, mass = ensemble.model, ensemble.sampler, ensemble.branches.family.mass
    horizons = np.array([(b.horizon.radius, b.horizon.temperature) for b in model.branches])
    tables = sampler.tables
    hole = SteadyHole(tables.projection, model.gains, mass, tables, sampler.luminosities, horizons)
    shapes = tuple((branch.geometry,) for branch in model.branches)
    histories = Histories(hole, series, ensemble.recipe.seed)
    return Tracer(histories, model.source, shapes, np.array([mass]))


def _tally(execution: Execution, stage: str, tallier: HistoryTallier, count: int) -> HistoryTally:
    def stored(state: State) -> HistoryTally:
        return HistoryTally(*(state[name] for name in HistoryTally._fields))

    def merge(state: State, _: int, block: HistoryTally) -> None:
        state.update(stored(state).merged(block)._asdict())

    start = tallier.empty()
    slices, points = tallier.histories.series.clock.slices, len(start.totals)
    largest = max(1, min(_SLICES_PER_BLOCK // slices, _TOTALS_PER_BLOCK // points))
    blocks = Blocks(count, largest, smallest=1)
    return stored(execution.fold(stage, tallier, blocks, start._asdict(), merge))
