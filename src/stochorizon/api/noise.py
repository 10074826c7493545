"""The noise of a study's Hawking flux."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stochorizon.api.common import flat_numbers, public, stamped
from stochorizon.api.emission import Emission
from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.geometry.family import Family
from stochorizon.geometry.observables import advise_if_not_thermal
from stochorizon.radiation import flux
from stochorizon.radiation.particles import has_thresholds
from stochorizon.radiation.request import note_approximation
from stochorizon.results.dataset import add_axis
from stochorizon.results.sweeps import add_over_branches, sweep_result
from stochorizon.results.units import in_si
from stochorizon.study.schema import Study

CUMULANTS = ("luminosity", "diffusion", "third_cumulant")
# Where the cumulants' integrands are stored, in units of the warmer of the hole and the bath.
SHOWN = np.linspace(0, 20, 201)[1:]


@public
def noise(study: Study, omega: ArrayLike | None = None, *, mass: str | None = None) -> xr.Dataset:
    """The mean, variance and third cumulant of the energy emitted per unit of a long time.

    Args:
        omega: frequencies in the metric's own units, at which to give the flux's spectrum instead.
        mass: the black hole's mass, such as "1e15 g", for a result in SI units.
    """
    emission = Emission.of(study, mass)
    result = (
        _cumulants(emission) if omega is None else _spectrum(emission, flat_numbers("omega", omega))
    )
    for member in emission.branches.members if emission.kilograms else ():
        advise_if_not_thermal(member, 1.0, emission.mixture(member).planck_masses)
    note_approximation([emission.mixture(member) for member in emission.branches.members])
    return stamped(result.assign_attrs(temperature="Killing"), study)


def _cumulants(emission: Emission) -> xr.Dataset:
    def of(member: Family) -> tuple[Floats, Floats]:
        mixture, ambient = emission.mixture(member), emission.ambient(member)
        fluxes, warmth = mixture.fluxes(ambient), max(mixture.temperature, ambient)
        omega = mixture.threshold + warmth * SHOWN
        densities = mixture.density(omega, lambda spin: fluxes[spin].at(omega).T).sum(axis=0)
        densities[0] *= mixture.temperature - ambient
        values = np.append(mixture.temperature, mixture.cumulants(fluxes, ambient).sum(axis=0))
        scales = emission.unit(member) ** np.arange(1, 5)
        return values * scales, warmth * densities * scales[1:, None]

    branches, found = emission.branches.map(of)
    values, densities = (np.array(part) for part in zip(*found, strict=True))
    columns = dict(zip(["temperature", *CUMULANTS], values.T, strict=True))
    result = sweep_result("noise", branches, columns, extremal=emission.at_double_root(columns))
    add_axis(result, "quantum", SHOWN)
    for index, name in enumerate(CUMULANTS):
        add_over_branches(
            result,
            branches,
            f"{name}_density",
            densities[:, index],
            ["quantum"],
            result[name].units,
        )
    return in_si(result, emission.kilograms, also=[f"{name}_density" for name in CUMULANTS])


def _spectrum(emission: Emission, omega: Floats) -> xr.Dataset:
    radiation = emission.radiation
    if radiation.species.mass or has_thresholds(radiation.particles) or radiation.ambient:
        raise InputError(
            "the noise's spectrum is known for massless fields with nothing coming in; leave out "
            "--omega, or the field's mass, the thresholds and radiation.ambient_temperature"
        )
    first = emission.unit(emission.branches.members[0])

    def of(member: Family) -> Floats:
        mixture, ratio = emission.mixture(member), emission.unit(member) / first
        own = np.abs(omega) / ratio
        values = mixture.density(own, lambda spin: flux.noise_spectrum(mixture.fields[spin], own))
        return np.asarray(values.sum(axis=0) * ratio**3)

    branches, found = emission.branches.map(of)
    columns = {"noise_spectrum": np.array(found)}
    extremal = emission.at_double_root(columns)
    result = sweep_result("noise_spectrum", branches, columns, {"omega": omega}, extremal)
    return in_si(result, emission.kilograms, first, also=["omega"])
