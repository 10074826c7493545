"""ds² = −A dt² + dx²/B + R² dΩ², brought to the areal radius: f = B·R′² and e^{2ψ} = A/f."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.geometry.chart import CLEARANCE, Chart, find_chart
from stochorizon.geometry.formula import FormulaCurve, FormulaGeometry, curve_of
from stochorizon.geometry.line_element import WHAT, LineElement
from stochorizon.geometry.metric import LARGEST_RADIUS, SMALLEST_RADIUS, Geometry
from stochorizon.geometry.roots import find_landmarks
from stochorizon.parsing.algebra import call, power, quotient, tidied, times
from stochorizon.parsing.derivatives import NoDerivativeError, TooIntricateError, derivative
from stochorizon.parsing.formula import Formula
from stochorizon.parsing.operations import Node

# Where A and f are compared, to find that there is no redshift.
_PROBES = np.geomspace(0.0137, 731, 23)
_EXTREMES = np.geomspace(1.3e-26, 1.1e26, 150)
# A chart that ends on its horizon is continued inward by this share of the radius.
HORIZON_MARGIN = 0.005
# The stretch outside a horizon, in its radii, from which a chart that ends there is continued.
_BRIDGE = 0.12


@dataclass(frozen=True)
class GeneralGeometry(Geometry):
    """f, ψ and R as curves in x. Without `areal`, x is the areal radius.

    It starts at `start`: outside a throat, if `has_throat`.
    """

    f: FormulaCurve
    psi: FormulaCurve | None
    areal: FormulaCurve | None
    start: float = SMALLEST_RADIUS
    has_throat: bool = False
    starts_on_horizon: bool = False

    def lapse(self, r: ArrayLike, order: int = 0) -> Floats:
        return self._evaluate(self.f, np.asarray(r, dtype=float), order)

    def redshift(self, r: ArrayLike, order: int = 0) -> Floats:
        if self.psi is None:
            return super().redshift(r, order)
        return self._evaluate(self.psi, np.asarray(r, dtype=float), order)

    @property
    def domain(self) -> tuple[float, float]:
        return self.start, LARGEST_RADIUS

    @cached_property
    def chart(self) -> Chart | None:
        return _chart_of(self.areal) if self.areal else None

    def in_areal_radius(self, curve: FormulaCurve, r: Floats, order: int = 0) -> Floats:
        with np.errstate(all="ignore"):
            return self.chart.derivative(curve, r, order) if self.chart else curve(r, order)

    def _evaluate(self, curve: FormulaCurve, r: Floats, order: int) -> Floats:
        bridge = _bridge(self, curve) if self.starts_on_horizon else None
        is_far = r > (bridge.domain[1] if bridge else self.start * (1 - 1e-14))
        values = self.in_areal_radius(curve, np.where(is_far, r, np.nan), order)
        if bridge is None:
            return np.where(is_far, values, np.nan)
        near = np.where((r >= self.start) & ~is_far, r, np.nan)
        return np.where(is_far, values, bridge.deriv(order)(near))


def general_geometry(
    element: LineElement, point: Mapping[str, float], *, is_stable: bool = False
) -> Geometry:
    """The metric at these parameters. If it `is_stable`, its formulas do not cancel in doubles."""
    a, f, psi, areal = (
        curve_of(formula, point, dimension, is_stable=is_stable)
        for formula, dimension in zip(_formulas(element), (0, 0, 0, 1), strict=True)
    )
    is_areal = element.radius == element.coordinate
    if not is_areal and all(map(_doubles_suffice, (f, psi, areal))):
        # Beside the end of a chart, more digits would be slow and of no use: x itself is rounded.
        a, f, psi, areal = (replace(curve, is_stable=True) for curve in (a, f, psi, areal))
    with np.errstate(all="ignore"):
        ratios = a(_PROBES) / f(_PROBES)
    ratios = ratios[np.isfinite(ratios)]
    has_redshift = not (ratios.size and np.abs(ratios - 1).max() < 1e-11) or (
        element.a != element.b and is_areal and psi.formula.tree != 0
    )
    if is_areal and not has_redshift:
        return FormulaGeometry(f, None)
    if ratios.size and (ratios < 0).all():
        raise InputError(f"{WHAT} has no time: its dt^2 and dr^2 need opposite signs; correct one")
    geometry = GeneralGeometry(f, psi if has_redshift else None, None if is_areal else areal)
    if geometry.chart and geometry.chart.radii[0] > SMALLEST_RADIUS:
        geometry = _from_end_of_chart(geometry, a, geometry.chart)
    for root in reversed(find_landmarks(geometry).roots) if element.a != element.b else ():
        # Where f rises through zero, or falls behind a horizon, and A does not, space turns back.
        inside, outside = geometry.in_areal_radius(a, root * np.array([1 - 1e-9, 1 + 1e-9]))
        if inside * outside > 0 and geometry.lapse(root, 1) * outside > 0:
            return replace(geometry, start=root * (1 + CLEARANCE), has_throat=True)
    return geometry


def _doubles_suffice(curve: FormulaCurve) -> bool:
    return curve.is_stable or np.allclose(
        replace(curve, is_stable=True)(_EXTREMES), curve(_EXTREMES), 1e-13, 1e-13, equal_nan=True
    )


def _from_end_of_chart(geometry: GeneralGeometry, a: FormulaCurve, chart: Chart) -> GeneralGeometry:
    """A chart may end on a throat, or as the isotropic one does, on the horizon itself."""
    end, place = float(chart.radii[0]), chart.places[:1]
    ended = replace(geometry, start=end, has_throat=bool(abs(geometry.f(place)[0]) < 1e-6))
    if ended.has_throat and abs(a(place)[0]) < 1e-8:
        continued = replace(geometry, start=end * (1 - HORIZON_MARGIN), starts_on_horizon=True)
        if all(_bridge(continued, curve) for curve in (geometry.f, geometry.psi) if curve):
            return continued
    return ended


@lru_cache(maxsize=64)
def _bridge(geometry: GeneralGeometry, curve: FormulaCurve) -> Chebyshev | None:
    """A polynomial in R through the curve just outside the chart's end, if it is smooth there."""
    end = geometry.start / (1 - HORIZON_MARGIN)
    r = end * (1 + _BRIDGE * np.sin(np.linspace(0.05, np.pi / 2, 60)) ** 2)
    values = geometry.in_areal_radius(curve, r)
    if not np.isfinite(values).all():
        return None
    bridge: Chebyshev = Chebyshev.fit(r, values, 10)
    return bridge if np.abs(bridge(r) - values).max() < 1e-11 else None


_chart_of = lru_cache(maxsize=256)(find_chart)


@lru_cache(maxsize=256)
def _formulas(element: LineElement) -> tuple[Formula, ...]:
    """A, f, ψ and R in the coordinate. Common factors cancel, so that ψ is no 0/0 at a horizon."""
    x = element.coordinate
    try:
        f = tidied(times(element.b, power(derivative(element.radius, x), 2.0)))
    except (TooIntricateError, NoDerivativeError):
        raise InputError("the areal radius cannot be differentiated; simplify it") from None
    psi = times(0.5, call("log", quotient(element.a, f)))
    trees: dict[str, Node] = {"A": element.a, "f": f, "ψ": psi, "R": element.radius}
    names = tuple(sorted(element.parameters))
    return tuple(
        Formula(f"{name} of {element!r}", (x,), names, f"the metric's {name}", tree)
        for name, tree in trees.items()
    )
