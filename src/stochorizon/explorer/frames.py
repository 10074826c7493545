"""Axes that move seldom, so that a change in the data is seen as one."""

import math
from typing import NamedTuple

import numpy as np
from bokeh.models import Range1d

from stochorizon.arrays import Floats
from stochorizon.explorer.dials import StudyRange

# The share of the values that may lie beyond each end of an axis.
STRAYS = 0.005
# The share of an axis that the values fill when it is fitted to them, and the least that it keeps.
FITTED_FILL, LEAST_FILL = 0.7, 0.5
# The share of an axis that stays free at each end, for the strays.
MARGIN = 0.05


class Span(NamedTuple):
    low: float
    high: float

    def holding(self, values: Floats) -> "Span":
        """The span, widened in steps of half its size until it holds nearly all the values."""
        finite = values[np.isfinite(values)]
        if not finite.size:
            return self
        low, high = np.quantile(finite, [STRAYS, 1 - STRAYS], method="nearest")
        step = (self.high - self.low) / 2
        below = max(math.ceil((self.low - low) / step), 0)
        above = max(math.ceil((high - self.high) / step), 0)
        return Span(self.low - below * step, self.high + above * step)

    def following(self, values: Floats, still_width: float) -> "Span":
        """The span, if nearly all the values lie in it and fill enough of it, or else a new one.

        Values that are all the same count as `still_width` wide.
        """
        finite = values[np.isfinite(values)]
        if not finite.size:
            return self
        low, high = np.quantile(finite, [STRAYS, 1 - STRAYS], method="nearest")
        width, size = high - low or still_width, self.high - self.low
        if min(low - self.low, self.high - high) > MARGIN * size and width >= LEAST_FILL * size:
            return self
        middle, reach = (low + high) / 2, width / FITTED_FILL / 2
        return Span(middle - reach, middle + reach)

    def apply_to(self, axis: Range1d) -> None:
        axis.update(start=self.low, end=self.high)


def radii_of(family: StudyRange) -> Span:
    """The radii around the horizons of a whole family."""
    # A track may run off to r = 0 or infinity, and the axis does not follow it there.
    middle = np.median([horizon.radius for horizon in family.track])
    radii = [h.radius for h in family.track if middle / 2 <= h.radius <= 2 * middle]
    return Span(0.75 * min(radii), 1.2 * max(radii))
