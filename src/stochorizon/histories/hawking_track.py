"""The noiseless hole under dM = −L du + √D dW, and what each step does to a deviation from it.

Masses are in units of the first, M₀, and times in M₀³. Only the deviation is sampled, so that one
of 1e-20 keeps its digits.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import BSpline, PPoly, make_interp_spline
from scipy.special import exprel

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.histories.flux_curve import FluxCurve

# A hole with a smaller |C| is not thermal.
LEAST_CAPACITY = 10.0
SUBSTEPS, MOST_STEPS = 4, 10_000
# Each step's table has these cells, over this many standard deviations on either side.
CELLS, REACH = 128, 12.0
# A boundary that is watched only at steps acts as if it lay this many of their σ further out.
_UNWATCHED = 0.5826
_SPACING = 0.02


@dataclass(frozen=True, eq=False)
class Laws:
    """L, D, r_h and T against x = ln of the gap M − remnant over its first value."""

    first_gap: float
    planck_masses: float
    luminosity: PPoly
    diffusion: PPoly
    radius: PPoly
    temperature: PPoly
    # Where the hole is thermal and the laws are known.
    low: float
    high: float

    @classmethod
    def of(
        cls, curve: FluxCurve, planck_masses: float, low: float, high: float, balanced: bool
    ) -> Self:
        """If it is `balanced`, the bath is exactly as warm as the hole at first."""
        below = np.linspace(low, 0, 4 + int(-low / _SPACING), endpoint=False)
        x = np.append(below, np.linspace(0, high, 4 + int(high / _SPACING)))
        rates = curve.rates(x, planck_masses)
        ambient = rates.temperature[len(below)] if balanced else curve.ambient
        power = rates.conductance * (rates.temperature - ambient)
        splines = [
            _polynomials(make_interp_spline(x, values, 5))
            for values in (
                power,
                rates.diffusion / planck_masses**2,
                rates.radius,
                rates.temperature,
            )
        ]
        fine = np.union1d(np.linspace(low, high, 20_000), [0])
        with np.errstate(divide="ignore"):
            capacity = planck_masses**2 * curve.gap(fine) / np.abs(splines[3](fine, 1))
        small = fine[capacity < LEAST_CAPACITY]
        low, high = small[small <= 0].max(initial=low), small[small >= 0].min(initial=high)
        return cls(1 - curve.floor, planck_masses, *splines, low, high)  # type: ignore[call-arg]

    def gap(self, x: Floats) -> Floats:
        return np.asarray(self.first_gap * np.exp(x))

    def capacity(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(self.planck_masses**2 * self.gap(x) / self.temperature(x, 1))

    def shift(self, x: Floats, deviation: Floats) -> Floats:
        """How far a deviation of the mass moves x, as far as the laws reach."""
        ends = self.luminosity.x[[0, -1]]
        ratio = np.clip(deviation / self.gap(x), np.expm1(ends[0] - x), np.expm1(ends[1] - x))
        return np.asarray(np.log1p(ratio))


def change(law: PPoly, x: Floats, shift: Floats) -> Floats:
    """law(x + shift) − law(x), however small the shift."""
    if np.abs(shift).max() < 1e-4:
        return np.asarray(law(x + shift / 2, 1) * shift)
    return np.asarray(law(x + shift) - law(x))


def _polynomials(spline: BSpline) -> PPoly:
    pieces = PPoly.from_spline(spline)
    wide = np.diff(pieces.x) > 0
    return PPoly(pieces.c[:, wide], np.unique(pieces.x))


class StepMaps(NamedTuple):
    """Row n of `tables` holds, against the deviation at time n: the mean and the σ of that at time
    n + 1, and the deviations of r_h and T. It starts at `starts[n]`, in cells of `widths[n]`.

    A history is censored if it lies outside `bounds[n]`.
    """

    tables: Floats
    starts: Floats
    widths: Floats
    bounds: Floats


@dataclass(frozen=True, eq=False)
class Track:
    """x at the start, middle and end of each substep, in rows of one step, and their lengths."""

    laws: Laws
    places: Floats
    lengths: Floats
    is_cut_short: bool

    @classmethod
    def of(cls, laws: Laws, ends: tuple[float, float], duration: float, steps: int | float) -> Self:
        """Up to the duration, or to one of the `ends` in x. A float for `steps` is their length.

        They are even in an arc length, so that they shorten where the hole changes fast.
        """

        def velocity(x: Floats) -> tuple[Floats, Floats]:
            rate = -laws.luminosity(x) / laws.gap(x)
            slowness = 1 / np.hypot(rate, 1 / duration)
            return rate * slowness, slowness

        if not ends[0] < 0 < ends[1]:
            raise InputError("the hole starts where it would stop being followed; raise time.mass")
        unit = float(velocity(np.array(0.0))[1])
        events = [lambda s, y: y[0] - ends[0], lambda s, y: y[0] - ends[1]]
        events.append(lambda s, y: y[1] * unit / duration - 1)
        for event in events:
            event.terminal = True  # type: ignore[attr-defined]
        found = solve_ivp(
            lambda s, y: np.divide(velocity(y[0]), [1, unit]),
            (0, 100),
            [0.0, 0.0],
            method="LSODA",
            events=events,
            dense_output=True,
            rtol=1e-10,
            atol=1e-13,
        )
        count = steps if isinstance(steps, int) else math.ceil(found.y[1, -1] * unit / steps - 1e-6)
        if count > MOST_STEPS:
            raise InputError(
                f"{count:.3g} steps are over the limit of {MOST_STEPS:,}; lengthen time.step"
            )
        arc = np.linspace(0, found.t[-1], 2 * SUBSTEPS * max(count, 1) + 1)
        x = found.sol(arc)[0]
        slowness = velocity(x)[1]
        lengths = (slowness[:-1:2] + 4 * slowness[1::2] + slowness[2::2]) * arc[1] / 3
        places = np.lib.stride_tricks.sliding_window_view(x, 2 * SUBSTEPS + 1)[:: 2 * SUBSTEPS]
        return cls(laws, places, lengths.reshape(-1, SUBSTEPS), not found.t_events[2].size)

    @property
    def times(self) -> Floats:
        return np.append(0, np.cumsum(self.lengths.sum(axis=1)))

    @property
    def x(self) -> Floats:
        return np.append(self.places[:, 0], self.places[-1, -1])

    def first_order(self) -> Floats:
        """σ of M, r_h and T at each time, from d(Var M)/du = D − 2L′ Var M."""
        growth, _, added = self._flow(np.zeros((len(self.places), 1)))
        variance = np.zeros(len(self.places) + 1)
        for step, (factor, new) in enumerate(zip(growth[:, 0], added[:, 0], strict=True)):
            variance[step + 1] = factor**2 * variance[step] + new
        x, laws = self.x, self.laws
        slopes = laws.gap(x), laws.radius(x, 1), laws.temperature(x, 1)
        return np.asarray(np.sqrt(variance) * np.abs(slopes) / laws.gap(x))

    def step_maps(self) -> StepMaps:
        laws, x, sigma = self.laws, self.x[:, None], self.first_order()[0]
        sigma[0] = sigma[1]
        limits = laws.gap(x) * np.expm1([laws.low, laws.high] - x)
        starts, stops = np.clip(limits, -REACH * sigma[:, None], REACH * sigma[:, None]).T
        deviations = np.linspace(starts, stops, CELLS + 1, axis=1)
        _, means, variances = self._flow(deviations[:-1])
        shifts = laws.shift(x, deviations)
        moves = [np.vstack([values, values[-1]]) for values in (means, np.sqrt(variances))]
        horizons = [change(law, x, shifts) for law in (laws.radius, laws.temperature)]
        lengths = np.append(0, self.lengths.sum(axis=1))[:, None]
        margins = _UNWATCHED * np.sqrt(lengths * laws.diffusion([laws.low, laws.high]))
        # Where a step is long against the hole's own pace, it does not act as a random walk.
        margins = np.minimum(margins, _UNWATCHED * moves[1][:, [0, -1]])
        bounds = limits + margins * [1, -1]
        return StepMaps(np.stack(moves + horizons, -1), starts, (stops - starts) / CELLS, bounds)

    def _flow(self, deviation: Floats) -> tuple[Floats, Floats, Floats]:
        """Over each step: a small change's growth, the deviation, and its new variance."""
        laws, growth, variance = self.laws, np.ones(deviation.shape), np.zeros(deviation.shape)

        def decay(x: Floats, own: Floats) -> Floats:
            """(L(M + δ) − L(M))/δ."""
            shift = laws.shift(x, own)
            shift = np.where(shift == 0, 1e-12, shift)
            is_small = np.abs(shift) < 1e-4
            slope = laws.luminosity(x + shift / 2, 1)
            if not is_small.all():
                slope = np.where(is_small, slope, change(laws.luminosity, x, shift) / shift)
            return np.asarray(slope / (laws.gap(x) * exprel(shift)))

        for k in range(SUBSTEPS):
            start, middle, h = (
                self.places[:, [2 * k]],
                self.places[:, [2 * k + 1]],
                self.lengths[:, [k]],
            )
            halfway = deviation * np.exp(np.minimum(-h / 2 * decay(start, deviation), 50))
            x = middle + laws.shift(middle, halfway)
            rate = np.minimum(-h * laws.luminosity(x, 1) / laws.gap(x), 50)
            deviation = deviation * np.exp(np.minimum(-h * decay(middle, halfway), 50))
            variance = variance * np.exp(2 * rate) + h * laws.diffusion(x) * exprel(2 * rate)
            growth *= np.exp(rate)
        return growth, deviation, variance
