"""From a study to its model, with the grid, windows and cuts that it leaves to be derived."""

import math
from collections.abc import Sequence

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.ensemble.margins import escape_chances, safe_max_temperature
from stochorizon.ensemble.model import Branch, Model, Source
from stochorizon.errors import InputError
from stochorizon.geometry.base import Geometry
from stochorizon.geometry.roots import find_horizon, horizon_basin
from stochorizon.source import custom
from stochorizon.source.envelopes import Envelope, SharpEnvelope, SmoothEnvelope
from stochorizon.source.grid import Focus, graded_grid, source_reach
from stochorizon.source.kernels import NAMED_KERNELS, Kernel
from stochorizon.study.branches import (
    Branches,
    check_sweep_size,
    reference_geometry,
    study_branches,
)
from stochorizon.study.definition.schema import Study
from stochorizon.study.definition.sections import SourceSection
from stochorizon.study.definition.values import warn_if_set

# Default windows, in horizon radii. A side takes the next size while roots escape through it.
WINDOWS_BELOW = (0.35, 0.5, 0.65, 0.8)
WINDOWS_ABOVE = (0.45, 0.9, 1.8, 3.6)
NEGLIGIBLE_ESCAPE = 1e-6

Window = tuple[float, float]


def study_model(
    study: Study, escape: float = NEGLIGIBLE_ESCAPE, branches: Branches | None = None
) -> tuple[Branches, Model]:
    """The branches of a study and its model, calibrated exactly unless it gives an amplitude.

    Derived windows grow while more than the share `escape` of the roots lies outside them.
    """
    check_sweep_size(study)
    branches = branches or study_branches(study)
    reference = reference_geometry(study, branches)
    noise = make_kernel(study.source), make_envelope(study.source)
    below = above = 0
    while True:
        shares = WINDOWS_BELOW[below], WINDOWS_ABOVE[above]
        model = _model(study, branches.geometries, reference, *noise, shares)
        if study.selection.window is not None:
            return branches, model
        inward, outward = np.max([escape_chances(model, b) for b in model.branches], axis=0)
        widen_below = inward > escape and below + 1 < len(WINDOWS_BELOW)
        widen_above = outward > escape and above + 1 < len(WINDOWS_ABOVE)
        if not (widen_below or widen_above):
            return branches, model
        below, above = below + int(widen_below), above + int(widen_above)


def make_kernel(section: SourceSection) -> Kernel:
    if section.kernel not in NAMED_KERNELS:
        warn_if_set("source", section, ["length"], "a formula or table kernel has its own")
    if section.file is not None:
        return custom.table_kernel(section.file)
    if isinstance(section.covariance, str):
        return custom.formula_kernel(section.covariance)
    if section.covariance is not None:
        return custom.function_kernel(section.covariance)
    return NAMED_KERNELS[section.kernel](section.length)


def make_envelope(section: SourceSection) -> Envelope:
    if section.envelope != "smooth":
        unused = ["envelope_width"]
        if section.envelope != "sharp":
            unused += ["envelope_power", "envelope_decay"]
        warn_if_set("source", section, unused, "this envelope has no such constant")
    if section.envelope == "smooth":
        return SmoothEnvelope(
            section.envelope_width, section.envelope_power, section.envelope_decay
        )
    if section.envelope == "sharp":
        return SharpEnvelope(section.envelope_power, section.envelope_decay)
    if isinstance(section.envelope, str):
        try:
            return custom.formula_envelope(section.envelope)
        except InputError:
            if not section.envelope.isalpha():
                raise
            raise InputError(
                f"source.envelope must be 'smooth', 'sharp' or a formula, not {section.envelope!r}"
            ) from None
    return custom.function_envelope(section.envelope)


