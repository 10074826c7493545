"""Sampling a study."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stochorizon.api.common import public, settings_of, stamped, with_sampling
from stochorizon.ensemble.draws import read_normals
from stochorizon.ensemble.kept_samples import check_room
from stochorizon.ensemble.realisations import Ensemble
from stochorizon.ensemble.sampling import sample
from stochorizon.ensemble.whole_lapses import whole_lapses
from stochorizon.errors import InputError
from stochorizon.execution.checkpoint import Identity
from stochorizon.execution.stages import executing
from stochorizon.geometry.branches import black_holes
from stochorizon.results.storage import gathered, load, write_result
from stochorizon.study.plain.family import family_of
from stochorizon.study.plain.noise import recipe_of
from stochorizon.study.plain.radiation import radiation_of
from stochorizon.study.schema import Study


@public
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
        scheduler: a Dask scheduler's address, cluster or client, to use instead of threads.
        out: a NetCDF file for the result. A run that is cut short goes on from a checkpoint there.
        normals: standard normals, realisations × grid points, to use instead of the generator.
        keep_samples: also return every realisation's radius, temperature, luminosity and fate.
        check_grid: also return how far each statistic moves on a grid with twice as many cells.
        progress: show progress bars.
    """
    out, white, digest = None if out is None else Path(out), None, ""
    if normals is not None:
        white = read_normals(normals)
        if samples not in (None, len(white)):
            raise InputError(
                f"the normals hold {len(white)} realisations, not {samples}; leave samples out"
            )
        samples, digest = len(white), hashlib.sha256(np.ascontiguousarray(white).data).hexdigest()
    study = with_sampling(study, samples, seed)
    recipe = recipe_of(study)
    ensemble = Ensemble.of(black_holes(family_of(study)), recipe, radiation_of(study), white)
    identity = Identity(settings_of("run", study, normals=digest), ensemble.model.probes())
    with executing(identity, out, workers=workers, scheduler=scheduler, progress=progress) as work:
        if keep_samples:
            check_room(ensemble, out)
        result, kept = sample(work, ensemble, keep_samples, check_grid)
        result = stamped(result, study).assign_attrs({"normals_sha256": digest} if digest else {})
        if out is None:
            return result if kept is None else gathered(result, kept)
        write_result(result, out, kept)
    return load(out) if keep_samples else result


def sampled_lapses(study: Study, amplitude: float, count: int) -> xr.Dataset:
    """The first realisations that `run` draws at this amplitude, as whole lapses."""
    branches = black_holes(family_of(study))
    return stamped(whole_lapses(branches, recipe_of(study), amplitude, count), study)
