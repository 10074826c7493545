"""What every mean metric provides."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats

SMALLEST_RADIUS, LARGEST_RADIUS = 1e-6, 1e8


class Geometry(ABC):
    """ds² = −e^{2ψ} f dt² + dr²/f + r² dΩ², in units of the mass.

    Subclasses are frozen, hashable and picklable. Their methods keep the shape of `r`, and give
    NaN, without a NumPy warning, where the metric is not defined.
    """

    # Whether the domain starts outside a throat, or only a margin inside the horizon.
    has_throat: bool = False
    starts_on_horizon: bool = False

    @abstractmethod
    def lapse(self, r: ArrayLike, order: int = 0) -> Floats:
        """The lapse f(r), or its derivative of order 1, 2 or 3."""

    def redshift(self, r: ArrayLike, order: int = 0) -> Floats:
        """The redshift ψ(r), or its derivative of order 1 or 2."""
        return np.zeros(np.shape(r))

    @property
    def domain(self) -> tuple[float, float]:
        """The radii between which roots are sought."""
        return SMALLEST_RADIUS, LARGEST_RADIUS
