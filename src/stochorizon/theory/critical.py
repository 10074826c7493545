"""The approach to a double root: the square-root laws, and the collapse onto u = d/σ."""

import math

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.geometry.critical import Along, CriticalPoint
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon, find_landmarks
from stochorizon.results.collapse_law import collapse, loss_law
from stochorizon.source.continuum import MassCovariance
from stochorizon.theory.linear import Columns


def approach(
    family: Along, value: float, point: CriticalPoint, covariance: MassCovariance, gains: Floats
) -> Columns:
    """The merging roots and the horizon's slope, exactly and by the laws, and the collapse.

    The laws are r = r_c ± δ and f′ = |f″|δ, with δ² = −2(p − p_c)·∂f/∂p / f″ at the double root.
    """
    geometry, critical = family(value), family(point.value)
    horizon = find_horizon(geometry)
    curvature = float(critical.lapse(point.radius, 2))
    step = 1e-5 * (abs(point.value) or 1)
    above, below = (float(family(point.value + s).lapse(point.radius)) for s in (step, -step))
    squared = -(value - point.value) * (above - below) / (step * curvature)
    half_gap = math.sqrt(squared) if squared >= 0 else math.nan

    # At a minimum the horizon meets an inner root, and at a maximum a cosmological one.
    extrema = np.array([math.nan, *find_landmarks(geometry).extrema, math.nan])
    next_outward = 1 + int(np.searchsorted(extrema[1:-1], horizon.radius))
    pair, turn = (horizon.inner_radius, horizon.radius), extrema[next_outward - 1]
    if curvature < 0:
        pair, turn = (horizon.radius, horizon.cosmological_radius), extrema[next_outward]
    constants = {
        "critical_value": point.value,
        "critical_radius": point.radius,
        "r_inner": pair[0],
        "r_outer": pair[1],
        "slope": horizon.slope,
        "law_r_inner": point.radius - half_gap,
        "law_r_outer": point.radius + half_gap,
        "law_slope": abs(curvature) * half_gap,
    }
    columns = {name: np.full(gains.size, constant) for name, constant in constants.items()}
    return columns | _scaling(geometry, float(turn), covariance, gains)


def _scaling(geometry: Geometry, turn: float, covariance: MassCovariance, gains: Floats) -> Columns:
    """σ_r = √(2σ/f″)·F(u), from the depth d, the width σ and f″ at the lapse's extremum."""
    depth, curvature = (abs(float(geometry.lapse(turn, order))) for order in (0, 2))
    widths = gains * covariance.lapse_width(np.array(turn))
    with np.errstate(divide="ignore"):
        u = depth / widths
    scale = np.sqrt(2 * widths / curvature)
    return {
        "u": u,
        "probability": loss_law(u),
        "collapse": collapse(u),
        "scale_radius": scale,
        "sigma_radius": scale * collapse(u),
    }


def check_horizon_merges(critical: Geometry, point: CriticalPoint) -> None:
    beyond = [r for r in find_landmarks(critical).roots if r > point.radius * (1 + 1e-4)]
    if any(critical.lapse(r, 1) > 0 for r in beyond):
        raise InputError(
            f"the roots that merge at {point.value:.10g} lie inside the horizon, at "
            f"r = {point.radius:.6g}; start nearer to a value at which the horizon itself merges"
        )
