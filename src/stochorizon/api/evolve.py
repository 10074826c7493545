"""Following a study's horizons in time."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from stochorizon.api.common import public, settings_of, stamped, with_sampling
from stochorizon.errors import InputError
from stochorizon.execution.checkpoint import Identity
from stochorizon.execution.stages import executing
from stochorizon.geometry.branches import black_holes
from stochorizon.histories.evolution import MAX_POINTS, Evolution
from stochorizon.histories.hawking_noise import HawkingEvolution
from stochorizon.histories.hawking_span import Span
from stochorizon.parsing.quantities import PLANCK_MASS, PLANCK_TIME
from stochorizon.radiation.particles import has_thresholds
from stochorizon.results.dataset import add_columns
from stochorizon.results.storage import write_result
from stochorizon.results.units import from_planck_units, parse_mass
from stochorizon.study.plain.family import (
    advise_on_scaling,
    family_in_time,
    family_of,
    with_first_mass,
)
from stochorizon.study.plain.noise import recipe_of
from stochorizon.study.plain.radiation import AMBIENT, SPECIES, radiation_of
from stochorizon.study.plain.time import time_series_of
from stochorizon.study.schema import Study
from stochorizon.study.values import warn_if_set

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
    mass: str | None = None,
    keep_histories: bool = False,
    progress: bool = False,
) -> xr.Dataset:
    """The survival, lifetime, adiabaticity and evaporation of horizons at every point of a study.

    Args:
        samples, seed: replace those of the study. A sample is one history.
        workers: the number of threads; by default, one per core. It never changes a number.
        scheduler: a Dask scheduler's address, cluster or client, to use instead of threads.
        out: a NetCDF file for the result. A run that is cut short goes on from a checkpoint there.
        mass: the first mass, such as "1e15 g". Parameters and `smallest_mass` are in its units.
        keep_histories: return every slice of every history, and not just a few thinned examples.
        progress: show progress bars.
    """
    out, study = None if out is None else Path(out), with_sampling(study, samples, seed)
    study, unit = (with_first_mass(study), 1.0) if mass is None else _at_physical_mass(study, mass)
    time, is_hawking = study.time, study.time.noise == "hawking"
    takes = [SPECIES, AMBIENT] if is_hawking else [SPECIES]
    has_scale = mass is not None or time.mass != 1
    radiation = radiation_of(study, time.mass / unit, takes, has_scale=has_scale)
    family = replace(
        family_in_time(study), unit=unit, is_scale_free=not has_thresholds(radiation.particles)
    )
    evolution: Evolution | HawkingEvolution
    if is_hawking:
        warn_if_set("time", time, ["kernel", "correlation_time"], "the hole has its own noise")
        span, sampling = Span(time.duration, time.step, time.smallest_mass), study.sampling
        evolution = HawkingEvolution.of(
            black_holes(family), radiation, span, sampling.samples, sampling.seed, keep_histories
        )
    else:
        recipe, last = recipe_of(study, MAX_POINTS), time.smallest_mass or SMALLEST_MASS * time.mass
        evolution = Evolution.of(
            black_holes(family),
            recipe,
            radiation,
            *time_series_of(study),
            smallest_mass=last if time.evaporate else None,
            keeps_histories=keep_histories,
        )
    advise_on_scaling(study, evaporates=time.evaporates)
    own = [v for one in radiation.particles for v in (one.spin, one.states, one.threshold)]
    identity = Identity(settings_of("evolve", study, mass=mass), evolution.probes() + own)
    with executing(identity, out, workers=workers, scheduler=scheduler, progress=progress) as work:
        result = stamped(evolution.follow(work), study)
        if mass is not None:
            result = _in_physical_units(result, unit)
        if out is not None:
            write_result(result, out)
    return result


def _at_physical_mass(study: Study, mass: str) -> tuple[Study, float]:
    if study.time.mass != 1 or "M" in family_of(study).values:
        raise InputError("--mass, time.mass and the parameter M each give the first mass; keep one")
    planck_masses = parse_mass(str(mass)).kilograms / PLANCK_MASS
    if planck_masses < 1:
        raise InputError(f"the mass {mass} is below the Planck mass, 2.18e-05 g; give a larger one")
    last = study.time.smallest_mass and study.time.smallest_mass * planck_masses
    return study.replace(time={"mass": planck_masses, "smallest_mass": last}), planck_masses


def _in_physical_units(result: xr.Dataset, planck_masses: float) -> xr.Dataset:
    """The source's histories stay in Planck units, and gain two columns."""
    result = result.assign_attrs(mass_kg=planck_masses * PLANCK_MASS)
    if result.attrs["kind"] == "hawking":
        return from_planck_units(result)
    columns = {
        "elapsed": result["mean_lifetime"] * PLANCK_TIME,
        "last_mass": result["final_mass"] * (1e3 * result.attrs["mass_kg"]),
    }
    add_columns(result, columns, {"elapsed": "s", "last_mass": "g"})
    return result
