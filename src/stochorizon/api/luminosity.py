"""The luminosities of a study."""

import numpy as np
import xarray as xr

from stochorizon.api.common import public, stamped
from stochorizon.geometry.branches import black_holes
from stochorizon.geometry.family import Family
from stochorizon.geometry.far_field import total_masses
from stochorizon.radiation.request import note_approximation
from stochorizon.results.sweeps import sweep_result
from stochorizon.results.units import in_si, parse_mass
from stochorizon.study.plain.family import family_of
from stochorizon.study.plain.radiation import radiation_of
from stochorizon.study.schema import Study


@public
def luminosity(study: Study, *, mass: str | None = None) -> xr.Dataset:
    """The Killing temperature of each mean geometry, and its power over all polarisation states.

    With a `mass` such as "1e15 g", they are in K and W.
    """
    kilograms = None if mass is None else parse_mass(str(mass)).kilograms
    radiation = radiation_of(study)
    branches, emitters = radiation.emitters(black_holes(family_of(study)))
    masses = total_masses(branches) if kilograms else {}

    def in_own_mass(member: Family) -> tuple[float, float]:
        emitter, unit = radiation.emitter(member.geometry), masses.get(member.geometry, 1)
        return emitter.temperature * unit, float(emitter.own_luminosity()) * unit**2

    branches, found = branches.map(in_own_mass)
    note_approximation(emitters)
    columns = dict(zip(["temperature", "luminosity"], np.transpose(found), strict=True))
    result = sweep_result("luminosity", branches, columns, extremal=dict.fromkeys(columns, 0))
    return stamped(in_si(result.assign_attrs(temperature="Killing"), kilograms), study)
