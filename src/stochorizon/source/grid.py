"""Radial grids that resolve a source: fine where roots are sought, and coarser outside."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.source.envelopes import Envelope
from stochorizon.source.kernels import Kernel

MAX_POINTS = 200_000
FARTHEST_STOP = 60.0  # in horizon radii
_AROUND = np.array([1 - 1e-10, 1 + 1e-10])


@dataclass(frozen=True)
class Focus:
    """What one branch asks of the grid.

    `bend` is the length 2f′/|f″| over which the lapse leaves its tangent at the horizon. Near a
    double root it is the distance between the two roots.
    """

    horizon: float
    bend: float
    window: tuple[float, float]


def graded_grid(
    foci: Sequence[Focus], kernel: Kernel, envelope: Envelope, start: float, stop: float
) -> Floats:
    """Nodes from `start` to `stop`, with one on every horizon."""
    horizons = np.unique([focus.horizon for focus in foci])
    offsets = np.geomspace(1e-9, 1, 400 if len(foci) < 50 else 40) * (stop - start)
    near = np.add.outer(horizons, np.concatenate([-offsets, [0], offsets])).ravel()
    probe = np.union1d(np.geomspace(start, stop, 2000), near[(near > start) & (near < stop)])
    spacing = np.full(probe.size, np.inf)
    for focus in foci:
        spacing = np.minimum(spacing, _wanted_spacing(focus, kernel, envelope, probe))
    cells_below = scipy.integrate.cumulative_trapezoid(1 / spacing, probe, initial=0)
    if cells_below[-1] > MAX_POINTS - 4 * horizons.size:
        raise InputError(
            f"resolving this source takes {cells_below[-1]:.3g} grid points, and the limit is "
            f"{MAX_POINTS:,}; use a longer source.length or a wider envelope, or set grid.points"
        )
    distinct = np.diff(horizons, prepend=0) > 1e-9 * horizons
    anchors = np.unique(
        [start, stop, *(r for h in horizons[distinct] for r in _nodes_at(envelope, h))]
    )
    marks = np.interp(anchors, probe, cells_below)
    pieces = []
    for anchor, low, high in zip(anchors, marks, marks[1:], strict=False):
        # The odd offset keeps round lengths, which users give, away from a jump in the count.
        between = np.linspace(low, high, int(high - low + 0.863) + 1)[1:-1]
        pieces += [[anchor], np.interp(between, cells_below, probe)]
    return np.concatenate([*pieces, [stop]])


def source_reach(envelope: Envelope, horizon: float, share: float = 1e-6) -> float:
    """The radius beyond which lies this share of the variance that the source gives δm(r_h)."""
    radii, beyond = _variance_beyond(envelope, horizon)
    return min(float(radii[np.argmax(beyond <= share)]), FARTHEST_STOP * horizon)


def share_beyond(envelope: Envelope, horizon: float, stop: float) -> float:
    """The share of that variance which lies beyond `stop`."""
    return float(np.interp(stop, *_variance_beyond(envelope, horizon)))


def jumps_at(envelope: Envelope, horizon: float) -> bool:
    """Whether the envelope is discontinuous at the horizon."""
    inside, outside = envelope.profile(horizon * _AROUND, horizon)
    return bool(abs(outside - inside) > 1e-3 * (abs(outside) + abs(inside)) + 1e-6)


def halved(radii: Floats) -> Floats:
    """The grid with a new node in the middle of every cell."""
    return np.interp(np.arange(2 * radii.size - 1) / 2, np.arange(radii.size), radii)


def correlation(kernel: Kernel, r1: Floats | float, r2: Floats | float) -> Floats:
    """K(r₁, r₂) over the two widths; 1 where the field does not fluctuate."""
    # A negative variance is refused with the kernel's eigenvalues, once there is a grid.
    widths = np.sqrt(kernel.covariance(r1, r1).clip(0) * kernel.covariance(r2, r2).clip(0))
    ones = np.ones_like(widths)
    return np.asarray(np.divide(kernel.covariance(r1, r2), widths, out=ones, where=widths > 0))


def _nodes_at(envelope: Envelope, horizon: float) -> Floats:
    """A node on each side of a jump keeps interpolation from smearing it over a cell."""
    return horizon * (_AROUND if jumps_at(envelope, horizon) else np.ones(1))


def _variance_beyond(envelope: Envelope, horizon: float) -> tuple[Floats, Floats]:
    """For a short correlation length, each shell adds (r²χ)² dr to the variance."""
    radii = horizon * (1 + np.geomspace(1e-5, 2 * FARTHEST_STOP, 1500))
    weights = np.abs(radii**2 * envelope.profile(radii, horizon))
    if not weights.any():
        return radii, np.zeros(radii.size)
    beyond = scipy.integrate.cumulative_trapezoid(
        (weights[::-1] / weights.max()) ** 2, radii[::-1], initial=0
    )
    return radii, beyond[::-1] / beyond[-1]


def _wanted_spacing(focus: Focus, kernel: Kernel, envelope: Envelope, radii: Floats) -> Floats:
    low, high = focus.window
    step = min(focus.horizon / 150, _kernel_step(kernel, focus), _envelope_step(envelope, focus))
    outside = np.maximum(0, np.maximum(low - radii, radii - high)) / focus.horizon
    coarsening = np.minimum(1 + 30 * outside, 4 + 4 * outside)
    # A root at a distance x from a double root gets a slope that is right to (step/x)²/8.
    near_horizon = focus.bend / 50 + np.abs(radii - focus.horizon) / 25
    return np.asarray(np.minimum(step * coarsening, near_horizon))


def _kernel_step(kernel: Kernel, focus: Focus) -> float:
    """An eighth of the distance at which the correlation has fallen to 0.86.

    Interpolating between such nodes loses 0.3 % of σ_T for a rough kernel, and less for others.
    """
    low, high = focus.window
    distances = np.geomspace(1e-7, 0.5, 400) * (high - low)
    origins = np.linspace(low, (low + high) / 2, 5)[:, None]
    weakest = correlation(kernel, origins, origins + distances).min(axis=0)
    return float(distances[weakest < 0.86].min(initial=np.inf)) / 8


def _envelope_step(envelope: Envelope, focus: Focus) -> float:
    """The step at which a chord misses the envelope by 0.1 % of its peak, jumps apart."""
    radii, step = np.linspace(*focus.window, 4001, retstep=True)
    profile = envelope.profile(radii, focus.horizon)
    # A jump or a kink shows in two second differences only, so the fifth largest skips two such.
    curvature = np.sort(np.abs(np.diff(profile, 2)))[-5] / step**2
    return float(np.sqrt(8e-3 * np.abs(profile).max() / curvature)) if curvature > 0 else np.inf
