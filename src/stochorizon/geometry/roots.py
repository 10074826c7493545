"""The roots of a mean lapse, and which of them is the black hole's horizon."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stochorizon.arrays import Flags, Floats
from stochorizon.errors import InputError
from stochorizon.fitting.zeros import zero_between
from stochorizon.geometry.metric import SMALLEST_RADIUS, Geometry

SCAN_POINTS = 8000
# An extremum of f this close to zero cannot be told from a double root in double precision.
DOUBLE_ROOT_DEPTH = 4e-15
# Two roots that can be told apart each have a larger r·f′ than this.
FLAT_SLOPE = 1e-9
# The rounding noise in f, r·f′ and r²·f″, which changes sign in every other cell where f is flat.
_NOISE = (0.0, 1e-12, 1e-10)
_MAX_TURNS = 30


class NoHorizonError(InputError):
    """The mean lapse has no simple outer root."""


class DoubleRootError(NoHorizonError):
    """The outermost root is a double one."""


@dataclass(frozen=True)
class Horizon:
    """The outermost root at which f rises through zero, and its neighbours (NaN if absent)."""

    radius: float
    slope: float
    redshift: float
    inner_radius: float
    cosmological_radius: float

    @property
    def temperature(self) -> float:
        """The Hayward–Kodama temperature f′/4π."""
        return self.slope / (4 * math.pi)

    @property
    def killing_temperature(self) -> float:
        """The temperature at infinity, e^ψ f′/4π."""
        return math.exp(self.redshift) * self.temperature

    @property
    def susceptibility(self) -> float:
        """1/f′: how far the root moves per unit change of the lapse."""
        return 1 / self.slope


@dataclass(frozen=True)
class Landmarks:
    """What a lapse does where, each in increasing order.

    `breaks` are poles and jumps at which it changes sign, and `gaps` the ranges where it is NaN.
    """

    roots: tuple[float, ...]
    extrema: tuple[float, ...]
    double_roots: tuple[float, ...]
    breaks: tuple[float, ...]
    gaps: tuple[tuple[float, float], ...]


@lru_cache(maxsize=1024)
def find_landmarks(geometry: Geometry) -> Landmarks:
    """Find roots however close together they are.

    Between two roots lies an extremum, and between two extrema an inflection. So the zeros of
    each derivative join the scan for the next lower one, and separate what the scan alone misses.
    """
    scan = np.geomspace(*geometry.domain, SCAN_POINTS)
    inflections = _sign_changes(geometry, 2, scan)
    scan = np.union1d(scan, _with_sides(inflections))
    turns = _sign_changes(geometry, 1, scan)
    scan = np.union1d(scan, _with_sides(turns))
    roots = _sign_changes(geometry, 0, scan[~_touches_zero(geometry, scan)])
    is_root = _is_continuous(geometry, roots)
    roots, breaks, extrema = roots[is_root], roots[~is_root], turns[_is_continuous(geometry, turns)]

    # At a triple root f changes sign, but has no slope there either.
    is_flat = np.abs(geometry.lapse(roots, 1)) * roots < FLAT_SLOPE
    degenerate = np.union1d(extrema[_touches_zero(geometry, extrema)], roots[is_flat])
    simple, turning, double, broken = (
        tuple(radii.tolist()) for radii in (roots[~is_flat], extrema, degenerate, breaks)
    )
    return Landmarks(simple, turning, double, broken, _gaps(geometry, scan))


@lru_cache(maxsize=1024)
def find_horizon(geometry: Geometry) -> Horizon:
    """The black hole's horizon. A root beyond it, where f falls, is cosmological."""
    marks = find_landmarks(geometry)
    _check_signature(geometry, max(marks.roots + marks.double_roots, default=1.0))
    rising = [root for root in marks.roots if geometry.lapse(root, 1) > 0]
    if marks.double_roots and marks.double_roots[-1] > max(rising, default=0) * (1 - 1e-7):
        raise DoubleRootError(
            f"the lapse has a double root at r = {marks.double_roots[-1]:.9g}, where the "
            "temperature is zero and the susceptibility infinite; move off the critical point"
        )
    if not rising and geometry.has_throat:
        raise NoHorizonError(
            f"the metric is a wormhole with no horizon: its throat is at the areal radius "
            f"{geometry.domain[0]:.6g}; choose parameters that describe a black hole"
        )
    if not rising:
        low, high = geometry.domain
        raise NoHorizonError(
            f"the lapse has no horizon: it never rises through zero between r = {low:g} and "
            f"{high:g}{_why_rootless(geometry, marks)}"
        )
    radius = rising[-1]
    redshift = float(geometry.redshift(radius))
    if not abs(redshift) < 100:
        raise InputError(
            f"the redshift is {redshift:g} at the horizon r = {radius:.6g}; "
            "give a redshift that is finite and moderate there"
        )
    return Horizon(
        radius=radius,
        slope=float(geometry.lapse(radius, 1)),
        redshift=redshift,
        inner_radius=max(
            (r for r in marks.roots + marks.double_roots if r < radius), default=math.nan
        ),
        cosmological_radius=min((r for r in marks.roots if r > radius), default=math.nan),
    )


