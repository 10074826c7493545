"""From the areal radius back to the radial coordinate in which a metric was given."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stochorizon.arrays import Flags, Floats
from stochorizon.errors import InputError

# A function of the coordinate, or its derivative of some order.
Curve = Callable[[Floats, int], Floats]

# Radiation is followed out to about here.
_FARTHEST = 1e28
_SIDE = np.geomspace(1e-30, 1e30, 2400)
_MOST_STEPS = 30
# The chart ends this share of its radius outside a throat, where the inverse is still sharp.
CLEARANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Chart:
    """The stretch of the coordinate x over which R falls from infinity, to zero or to a throat."""

    radius: Curve
    places: Floats
    radii: Floats

    def coordinate(self, r: Floats) -> Floats:
        """x(R), and NaN inside the chart's end."""
        return _inverse(self, r.tobytes()).reshape(r.shape)

    def derivative(self, curve: Curve, r: Floats, order: int) -> Floats:
        """A curve in x, or its derivative in R."""
        x = self.coordinate(r)
        if not order:
            return curve(x, 0)
        own, radius = (
            [function(x, k + 1) for k in range(order)] for function in (curve, self.radius)
        )
        found = [own[0] / radius[0]]
        if order > 1:
            found.append((own[1] - found[0] * radius[1]) / radius[0] ** 2)
        if order > 2:
            rest = 3 * found[1] * radius[0] * radius[1] + found[0] * radius[2]
            found.append((own[2] - rest) / radius[0] ** 3)
        return np.asarray(found[-1])


def find_chart(radius: Curve) -> Chart:
    """Infinity may lie at x = ∞, as usual, or at x = 0, as for x = 1/r."""
    with np.errstate(all="ignore"):
        heights = radius(_SIDE, 0)
        far = np.flatnonzero(heights > _FARTHEST)
        if not far.size:
            raise InputError(
                "the areal radius does not grow without bound as its coordinate goes to infinity "
                "or to 0; use such a coordinate"
            )
        direction = 1 if far[-1] > _SIDE.size // 2 else -1
        if direction > 0:
            first = far[np.flatnonzero(np.diff(far, prepend=-2) > 1)[-1]]
            inward = np.concatenate([_SIDE[first::-1], -_SIDE])
        else:
            inward = _SIDE[far[-1] :]

        def falls(x: Floats) -> Flags:
            return np.asarray((radius(x, 0) > 0) & (direction * radius(x, 1) > 0))

        for end in np.flatnonzero(~falls(inward[1:]))[:1] + 1:
            good, bad = inward[end - 1], inward[end]
            for _ in range(6):
                fine = np.linspace(good, bad, 400)
                step = max(int(np.argmin(falls(fine))), 1)
                good, bad = fine[step - 1 : step + 1]
            closing = good + (inward[max(end - 8, 0)] - good) * 0.8 ** np.arange(1, 150)
            inward = np.concatenate([inward[:end], closing, [good]])
        inward = np.unique(inward)[::direction]
        radii = radius(inward, 0)
    useful = np.isfinite(radii) & (radii > radii[0] * (1 + CLEARANCE))
    useful[1:] &= radii[1:] > np.maximum.accumulate(radii)[:-1] * (1 + 1e-13)
    if useful.sum() < 10:
        raise InputError("the areal radius does not fall steadily from infinity; correct it")
    return Chart(radius, inward[useful], radii[useful])


@lru_cache(maxsize=4)
def _inverse(chart: Chart, content: bytes) -> Floats:
    """Newton's method within a cell of the chart. A lapse and its slope ask for the same radii."""
    r = np.frombuffer(content)
    inside = (r >= chart.radii[0]) & (r <= chart.radii[-1])
    cell = np.searchsorted(chart.radii[1:-1], r)
    ends = np.sort([chart.places[cell], chart.places[cell + 1]], axis=0)
    x = np.where(inside, np.interp(r, chart.radii, chart.places), np.nan)
    active = np.flatnonzero(inside)
    for _ in range(_MOST_STEPS):
        if not active.size:
            break
        excess = chart.radius(x[active], 0) - r[active]
        x[active] = np.clip(x[active] - excess / chart.radius(x[active], 1), *ends[:, active])
        # The step that follows an excess this small leaves only rounding.
        active = active[np.abs(excess) > 1e-9 * (r[active] - chart.radii[0]) + 2e-15 * r[active]]
    return x
