"""What the errors of a fitted or numerically differentiated lapse do to the results."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.fitting.noise import find_breaks
from stochorizon.fitting.splines import Curve
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.profile import Profile
from stochorizon.geometry.roots import find_horizon

# The stated accuracy: of r_h and T; of f″, relative to |f″| + f′/r; and of f and ψ outside.
HORIZON, CURVATURE, OUTSIDE = 1e-3, 1e-2, 1e-3
# Breaks in a lapse count as near within this factor of the horizon.
NEAR = 3.0


class Doubts(NamedTuple):
    """Bounds on the errors of a function and of its first two derivatives, at the horizon."""

    value: float
    slope: float
    curvature: float

    def at_least(self, other: "Doubts") -> "Doubts":
        return Doubts(*map(max, self, other))


def resolved_horizon(geometry: Geometry) -> float | None:
    """The horizon's radius. Whoever needs a horizon reports that there is none."""
    try:
        return find_horizon(geometry).radius
    except InputError:
        return None


def profile_doubts(profile: Profile, horizon: float, rows: Floats) -> Doubts:
    """The worst between the rows around the horizon, since two splines can cross at one radius."""
    cell = int(np.searchsorted(rows, horizon))
    low, high = rows[np.clip([cell - 1, cell], 0, len(rows) - 1)]
    around = np.linspace(min(low, 0.98 * horizon), max(high, 1.02 * horizon), 25)
    return Doubts(*(profile.doubt(around, order) for order in range(3)))


def interpolation_doubts(geometry: Geometry, horizon: float, r: Floats, f: Floats) -> Doubts | None:
    """If f is pieced together around the horizon, how far it is there from a smooth curve."""
    near = (r > horizon / NEAR) & (r < horizon * NEAR) & np.isfinite(f)
    r, f = r[near], f[near]
    with np.errstate(all="ignore"):
        breaks = find_breaks(r, f)
    below, above = breaks[breaks <= horizon][-3:], breaks[breaks > horizon][:3]
    if not (below.size and above.size):
        if above.size < 3:  # A shell or a core of its own, and no interpolant.
            return None
        below = np.clip(
            2 * above[:1] - above[1], r[0], horizon
        )  # The first piece holds the horizon.
    span = (r >= below[0]) & (r <= above[-1])
    # One polynomial in 1/r, too stiff to follow the single pieces.
    x, degree = -1 / r[span], min(below.size + above.size + 1, 5)
    knots = np.repeat(x[[0, -1]], degree + 1)
    curve = Curve(scipy.interpolate.make_lsq_spline(x, f[span], knots, degree), 0.0)
    piece, width = np.linspace(below[-1], above[0], 15)[1:-1], above[0] - below[-1]
    value, slope, curvature = (
        2 * float(np.abs(geometry.lapse(piece, order) - curve(piece, order)).max())
        for order in range(3)
    )
    # The curve follows whatever the pieces all get wrong alike, which their curvature betrays.
    return Doubts(value + curvature * width**2 / 16, slope + curvature * width / 8, curvature)


def shortfall(geometry: Geometry, horizon: float, doubts: Doubts, redshift: float) -> str:
    """Words that bound the results' errors if these miss the stated accuracy, and else none.

    `redshift` is the doubt in ψ, which enters the temperature at infinity.
    """
    f1, f2, f3 = (abs(float(geometry.lapse(horizon, order))) for order in (1, 2, 3))
    shift = doubts.value / f1
    slope = (doubts.slope + f2 * shift) / f1
    errors = np.array(
        [
            shift / horizon,
            slope + redshift + shift * abs(float(geometry.redshift(horizon, 1))),
            (doubts.curvature + f3 * shift) / (f2 + f1 / horizon) + slope,
        ]
    )
    if (errors <= [HORIZON, HORIZON, CURVATURE]).all():
        return ""
    if not slope < 0.5:
        return "the slope of f is too uncertain to give a temperature"
    # The true slope may be smaller than the one by which these were divided.
    radius, temperature, curvature = (rounded_up(100 * error / (1 - slope)) for error in errors)
    return (
        f"r_h may be off by {radius} %, T by {temperature} %, "
        f"and f″, which feeds σ_T and the correlation, by {curvature} %"
    )


def rounded_up(bound: float) -> str:
    """Two digits that are still a bound."""
    if not 0 < bound < math.inf:
        return f"{bound:g}"
    place = 10.0 ** (math.floor(math.log10(bound)) - 1)
    return f"{math.ceil(bound / place) * place:g}"
