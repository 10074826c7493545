"""The mass constraint δm(r) = −4π ∫ s² η ds, by the trapezoidal rule from the grid's end inward."""

import math

import numpy as np
import scipy

from stochorizon.arrays import Floats
from stochorizon.source.field import Field


def mass_weights(radii: Floats, profile: Floats, node: int) -> Floats:
    """The weights w for which δm(radii[node]) = w·ξ, under the envelope `profile`."""
    half_steps = np.diff(radii) / 2
    half_steps[:node] = 0
    lengths = np.append(half_steps, 0) + np.insert(half_steps, 0, 0)
    return np.asarray(-4 * math.pi * radii**2 * profile * lengths)


def lapse_change(radii: Floats, source: Floats) -> tuple[Floats, Floats]:
    """δf = −2δm/r and δf′ = −8πrη + 2δm/r² for sources η along the last axis."""
    integrand = 4 * math.pi * radii**2 * source
    mass = scipy.integrate.cumulative_trapezoid(integrand[..., ::-1], radii[::-1], initial=0)[
        ..., ::-1
    ]
    return -2 * mass / radii, -8 * math.pi * radii * source + 2 * mass / radii**2


def lapse_width(field: Field, profile: Floats) -> Floats:
    """The standard deviation of δf at every node, at unit amplitude."""
    radii = field.radii
    whole = mass_weights(radii, profile, 0)
    own = -2 * math.pi * radii**2 * profile * np.append(np.diff(radii), 0)
    shared = 2 * field.covariance_with_beyond(whole)
    beyond = np.append(np.cumsum((whole * (whole * field.variance + shared))[:0:-1])[::-1], 0)
    # A variance of zero can round to just below it.
    return np.asarray(2 * np.sqrt(np.abs(beyond + own * (own * field.variance + shared))) / radii)