def calibrated_amplitude(section: SourceSection, unit_width: float) -> float:
    """The amplitude at which strength 1 gives the lapse the width `source.lapse_width`."""
    if not 1e-150 < unit_width < math.inf:
        raise InputError(
            "the source does not move the lapse at the reference horizon, so it cannot be "
            "calibrated; let the envelope and the kernel reach outside the horizon"
        )
    return section.lapse_width / ((1 + section.quadratic) * unit_width)


def _model(
    study: Study,
    geometries: Sequence[Geometry],
    reference: Geometry,
    kernel: Kernel,
    envelope: Envelope,
    shares: tuple[float, float],
) -> Model:
    calibrated = study.source.amplitude is None
    everyone = [*geometries, reference] if calibrated else list(geometries)
    windows = [_window(study, geometry, shares) for geometry in everyone]
    source = Source(kernel, envelope, _radii(study, everyone, windows, kernel, envelope))
    strengths = np.array(study.source.strength)
    multipliers = strengths + study.source.quadratic * strengths**2
    amplitude = study.source.amplitude or calibrated_amplitude(
        study.source, source.unit_width(reference)
    )
    branches = []
    for geometry, (low, high) in zip(geometries, windows, strict=False):
        window = max(low, source.radii[0]), min(high, source.radii[-1])
        if not np.isfinite(geometry.redshift(np.linspace(*window, 200))).all():
            raise InputError(
                f"the redshift is not defined between r = {window[0]:.4g} and {window[1]:.4g}, "
                "where roots are sought; narrow selection.window, or correct geometry.redshift"
            )
        cut = study.selection.max_temperature or safe_max_temperature(
            source, geometry, window, multipliers.max() * amplitude
        )
        branches.append(Branch(geometry, window, cut))
    return Model(tuple(branches), source, multipliers, amplitude, reference)


def _window(study: Study, geometry: Geometry, shares: tuple[float, float]) -> Window:
    horizon = find_horizon(geometry).radius
    if study.selection.window is not None:
        below, above = study.selection.window
        return horizon - below, horizon + above
    lowest, highest = horizon_basin(geometry)
    return max(horizon * (1 - shares[0]), lowest), min(horizon * (1 + shares[1]), highest)


def _radii(
    study: Study,
    geometries: Sequence[Geometry],
    windows: Sequence[Window],
    kernel: Kernel,
    envelope: Envelope,
) -> Floats:
    horizons = [find_horizon(geometry).radius for geometry in geometries]
    start = study.grid.start or max(
        min(low for low, _ in windows),
        min(horizons) / 20,
        kernel.domain[0],
        *map(_innermost_radius, geometries),
    )
    stop = study.grid.stop or min(
        max(*(high for _, high in windows), *(source_reach(envelope, r) for r in horizons)),
        kernel.domain[1],
        *(geometry.domain[1] for geometry in geometries),
    )
    for horizon in horizons:
        if not start < horizon < stop:
            raise InputError(
                f"the grid from r = {start:g} to {stop:g} misses the horizon at r = {horizon:.7g}; "
                "set grid.start below it and grid.stop above it"
            )
    if study.grid.points is not None:
        return np.linspace(start, stop, study.grid.points)
    foci = []
    for geometry, horizon, (low, high) in zip(geometries, horizons, windows, strict=True):
        slope, curvature = find_horizon(geometry).slope, abs(float(geometry.lapse(horizon, 2)))
        bend = 2 * slope / max(curvature, slope / horizon)
        foci.append(Focus(horizon, bend, (max(low, start), min(high, stop))))
    return graded_grid(foci, kernel, envelope, start, stop)


def _innermost_radius(geometry: Geometry) -> float:
    """How far inward from the horizon the lapse stays defined."""
    radii = np.linspace(1, 0.05, 96) * find_horizon(geometry).radius
    undefined = ~np.isfinite(geometry.lapse(radii) + geometry.lapse(radii, 1))
    last_defined = radii[max(int(np.argmax(undefined)) - 1, 0)] if undefined.any() else 0.0
    return (
        geometry.domain[0] if geometry.domain[0] > last_defined - radii[0] / 100 else last_defined
    )
