"""Between which doubles a formula's true value lies.

Every result is widened by one rounding. So an overflow becomes "above 1e308" and an underflow
"below 1e-323", and both ends are NaN only where the formula is truly undefined.
"""

from collections.abc import Mapping
from functools import partial, reduce

import numpy as np

from stochorizon.arrays import Flags, Floats
from stochorizon.parsing.operations import OPERATIONS, Call, Node, fold

Interval = tuple[Floats, Floats]

_PERIODIC = ("sin", "cos", "tan", "cot", "sinc")


def interval_of(tree: Node, values: Mapping[str, Floats]) -> Interval:
    """The lowest and the highest value that rounding allows."""
    return fold(tree, partial(_exact, values), _apply)


def sign_changes(tree: Node, values: Mapping[str, Floats], *, in_divisors: bool) -> Flags:
    """The points beside which some part of the tree, or of its divisors, passes through zero."""
    nowhere = np.zeros(max(array.size for array in values.values()), dtype=bool)
    found = nowhere.copy()

    def apply(call: Call, parts: list[tuple[Interval, Flags]]) -> tuple[Interval, Flags]:
        low, high = _apply(call, [interval for interval, _ in parts])
        within = reduce(np.logical_or, (flags for _, flags in parts), nowhere).copy()
        signs = np.broadcast_to(1 * (low > 0) - (high < 0), nowhere.shape)
        sure = np.flatnonzero(signs)
        for place in np.flatnonzero(np.diff(signs[sure])):
            within[sure[place : place + 2]] = True
        divides = call.operation == "reciprocal" or (
            call.operation == "pow" and (parts[1][0][0] < 0).any()
        )
        if divides or not in_divisors:
            found[within] = True
        return (low, high), within

    fold(tree, lambda leaf: (_exact(values, leaf), nowhere), apply)
    return found


def _exact(values: Mapping[str, Floats], leaf: float | str) -> Interval:
    value = values[leaf] if isinstance(leaf, str) else np.asarray(leaf)
    return value, value


def _apply(call: Call, arguments: list[Interval]) -> Interval:
    if call.operation == "negative":
        return -arguments[0][1], -arguments[0][0]
    if call.operation == "sum":
        return reduce(lambda a, b: _widened(a[0] + b[0], a[1] + b[1]), arguments)
    if call.operation == "product":
        return reduce(lambda a, b: _hull([x * y for x in a for y in b]), arguments)
    function = OPERATIONS[call.operation]
    low, high = arguments[0]
    if call.operation in _PERIODIC:
        # A large phase is no less sure than the radius itself, and more digits would not help.
        high = np.where((np.abs(low) > 30) & (high - low < 1e-14 * np.abs(low)), low, high)
    # Even functions turn at zero, and quotients have their pole there.
    points = [low] if low is high else [low, high, np.minimum(np.maximum(low, 0), high)]
    if len(arguments) == 1:
        return _hull([function(x) for x in points])
    least, most = arguments[1]
    if call.operation == "pow" and least.ndim == 0 and least <= np.round(least) <= most:
        least = most = np.round(least)  # Only a whole power of a negative number is real.
    seconds = [least] if least is most else [least, most]
    return _hull([function(x, y) for x in points for y in seconds])


def _hull(corners: list[Floats]) -> Interval:
    return _widened(reduce(np.fmin, corners), reduce(np.fmax, corners))


def _widened(low: Floats, high: Floats) -> Interval:
    return np.nextafter(low, -np.inf), np.nextafter(high, np.inf)
