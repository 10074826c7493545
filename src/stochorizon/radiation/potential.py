"""The potential V in d²u/dr*² + (ω² − V)u = 0, where dr/dr* = N = e^ψ f and A = e^{2ψ} f."""

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon
from stochorizon.radiation.species import Species

POTENTIAL_RADII = 1 + 5 * np.linspace(0, 1, 200) ** 2


def potential(geometry: Geometry, species: Species, l: ArrayLike, r: ArrayLike) -> Floats:
    """V_l(r), broadcast over `l` and `r`.

    spin 0:    A [l(l+1)/r² + m² + ξR] + N N′/r
    spin 1/2:  W² + N W′, with W = (l + ½) √A/r
    spin 1:    A l(l+1)/r²
    spin 2:    A (l−1)(l+2)/r² + 2N²/r² − N N′/r
    """
    radius = np.asarray(r, dtype=float)
    lapse = geometry.lapse(radius)
    # A horizon that is given to rounding accuracy may land on either side of f = 0.
    outside = (radius > 0) & (lapse > -1e-14)
    if not outside.all():
        raise InputError(
            f"the lapse is negative or undefined at r = {radius[~outside][0]:g}; "
            "ask for the potential outside the horizon"
        )
    weights = term_weights(species, species.multipoles(l))
    angular, rest = geometry_terms(geometry, species, radius, np.abs(lapse))
    return np.asarray(weights[..., 0] * angular + weights[..., 1] * rest)


def outside_potentials(geometry: Geometry, species: Species, l: Floats) -> Floats:
    """V of each multipole at `POTENTIAL_RADII` horizon radii; NaN past a cosmological horizon."""
    horizon = find_horizon(geometry)
    radii = horizon.radius * POTENTIAL_RADII
    is_static = ~(radii >= horizon.cosmological_radius) & (geometry.lapse(radii) > -1e-14)
    values = np.full((len(l), len(radii)), np.nan)
    values[:, is_static] = potential(geometry, species, l[:, None], radii[is_static])
    return values


def term_weights(species: Species, l: Floats) -> Floats:
    """The factors, along a new last axis, by which the two terms of V depend on l."""
    if species.is_fermion:
        return np.stack([(l + 0.5) ** 2, l + 0.5], axis=-1)
    return np.stack([l * (l + 1), np.ones_like(l)], axis=-1)


def geometry_terms(geometry: Geometry, species: Species, r: Floats, lapse: Floats) -> Floats:
    """The two terms of V. The caller gives f, which it may know better near a horizon."""
    slope, redshift_slope = geometry.lapse(r, 1), geometry.redshift(r, 1)
    redshift = geometry.redshift(r)
    terms = minimal_terms(species, r, lapse, slope, redshift, redshift_slope)
    if species.coupling:
        ricci = (
            2 * (1 - lapse) / r**2
            - 4 * (slope + lapse * redshift_slope) / r
            - geometry.lapse(r, 2)
            - 3 * slope * redshift_slope
            - 2 * lapse * (geometry.redshift(r, 2) + redshift_slope**2)
        )
        terms[1] += species.coupling * np.exp(2 * redshift) * lapse * ricci
    return terms


def minimal_terms(
    species: Species, r: Floats, f: Floats, slope: Floats, psi: Floats, psi_slope: Floats
) -> Floats:
    """A/r², and the rest of V without the curvature coupling. They need no second derivative."""
    stretch = np.exp(2 * psi)
    a = stretch * f
    if species.is_fermion:
        rest = stretch * np.sqrt(f) * (slope / 2 + f * (psi_slope - 1 / r)) / r
    else:
        rest = a * ((1 - species.spin) * (slope + f * psi_slope) / r + species.mass**2)
        if species.spin == 2:
            rest += 2 * a * (f - 1) / r**2
    return np.stack([a / r**2, rest])
