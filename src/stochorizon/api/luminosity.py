"""The luminosities of a study."""

import numpy as np
import xarray as xr

from stochorizon.api.common import public, stamped
from stochorizon.api.emission import Emission
from stochorizon.arrays import Floats
from stochorizon.geometry.family import Family
from stochorizon.radiation.request import note_approximation
from stochorizon.results.dataset import add_axis
from stochorizon.results.sweeps import add_over_branches, sweep_result
from stochorizon.results.units import in_si
from stochorizon.study.schema import Study


@public
def luminosity(study: Study, *, mass: str | None = None) -> xr.Dataset:
    """The Killing temperature of each mean geometry, and its net power over all states.

    With a `mass` such as "1e15 g", they are in K and W. With particles, `share` holds each one's.
    """
    emission = Emission.of(study, mass)

    def powers(member: Family) -> Floats:
        mixture, ambient = emission.mixture(member), emission.ambient(member)
        if mixture.particles or ambient:
            return mixture.cumulants(mixture.fluxes(ambient), ambient)[:, 0]
        return mixture.own_luminosity()[None]

    branches, found = emission.branches.map(powers)
    mixtures = [emission.mixture(member) for member in branches.members]
    note_approximation(mixtures)
    units, totals = (
        np.array([emission.unit(one) for one in branches.members]),
        np.sum(found, axis=1),
    )
    columns = {
        "temperature": [mixture.temperature for mixture in mixtures] * units,
        "luminosity": totals * units**2,
    }
    result = sweep_result(
        "luminosity", branches, columns, extremal=emission.at_double_root(columns)
    )
    if emission.radiation.particles:
        add_axis(result, "particle", mixtures[0].names)
        with np.errstate(invalid="ignore"):
            add_over_branches(result, branches, "share", found / totals[:, None], ["particle"])
    return stamped(in_si(result.assign_attrs(temperature="Killing"), emission.kilograms), study)
