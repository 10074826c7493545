"""The greybody factors of a study."""

from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stochorizon.api.common import flat_numbers, frequencies, public, stamped
from stochorizon.arrays import Floats
from stochorizon.geometry.branches import black_holes
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.potential import POTENTIAL_RADII, outside_potentials
from stochorizon.radiation.request import note_approximation
from stochorizon.results.dataset import add_axis
from stochorizon.results.sweeps import add_over_branches, sweep_result
from stochorizon.study.plain.family import family_of
from stochorizon.study.plain.radiation import radiation_of
from stochorizon.study.schema import Study


@public
def greybody(
    study: Study, l: ArrayLike | None = None, omega: ArrayLike | None = None
) -> xr.Dataset:
    """The transmission Γ of each mean barrier, for every combination of `l` and `omega`.

    By default, these are the three lowest multipoles, and frequencies up to where all are open.
    """
    radiation = replace(radiation_of(study), l_max=None)
    branches, emitters = radiation.emitters(black_holes(family_of(study)))
    species = radiation.species
    l = species.lowest_l + np.arange(3) if l is None else l
    multipoles = species.multipoles(flat_numbers("l", l))
    top = (multipoles.max() + 1.5) / min(emitter.impact_parameter for emitter in emitters)
    omega = frequencies(omega, max(emitter.threshold for emitter in emitters) + top)

    def transmission(emitter: Emitter) -> Floats:
        return emitter.transmission(multipoles[:, None], omega)

    branches, factors = branches.map(lambda own: transmission(radiation.emitter(own.geometry)))
    note_approximation(emitters, "the transmission", transmission)
    number = float if species.is_fermion else int
    axes = {
        "spin": np.array([species.spin], number),
        "l": multipoles.astype(number),
        "omega": omega,
    }
    result = sweep_result("greybody", branches, {"transmission": factors}, axes)
    curves = [outside_potentials(one, species, multipoles) for one in branches.geometries]
    add_axis(result, "radius", POTENTIAL_RADII, "r_h")
    add_over_branches(result, branches, "potential", curves, ["l", "radius"], "1/M^2")
    return stamped(result, study)
