"""The counting statistics of the Hawking flux: its cumulants, and the spectrum of its noise."""

import math

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import exprel, roots_sh_legendre

from stochorizon.arrays import Floats
from stochorizon.radiation import thermal
from stochorizon.radiation.emitter import LUMINOSITY_TOLERANCE, Emitter
from stochorizon.radiation.integrals import Integrals, integrate

# Multipoles this far past bω are opaque.
_FURTHER_MULTIPOLES = 6
# Γ is interpolated between nodes this far apart in the variable of `thermal.luminosity`.
_SPACING = 0.1
_NODES, _WEIGHTS = roots_sh_legendre(12)
# In ω/T. They crowd toward 0, where N has a kink, and may have a pole nearby.
_PANELS = np.concatenate([[0], 2.0 ** np.arange(-12, 0), np.arange(1, 46, 1.5)])


def cumulants(emitter: Emitter, ambient: float) -> Integrals:
    """Of one state: L/(T − T_ambient), which stays positive, D and K₃."""
    temperature, species = emitter.temperature, emitter.species
    cold, hot = sorted([temperature, ambient])
    sign = -1 if species.is_fermion else 1

    def densities(omega: Floats, moments: Floats) -> Floats:
        many = species.occupation(omega, np.array(hot))
        few = species.occupation(omega, np.array(cold))
        # (n − b)/(T − T_ambient), without cancellation.
        slope = many / hot
        if cold:
            exponent = omega * (hot - cold) / (hot * cold)
            slope = many * (1 + sign * few) * omega / (hot * cold) * exprel(-exponent)
        net, both = slope * (temperature - ambient), many + few + 2 * sign * many * few
        once, twice, thrice = moments
        return np.array(
            [
                omega * once * slope,
                omega**2 * (once * both + sign * twice * net**2),
                omega**3 * net * (once + 3 * sign * twice * both + 2 * thrice * net**2),
            ]
        )

    return integrate(emitter, hot, hot, densities)


def noise_spectrum(emitter: Emitter, omega: Floats) -> Floats:
    """S(Ω) of one massless state, with nothing coming in, and less the vacuum's."""
    species, temperature, b = emitter.species, emitter.temperature, emitter.impact_parameter
    waves, top = emitter.waves(LUMINOSITY_TOLERANCE / 10), _PANELS[-1] * temperature
    thermal.check_range(b, temperature, temperature)
    low, high = thermal.node_range(waves, temperature, b * top)
    u = np.arange(low * thermal.FIRST_SPACING, high * thermal.FIRST_SPACING + _SPACING, _SPACING)
    # Nearer to 0, the rounding of Γ can show, and its share of S does not.
    nodes = thermal.momenta(u, low)[0] / b
    nodes = nodes[nodes > 1e-7 * temperature]
    last = min(b * top + _FURTHER_MULTIPOLES, math.inf if waves.l_max is None else waves.l_max)
    l = np.arange(species.lowest_l, last + 0.1)
    factors = waves.transmission(np.repeat(l, len(nodes)), np.tile(nodes, len(l)))[0]
    logs = np.log(np.maximum(factors, 1e-300)).reshape(len(l), -1).T
    is_open = logs.min(axis=0) > -650  # A multipole that underflows anywhere adds nothing.
    spline = make_interp_spline(np.log(nodes), logs[:, is_open], 7)

    def quanta(w: Floats) -> Floats:
        """N = Γn, with a column for each multipole."""
        own = np.clip(np.abs(w), nodes[0], nodes[-1])
        occupied = (
            np.exp(spline(np.log(own))) * species.occupation(own, np.array(temperature))[:, None]
        )
        return np.asarray(occupied * (np.abs(w) < top)[:, None])

    def at(frequency: float) -> float:
        around = temperature * np.concatenate([-_PANELS, _PANELS])
        edges = np.unique(np.concatenate([around, frequency + around]).clip(-top, top))
        w = (edges[:-1, None] + np.diff(edges)[:, None] * _NODES).ravel()
        v, weights = frequency - w, np.outer(np.diff(edges), _WEIGHTS).ravel()
        if species.is_fermion:
            kernel = -np.sign(w * v) * (w - v) ** 2 / 8
            pairs = quanta(w) * (1 - quanta(v))
        else:
            kernel, pairs = np.abs(w * v) / 2, quanta(w) * (1 + quanta(v))
        return float((weights * kernel) @ pairs @ (2 * l[is_open] + 1)) / (2 * math.pi)

    return np.array([at(abs(frequency)) for frequency in omega])
