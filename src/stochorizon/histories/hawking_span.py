"""How far a hole is followed under its own noise."""

import math
from typing import NamedTuple

import numpy as np

from stochorizon.errors import InputError, note, warn
from stochorizon.geometry.family import Family
from stochorizon.geometry.observables import WARY_CAPACITY, capacity_in_planck_units
from stochorizon.histories.flux_curve import FluxCurve
from stochorizon.histories.hawking_track import LEAST_CAPACITY, Laws, Track
from stochorizon.radiation.request import Radiation

STEPS = 100
# In x: where the noiseless hole stops unless told, and how far past any stop histories can go.
HALFWAY, MARGIN = math.log(2), 3.0
# With a bath, the default duration in relaxation times.
RELAXATIONS = 5.0


class Span(NamedTuple):
    """In Planck units. What is None is derived."""

    duration: float | None
    step: float | None
    smallest_mass: float | None


def noiseless_track(family: Family, radiation: Radiation, span: Span) -> Track:
    """By default it ends where M − remnant has halved or doubled."""
    mass, floor = family.mass, family.remnant / family.mass
    if (capacity := abs(capacity_in_planck_units(family, mass, mass))) < LEAST_CAPACITY:
        raise InputError(
            f"the hole is too small or too cold to be thermal: |C| = {capacity:.3g}, below "
            f"{LEAST_CAPACITY:g}; raise time.mass, or move away from the double root"
        )
    mixture = radiation.emitter(family.geometry, mass)
    ambient = radiation.ambient_of(mixture, mass / family.unit)
    closest = math.log(floor * family.closest_approach / (1 - floor)) if floor else -math.inf
    for stop in _stops(span, mass, floor):
        low, high = max(stop - MARGIN, closest), HALFWAY * (2.5 if ambient else 1)
        if low > -1:
            raise InputError("the hole starts too close to its remnant; move away from it")
        curve = FluxCurve.of(family, mixture, ambient, low, high)
        laws = Laws.of(curve, mass, low, high, radiation.ambient == "hawking")
        duration = span.duration / mass**3 if span.duration else math.inf
        if ambient and not span.duration:
            duration = _duration_in_a_bath(laws, span, max(stop, low))
        lowest = max(stop, laws.low + 0.01, low + 0.5 * (low == closest))
        ends = lowest, min(HALFWAY, laws.high * 0.99)
        track = Track.of(laws, ends, duration, span.step / mass**3 if span.step else STEPS)
        if not (track.is_cut_short and math.isclose(track.x[-1], stop, abs_tol=1e-6)):
            break
    _advise(family, track, span, stop)
    return track


def _stops(span: Span, mass: float, floor: float) -> list[float]:
    """The values of x at which to stop, in the order in which they are tried.

    The wide range of a long run costs more shapes, so a narrow one comes first.
    """
    if not (span.smallest_mass or span.duration):
        return [-HALFWAY]
    gap = ((span.smallest_mass or mass / 10) / mass - floor) / (1 - floor)
    last = math.log(gap) if gap > 0 else -math.inf
    return [-HALFWAY, last] if span.duration and last < -HALFWAY else [last]


def _duration_in_a_bath(laws: Laws, span: Span, lowest: float) -> float:
    """A few relaxation times, or as long as the hole takes to reach its smallest mass."""
    if not span.smallest_mass:
        return RELAXATIONS * laws.first_gap / abs(float(laws.luminosity(0, 1)))
    if laws.luminosity(np.linspace(lowest, 0, 200)).min() <= 0:
        raise InputError("the bath keeps the hole above time.smallest_mass; give time.duration")
    return math.inf


def _advise(family: Family, track: Track, span: Span, stop: float) -> None:
    where = family.where
    if (least := np.abs(track.laws.capacity(track.x)).min()) < WARY_CAPACITY:
        warn(
            f"the hole{where} is barely thermal: |C| falls to {least:.3g}, and the Gaussian noise "
            f"needs {WARY_CAPACITY:g} or more; raise time.mass, or stop sooner"
        )
    if track.is_cut_short and (span.duration or not math.isclose(track.x[-1], stop, abs_tol=1e-6)):
        mass = 1 + track.laws.first_gap * math.expm1(track.x[-1])
        note(
            f"the run{where} ends at the time {track.times[-1] * family.mass**3:.6g}, where the "
            f"noiseless hole has M/M₀ = {mass:.6g} and is followed no further"
        )
