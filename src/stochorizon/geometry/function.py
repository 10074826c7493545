"""A metric given as Python functions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.errors import InputError, warn
from stochorizon.fitting.noise import measure_noise
from stochorizon.geometry import error_bounds
from stochorizon.geometry.differences import derivative_error, differentiate
from stochorizon.geometry.error_bounds import Doubts
from stochorizon.geometry.function_chart import ChartedFunctions
from stochorizon.geometry.function_samples import Samples, take_samples
from stochorizon.geometry.metric import LARGEST_RADIUS, SMALLEST_RADIUS, Geometry
from stochorizon.geometry.profile import Profile, fit_profile
from stochorizon.geometry.roots import SCAN_POINTS
from stochorizon.parsing.callables import wrap_function

# The radii of the scan for roots, which then costs no further calls, and those of radiation.
_RADII = np.geomspace(SMALLEST_RADIUS, LARGEST_RADIUS, SCAN_POINTS)
_FAR_RADII = np.geomspace(LARGEST_RADIUS, 1e34, 800)
# A function that is noisier than this at the horizon is smoothed, like a rounded table.
_PRECISE = 1e-11
# Misses of a fit to the samples that pass for exact values, and for rough derivatives.
_EXACT, _ROUGH = 2e-15, 1e-4
# The smoothing ends where f grows beyond this, on its way to a pole or a singularity.
_MODERATE = 100.0

Plain = Callable[[Floats], Floats]


@dataclass(frozen=True)
class RadialFunction:
    """A user's function of r, with numerical derivatives, and smoothed if it is noisy."""

    function: Plain
    limit: float
    # The lapse, if this is the redshift: the place where precision counts is the same for both.
    lapse: "RadialFunction | None" = None

    def __call__(self, r: ArrayLike, order: int = 0) -> Floats:
        radius = np.asarray(r, dtype=float)
        flat = radius.ravel()
        with np.errstate(all="ignore"):
            values = self.smoothed(flat, order) if self.smoothed else np.full(flat.shape, np.nan)
            if (rest := np.isnan(values)).any():
                values[rest] = self._unsmoothed(flat[rest], order)
        return values.reshape(radius.shape)

    @cached_property
    def samples(self) -> Samples:
        return take_samples(self.function, _RADII)

    @cached_property
    def horizon_row(self) -> int:
        """The sample at which f last rises through zero, or else comes closest to it."""
        if self.lapse:
            return self.lapse.horizon_row
        f = self.samples.values
        rising = np.flatnonzero((f[:-1] <= 0) & (f[1:] > 0))
        return int(rising[-1] if rising.size else np.nan_to_num(np.abs(f), nan=np.inf).argmin())

    @cached_property
    def smoothed(self) -> Profile | None:
        """A fit to the unbroken run of samples around the horizon, if they are noisy there."""
        radii, values, row = self.samples.radii, self.samples.values, self.horizon_row
        if self.samples.is_precise(radii[row], _PRECISE):
            return None
        gaps = np.flatnonzero(~(np.abs(values) < _MODERATE))
        first, end = (
            gaps[gaps <= row].max(initial=-1) + 1,
            gaps[gaps >= row].min(initial=len(radii)),
        )
        if end - first < 100 or not self._is_noisy(row):
            return None
        try:
            return fit_profile(radii[first:end], values[first:end], self.limit)
        except np.linalg.LinAlgError:  # The plain derivatives then report their own errors.
            return None

    def doubts(self, horizon: float) -> Doubts:
        if self.smoothed:
            return error_bounds.profile_doubts(self.smoothed, horizon, _RADII)
        if np.isfinite(self.samples(np.array([horizon]), 1, 0.0)).all():
            return Doubts(0.0, 0.0, 0.0)
        slope, curvature = (derivative_error(self.function, horizon, order) for order in (1, 2))
        # Central differences agree on the mean slope at a kink, which shows in the curvature only.
        return Doubts(0.0, slope + 1e-4 * horizon * curvature, curvature)

    def _is_noisy(self, row: int) -> bool:
        """Kinks and ripples can pass for noise among the samples, but not on a closer look."""
        closer = self.samples.radii[row] * (1 + 3e-4 * np.arange(-100, 100))
        values = self.function(closer)
        if np.mean(np.diff(values) == 0) > 0.9:  # Stairs, unless there are just a few true jumps.
            return len(np.unique(self.samples.values[max(row - 500, 0) : row + 500])) > 8
        with np.errstate(all="ignore"):
            return bool(np.median(measure_noise(closer, values)) > _PRECISE / 3)

    @cached_property
    def _far_samples(self) -> Samples:
        return take_samples(self.function, _FAR_RADII)

    def _unsmoothed(self, r: Floats, order: int) -> Floats:
        """From the samples where they serve, and else from further calls."""
        is_sampled, sampled = self.samples.lookup(r)
        is_far = r > _RADII[-1]
        if order:
            # Deep inside, far away and off a noisy function's fit, rough derivatives will do.
            is_deep = r < self.samples.radii[self.horizon_row] / 20
            tolerance = _ROUGH * (is_deep | is_far | bool(self.smoothed))
            is_settled = is_sampled & ~np.isfinite(sampled)
        else:
            # Beside a root, only the function itself has all the digits.
            tolerance = _EXACT * (np.abs(sampled - 1 + self.limit) > 0.05)
            is_settled = is_sampled
        values = self.samples(r, order, tolerance)
        if is_far.any():
            values[is_far] = self._far_samples(r[is_far], order, tolerance[is_far])
        values[is_settled] = np.nan if order else sampled[is_settled]
        if (rest := np.isnan(values) & ~is_settled).any():
            left = r[rest]
            values[rest] = (
                differentiate(self.function, left, order) if order else self.function(left)
            )
        return values


