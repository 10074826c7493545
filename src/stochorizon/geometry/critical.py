"""The parameter at which two roots of a family of metrics merge, or its horizon ends otherwise."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from stochorizon.errors import InputError
from stochorizon.fitting.zeros import zero_between
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon, find_landmarks

Along = Callable[[float], Geometry]


@dataclass(frozen=True)
class CriticalPoint:
    """Where f = f′ = 0."""

    value: float
    radius: float


def find_critical_point(
    family: Along, start: float, name: str = "the parameter", reach: float = 1e13
) -> CriticalPoint:
    """The double root that is met first away from `start`, by up to the factor `reach`."""
    find_landmarks(family(start))  # A fault at the start is the user's to see.
    for near, far in _steps_away_from(start, reach):
        with suppress(InputError):  # The family is not defined for this value.
            for low, high in _brackets(family, near, far):
                if point := _merger_between(family, low, high):
                    return point
    raise InputError(
        f"no value of {name} near {start:g} gives a double root; start from another value, "
        "or choose a parameter that moves two roots together"
    )


def find_smallest_hole(family: Along, start: float, floor: float) -> tuple[float, bool]:
    """The mass below `start` at which the horizon ends, and whether two roots merge there.

    It is 0 if there is still a horizon at `floor`.
    """

    def has_horizon(mass: float) -> bool:
        with suppress(InputError):
            return bool(find_horizon(family(mass)))
        return False

    good, factor = start, 2.0
    while has_horizon(bad := good / factor):
        # Such a horizon has a size of its own, and would only leave the range of the search.
        if bad < floor or find_horizon(family(bad)).radius > 1e5:
            return 0.0, False
        good, factor = bad, 1.5 * factor
    for closeness in 3e-3, 1e-9:
        while good > bad * (1 + closeness):
            middle = math.sqrt(good * bad)
            good, bad = (middle, bad) if has_horizon(middle) else (good, middle)
        with suppress(InputError):
            if point := _merger_between(family, bad, good):
                return point.value, point.radius > 1.01 * family(good).domain[0]
    return good, False


def _steps_away_from(start: float, reach: float) -> Iterator[tuple[float, float]]:
    """Ever longer intervals on both sides of `start`; those that change its sign come last."""
    sign = -1.0 if start < 0 else 1.0
    size = abs(start) or 1e-6
    factors = [1.0] + [
        1 + 0.01 * 1.6**step for step in range(round(math.log(100 * reach, 1.6)) + 2)
    ]
    for near, far in pairwise(factors):
        yield sign * size * near, sign * size * far
        yield sign * size / near, sign * size / far
    for near, far in pairwise(factors[::2]):
        yield -sign * size * near, -sign * size * far
        yield -sign * size / near, -sign * size / far
    yield -size * 1e-6, size * 1e-6  # No ratio of the start reaches zero itself.


def _brackets(
    family: Along, near: float, far: float, halvings: int = 16
) -> Iterator[tuple[float, float]]:
    """Short intervals in which two roots appear or vanish.

    Halving sets them apart from a single root that leaves through r = 0 or infinity.
    """
    before, after = (_count_roots(family(value)) for value in (near, far))
    if halvings and before != after:
        middle = (near + far) / 2
        yield from _brackets(family, near, middle, halvings - 1)
        yield from _brackets(family, middle, far, halvings - 1)
    elif abs(before - after) >= 2:
        yield near, far


def _count_roots(geometry: Geometry) -> int:
    """A throat behind a horizon counts, since that horizon can merge with it."""
    is_hidden = geometry.has_throat and geometry.lapse(geometry.domain[0], 1) < 0
    return len(find_landmarks(geometry).roots) + bool(is_hidden)


def _merger_between(family: Along, low: float, high: float) -> CriticalPoint | None:
    def shallowest(value: float) -> tuple[float, float]:
        geometry = family(value)
        extrema, throat = find_landmarks(geometry).extrema, geometry.domain[0] * geometry.has_throat
        heights = [(float(geometry.lapse(r)), r) for r in extrema if r > 1.2 * throat]
        if throat:  # Where a horizon meets it, f loses its slope there.
            heights.append((float(geometry.lapse(throat, 1)) * throat, throat))
        return min(heights, key=lambda pair: abs(pair[0]), default=(1.0, 0.0))

    low, high = 2 * low - high, 2 * high - low  # An end may be the merger itself.
    if shallowest(low)[0] * shallowest(high)[0] > 0:
        return None
    value = zero_between(lambda p: shallowest(p)[0], low, high, 1e-15 * abs(high - low))
    height, radius = shallowest(value)
    # A jump between two extrema is far larger than this, and the jitter of a rounded lapse smaller.
    return CriticalPoint(value, radius) if abs(height) < 1e-6 else None
