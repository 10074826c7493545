"""Following a study's horizons in time."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stochorizon.blas import single_threaded
from stochorizon.dynamics.correlations import Correlator
from stochorizon.dynamics.tally import HistoryTallier, HistoryTally
from stochorizon.ensemble.blocks import Blocks
from stochorizon.errors import InputError
from stochorizon.study.branches import geometry_section, parameter_points, study_branches
from stochorizon.study.definition.schema import Study
from stochorizon.study.ensembles.preparation import Ensemble, with_sampling
from stochorizon.study.execution.checkpoint import State
from stochorizon.study.execution.stages import Execution, executing, identify
from stochorizon.study.histories.advice import advise_on_histories, advise_on_timing
from stochorizon.study.histories.clocks import study_timing
from stochorizon.study.histories.examples import add_histories, add_lapse_map, check_room
from stochorizon.study.histories.masses import (
    advise_on_scaling,
    at_first_mass,
    evaporating_branches,
)
from stochorizon.study.histories.preparation import evaporating_tracers, steady_tracer
from stochorizon.study.histories.summary import add_correlations, summarise
from stochorizon.study.results import add_variable, over_sweep
from stochorizon.study.storage import write_result

MAX_POINTS = 1000
_SLICES_PER_BLOCK = 1 << 18
_TOTALS_PER_BLOCK = 1 << 14


@single_threaded()
def evolve(
    study: Study,
    *,
    samples: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    out: str | Path | None = None,
    keep_histories: bool = False,
    progress: bool = False,
) -> xr.Dataset:
    """The survival, lifetime, adiabaticity and evaporation of horizons at every point of a study.

    Args:
        samples, seed: replace those of the study. A sample is one history.
        workers: the number of threads; by default, one per core. It never changes a number.
        scheduler: a Dask scheduler's address, or a `distributed.Client`, to use instead of threads.
        out: a NetCDF file for the result. A run that is cut short goes on from a checkpoint there.
        keep_histories: return every slice of every history, and not just a few thinned examples.
        progress: show progress bars.
    """
    out = None if out is None else Path(out)
    study = with_sampling(study, samples, seed)
    axes, written = parameter_points(geometry_section(study))
    points = len(written) * len(study.source.strength)
    _check_study(study, points)
    series, correlation_time = study_timing(study)
    if keep_histories:
        check_room(points * study.sampling.samples * series.clock.slices)
    start = at_first_mass(study)
    branches = study_branches(start)
    if study.time.evaporate:
        branches = evaporating_branches(study, branches)
    ensemble = Ensemble.of(start, branches=branches)
    branches = replace(branches, axes=axes, points=tuple(written[at] for at in branches.places))
    identity = identify("evolve", study, ensemble.model)
    identity.probes.append(correlation_time)  # It notices an edited bath table.
    with executing(
        identity, workers=workers, scheduler=scheduler, out=out, progress=progress
    ) as execution:
        ensemble = ensemble.calibrated(execution)
        if study.time.evaporate:
            tracers, families = zip(*evaporating_tracers(study, ensemble, series), strict=True)
            correlator = None
        else:
            tracers, families = (steady_tracer(study, ensemble, series),), ()
            correlator = Correlator.of(series.clock, correlation_time)
        advise_on_scaling(study)
        advise_on_timing(study, series.clock, correlation_time)
        # Without noise, all histories are the same.
        count = study.sampling.samples if ensemble.model.gains.any() else 1
        tallies = []
        for number, tracer in enumerate(tracers, 1):
            stage = "histories" if len(tracers) == 1 else f"branch {number} of {len(tracers)}"
            tallies.append(
                _tally(execution, stage, HistoryTallier(tracer.histories, correlator), count)
            )
        tally = HistoryTally(*map(np.concatenate, zip(*tallies, strict=True)))

        result = summarise(study, len(branches), series.clock, tracers, tally)
        if correlator is not None:
            add_correlations(result, correlator, tally)
        else:
            remnants = [family.remnant / study.time.mass for family in families]
            add_variable(result, "remnant_mass", np.repeat(remnants, len(study.source.strength)))
        add_histories(result, tracers, study.sampling.samples, keep_histories)
        add_lapse_map(result, tracers, tally, correlation_time)
        result.attrs |= {
            "amplitude": ensemble.model.amplitude,
            "correlation_time": correlation_time,
        }
        advise_on_histories(result, tally, branches)
        branch, strength = result["lapse_map"].attrs["point"]
        result["lapse_map"].attrs["point"] = [*(branches.points[branch][k] for k in axes), strength]
        result = over_sweep(result, branches)
        if out is not None:
            write_result(result, out)
    return result


def _check_study(study: Study, points: int) -> None:
    if points > MAX_POINTS:
        raise InputError(
            f"the sweep has {points:,} points, and evolve takes {MAX_POINTS:,}; "
            "split it into several studies"
        )
    if study.radiation.barrier != "mean":
        raise InputError(
            'histories radiate through the mean barrier; set radiation.barrier = "mean"'
        )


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