@dataclass(frozen=True)
class FunctionGeometry(Geometry):
    """f and ψ from functions of r."""

    lapse_function: RadialFunction
    redshift_function: RadialFunction | None

    def lapse(self, r: ArrayLike, order: int = 0) -> Floats:
        return self.lapse_function(r, order)

    def redshift(self, r: ArrayLike, order: int = 0) -> Floats:
        if self.redshift_function is None:
            return super().redshift(r, order)
        return self.redshift_function(r, order)


def function_geometry(
    lapse: Callable[..., Any],
    redshift: Callable[..., Any] | None = None,
    parameters: Mapping[str, float] | None = None,
    areal_radius: Callable[..., Any] | None = None,
) -> Geometry:
    """The metric of `lapse(r, **parameters)`. Each function gets the parameters that it accepts."""
    f = wrap_function(lapse, (("r",),), "lapse", parameters)
    psi, radius = (
        None if function is None else wrap_function(function, (("r",),), what, parameters)
        for function, what in ((redshift, "redshift"), (areal_radius, "areal radius"))
    )
    accepted = {name for one in (f, psi, radius) if one for name, _ in one.keywords}
    for name in parameters or {}:
        if name not in accepted:
            raise InputError(
                f"no function takes the parameter {name}; add it as an argument, or remove it"
            )
    curves: tuple[Plain, Plain | None] = f, psi
    if radius:
        charted = ChartedFunctions(f, radius, psi)
        curves = charted.lapse, charted.redshift
    own = RadialFunction(curves[0], 1.0)
    geometry = FunctionGeometry(own, RadialFunction(curves[1], 0.0, own) if curves[1] else None)
    _check_accuracy(geometry, has_parameters=bool(accepted))
    return geometry


def _check_accuracy(geometry: FunctionGeometry, has_parameters: bool) -> None:
    f, psi = geometry.lapse_function, geometry.redshift_function
    if (horizon := error_bounds.resolved_horizon(geometry)) is None:
        return
    doubts, fault = f.doubts(horizon), "noisy or rounded" if f.smoothed else "not smooth"
    near = horizon * np.geomspace(1 / error_bounds.NEAR, error_bounds.NEAR, 4000)
    if not f.smoothed and not f.samples.is_precise(near, _PRECISE):
        pieces = error_bounds.interpolation_doubts(geometry, horizon, near, f(near))
        doubts = doubts.at_least(pieces or doubts)
    shift = psi.doubts(horizon).value if psi else 0.0
    if not (bounds := error_bounds.shortfall(geometry, horizon, doubts, shift)):
        return
    if has_parameters:  # One text for all, or a search over parameters would give hundreds.
        bounds = "r_h or T may be off by over 0.1 %, or σ_T and the correlation by over 1 %"
    subject = (
        "redshift function is noisy or rounded"
        if shift > error_bounds.HORIZON / 2
        else f"lapse function is {fault}"
    )
    warn(
        f"the {subject} near the horizon, so {bounds}; compute it more precisely, "
        "or if it interpolates rows, give those as a table in geometry.file"
    )
