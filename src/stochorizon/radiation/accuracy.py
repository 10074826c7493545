"""Error estimates, and the warning for a result that misses its tolerance."""

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.errors import warn

# Numbers below this have begun to underflow, and count as zero.
NEGLIGIBLE = 1e-290
_REMEDY = "give a smoother metric, or keep ω further above the field's mass"


def worst_ratio(error: Floats, value: Floats) -> float:
    """The largest relative error among the values that are too large to underflow."""
    return float(np.max(error / (value + NEGLIGIBLE), initial=0.0))


def warn_if_missed(subject: str, error: float, tolerance: float, remedy: str = _REMEDY) -> None:
    if not error <= tolerance:
        warn(
            f"{subject} has an estimated relative error of {error:.1e}, above the tolerance "
            f"{tolerance:g}; loosen the tolerance, {remedy}"
        )