def horizon_basin(geometry: Geometry) -> tuple[float, float]:
    """The maxima of f on both sides of the horizon, past which roots belong to other horizons.

    They are 0 and infinity where there is no such horizon.
    """
    horizon, marks = find_horizon(geometry), find_landmarks(geometry)
    deeper = max((root for root in marks.roots if root < horizon.inner_radius), default=math.inf)
    below = [r for r in marks.extrema if deeper < r < horizon.inner_radius]
    above = [r for r in marks.extrema if horizon.radius < r < horizon.cosmological_radius]
    return max(below, default=0.0), min(above, default=math.inf)


def _check_signature(geometry: Geometry, outermost: float) -> None:
    """Refuse −f. For f = k − 2m/r + cr², the combination f − r²f″/2 is the constant k."""
    radii = np.minimum(outermost * np.array([10, 20]), geometry.domain[1])
    constants = geometry.lapse(radii) - radii**2 * geometry.lapse(radii, 2) / 2
    if np.all(np.abs(constants + 1) < 0.25):
        raise InputError(
            "the lapse tends to −1 far away, or to that plus a term in r², so it looks like g_tt; "
            "give f = −g_tt, as in 1 - 2/r"
        )


def _why_rootless(geometry: Geometry, marks: Landmarks) -> str:
    low, high = geometry.domain
    if marks.gaps:
        start, stop = marks.gaps[-1]
        if start <= low:
            where = "everywhere" if stop >= high else f"below r = {stop:.4g}"
        else:
            where = (
                f"beyond r = {start:.4g}" if stop >= high else f"from r = {start:.4g} to {stop:.4g}"
            )
        return (
            f", and is undefined {where}; make it real there, "
            "for example with cbrt(x) for x^(1/3) of a negative x"
        )
    if marks.breaks:
        return (
            f", and changes sign by a pole or jump at r = {marks.breaks[-1]:.6g}; "
            "if this is g_rr, give f = 1/g_rr"
        )
    if low > SMALLEST_RADIUS and geometry.lapse(low) > -DOUBLE_ROOT_DEPTH:
        return f", and is undefined below r = {low:g}; extend it inward, to well inside the horizon"
    return "; choose a metric or parameters that describe a black hole"


def _gaps(geometry: Geometry, scan: Floats) -> tuple[tuple[float, float], ...]:
    """The ranges, of more than one point of the scan, in which the lapse is NaN."""
    undefined = np.isnan(geometry.lapse(scan))
    runs = np.flatnonzero(np.diff(undefined, prepend=False, append=False)).reshape(-1, 2)

    def edge(index: int) -> float:
        if index in (0, scan.size):
            return float(scan[min(index, scan.size - 1)])
        fine = np.linspace(scan[index - 1], scan[index], 200)
        return float(fine[np.argmax(np.isnan(geometry.lapse(fine)) == undefined[index])])

    return tuple((edge(first), edge(stop)) for first, stop in runs[-3:] if stop - first > 3)


def _sign_changes(geometry: Geometry, order: int, scan: Floats) -> Floats:
    """Where a derivative of f changes sign: at its zeros, but also at poles and jumps."""

    def value_at(r: float) -> float:
        value = float(geometry.lapse(r, order))
        # Stepping onto an undefined point ends the search there. Infinities keep their sign.
        return 0.0 if math.isnan(value) else max(-1e150, min(value, 1e150))

    values = geometry.lapse(scan, order)
    scan, values = scan[values != 0], values[values != 0]
    size = np.maximum(np.abs(values[:-1]), np.abs(values[1:]))
    changes = (size > _NOISE[order] / scan[1:] ** order) & ((values[:-1] < 0) != (values[1:] < 0))
    cells = np.flatnonzero(changes)
    if order and len(cells) > _MAX_TURNS:
        # A rounded table or a ripple turns all the time. Only turns near f = 0 can hide roots.
        cells = np.sort(cells[np.abs(geometry.lapse(scan[cells])).argsort()[:_MAX_TURNS]])
    return np.array([zero_between(value_at, scan[cell], scan[cell + 1]) for cell in cells])


def _with_sides(radii: Floats) -> Floats:
    """Each radius between two close neighbours, which set a pole apart from a root beside it."""
    return np.outer([1 - 1e-10, 1, 1 + 1e-10], radii)


def _touches_zero(geometry: Geometry, radii: Floats) -> Flags:
    return np.abs(geometry.lapse(radii)) <= DOUBLE_ROOT_DEPTH


def _is_continuous(geometry: Geometry, radii: Floats) -> Flags:
    """Whether f changes less and less on closing in, as it does not at a pole or a jump."""
    values = geometry.lapse(np.outer([1, 1 - 1e-13, 1 + 1e-13, 1 - 1e-9, 1 + 1e-9], radii))
    with np.errstate(invalid="ignore"):
        near, far = np.ptp(values[:3], axis=0), np.ptp(values[[0, 3, 4]], axis=0)
    return np.asarray(np.isfinite(near) & (near <= 1e-9 + 0.1 * far))
