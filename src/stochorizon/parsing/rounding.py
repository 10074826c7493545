"""Finding and mending the values that doubles get wrong, by cancellation, overflow or 0/0.

A survey finds the stretches that are at risk, so that ordinary formulas cost no more than their
doubles. There, intervals pick out the bad points. Those get their values from mpmath, which is
slow, and so wherever the formula is smooth it is asked only for the nodes of polynomials.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from stochorizon.arrays import Flags, Floats
from stochorizon.parsing.intervals import interval_of, sign_changes
from stochorizon.parsing.operations import Node

if TYPE_CHECKING:
    from stochorizon.parsing.precise import Calculator

# For the value and its derivatives, relative to their size nearby.
TOLERANCES = (1e-13, 1e-12, 1e-11, 1e-10)
# Where no polynomial will do, every point is slow, and doubles stay up to this many tolerances.
LENIENCE = 1000

_SURVEY = np.geomspace(1e-7, 1e30, 300)
_NODES = chebyshev.chebpts1(24)
# A panel's width in log₂ x. It is halved until the polynomial converges.
_WIDTHS = 8 * 0.5 ** np.arange(10)
_BLOCK = 2**16

Points = Mapping[str, Floats]
Precise = Callable[[Floats], Floats]
# The size at x against which errors are measured, where the formula itself is smaller.
Scale = Callable[[Floats], Floats]


class _Panel(NamedTuple):
    """(x/left)^power times a Chebyshev series in log x."""

    left: float
    width: float
    power: float
    series: Floats

    def place(self, x: Floats) -> Floats:
        return np.asarray(2 * np.log2(x / self.left) / self.width - 1)

    def __call__(self, x: Floats) -> Floats:
        series = chebyshev.chebval(self.place(x), self.series)
        return np.asarray(series * (x / self.left) ** self.power)


@dataclass
class Mender:
    """Mends `tree` as a function of `axes`. A derivative has the formula's mender as `parent`."""

    parent: "Mender | None"
    order: int
    tree: Node
    quick: Callable[[Points], Floats]
    axes: tuple[str, ...]
    fixed: Points
    scale: Scale
    _panels: dict[tuple[float, float], _Panel | None] = field(default_factory=dict)
    _calculator: "Calculator | None" = None

    def is_at_risk(self, result: Floats) -> bool:
        return bool(self._risky_cells.any() or not np.isfinite(result).all())

    def mend(self, result: Floats, points: Points, wanted: Flags, what: str) -> None:
        """Correct the wanted places of `result` in place. All the arrays are flat."""
        x, is_curve = points[self.axes[0]], len(self.axes) == 1
        risky = self._risky_cells
        at_risk = risky[np.searchsorted(_SURVEY[1:], x)] if is_curve else risky.any()
        suspects = np.flatnonzero((at_risk | ~np.isfinite(result)) & wanted & np.isfinite(x))
        faults = np.zeros(result.shape)
        for start in range(0, suspects.size, _BLOCK):
            block = suspects[start : start + _BLOCK]
            faults[block] = self._faults(result[block], _at(points, block))
        if not (faults > 1).any():
            return
        from stochorizon.parsing.precise import Calculator  # mpmath is slow to import.

        # A curve keeps its panels, so its work is limited in all. A surface's limit is per request.
        if self._calculator is None or not is_curve:
            self._calculator = Calculator(what)
        precise = partial(self._precise, self._calculator.values)
        bad = np.flatnonzero(faults > 1)
        for panel, inside in self._cover(x[bad], precise) if is_curve else ():
            result[bad[inside]], faults[bad[inside]] = panel(x[bad[inside]]), 0
        if (rest := faults > LENIENCE).any():
            coordinates = np.stack([points[name][rest] for name in self.axes])
            distinct, places = np.unique(coordinates, axis=1, return_inverse=True)
            result[rest] = precise(distinct)[places.ravel()]

    def _floor(self, x: Floats) -> Floats:
        return np.asarray(self.scale(np.abs(x)) / np.abs(x) ** self.order)

    @cached_property
    def _risky_cells(self) -> Flags:
        points = dict.fromkeys(self.axes, _SURVEY)
        values = {**self.fixed, **points}
        bad = self._faults(np.broadcast_to(self.quick(values), _SURVEY.shape), points) > 1
        return np.convolve(bad | (self.parent or self)._poles, np.ones(5), "same") > 0

    @cached_property
    def _poles(self) -> Flags | bool:
        """Where the survey may have stepped over a 0/0."""
        values = {**self.fixed, self.axes[0]: _SURVEY}
        return len(self.axes) == 1 and sign_changes(self.tree, values, in_divisors=True)

    def _faults(self, doubles: Floats, points: Points) -> Floats:
        """How many tolerances the doubles may be off."""
        low, high = interval_of(self.tree, {**self.fixed, **points})
        errors = (high - low) / TOLERANCES[self.order]
        faults = errors / np.maximum(np.abs(doubles), self._floor(points[self.axes[0]]))
        faults[~(np.isfinite(doubles) & np.isfinite(faults))] = np.inf
        faults[np.isnan(low) & np.isnan(doubles)] = 0  # The formula is truly undefined.
        # Cancellation at a root does no harm, so the formula's size beside the point counts too.
        if (near := np.flatnonzero((faults > 1) & (faults < LENIENCE**2))).size:
            beside = {name: np.outer([0.9, 1.1], x[near]) for name, x in points.items()}
            low, high = interval_of(self.tree, {**self.fixed, **beside})
            size = np.fmax(low, -high).clip(0).min(axis=0) if low.ndim else 0
            faults[near] = np.fmin(faults[near], np.broadcast_to(errors, faults.shape)[near] / size)
        return np.asarray(faults)

    def _precise(
        self, calculate: Callable[[Node, Points, Floats], Floats], coordinates: Floats
    ) -> Floats:
        values = {**self.fixed, **dict(zip(self.axes, coordinates, strict=True))}
        negligible = np.nan_to_num(1e-50 * self._floor(coordinates[0]), posinf=0)
        return calculate(self.tree, values, negligible)

    def _cover(self, x: Floats, precise: Precise) -> Iterator[tuple[_Panel, Flags]]:
        """The panels that these points lie in. No value depends on which others were asked for."""
        octaves = np.log2(x)
        pending = np.abs(octaves) < 1000
        for width in _WIDTHS:
            starts = np.floor(octaves / width) * width
            for start in np.unique(starts[pending]):
                if (start, width) not in self._panels:
                    self._panels[start, width] = self._fit(2.0**start, width, precise)
                if panel := self._panels[start, width]:
                    inside = pending & (starts == start)
                    pending &= ~inside
                    yield panel, inside
            if not pending.any():
                return

    def _fit(self, left: float, width: float, precise: Precise) -> _Panel | None:
        x = left * 2 ** (width * (_NODES + 1) / 2)
        values = precise(x[None])
        panel = _Panel(left, width, 0.0, values[:1])
        if not np.isfinite(values).all():
            is_uniform = np.isnan(values).all() or (values == values[0]).all()
            return panel if is_uniform else None
        slope = np.log(values[-1] / values[0]) / np.log(x[-1] / x[0])
        power = float(np.round(slope)) if abs(slope) < 50 else 0.0
        trend = (x / left) ** power
        level = values / trend
        series = chebyshev.chebfit(panel.place(x), level - level[0], _NODES.size - 1)
        series[0] += level[0]
        panel = _Panel(left, width, power, series)

        size = np.maximum(np.convolve(np.abs(values), np.ones(3), "same"), self._floor(x))
        allowed = TOLERANCES[self.order] / 10 * size
        if not (np.abs(series[-3:]).max() * trend <= allowed).all():
            return None
        # A narrow peak can hide between the nodes. It sits where some part, like r − 3, is zero.
        fine = left * 2 ** np.linspace(0, width, 2000)
        on_fine = {**self.fixed, self.axes[0]: fine}
        probes = fine[sign_changes((self.parent or self).tree, on_fine, in_divisors=False)]
        if not probes.size:
            return panel
        misfit = np.abs(panel(probes) - precise(probes[None]))
        return panel if (misfit <= 10 * np.interp(probes, x, allowed)).all() else None


def _at(points: Points, places: np.ndarray) -> Points:
    return {name: x[places] for name, x in points.items()}
