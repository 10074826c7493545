"""A zero between two points. SciPy's solvers take longer to import than `geometry` does to run."""

import math
from collections.abc import Callable


def zero_between(
    function: Callable[[float], float], low: float, high: float, tolerance: float = 0.0
) -> float:
    """Where the sign changes, to the last bit or the tolerance. It is NaN if a value is.

    If both ends have one sign, it is the end that is nearer to zero. The method is Chandrupatla's:
    inverse quadratic interpolation where the last three points look smooth, or else bisection.
    """
    a, b, share = float(low), float(high), 0.5
    fa, fb = float(function(a)), float(function(b))
    while not (math.isnan(fa) or math.isnan(fb)):
        best = a if abs(fa) < abs(fb) else b
        if not min(fa, fb) < 0 < max(fa, fb) or abs(b - a) <= tolerance:
            return best
        least = min(max(math.ulp(best), tolerance / 2) / abs(b - a), 0.5)
        x = a + min(max(share, least), 1 - least) * (b - a)
        if x in (a, b):
            return best
        fx = float(function(x))
        if (fx < 0) != (fa < 0):
            a, fa, b, fb = b, fb, a, fa
        a, fa, c, fc = x, fx, a, fa
        along, rise, share = (a - b) / (c - b), (fa - fb) / (fc - fb), 0.5
        if rise * rise < along and (1 - rise) * (1 - rise) < 1 - along:
            share = fa / (fb - fc) * (fc / (fb - fa) - (c - a) / (b - a) * fb / (fc - fa))
    return math.nan
