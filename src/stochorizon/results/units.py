"""From geometric units, in which the black hole's mass is 1, to SI."""

import re
from contextlib import suppress
from dataclasses import dataclass

import xarray as xr
from scipy.constants import Boltzmann, G, c, hbar

from stochorizon.errors import InputError
from stochorizon.parsing.formula import parse_number

# The IAU's nominal GM of the Sun, in m³/s².
SOLAR_MASS = 1.3271244e20 / G
# Outside this range, in kg, a conversion factor would overflow or vanish.
LIGHTEST, HEAVIEST = 1e-100, 1e100

_KILOGRAMS_IN = {
    **dict.fromkeys(["g", "gram", "grams"], 1e-3),
    **dict.fromkeys(["kg", "kilogram", "kilograms"], 1.0),
    **dict.fromkeys(
        ["msun", "msol", "msolar", "solmass", "m☉", "m⊙", "modot", "sun", "suns", "solar"],
        SOLAR_MASS,
    ),
    **dict.fromkeys(["solarmass", "solarmasses"], SOLAR_MASS),
}
_LONGEST_UNIT = 24
# For each quantity, the attribute of a mass that converts it, and the unit that it then has.
_SI = {
    "omega": ("per_second", "rad/s"),
    "power": ("joule", "J"),
    "temperature": ("kelvin", "K"),
    "luminosity": ("watt", "W"),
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


def parse_mass(text: str) -> BlackHoleMass:
    """Read a mass such as "1e15 g", "5×10^11 kg", "10 Msun" or "1 solar mass"."""
    if (quantity := _quantity(text.strip())) is None:
        raise InputError(
            f"cannot read the mass {text!r}; give a number and one of the units g, kg and Msun, "
            'such as "1e15 g"'
        )
    return BlackHoleMass(quantity)


def _quantity(text: str) -> float | None:
    """The kilograms in a number followed by the longest unit that ends the text."""
    for start in range(max(0, len(text) - _LONGEST_UNIT), len(text)):
        unit = _KILOGRAMS_IN.get(re.sub(r"[\s_\\{}-]", "", text[start:]).lower())
        if unit and text[start].isalpha():
            amount = text[:start].rstrip(" *×·")
            with suppress(InputError):
                return float(unit) * parse_number(amount or ("1" if unit == SOLAR_MASS else ""))
    return None


def in_si(result: xr.Dataset, kilograms: float | None, own_mass: float = 1.0) -> xr.Dataset:
    """A result in SI units, if there are `kilograms`. In its own units, they are `own_mass`."""
    if kilograms is None:
        return result
    unit = BlackHoleMass(kilograms / own_mass)
    for name in [*result.attrs["columns"].split(), *(["omega"] if "power" in result else [])]:
        if (quantity := name.partition("_")[0]) in _SI:
            factor, units = _SI[quantity]
            values = result[name].values * getattr(unit, factor)
            result[name] = (result[name].dims, values, {"units": units})
    return result.assign_attrs(mass_kg=kilograms)
