"""From a recipe for the noise to a model, with the grid, windows and cuts that it leaves open."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.ensemble.model import Branch, Model, Source
from stochorizon.ensemble.range_checks import escape_chances, safe_max_temperature
from stochorizon.errors import InputError, naming, note
from stochorizon.geometry.branches import Branches
from stochorizon.geometry.family import describe
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon, horizon_basin
from stochorizon.geometry.typed import Point
from stochorizon.source.envelopes import Envelope
from stochorizon.source.grid import Focus, graded_grid, source_reach
from stochorizon.source.kernels import Kernel

# Default windows, in horizon radii. A side takes the next size while roots escape through it.
WINDOWS_BELOW = (0.35, 0.5, 0.65, 0.8)
WINDOWS_ABOVE = (0.45, 0.9, 1.8, 3.6)
NEGLIGIBLE_ESCAPE = 1e-6

Window = tuple[float, float]


@dataclass(frozen=True)
class Recipe:
    """The source, its grid, the selection rule and the sample. What is None is derived."""

    kernel: Kernel
    envelope: Envelope
    strengths: tuple[float, ...]
    quadratic: float
    lapse_width: float
    amplitude: float | None
    reference: Point
    calibrates_on_sample: bool
    start: float | None
    stop: float | None
    points: int | None
    window: Window | None
    max_temperature: float | None
    min_valid: int
    samples: int
    seed: int

    def model(self, branches: Branches, escape: float = NEGLIGIBLE_ESCAPE) -> Model:
        """The model of a sweep, calibrated on its first branch as changed by `reference`."""
        first = branches.members[0]
        for name in self.reference:
            first.require(name, "source.reference")
        swept = [name for name, values in branches.axes.items() if len(values) > 1]
        implied = {name: first.point[name] for name in swept if name not in self.reference}
        if implied and self.amplitude is None:
            note(
                f"the noise is calibrated at {describe(implied)}, the sweep's first black hole, "
                "and has that amplitude on all; set source.reference to choose"
            )
        reference = first.with_values(self.reference) if self.reference else first
        with naming("source.reference"), naming(reference.label):
            geometry = reference.black_hole()
        return self.model_of(branches.geometries, geometry, escape)

    def model_of(
        self, geometries: Sequence[Geometry], reference: Geometry, escape: float = NEGLIGIBLE_ESCAPE
    ) -> Model:
        """Derived windows grow while more than the share `escape` of the roots lies outside."""
        for geometry in (one for one in geometries if one.starts_on_horizon):
            raise InputError(
                f"the metric is undefined below r = {find_horizon(geometry).radius:.6g}, its "
                "horizon, where the noise moves roots; extend it inward, to well inside the horizon"
            )
        below = above = 0
        while True:
            model = self._model(geometries, reference, (WINDOWS_BELOW[below], WINDOWS_ABOVE[above]))
            if self.window is not None:
                return model
            inward, outward = np.max([escape_chances(model, b) for b in model.branches], axis=0)
            widen_below = inward > escape and below + 1 < len(WINDOWS_BELOW)
            widen_above = outward > escape and above + 1 < len(WINDOWS_ABOVE)
            if not (widen_below or widen_above):
                return model
            below, above = below + int(widen_below), above + int(widen_above)

    def calibrated_amplitude(self, unit_width: float) -> float:
        """The amplitude at which strength 1 gives the lapse the width `lapse_width`."""
        if not 1e-150 < unit_width < math.inf:
            raise InputError(
                "the source does not move the lapse at the reference horizon, so it cannot be "
                "calibrated; let the envelope and the kernel reach outside the horizon"
            )
        return self.lapse_width / ((1 + self.quadratic) * unit_width)

    def _model(self, geometries: Sequence[Geometry], reference: Geometry, shares: Window) -> Model:
        everyone = [*geometries, reference] if self.amplitude is None else geometries
        windows = [self._window(geometry, shares) for geometry in everyone]
        source = Source(self.kernel, self.envelope, self._radii(everyone, windows))
        strengths = np.array(self.strengths)
        multipliers = strengths + self.quadratic * strengths**2
        amplitude = self.amplitude or self.calibrated_amplitude(source.unit_width(reference))
        branches = []
        for geometry, (low, high) in zip(geometries, windows, strict=False):
            window = max(low, source.radii[0]), min(high, source.radii[-1])
            if not np.isfinite(geometry.redshift(np.linspace(*window, 200))).all():
                raise InputError(
                    f"the redshift is not defined between r = {window[0]:.4g} and {window[1]:.4g}, "
                    "where roots are sought; narrow selection.window, or correct geometry.redshift"
                )
            cut = self.max_temperature or safe_max_temperature(
                source, geometry, window, multipliers.max() * amplitude
            )
            branches.append(Branch(geometry, window, cut))
        return Model(tuple(branches), source, multipliers, amplitude, reference)

    def _window(self, geometry: Geometry, shares: Window) -> Window:
        horizon = find_horizon(geometry).radius
        if self.window is not None:
            return horizon - self.window[0], horizon + self.window[1]
        lowest, highest = horizon_basin(geometry)
        return max(horizon * (1 - shares[0]), lowest), min(horizon * (1 + shares[1]), highest)

    def _radii(self, geometries: Sequence[Geometry], windows: Sequence[Window]) -> Floats:
        horizons = [find_horizon(geometry).radius for geometry in geometries]
        start = self.start or max(
            min(low for low, _ in windows),
            min(horizons) / 20,
            self.kernel.domain[0],
            *map(_innermost_radius, geometries),
        )
        stop = self.stop or min(
            max(
                *(high for _, high in windows), *(source_reach(self.envelope, r) for r in horizons)
            ),
            self.kernel.domain[1],
            *(geometry.domain[1] for geometry in geometries),
        )
        for horizon in horizons:
            if not start < horizon < stop:
                raise InputError(
                    f"the grid from r = {start:g} to {stop:g} misses the horizon at "
                    f"r = {horizon:.7g}; set grid.start below it and grid.stop above it"
                )
        if self.points is not None:
            return np.linspace(start, stop, self.points)
        foci = []
        for geometry, horizon, (low, high) in zip(geometries, horizons, windows, strict=True):
            slope, curvature = find_horizon(geometry).slope, abs(float(geometry.lapse(horizon, 2)))
            bend = 2 * slope / max(curvature, slope / horizon)
            foci.append(Focus(horizon, bend, (max(low, start), min(high, stop))))
        return graded_grid(foci, self.kernel, self.envelope, start, stop)


def _innermost_radius(geometry: Geometry) -> float:
    """How far inward from the horizon the lapse stays defined."""
    radii = np.linspace(1, 0.05, 96) * find_horizon(geometry).radius
    undefined = ~np.isfinite(geometry.lapse(radii) + geometry.lapse(radii, 1))
    last_defined = radii[max(int(np.argmax(undefined)) - 1, 0)] if undefined.any() else 0.0
    return (
        geometry.domain[0] if geometry.domain[0] > last_defined - radii[0] / 100 else last_defined
    )
