"""Python functions of any radial coordinate, as functions of the areal radius."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.geometry.chart import Chart, find_chart
from stochorizon.geometry.differences import differentiate
from stochorizon.parsing.callables import UserFunction


@dataclass(frozen=True)
class ChartedFunctions:
    """B, R and the ψ of A = e^{2ψ}B, each a function of a positive coordinate."""

    b: UserFunction
    radius: UserFunction
    psi: UserFunction | None

    def lapse(self, r: Floats) -> Floats:
        x = self._chart.coordinate(np.ascontiguousarray(r, dtype=float))
        return _where_defined(self.b, x) * self._areal(x, 1) ** 2

    def redshift(self, r: Floats) -> Floats:
        x = self._chart.coordinate(np.ascontiguousarray(r, dtype=float))
        own = _where_defined(self.psi, x) if self.psi else 0.0
        return np.asarray(own - np.log(np.abs(self._areal(x, 1))))

    @cached_property
    def _chart(self) -> Chart:
        return find_chart(self._areal)

    def _areal(self, x: Floats, order: int) -> Floats:
        if order:
            return differentiate(lambda near: self._areal(near, 0), x, order)
        return _where_defined(self.radius, x)


def _where_defined(function: UserFunction, x: Floats) -> Floats:
    values = np.full(x.shape, np.nan)
    if (x > 0).any():
        values[x > 0] = function(x[x > 0])
    return values
