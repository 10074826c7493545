"""The metrics that are known by name. It imports no numerical library, so `--help` can read it.

The formulas are written so that they do not cancel in double precision.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from stochorizon.errors import InputError


class Parameter(NamedTuple):
    """What it is in `words`, and its symbol in units of the mass, as plain text and as TeX.

    `mild` is a value far from any double root. One with a `default` has a column only if swept.
    """

    words: str
    symbol: str
    tex: str
    mild: float
    default: float | None = None
    least: float = -math.inf
    above: float = -math.inf

    @property
    def range(self) -> str:
        if self.above > -math.inf:
            return f"> {self.above:g}"
        return f"≥ {self.least:g}" if self.least > -math.inf else ""

    def check(self, name: str, value: float) -> None:
        if value < self.least or not self.above < value < math.inf:
            raise InputError(
                f"geometry.{name} = {value:g} is out of range; use {name} {self.range}"
            )


class Entry(NamedTuple):
    title: str
    line_element: str
    parameters: Mapping[str, Parameter]
    source: str


def _with(lapse: str, square: str = "r^2") -> str:
    return f"-A dt^2 + dr^2/A + {square} dOmega^2, A = {lapse}"


_CHARGE = {"charge": Parameter("charge", "Q / M", "Q/M", mild=0.1)}
_CORE = {"length": Parameter("core length", "ℓ / M", r"\ell/M", mild=0.1, least=0)}
_BOUNCE = {"length": Parameter("throat radius", "ℓ / M", r"\ell/M", mild=0.1, least=0)}
_RHO = ", rho = sqrt(r^2 + length^2)"

CATALOGUE = {
    "schwarzschild": Entry(
        "Schwarzschild",
        _with("1 - 2M/r"),
        {},
        "Schwarzschild, Sitzungsber. Preuss. Akad. 1916, 189",
    ),
    "dressed": Entry(
        "Dressed Schwarzschild",
        # From the density ε T₀⁴ (2M/r)ⁿ with T₀ = 1/8πM, which has a finite mass for n > 3.
        _with("1 - 2M/r + 4 epsilon (r/(2M))^(2 - n)/((8 pi)^3 (n - 3) M^2)"),
        {
            "epsilon": Parameter("dressing", "ε", r"\epsilon", mild=100),
            "n": Parameter("power", "n", "n", mild=5, default=5, above=3),
        },
        "Yasir, Colored-Noise-Induced Horizon Fluctuations Near a Double Root",
    ),
    "reissner-nordstrom": Entry(
        "Reissner–Nordström",
        _with("1 - 2M/r + charge^2/r^2"),
        _CHARGE,
        "Reissner, Ann. Phys. 355, 106 (1916)",
    ),
    "hayward": Entry(
        "Hayward", _with("1 - 2M r^2/(r^3 + 2M length^2)"), _CORE, "Hayward, arXiv:gr-qc/0506126"
    ),
    "bardeen": Entry(
        "Bardeen",
        _with("1 - 2M r^2/(r^2 + charge^2)^(3/2)"),
        {"charge": Parameter("magnetic charge", "g / M", "g/M", mild=0.1)},
        "Bardeen, Proceedings of GR5, Tbilisi (1968)",
    ),
    "simpson-visser": Entry(
        "Simpson–Visser", _with("1 - 2M/rho", "rho^2") + _RHO, _BOUNCE, "as in arXiv:2409.02807"
    ),
    "peltola-kunstatter": Entry(
        "Peltola–Kunstatter",
        _with("(r - 2M)/rho", "rho^2") + _RHO,
        _BOUNCE,
        "as in arXiv:2409.02807",
    ),
    "dambrosio-rovelli": Entry(
        "D'Ambrosio–Rovelli",
        "-A dt^2 + (1 + length/rho) dr^2/A + rho^2 dOmega^2, A = 1 - 2M/rho" + _RHO,
        _BOUNCE,
        "as in arXiv:2409.02807",
    ),
    "polymer": Entry(
        "Polymer",
        "-A dt^2 + (r + r0)^4 dr^2/(A r^4) + (r^2 + area^2/r^2) dOmega^2, "
        "A = (r - rp) (r - rp P^2) (r + r0)^2/(r^4 + area^2), rp = 2M/(1 + P)^2, r0 = rp P, "
        "P = epsilon^2/(sqrt(1 + epsilon^2) + 1)^2",
        {
            "epsilon": Parameter("deformation", "ε", r"\epsilon", mild=0.1, least=0),
            "area": Parameter("smallest area", "a₀ / M²", "a_0/M^2", mild=0.02, least=0),
        },
        "as in arXiv:2107.03293",
    ),
    "culetu": Entry("Culetu", _with("1 - 2M exp(-length/r)/r"), _CORE, "as in arXiv:2502.04041"),
    "dymnikova": Entry(
        "Dymnikova",
        _with("1 - 2M (1 - exp(-r^3/(2M length^2)))/r"),
        _CORE,
        "Dymnikova, Gen. Rel. Grav. 24, 235 (1992)",
    ),
    "babichev-charmousis-lehebel": Entry(
        "Babichev–Charmousis–Lehébel",
        _with("1 - 2M/r - length^2/r^2"),
        {"length": Parameter("length", "ℓ / M", r"\ell/M", mild=0.1, least=0)},
        "arXiv:1702.01938",
    ),
    "oppenheimer-snyder": Entry(
        "Quantum Oppenheimer–Snyder",
        _with("1 - 2M/r + alpha M^2/r^4"),
        {"alpha": Parameter("correction", "α / M²", r"\alpha/M^2", mild=0.1)},
        "arXiv:2210.02253",
    ),
    "bonanno-reuter": Entry(
        "Bonanno–Reuter",
        _with("1 - 2M r^2/(r^3 + omega (r + 9M/2))"),
        {"omega": Parameter("running", "ω̃ / M²", r"\tilde\omega/M^2", mild=0.02, least=0)},
        "arXiv:hep-th/0002196",
    ),
    "gauss-bonnet": Entry(
        "Gauss–Bonnet",
        _with("1 - 4M/(r (1 + sqrt(1 + 8 alpha M/r^3)))"),
        {"alpha": Parameter("coupling", "α / M²", r"\alpha/M^2", mild=0.1)},
        "arXiv:1905.03601",
    ),
    "noncommutative": Entry(
        "Noncommutative",
        _with("1 - 4M lowergamma(3/2, r^2/(4 theta))/(r sqrt(pi))"),
        {"theta": Parameter("smearing", "θ / M²", r"\theta/M^2", mild=0.03, least=0)},
        "arXiv:gr-qc/0510112",
    ),
    "dilaton": Entry(
        "Dilaton", _with("1 - 2M/r", "r (r - charge^2/M)"), _CHARGE, "Phys. Rev. D 43, 3140 (1991)"
    ),
    "de-sitter": Entry(
        "Schwarzschild–de Sitter",
        _with("1 - 2M/r - cosmological_constant r^2/3"),
        {"cosmological_constant": Parameter("curvature", "Λ M²", r"\Lambda M^2", mild=0.005)},
        "Kottler, Ann. Phys. 361, 401 (1918)",
    ),
}
