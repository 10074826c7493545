"""Panels from the outermost root of a piecewise cubic lapse to the end of its grid."""

import math

import numpy as np

from stochorizon.arrays import Floats, Integers
from stochorizon.compiled import compiled, inner
from stochorizon.errors import InputError
from stochorizon.scratch import thread_scratch

# Room for the panels that crowd toward the root and toward dips that nearly are roots.
SPARE_PANELS = 4000


def sample_exteriors(
    radii: Floats, lapses: Floats, nodes: Floats, variation: float, depth: float
) -> tuple[Integers, Floats, Floats]:
    """The first panel of each lapse and the number of all, their lengths, and r, f and f′ at nodes.

    `lapses[n]` holds f and f′ at the radii. No panel straddles a grid point, where f″ jumps, and
    each is short enough for 1/f to be smooth. The samples last until the thread's next call.
    """
    room, new = len(radii) + SPARE_PANELS, thread_scratch().array
    spans = new("panel spans", (len(lapses) * room,))
    samples, firsts = new("panel samples", (3, len(nodes), len(spans))), [0]
    for lapse in lapses:
        own = spans[: firsts[-1] + room]
        firsts.append(_fill_panels(radii, lapse, nodes, variation, depth, firsts[-1], own, samples))
        if firsts[-1] in (firsts[-2], len(own)):
            raise InputError(
                "a realisation has no simple root on the grid, and so no horizon to emit from; "
                "pass only realisations that keep theirs"
            )
    return np.array(firsts), spans[: firsts[-1]], samples[..., : firsts[-1]]


@compiled
def _fill_panels(
    radii: Floats,
    lapse: Floats,
    nodes: Floats,
    variation: float,
    depth: float,
    count: int,
    spans: Floats,
    samples: Floats,
) -> int:
    first, root = _outermost_root(radii, lapse)
    for cell in range(first, len(radii) - 1):
        origin, x = radii[cell], 0.0
        length = radii[cell + 1] - origin
        a, b, c, d = _cubic(radii, lapse, cell)
        if cell == first:
            origin, x, length = origin + root, depth * length, length - root
            _, b, c, _ = _shifted(a, b, c, d, root)
            c, d = abs(c), 0.0
        while x < length and count < len(spans):
            _, bend, slope, value = _shifted(a, b, c, d, x)
            span, reach = length - x, (length - x) / variation
            if max(abs(slope), abs(bend) * reach, abs(a) * reach**2) * reach > abs(value):
                rate = max(abs(slope / value), math.sqrt(abs(bend / value)))
                span = min(span, variation / max(rate, np.cbrt(abs(a / value))))
            panel = np.uint64(count)  # Unsigned, it needs no test for wrapping.
            spans[panel] = span
            for j in range(len(nodes)):
                _, _, here_slope, here = _shifted(a, bend, slope, value, span * nodes[j])
                samples[0, j, panel] = origin + x + span * nodes[j]
                samples[1, j, panel] = here
                samples[2, j, panel] = here_slope
            x = length if span == length - x else x + span
            count += 1
    return count


@inner
def _outermost_root(radii: Floats, lapse: Floats) -> tuple[int, float]:
    """Its cell, and its distance from that cell's start. A dip between two nodes counts too."""
    for cell in range(len(radii) - 2, -1, -1):
        a, b, c, d = _cubic(radii, lapse, cell)
        low, high = 0.0, radii[cell + 1] - radii[cell]
        discriminant = b * b - 3 * a * c
        if discriminant > 0:
            root = math.sqrt(discriminant)
            dip = -c / (b + root) if b > 0 else (root - b) / (3 * a)
            if 0 < dip < high and _shifted(a, b, c, d, dip)[3] <= 0:
                low = dip
        if _shifted(a, b, c, d, low)[3] > 0:
            continue
        for _ in range(60):
            middle = (low + high) / 2
            if _shifted(a, b, c, d, middle)[3] <= 0:
                low = middle
            else:
                high = middle
        return cell, low
    return len(radii), 0.0


@inner
def _cubic(radii: Floats, lapse: Floats, cell: int) -> tuple[float, float, float, float]:
    """Hermite's a t³ + b t² + c t + d, where t is the distance from the cell's start."""
    start, end = np.uint64(cell), np.uint64(cell + 1)
    inverse = 1 / (radii[end] - radii[start])
    chord, slope = (lapse[0, end] - lapse[0, start]) * inverse, lapse[1, start]
    excess = (slope + lapse[1, end] - 2 * chord) * inverse
    return excess * inverse, (chord - slope) * inverse - excess, slope, lapse[0, start]


@inner
def _shifted(a: float, b: float, c: float, d: float, x: float) -> tuple[float, float, float, float]:
    """The coefficients of a t³ + b t² + c t + d about t = x."""
    return a, b + 3 * a * x, c + x * (2 * b + 3 * a * x), d + x * (c + x * (b + a * x))
