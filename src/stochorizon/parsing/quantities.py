"""Masses, energies and times as people type them, and the Planck units."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress

from scipy.constants import G, Julian_year, c, electron_volt, hbar

from stochorizon.errors import InputError
from stochorizon.parsing.formula import parse_number

# The IAU's nominal GM of the Sun, in m³/s².
SOLAR_MASS = 1.3271244e20 / G
# In kg, s and GeV.
PLANCK_MASS: float = math.sqrt(hbar * c / G)
PLANCK_TIME: float = G * PLANCK_MASS / c**3
PLANCK_ENERGY: float = PLANCK_MASS * c**2 / (1e9 * electron_volt)

_KILOGRAMS = {
    **dict.fromkeys(["g", "gram", "grams"], 1e-3),
    **dict.fromkeys(["kg", "kilogram", "kilograms"], 1.0),
    **dict.fromkeys(["mpl", "mplanck", "planckmass", "planckmasses"], PLANCK_MASS),
    **dict.fromkeys(["msun", "msol", "msolar", "solmass", "m☉", "m⊙", "modot", "sun"], SOLAR_MASS),
    **dict.fromkeys(["suns", "solar", "solarmass", "solarmasses"], SOLAR_MASS),
}
# Letter case tells meV from MeV.
_GEV = {"meV": 1e-12, "MeV": 1e-3, "ev": 1e-9, "kev": 1e-6, "gev": 1.0, "tev": 1e3}
_SECONDS = {
    **dict.fromkeys(["s", "sec", "second", "seconds"], 1.0),
    **dict.fromkeys(["min", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hour", "hours"], 3600.0),
    **dict.fromkeys(["day", "days"], 86400.0),
    **dict.fromkeys(["yr", "yrs", "year", "years"], Julian_year),
    **dict.fromkeys(["myr", "millionyears"], 1e6 * Julian_year),
    **dict.fromkeys(["gyr", "billionyears"], 1e9 * Julian_year),
    **{"kyr": 1e3 * Julian_year, "ms": 1e-3},
}
_LONGEST_UNIT = 24


def kilograms_in(text: str) -> float:
    """As in "1e15 g", "5×10^11 kg", "10 Msun" or "1 solar mass"."""
    return _quantity(text, _KILOGRAMS, "mass", 'g, kg and Msun, such as "1e15 g"')


def gev_in(text: str) -> float:
    return _quantity(text, _GEV, "energy", 'eV, keV, MeV, GeV and TeV, such as "0.1 GeV"')


def seconds_in(text: str) -> float:
    return _quantity(text, _SECONDS, "time", 's, h, day, yr, Myr and Gyr, such as "13.8 Gyr"')


def _quantity(text: str, sizes: Mapping[str, float], what: str, advice: str) -> float:
    """A number followed by the longest unit that ends the text."""
    bare = text.strip()
    for start in range(max(0, len(bare) - _LONGEST_UNIT), len(bare)):
        unit = re.sub(r"[\s_\\{}-]", "", bare[start:])
        if (size := sizes.get(unit) or sizes.get(unit.lower())) and bare[start].isalpha():
            amount = bare[:start].rstrip(" *×·") or ("1" if size == SOLAR_MASS else "")
            with suppress(InputError):
                return float(size) * parse_number(amount)
    raise InputError(
        f"cannot read the {what} {text[:60]!r}; give a number and one of the units {advice}"
    )
