"""Hawking emission, given the sum a(ω) of (2l + 1)Γ: dN/dt dω = a/2π(e^{ω/T} ∓ 1)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, ndtr

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.radiation.accuracy import worst_ratio
from stochorizon.radiation.partial_waves import PartialWaves
from stochorizon.radiation.species import Species

# Limits on bω and bT, where b is the critical impact parameter.
LOWEST_FREQUENCY = 1e-19
HIGHEST_FREQUENCY = 1e9
LOWEST_TEMPERATURE = 1e-11
HIGHEST_TEMPERATURE = 1e6
# Beyond this ω/T the Planck factor is zero in double precision.
UNDERFLOW = 710.0
# Rounding hides the momentum this close to a threshold, where a(ω) has long been constant.
CLEARANCE = 1e-8
# The nodes start this far apart in ln k at small momentum k, and KNEE times that in bk at large.
FIRST_SPACING = 0.4
KNEE = 0.5
MOST_HALVINGS = 6
# The nodes go on this far in u below the coldest temperature, which takes k down by 1e-8 or more.
PLUNGE = 2.5
# In bk, the centre and the width of the passage to the geometric limit.
GEOMETRIC_FROM = 36.0
BLEND = 1.1


def checked_temperatures(temperature: ArrayLike) -> Floats:
    values = np.asarray(temperature, dtype=float)
    bad = ~((values > 0) & np.isfinite(values))
    if bad.any():
        raise InputError(f"the temperature is {values[bad][0]:g}; give a positive, finite one")
    return values


def checked_frequencies(omega: ArrayLike, impact_parameter: float) -> Floats:
    values = np.asarray(omega, dtype=float)
    low, high = LOWEST_FREQUENCY / impact_parameter, HIGHEST_FREQUENCY / impact_parameter
    bad = ~((values == 0) | ((values >= low) & (values <= high)))
    if bad.any():
        raise InputError(
            f"ω = {values[bad][0]:g} is out of range; "
            f"give 0, or a positive frequency from {low:.1e} to {high:.1e}"
        )
    return values


def number_rate(waves: PartialWaves, omega: Floats, temperature: Floats) -> tuple[Floats, float]:
    """dN/dt dω, shaped as `omega`, and its largest relative error. Each ω is solved once."""
    occupation = np.where(omega > 0, waves.species.occupation(omega, temperature), 0.0)
    emitted = occupation > 0
    distinct, index = np.unique(omega[emitted], return_inverse=True)
    absorption, error = waves.absorption(distinct)
    occupation[emitted] *= absorption[index] / (2 * math.pi)
    return occupation, worst_ratio(error, absorption)


def luminosity(waves: PartialWaves, temperature: Floats, target: float) -> tuple[Floats, float]:
    """∫ω dN/dt dω for a flat array of temperatures, and its largest relative error.

    The trapezoidal rule in u, with momentum k ∝ ln(1 + e^u), is logarithmic where the Planck
    factor sets the scale and uniform where a(ω) climbs by one multipole at a time. It converges
    exponentially, and its spacing is halved until two results agree to `target`.
    """
    b, mass = waves.impact_parameter, waves.threshold
    coldest, hottest = temperature.min(), temperature.max()
    check_range(b, coldest, hottest)
    if hottest < mass / UNDERFLOW:
        return np.zeros(len(temperature)), 0.0
    # Past l_max, a(ω) is constant. A mass delays the geometric limit.
    centre = GEOMETRIC_FROM + 20 * mass * b if waves.l_max is None else waves.l_max + 14
    reach = momentum_reach(waves, hottest, target)
    blended = reach > centre + 6 * BLEND
    low, high = node_range(waves, coldest, min(reach, centre + 6 * BLEND))

    spacing = FIRST_SPACING
    u = spacing * np.arange(low, high + 1, dtype=np.float64)
    sums, offsets = np.zeros((2, len(temperature))), np.zeros(2)
    result = np.full(len(temperature), np.inf)
    for halvings in range(MOST_HALVINGS + 1):
        bk, rate = momenta(u, low)
        omega = np.hypot(bk / b, mass)
        distinct, index = np.unique(np.maximum(omega, mass * (1 + CLEARANCE)), return_inverse=True)
        absorption, error = np.array(waves.absorption(distinct))[:, index]
        share = rate * ndtr((centre - bk) / BLEND) if blended else rate
        sums += emission(waves, bk, share * np.stack([absorption, error]), temperature)
        previous, result = result, spacing * sums[0]
        if blended:
            window = np.exp(-(((bk - centre) / BLEND) ** 2) / 2)
            offsets += window @ (absorption - _geometric(waves, omega)), window.sum()
            result += _beyond(waves, centre, reach, offsets[0] / offsets[1], temperature)
        change = worst_ratio(np.abs(result - previous), result)
        if change <= target:
            break
        spacing /= 2
        u = FIRST_SPACING * low + spacing * np.arange(1, (high - low) * 2 ** (halvings + 1), 2)
    return result, max(change, worst_ratio(sums[1], sums[0]))


def check_range(b: float, coldest: float, hottest: float) -> None:
    if coldest * b < LOWEST_TEMPERATURE or hottest * b > HIGHEST_TEMPERATURE:
        raise InputError(
            f"the temperatures run from {coldest:g} to {hottest:g}; keep them between "
            f"{LOWEST_TEMPERATURE / b:.1e} and {HIGHEST_TEMPERATURE / b:.1e}"
        )


def momentum_reach(waves: PartialWaves, hottest: float, target: float) -> float:
    """The bk beyond which far less than `target` of the power is emitted."""
    kinetic = planck_reach(waves.species, target) * hottest
    return waves.impact_parameter * math.sqrt(kinetic * (kinetic + 2 * waves.threshold))


def node_range(waves: PartialWaves, coldest: float, reach: float) -> tuple[int, int]:
    """The first and the last node, in units of the first spacing."""
    coldest = max(coldest, waves.threshold / UNDERFLOW)
    typical = waves.impact_parameter * max(coldest, math.sqrt(coldest * waves.threshold))
    low = math.floor((math.log(min(typical, 1) / 30 / KNEE) - PLUNGE) / FIRST_SPACING)
    return low, math.ceil(_softplus_inverse(reach / KNEE) / FIRST_SPACING)


def planck_reach(species: Species, target: float) -> float:
    """The (ω − m)/T beyond which far less than `target` of the power is emitted.

    A spin or a coupling makes a(ω) climb by a higher power of ω than the plain scalar's second.
    """
    return (26 if species.spin or species.coupling else 12) - math.log(target)


def _softplus_inverse(x: float) -> float:
    return x + math.log(-math.expm1(-x))


def momenta(u: Floats, first_node: int) -> tuple[Floats, Floats]:
    """bk and its derivative. Toward the first node, little is emitted and k falls ever faster."""
    plunge = np.exp(FIRST_SPACING * first_node + PLUNGE - u)
    return KNEE * np.logaddexp(0, u - plunge), KNEE * expit(u - plunge) * (1 + plunge)


def emission(waves: PartialWaves, bk: Floats, weights: Floats, temperature: Floats) -> Floats:
    """Σ weight·k/2πb(e^{ω/T} ∓ 1), since ω dω = k dk."""
    k = bk / waves.impact_parameter
    omega = np.hypot(k, waves.threshold)[:, None]
    weights = weights * k / (2 * math.pi * waves.impact_parameter)
    chunks = np.array_split(temperature, 1 + len(temperature) * len(k) // 100_000)
    return np.concatenate([weights @ waves.species.occupation(omega, t) for t in chunks], axis=-1)


def _geometric(waves: PartialWaves, omega: Floats) -> Floats:
    """What a(ω) tends to, up to a constant and a ripple that averages away."""
    if waves.l_max is not None:
        return np.zeros(len(omega))
    return waves.species.polarisations * (waves.impact_parameter * omega) ** 2


def _beyond(
    waves: PartialWaves, centre: float, reach: float, offset: float, temperature: Floats
) -> Floats:
    """The emission from the frequencies that are left to the geometric limit."""
    spacing = 0.8 * BLEND / centre
    bk = np.exp(np.arange(math.log(centre - 6 * BLEND), math.log(reach) + spacing, spacing))
    absorption = _geometric(waves, np.hypot(bk / waves.impact_parameter, waves.threshold)) + offset
    return emission(waves, bk, spacing * bk * ndtr((bk - centre) / BLEND) * absorption, temperature)
