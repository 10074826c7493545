"""Following a study's horizons in time."""

from pathlib import Path
from typing import Any

import xarray as xr

from stochorizon.api.common import public, settings_of, stamped, with_sampling
from stochorizon.execution.checkpoint import Identity
from stochorizon.execution.stages import executing
from stochorizon.geometry.branches import black_holes
from stochorizon.histories.evolution import MAX_POINTS, Evolution
from stochorizon.results.storage import write_result
from stochorizon.study.plain.family import advise_on_scaling, family_in_time, with_first_mass
from stochorizon.study.plain.noise import recipe_of
from stochorizon.study.plain.radiation import radiation_of
from stochorizon.study.plain.time import time_series_of
from stochorizon.study.schema import Study

# The default smallest mass, over the first.
SMALLEST_MASS = 0.1


@public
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
        scheduler: a Dask scheduler's address, cluster or client, to use instead of threads.
        out: a NetCDF file for the result. A run that is cut short goes on from a checkpoint there.
        keep_histories: return every slice of every history, and not just a few thinned examples.
        progress: show progress bars.
    """
    out, study = None if out is None else Path(out), with_sampling(study, samples, seed)
    study = with_first_mass(study)
    time, recipe = study.time, recipe_of(study, MAX_POINTS)
    evolution = Evolution.of(
        black_holes(family_in_time(study)),
        recipe,
        radiation_of(study, time.mass),
        *time_series_of(study),
        smallest_mass=(time.smallest_mass or SMALLEST_MASS * time.mass) if time.evaporate else None,
        keeps_histories=keep_histories,
    )
    advise_on_scaling(study)
    identity = Identity(settings_of("evolve", study), evolution.probes())
    with executing(identity, out, workers=workers, scheduler=scheduler, progress=progress) as work:
        result = stamped(evolution.follow(work), study)
        if out is not None:
            write_result(result, out)
    return result
