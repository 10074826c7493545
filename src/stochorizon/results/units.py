"""From geometric units, in which the black hole's mass is 1, to SI."""

from collections.abc import Iterable
from dataclasses import dataclass

import xarray as xr
from scipy.constants import Boltzmann, G, c, hbar

from stochorizon.errors import InputError
from stochorizon.parsing.quantities import PLANCK_MASS, PLANCK_TIME, kilograms_in

# Outside this range, in kg, a conversion factor would overflow or vanish.
LIGHTEST, HEAVIEST = 1e-100, 1e100

# By a quantity's first word: the attribute of a mass that converts it, and its unit then.
_SI = {
    "omega": ("per_second", "rad/s"),
    "power": ("joule", "J"),
    "temperature": ("kelvin", "K"),
    "luminosity": ("watt", "W"),
    "cross": ("square_metre", "m^2"),
    "diffusion": ("joule_watt", "J^2/s"),
    "noise": ("joule_watt", "J^2/s"),
    "third": ("square_joule_watt", "J^3/s"),
}
_PLANCK_UNITS = {
    "Planck mass": (1e3 * PLANCK_MASS, "g"),
    "Planck time": (PLANCK_TIME, "s"),
    "Planck length": (c * PLANCK_TIME, "m"),
    "Planck temperature": (PLANCK_MASS * c**2 / Boltzmann, "K"),
}


@dataclass(frozen=True)
class BlackHoleMass:
    """A mass M. Multiply a geometric result by the attribute that is named after its SI unit."""

    kilograms: float

    def __post_init__(self) -> None:
        if not LIGHTEST <= self.kilograms <= HEAVIEST:
            raise InputError(
                f"the mass is {self.kilograms:g} kg; "
                f"give a positive one, from {LIGHTEST:g} to {HEAVIEST:g} kg"
            )

    @property
    def per_second(self) -> float:
        """c³/GM, for an angular frequency in rad/s."""
        return float(c**3 / (G * self.kilograms))

    @property
    def joule(self) -> float:
        """ħc³/GM, for an energy or for dE/dt dω. dN/dt dω is a pure number."""
        return float(hbar * self.per_second)

    @property
    def kelvin(self) -> float:
        """ħc³/GMk, for a temperature."""
        return float(self.joule / Boltzmann)

    @property
    def watt(self) -> float:
        """ħc⁶/G²M², for a luminosity."""
        return self.joule * self.per_second

    @property
    def joule_watt(self) -> float:
        return self.joule * self.watt

    @property
    def square_joule_watt(self) -> float:
        return self.joule * self.joule_watt

    @property
    def square_metre(self) -> float:
        return float((c / self.per_second) ** 2)


def parse_mass(text: str) -> BlackHoleMass:
    return BlackHoleMass(kilograms_in(text))


def in_si(
    result: xr.Dataset, kilograms: float | None, own_mass: float = 1.0, also: Iterable[str] = ()
) -> xr.Dataset:
    """Columns and `also` these in SI. In the result's units, the `kilograms` are `own_mass`."""
    if kilograms is None:
        return result
    unit = BlackHoleMass(kilograms / own_mass)
    for name in [*result.attrs["columns"].split(), *also]:
        if (quantity := name.partition("_")[0]) in _SI:
            factor, units = _SI[quantity]
            values = result[name].values * getattr(unit, factor)
            result[name] = (result[name].dims, values, {"units": units})
    return result.assign_attrs(mass_kg=kilograms)


def from_planck_units(result: xr.Dataset) -> xr.Dataset:
    """With all that is in Planck units in g, s, m and K."""
    for name, values in list(result.data_vars.items()):
        if values.attrs.get("units") in _PLANCK_UNITS:
            factor, units = _PLANCK_UNITS[values.attrs["units"]]
            result[name] = (values.dims, values.values * factor, {"units": units})
    return result
