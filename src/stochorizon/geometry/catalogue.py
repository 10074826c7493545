"""The metrics that are known by name. It imports no numerical library, so `--help` can read it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from stochorizon.errors import InputError


class Parameter(NamedTuple):
    """What it is in `words`, its symbol in units of the mass, and its dimension Mᵖ as `power`.

    `mild` is a value far from any double root. One with a `default` has a column only if swept.
    """

    words: str
    symbol: str
    tex: str
    power: float
    mild: float
    default: float | None = None
    least: float = -math.inf
    above: float = -math.inf

    def check(self, name: str, value: float) -> None:
        if value < self.least or not self.above < value < math.inf:
            bound = f"≥ {self.least:g}" if value < self.least else f"> {self.above:g}"
            raise InputError(f"geometry.{name} = {value:g} is out of range; use {name} {bound}")


class Entry(NamedTuple):
    title: str
    lapse: str
    parameters: Mapping[str, Parameter]
    source: str


CATALOGUE = {
    "schwarzschild": Entry(
        "Schwarzschild",
        "1 - 2/r",
        {},
        "K. Schwarzschild, Sitzungsber. Preuss. Akad. Wiss. 1916, 189",
    ),
    "dressed": Entry(
        "Dressed Schwarzschild",
        # From the density ε T₀⁴ (2/r)ⁿ with T₀ = 1/8π, which has a finite mass for n > 3.
        "1 - 2/r + 4 epsilon/((8 pi)^3 * (n - 3)) * (r/2)^(2 - n)",
        {
            "epsilon": Parameter("dressing", "ε", r"\epsilon", power=2, mild=100),
            "n": Parameter("power", "n", "n", power=0, mild=5, default=5, above=3),
        },
        "K. A. Yasir, Colored-Noise-Induced Horizon Fluctuations Near a Double Root",
    ),
    "reissner-nordstrom": Entry(
        "Reissner–Nordström",
        "1 - 2/r + charge^2/r^2",
        {"charge": Parameter("charge", "Q / M", "Q/M", power=1, mild=0.1)},
        "H. Reissner, Ann. Phys. 355, 106 (1916)",
    ),
    "hayward": Entry(
        "Hayward",
        "1 - 2r^2/(r^3 + 2 length^2)",
        {"length": Parameter("core length", "ℓ / M", r"\ell/M", power=1, mild=0.1, least=0)},
        "S. A. Hayward, Phys. Rev. Lett. 96, 031103 (2006)",
    ),
    "bardeen": Entry(
        "Bardeen",
        "1 - 2r^2/(r^2 + charge^2)^(3/2)",
        {"charge": Parameter("magnetic charge", "g / M", "g/M", power=1, mild=0.1)},
        "J. M. Bardeen, Proceedings of GR5, Tbilisi (1968), 174",
    ),
}
