"""The Hawking spectra of a study."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stochorizon.api.common import frequencies, public, stamped
from stochorizon.arrays import Floats
from stochorizon.ensemble.realisations import Ensemble
from stochorizon.ensemble.spectra import sampled_rates
from stochorizon.execution.stages import executing
from stochorizon.geometry.branches import black_holes
from stochorizon.geometry.far_field import total_masses
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.request import note_approximation
from stochorizon.results.sweeps import sweep_result
from stochorizon.results.units import in_si, parse_mass
from stochorizon.study.plain.family import family_of
from stochorizon.study.plain.noise import recipe_of
from stochorizon.study.plain.radiation import radiation_of
from stochorizon.study.schema import Study


@public
def spectrum(
    study: Study,
    omega: ArrayLike | None = None,
    *,
    mass: str | None = None,
    ensemble: bool = False,
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """dN/dt dω and dE/dt dω over all polarisation states, at the Killing temperature.

    Args:
        omega: frequencies in the metric's own units, with or without `mass`.
        mass: the black hole's mass, such as "1e15 g", for a result in SI units.
        ensemble: give the mean over the study's realisations, with its spread and its error.
    """
    kilograms = None if mass is None else parse_mass(str(mass)).kilograms
    radiation = radiation_of(study)
    branches, emitters = radiation.emitters(black_holes(family_of(study)))
    # Holes that differ in their unit of length are all asked for the first one's frequencies.
    masses = total_masses(branches) if kilograms else dict.fromkeys(branches.geometries, 1.0)
    unit = masses[emitters[0].geometry]
    hottest = max(emitter.temperature * masses[emitter.geometry] / unit for emitter in emitters)
    omega = frequencies(omega, radiation.species.mass + 16 * hottest)
    own = {geometry: omega * (unit / own_mass) for geometry, own_mass in masses.items()}

    def rate(emitter: Emitter) -> Floats:
        return emitter.spectrum(own[emitter.geometry], emitter.temperature)[0]

    branches, means = branches.map(lambda member: rate(radiation.emitter(member.geometry)))
    axes, rates = {"omega": omega}, {"": np.array(means)}
    if ensemble:
        axes = {"strength": np.array(study.source.strength), **axes}
        prepared = Ensemble.of(branches, recipe_of(study), radiation)
        asked = np.array([own[geometry] for geometry in branches.geometries])
        with executing(workers=workers, progress=progress) as execution:
            rates = sampled_rates(execution, prepared, asked, rates[""])
    else:
        note_approximation(emitters, "the spectrum, relative to its peak,", rate)
    columns: dict[str, Floats] = {}
    for suffix, values in rates.items():
        columns |= {f"number_rate{suffix}": values, f"power{suffix}": omega * values}
    extremal = None if ensemble else dict.fromkeys(columns, 0)
    result = sweep_result("spectrum", branches, columns, axes, extremal)
    return stamped(in_si(result.assign_attrs(temperature="Killing"), kilograms, unit), study)
