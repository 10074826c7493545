"""The lifetimes of a study's holes."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from stochorizon.api.common import listed, public, stamped
from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.geometry.branches import black_holes
from stochorizon.geometry.family import Family
from stochorizon.geometry.observables import advise_if_not_thermal
from stochorizon.histories.lifetime import HEAVIEST, Curves, Life
from stochorizon.parsing.quantities import PLANCK_MASS, PLANCK_TIME, kilograms_in, seconds_in
from stochorizon.results.dataset import add_axis, add_variable, new_result
from stochorizon.results.sweeps import over_sweep
from stochorizon.results.units import from_planck_units
from stochorizon.study.plain.family import advise_on_scaling, shrinking_family
from stochorizon.study.plain.radiation import SPECIES, radiation_of, with_species
from stochorizon.study.schema import Study

MOST_DRAWN = 8
_UNITS = {"lifetime": "Planck time", "sigma_lifetime": "Planck time"}
_UNITS |= {"initial_mass": "Planck mass", "remnant_mass": "Planck mass"}


@public
def lifetime(
    study: Study,
    *,
    mass: str | Sequence[str] | None = None,
    age: str | None = None,
    until: float | None = None,
) -> xr.Dataset:
    """The time to evaporate, its spread from the noise of the flux, and the remnant, in g and s.

    The parameters are in units of the first mass, and keep their size as it falls.

    Args:
        mass: first masses, such as "1e13 g, 1e15 g".
        age: a time such as "13.8 Gyr" instead, for the mass that lives that long.
        until: the M/M₀ at which to stop.
    """
    if (mass is None) == (age is None):
        raise InputError('a lifetime needs --mass "1e15 g" or --age "13.8 Gyr"; give one')
    if until is not None and not (isinstance(until, float | int) and 0 < until < 1):
        raise InputError(
            f"until = {until!r} is no share of the first mass; give one between 0 and 1"
        )
    given = None if mass is None else np.array([_grams(text) for text in listed(mass)])
    wanted = 1.0 if age is None else seconds_in(str(age)) / PLANCK_TIME
    if not 0 < wanted < np.inf:
        raise InputError(f"the age {age} is not a positive, finite time; give one")
    study = with_species(study, "standard-model")
    radiation = radiation_of(study, takes=[SPECIES])
    radiation.require_massless_particle()
    advise_on_scaling(study, evaporates=True)

    def of(member: Family) -> tuple[list[Floats], Curves]:
        life = Life.of(member, radiation.emitter(member.geometry), until)
        masses = (
            np.array([life.mass_that_lives(wanted)])
            if given is None
            else given / (1e3 * PLANCK_MASS)
        )
        advise_if_not_thermal(member, member.mass, masses.min() / life.total)
        return [masses, *life.times(masses), masses * life.remnant], life.curves(masses[drawn])

    count = 1 if given is None else len(given)
    drawn = np.unique(np.linspace(0, count - 1, MOST_DRAWN).round().astype(int))
    branches, found = black_holes(shrinking_family(study)).map(of)
    names = ["initial_mass", "lifetime", "sigma_lifetime", "remnant_mass"]
    columns = dict(zip(names, np.stack([values for values, _ in found], 1), strict=True))
    axes = {} if given is None else {"initial_mass": given}
    columns = {name: values for name, values in columns.items() if name not in axes}
    result = new_result(
        "lifetime",
        {"branch": range(len(branches)), **axes},
        columns,
        _UNITS | dict.fromkeys(axes, "g"),
    )
    curves = np.full((3, len(branches), count, found[0][1].time.shape[1]), np.nan)
    curves[:, :, drawn] = np.stack([one for _, one in found], 1)
    add_axis(result, "stage", range(curves.shape[-1]))
    for name, values in zip(Curves._fields, curves, strict=True):
        add_variable(result, f"{name}_curve", values, ["stage"], f"Planck {name}")
    return stamped(from_planck_units(over_sweep(result, branches)), study)


def _grams(text: str) -> float:
    kilograms = kilograms_in(text)
    if not PLANCK_MASS <= kilograms <= HEAVIEST * PLANCK_MASS:
        raise InputError(
            f"the mass {text.strip()} is out of range; give one from the Planck mass, "
            f"{1e3 * PLANCK_MASS:.3g} g, to {1e3 * HEAVIEST * PLANCK_MASS:.0e} g"
        )
    return float(f"{1e3 * kilograms:.15g}")
