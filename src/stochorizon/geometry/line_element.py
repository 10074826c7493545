"""A typed line element as ds² = −A dt² + dx²/B + R² dΩ², or the reason why it is no such thing."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stochorizon.errors import InputError
from stochorizon.parsing.algebra import plus, power, printed, quotient, substituted, tidied, times
from stochorizon.parsing.formula import say
from stochorizon.parsing.operations import Call, Node, names_in, value_of
from stochorizon.parsing.quadratic_form import QuadraticForm, parse_form
from stochorizon.parsing.tokens import spelled_out

WHAT = "the line element"

_TIME = re.compile(r"(t|T|v|u|tau)(_\w+)?")
_SPHERE = re.compile(r"Omega(_?(2|II|S2))?")
_POLAR = "polar angle"  # No parameter can have this name, though one may be called theta.


@dataclass(frozen=True)
class LineElement:
    """A, B and R as trees in the `coordinate`. `defaults` are values that the text gives."""

    coordinate: str
    a: Node
    b: Node
    radius: Node
    defaults: tuple[tuple[str, float], ...] = ()

    @property
    def parameters(self) -> frozenset[str]:
        return (names_in(self.a) | names_in(self.b) | names_in(self.radius)) - {self.coordinate}

    def __str__(self) -> str:
        form = f"-A dt^2 + d{self.coordinate}^2/B + R^2 dOmega^2"
        return f"{form}, A = {printed(self.a)}, B = {printed(self.b)}, R = {printed(self.radius)}"


def read_line_element(text: str, parameters: tuple[str, ...]) -> LineElement:
    """Names other than the `parameters` stay free."""
    element, form = _read(text, parameters)
    say(form.remarks)
    return element


@lru_cache(maxsize=256)
def _read(text: str, parameters: tuple[str, ...]) -> tuple[LineElement, QuadraticForm]:
    form = parse_form(text, parameters, WHAT)
    g = dict(form.coefficients)
    time, x = _time_and_radius({name for pair in g for name in pair}, g)
    has_own_theta = "theta" in {*map(spelled_out, parameters), *form.defaults}
    g = {pair: _with_polar_angle(part) for pair, part in g.items()}
    used = frozenset().union(*map(names_in, g.values()))
    if time in used and time not in parameters:
        raise InputError(f"{WHAT} is time-dependent, through {time}; give a static metric")
    if ("theta", "theta") in g and {"theta"} & used and not has_own_theta:
        raise _not_spherical("depends on theta (if that is a parameter, give its value)")
    for name in form.undefined:
        raise InputError(f"{WHAT} uses the undefined function {name}; add , {name}({x}) = …")

    sphere = next(part for (a, b), part in g.items() if a == "theta" or _SPHERE.fullmatch(a))
    g_tt, g_xx = g.get((time, time), 0.0), g.get((x, x), 0.0)
    g_tx = g.get((min(time, x), max(time, x)), 0.0)
    if any(_POLAR in names_in(part) for part in (sphere, g_tt, g_xx, g_tx)):
        raise _not_spherical("depends on theta")
    if ("phi", "phi") in g:
        ratio = _sampled(quotient(g["phi", "phi"], sphere), x)
        if (np.abs(ratio - np.sin(_sampled(_POLAR, x)) ** 2) > 1e-9).any():
            raise _not_spherical("has other angles than those of dtheta^2 + sin(theta)^2 dphi^2")
    # The sphere tells the signature.
    sign = -1.0 if np.nansum(np.sign(_sampled(sphere, x))) < 0 else 1.0
    a, b = tidied(times(-sign, g_tt)), quotient(sign, g_xx)
    if g_tx != 0:  # A shift of the time by a function of the radius removes this term.
        b = quotient(a, plus(times(sign, a, g_xx), times(0.25, power(g_tx, 2.0))))
    if a == 0 or g_xx == g_tx == 0:
        raise InputError(f"{WHAT} lacks a term in d{time}^2 or in d{x}; add it")
    square = tidied(times(sign, sphere))
    radius = x if square == Call("pow", (x, 2.0)) else power(square, 0.5)
    return LineElement(x, a, b, radius, tuple(form.defaults.items())), form


def _time_and_radius(coordinates: set[str], g: Mapping[tuple[str, str], Node]) -> tuple[str, str]:
    angles = {name for name in coordinates if name in ("theta", "phi") or name.startswith("Omega")}
    if any(a != b and {a, b} & angles for a, b in g):
        raise InputError(f"{WHAT} is rotating: it has a mixed term in an angle; give a static one")
    others = sorted(coordinates - angles, key=lambda name: (not _TIME.fullmatch(name), name))
    spheres = [name for name in angles if name.startswith("Omega")]
    for name in (name for name in spheres if not _SPHERE.fullmatch(name)):
        raise InputError(f"{WHAT} has other than four dimensions, through d{name}; give four")
    if (count := len(coordinates) + len(spheres)) != 4:
        listed = ", ".join(f"d{name}" for name in [*others, *sorted(angles)])
        kind = "higher-dimensional" if count > 4 else "lower-dimensional"
        raise InputError(f"{WHAT} is {kind}: it has {count} dimensions ({listed}); give four")
    if len(others) != 2 or not _TIME.fullmatch(others[0]):
        raise _not_spherical("needs a time t, v or u, one radius, and dOmega or dtheta and dphi")
    return others[0], others[1]


def _not_spherical(cause: str) -> InputError:
    return InputError(f"{WHAT} {cause}, so it is rotating or not spherical; give a spherical one")


def _with_polar_angle(tree: Node) -> Node:
    match tree:
        case Call("sin" | "cos" as operation, (str(name),)) if spelled_out(name) == "theta":
            return Call(operation, (_POLAR,))
        case Call(operation, parts):
            return Call(operation, tuple(map(_with_polar_angle, parts)))
    return tree


def _sampled(tree: Node, coordinate: str) -> np.ndarray:
    """Values at a few arbitrary places, for what holds whatever the parameters are."""
    fixed = substituted(tree, dict.fromkeys(names_in(tree) - {coordinate, _POLAR}, 0.37))
    places = {coordinate: np.array([0.31, 7.3, 910.0]), _POLAR: np.array([0.4, 1.1, 2.3])}
    with np.errstate(all="ignore"):
        return np.broadcast_to(value_of(fixed, places), 3)
