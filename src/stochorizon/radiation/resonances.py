"""The luminosity through a barrier with a well, whose resonances can be of any width.

However narrow a resonance is, its tails kink ln Γ over a whole panel of frequencies. And as Γ ≤ 1,
it carries no more than about the integral of √Γ over that panel. So each multipole is integrated
by itself, on panels that are halved for as long as a kink could hide something that counts.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from stochorizon.arrays import Floats
from stochorizon.radiation import thermal
from stochorizon.radiation.accuracy import NEGLIGIBLE, worst_ratio
from stochorizon.radiation.partial_waves import PartialWaves
from stochorizon.radiation.steps import GaussRule

FIRST_WIDTH = 4 * thermal.FIRST_SPACING
FURTHER_MULTIPOLES = 7
FURTHER_TAIL = 1e-10
MOST_HALVINGS = 30
MOST_PANELS = 20_000
# Each panel may be off by this share of the target.
SHARE = 1 / 20
# ln Γ is kinked where its last two Legendre coefficients exceed this.
KINK = 0.01

_RULE = GaussRule.of(8)
_LAST_COEFFICIENTS = np.linalg.inv(legendre.legvander(2 * _RULE.nodes - 1, 7))[-2:].T


def luminosity(waves: PartialWaves, temperature: Floats, target: float) -> tuple[Floats, float]:
    """As `thermal.luminosity`, which serves where there is no well or the geometric limit rules."""
    if not waves.has_well:
        return thermal.luminosity(waves, temperature, target)
    reach = waves.impact_parameter * thermal.planck_reach(waves.species, target) * temperature
    is_hot, power, worst = reach > thermal.GEOMETRIC_FROM, np.empty(len(temperature)), 0.0
    for own, rule in (is_hot, thermal.luminosity), (~is_hot, _by_panels):
        if own.any():
            power[own], error = rule(waves, temperature[own], target)
            worst = max(error, worst)
    return power, worst


def _by_panels(waves: PartialWaves, temperature: Floats, target: float) -> tuple[Floats, float]:
    coldest, hottest = temperature.min(), temperature.max()
    thermal.check_range(waves.impact_parameter, coldest, hottest)
    if hottest < waves.threshold / thermal.UNDERFLOW:
        return np.zeros(len(temperature)), 0.0
    # A resonance can count far out in the Planck tail, if Γ is tiny everywhere else.
    reach = thermal.momentum_reach(waves, hottest, target * FURTHER_TAIL)
    low, high = thermal.node_range(waves, coldest, reach)
    probes = np.geomspace(coldest, hottest, 1 + math.ceil(4 * math.log(hottest / coldest)))
    panels = _first_panels(waves, low, high)
    samples, power, error, _ = _sampled(waves, panels, low, probes)
    for halvings in range(MOST_HALVINGS + 1):
        total = power.sum(axis=0)
        is_open = (error > SHARE * target * (total + NEGLIGIBLE)).any(axis=1)
        if not is_open.any() or halvings == MOST_HALVINGS or len(panels) > MOST_PANELS:
            break
        halves = np.repeat(panels[is_open] * [1, 1, 0.5], 2, axis=0)
        halves[1::2, 1] += halves[1::2, 2]
        new_samples, finer, most, is_kinked = _sampled(waves, halves, low, probes)
        change = np.repeat(abs(finer[::2] + finer[1::2] - power[is_open]), 2, axis=0)
        panels = np.concatenate([panels[~is_open], halves])
        samples = np.concatenate([samples[~is_open], new_samples])
        power = np.concatenate([power[~is_open], finer])
        error = np.concatenate([error[~is_open], change + is_kinked[:, None] * most])
    flat = samples.reshape(-1, 3).T
    found, doubt = thermal.emission(waves, flat[0], flat[1:], temperature)
    return found, max(worst_ratio(error[is_open].sum(axis=0), total), worst_ratio(doubt, found))


def _first_panels(waves: PartialWaves, low: int, high: int) -> Floats:
    """Each row holds l, and the start and the width in the variable of `thermal.luminosity`."""
    starts = np.arange(low * thermal.FIRST_SPACING, high * thermal.FIRST_SPACING, FIRST_WIDTH)
    bk = thermal.momenta(starts + FIRST_WIDTH, low)[0]
    highest = np.hypot(bk, waves.impact_parameter * waves.threshold) + FURTHER_MULTIPOLES
    highest = np.minimum(highest, math.inf if waves.l_max is None else waves.l_max)
    multipoles = waves.species.lowest_l + np.arange(highest[-1] + 1)
    own, panel = np.nonzero(multipoles[:, None] <= highest)
    return np.column_stack([multipoles[own], starts[panel], np.full(len(own), FIRST_WIDTH)])


def _sampled(
    waves: PartialWaves, panels: Floats, low: int, probes: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Four arrays, with a row for each panel.

    They hold bk, the weighted Γ and its error at each node; the power, and the most that there can
    be, at each of these temperatures; and whether ln Γ is kinked.
    """
    b, mass, species = waves.impact_parameter, waves.threshold, waves.species
    l, start, width = panels.T[..., None]
    bk, rate = thermal.momenta(start + width * _RULE.nodes, low)
    omega = np.maximum(np.hypot(bk / b, mass), mass * (1 + thermal.CLEARANCE))
    modes = np.repeat(l, len(_RULE.nodes)), omega.ravel()
    factors, errors = np.reshape(waves.transmission(*modes), (2, *omega.shape))
    weights = species.polarisations * (2 * l + 1) * width * _RULE.weights * rate
    terms = weights * bk / (2 * math.pi * b**2) * np.array([factors, np.sqrt(factors)])
    power, most = np.einsum("kpn,pnt->kpt", terms, species.occupation(omega[..., None], probes))
    is_kinked = abs(np.log(factors + NEGLIGIBLE) @ _LAST_COEFFICIENTS).sum(axis=1) > KINK
    return np.dstack([bk, weights * factors, weights * errors]), power, most, is_kinked
