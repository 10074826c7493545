"""The region outside a horizon, in a coordinate s that runs over all real numbers."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, roots_sh_legendre

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.geometry.far_field import growth_power
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon

STEP = 0.5
# ln(r/r_h) at the far end, where the lowest frequency that is allowed has become a free wave.
REACH = 56.0
# Distances in s from where f becomes linear. V falls as e^s, or e^{s/2} for spin 1/2, so
# the steps may widen.
TAPER = np.cumsum(STEP * 1.25 ** np.arange(17))
# Between two horizons the longest waves pass, and so they feel more of the tails.
LONG_TAPER = np.cumsum(STEP * 1.25 ** np.arange(20))
# Below this, f has lost too many digits to rounding, and is rebuilt from its slope.
SMALL_LAPSE = 1e-3
_NODES, _WEIGHTS = roots_sh_legendre(6)


class BarrierError(InputError):
    """The method cannot radiate through this metric's barrier, though it may through another's."""


class NotAsymptoticallyFlatError(BarrierError):
    """The metric has no region far away in which there is a free wave to transmit to."""


@dataclass(frozen=True)
class Exterior:
    """s = ln(r − r_h), or ln[(r − r_h)/(r_c − r)] if there is a cosmological horizon r_c."""

    geometry: Geometry

    def edges(self) -> Floats:
        """A first mesh in s, between two ends at which the potential has died away."""
        horizon = find_horizon(self.geometry)
        near = self._linear_range(horizon.radius)
        if math.isnan(horizon.cosmological_radius):
            core = math.log(near) + np.arange(0, REACH + math.log(horizon.radius / near), STEP)
            return np.concatenate([core[0] - TAPER[::-1], core])
        span = horizon.cosmological_radius - horizon.radius
        far = self._linear_range(horizon.cosmological_radius)
        core = np.arange(min(math.log(near / span), -1), max(math.log(span / far), 1) + STEP, STEP)
        return np.concatenate([core[0] - LONG_TAPER[::-1], core, core[-1] + LONG_TAPER])

    def at(self, s: Floats) -> tuple[Floats, Floats, Floats]:
        """r, f and dr*/ds."""
        horizon = find_horizon(self.geometry)
        if math.isnan(horizon.cosmological_radius):
            offset = rate = np.exp(s)
            root = np.full(s.shape, horizon.radius)
        else:
            span = horizon.cosmological_radius - horizon.radius
            offset = -np.copysign(span * expit(-np.abs(s)), s)
            rate = span * expit(s) * expit(-s)
            root = np.where(offset > 0, horizon.radius, horizon.cosmological_radius)
        r = root + offset
        lapse = np.array(self.geometry.lapse(r))
        close = (lapse < SMALL_LAPSE) & (np.abs(offset) < 0.1 * root)
        slopes = self.geometry.lapse(root[close, None] + offset[close, None] * _NODES, 1)
        lapse[close] = offset[close] * (slopes @ _WEIGHTS)
        return r, lapse, rate / (np.exp(self.geometry.redshift(r)) * lapse)

    def _linear_range(self, root: float) -> float:
        """How far from a root f stays roughly linear: not far, if the root is nearly double."""
        slope, curvature = (abs(float(self.geometry.lapse(root, order))) for order in (1, 2))
        return slope / max(curvature, slope / root) / 2


def require_far_zone(geometry: Geometry) -> None:
    """Refuse a metric whose infinity lies at a finite r*, where waves are reflected."""
    power = growth_power(geometry)
    if power > 1.01:
        raise NotAsymptoticallyFlatError(
            f"the metric is not asymptotically flat: it grows as r^{power:.3g}, as anti-de Sitter "
            "space does, so waves return from infinity and no method has a transmission; "
            'horizon statistics still work, with radiation.method = "none"'
        )


def require_free_waves(geometry: Geometry) -> None:
    """Refuse a metric unless it has a cosmological horizon, or f and ψ settle far away."""
    horizon = find_horizon(geometry)
    if not math.isnan(horizon.cosmological_radius):
        return
    radii = horizon.radius * np.exp(REACH * np.array([0.5, 0.75, 1]))
    for name, values in ("f", geometry.lapse(radii)), ("ψ", geometry.redshift(radii)):
        nearer, farther = np.abs(np.diff(values))
        if math.isnan(values[-1]):
            raise NotAsymptoticallyFlatError(
                f"the metric is not known to be asymptotically flat: {name} is undefined at "
                f"r = {radii[-1]:.1g}; extend a table until it levels off, or write a formula so "
                "that it does not overflow"
            )
        if not farther <= min(1e-4, max(nearer / 2, 1e-12)) or (name == "f" and values[-1] < 1e-6):
            raise NotAsymptoticallyFlatError(
                f"the metric is not asymptotically flat: {name} = {values[-1]:.9g} at "
                f"r = {radii[-1]:.1g}, and exact greybody factors need a cosmological horizon, or "
                "f and ψ that level off; use the WKB method, which needs only a single barrier"
            )


def far_time_scale(geometry: Geometry) -> float:
    """√A far away. It is 0 at a cosmological horizon, and taken for 1 if A does not settle."""
    horizon = find_horizon(geometry)
    if not math.isnan(horizon.cosmological_radius):
        return 0.0
    try:
        require_free_waves(geometry)
    except BarrierError:
        return 1.0
    far = horizon.radius * math.exp(REACH)
    return float(np.exp(geometry.redshift(far)) * np.sqrt(geometry.lapse(far)))
