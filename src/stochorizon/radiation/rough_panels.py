"""Panels from the outermost root of a piecewise cubic lapse to the end of its grid."""

import math

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.compiled import compiled, inner

# Room for the panels that crowd toward the root and toward dips that nearly are roots.
SPARE_PANELS = 4000


def sample_exterior(
    radii: Floats, cubics: Floats, nodes: Floats, variation: float, depth: float
) -> tuple[Floats, Floats]:
    """The length of each panel, and r, f and f′ at its nodes. There is none if f has no root.

    On cell i, f = Σ cubics[k, i] (r − radii[i])^(3 − k). No panel straddles a grid point, where
    f″ jumps, and each is short enough for 1/f to be smooth.
    """
    spans = np.empty(len(radii) + SPARE_PANELS)
    samples = np.empty((3, len(spans), len(nodes)))
    count = _fill_panels(radii, cubics, nodes, variation, depth, spans, samples)
    return spans[:count], samples[:, :count]


@compiled
def _fill_panels(
    radii: Floats,
    cubics: Floats,
    nodes: Floats,
    variation: float,
    depth: float,
    spans: Floats,
    samples: Floats,
) -> int:
    first, root = _outermost_root(radii, cubics)
    count = 0
    for cell in range(first, len(radii) - 1):
        origin, x = radii[cell], 0.0
        length = radii[cell + 1] - origin
        a, b, c, d = cubics[0, cell], cubics[1, cell], cubics[2, cell], cubics[3, cell]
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
            spans[count] = span
            for j in range(len(nodes)):
                _, _, here_slope, here = _shifted(a, bend, slope, value, span * nodes[j])
                samples[0, count, j] = origin + x + span * nodes[j]
                samples[1, count, j] = here
                samples[2, count, j] = here_slope
            x = length if span == length - x else x + span
            count += 1
    return count if count < len(spans) else 0


@inner
def _outermost_root(radii: Floats, cubics: Floats) -> tuple[int, float]:
    """Its cell, and its distance from that cell's start. A dip between two nodes counts too."""
    for cell in range(len(radii) - 2, -1, -1):
        a, b, c, d = cubics[0, cell], cubics[1, cell], cubics[2, cell], cubics[3, cell]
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
def _shifted(a: float, b: float, c: float, d: float, x: float) -> tuple[float, float, float, float]:
    """The coefficients of a t³ + b t² + c t + d about t = x."""
    return a, b + 3 * a * x, c + x * (2 * b + 3 * a * x), d + x * (c + x * (b + a * x))
