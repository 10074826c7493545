"""Sampling a study."""

from pathlib import Path
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from stochorizon.blas import single_threaded
from stochorizon.errors import InputError
from stochorizon.study.definition.schema import Study
from stochorizon.study.ensembles.grid_check import grid_shifts, paired_sampler
from stochorizon.study.ensembles.preparation import (
    Ensemble,
    fingerprint,
    read_normals,
    with_sampling,
)
from stochorizon.study.ensembles.samples import add_samples, check_room, samples_to_keep
from stochorizon.study.ensembles.summary import summarise
from stochorizon.study.ensembles.totals import tally
from stochorizon.study.execution.stages import executing, identify
from stochorizon.study.results import add_columns, over_sweep
from stochorizon.study.storage import load, write_result

# Up to this many realisations are held in memory and bootstrapped. More stream past a jackknife.
MOST_HELD_SAMPLES = 5000


@single_threaded()
def run(
    study: Study,
    *,
    samples: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    out: str | Path | None = None,
    normals: ArrayLike | str | Path | None = None,
    keep_samples: bool = False,
    check_grid: bool = False,
    progress: bool = False,
) -> xr.Dataset:
    """The statistics of horizon radius, temperature and luminosity at every point of a study.

    Args:
        samples, seed: replace those of the study.
        workers: the number of threads; by default, one per core. It never changes a number.
        scheduler: a Dask scheduler's address, or a `distributed.Client`, to use instead of threads.
        out: a NetCDF file for the result. A run that is cut short goes on from a checkpoint there.
        normals: standard normals, realisations × grid points, to use instead of the generator.
        keep_samples: also return every realisation's radius, temperature, luminosity and fate.
        check_grid: also return how far each statistic moves on a grid with twice as many cells.
        progress: show progress bars.
    """
    out = None if out is None else Path(out)
    white = None if normals is None else read_normals(normals)
    if white is not None and samples not in (None, len(white)):
        raise InputError(
            f"the normals hold {len(white)} realisations, not {samples}; leave samples out"
        )
    study = with_sampling(study, samples if white is None else len(white), seed)
    ensemble = Ensemble.of(study, white)
    paired = paired_sampler(ensemble) if check_grid else None
    normals_digest = fingerprint(white)
    identity = identify("run", study, ensemble.model, normals=normals_digest)
    with executing(
        identity, workers=workers, scheduler=scheduler, out=out, progress=progress
    ) as execution:
        if keep_samples:
            check_room(ensemble, out)
        ensemble = ensemble.calibrated(execution)
        hold = study.sampling.samples <= MOST_HELD_SAMPLES
        totals = tally(execution, "sampling", ensemble.sampler, ensemble.blocks, hold)
        result = summarise(ensemble, totals)
        if normals_digest:
            result.attrs["normals_sha256"] = normals_digest
        if paired is not None:
            add_columns(result, grid_shifts(execution, ensemble, paired))
        result = over_sweep(result, ensemble.branches)
        kept = samples_to_keep(execution, ensemble, totals.samples) if keep_samples else None
        if out is not None:
            write_result(result, out, kept)
        elif kept is not None:
            add_samples(result, kept)
    return load(out) if out is not None and keep_samples else result
