"""Everything that is computed to redraw the paper and to judge its claims."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from stochorizon.api.geometry import critical_point, horizons
from stochorizon.api.run import run, sampled_lapses
from stochorizon.arrays import Floats
from stochorizon.ensemble.moments import Moments
from stochorizon.ensemble.statistics import estimate
from stochorizon.geometry.branches import black_holes
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon
from stochorizon.paper.fig1_profiles import dressed, mean_lapses, width_check
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.potential import potential
from stochorizon.radiation.species import Species
from stochorizon.study.plain.family import family_of
from stochorizon.study.plain.noise import recipe_of
from stochorizon.study.schema import Study

CONVERGED_SAMPLES = 1_000_000
REPEATS = 300
MULTIPOLES = (0, 1, 2)


@dataclass(frozen=True)
class Evidence:
    """`paper_run` is an ensemble of the paper's size; `converged` is its limit."""

    branches: xr.Dataset
    critical: xr.Dataset
    unit_width: float
    convexity: float
    paper_run: xr.Dataset
    converged: xr.Dataset
    repeated_skewness: xr.DataArray
    examples: xr.Dataset
    mean_lapses: xr.Dataset
    width_check: xr.Dataset
    barriers: xr.Dataset


def gather(workers: int | None = None, progress: bool = False) -> Evidence:
    paper = Study(preset="paper")
    limit = paper.replace(source={"calibration": "exact"})
    branches, model = horizons(paper), recipe_of(paper).model(black_holes(family_of(paper)))
    epsilons = branches["epsilon"].values
    paper_run = run(paper, normals=replay_normals(), workers=workers, keep_samples=True)
    at_unit_strength = paper.replace(source={"strength": 1})
    return Evidence(
        branches=branches,
        critical=critical_point(paper, "epsilon"),
        unit_width=model.source.unit_width(model.reference),
        convexity=_convexity(dressed(0)),
        paper_run=paper_run,
        converged=run(limit, samples=CONVERGED_SAMPLES, workers=workers, progress=progress),
        repeated_skewness=_repeated_skewness(limit, workers),
        examples=sampled_lapses(at_unit_strength, paper_run.attrs["amplitude"], count=1),
        mean_lapses=mean_lapses(epsilons),
        width_check=width_check(epsilons),
        barriers=_barriers(epsilons[[0, -1]]),
    )


def replay_normals() -> Floats:
    """650 × 680 normals from the paper's seed, in the stream that NumPy keeps frozen.

    Anyone can draw these in one line, and so check the figures' points with a program of their own.
    """
    return np.random.RandomState(12345).standard_normal((650, 680))


def _repeated_skewness(study: Study, workers: int | None) -> xr.DataArray:
    """The filtered skewness of many independent ensembles of the paper's size."""
    size, two_strengths = study.sampling.samples, study.replace(source={"strength": [1, 2]})
    result = run(two_strengths, samples=REPEATS * size, workers=workers, keep_samples=True)
    names = "radius", "temperature", "luminosity", "fate"
    ensembles = [result[name].values.reshape(*result["n_valid"].shape, -1, size) for name in names]
    skewness = estimate(Moments.of(*ensembles), size)["skewness_filtered"]
    return xr.DataArray(skewness, result["n_valid"].coords, ("epsilon", "strength", "ensemble"))


def _convexity(geometry: Geometry) -> float:
    """3L″/L′ of the paper's filtered luminosity at the mean temperature."""
    temperature = find_horizon(geometry).temperature
    step = temperature / 100
    emitter = Emitter(geometry, method="wkb", l_max=max(MULTIPOLES))
    below, at, above = emitter.luminosity(temperature + step * np.array([-1, 0, 1]))
    return float(6 * (above - 2 * at + below) / (step * (above - below)))


def _barriers(epsilons: Floats) -> xr.Dataset:
    """The scalar potential outside each horizon, and its WKB transmission against ω/T."""
    radii, scaled = np.linspace(1.4, 10, 861), np.linspace(0, 36, 721)
    l = np.array(MULTIPOLES)[:, None]
    potentials, factors = [], []
    for geometry in map(dressed, epsilons):
        horizon = find_horizon(geometry)
        values = potential(geometry, Species(), l, np.maximum(radii, horizon.radius))
        potentials.append(np.where(radii >= horizon.radius, values, np.nan))
        factors.append(
            Emitter(geometry, method="wkb").transmission(l, scaled * horizon.temperature)
        )
    return xr.Dataset(
        {
            "potential": (("epsilon", "l", "radius"), potentials),
            "transmission": (("epsilon", "l", "scaled_frequency"), factors),
        },
        {"epsilon": epsilons, "l": list(MULTIPOLES), "radius": radii, "scaled_frequency": scaled},
    )
