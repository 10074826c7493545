"""The two auxiliary profiles of Fig. 1, which enter no statistic."""

import numpy as np
import xarray as xr

from stochorizon.arrays import Floats
from stochorizon.ensemble.model import Source
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon
from stochorizon.geometry.typed import named_metric
from stochorizon.source.constraint import lapse_change
from stochorizon.source.envelopes import SharpEnvelope
from stochorizon.source.kernels import Gaussian
from stochorizon.source.streams import Purpose, Stream

BAND_HEIGHT = 0.10
CHECK_SEED = 123456
CHECK_SIZES = (200, 400, 800)
CHECK_WIDTH = 0.060
CHECK_JITTER = 1e-9


def dressed(epsilon: float) -> Geometry:
    return named_metric("dressed")({"epsilon": epsilon})


def mean_lapses(epsilons: Floats) -> xr.Dataset:
    """Fig. 1(b): the mean lapses, and the prescribed band around those that are dressed."""
    radii = np.linspace(0.9, 6, 2041)
    geometries = [dressed(epsilon) for epsilon in epsilons]
    bands = [SharpEnvelope().profile(radii, find_horizon(g).radius) for g in geometries]
    variables = {
        "lapse": [geometry.lapse(radii) for geometry in geometries],
        "band": BAND_HEIGHT * np.array(bands) * (epsilons > 0)[:, None],
    }
    return xr.Dataset(
        {name: (("epsilon", "radius"), values) for name, values in variables.items()},
        {"epsilon": epsilons, "radius": radii},
    )


def width_check(epsilons: Floats) -> xr.Dataset:
    """Fig. 1(c): σ_f(r) for a Gaussian kernel under a sharp envelope, sampled and propagated.

    This follows the paper's script, and so is the one place that adds to a covariance's diagonal.
    No roots are sought here, so that white noise does no harm.
    """
    source = Source(Gaussian(0.18), SharpEnvelope(), np.linspace(1.30, 8.00, 280))
    radii, reference = source.radii, dressed(100)
    covariance = source.kernel.covariance(radii[:, None], radii) + CHECK_JITTER * np.eye(radii.size)
    normals = Stream(CHECK_SEED, Purpose.FIELD).normals(radii.size, max(CHECK_SIZES))
    field = (np.linalg.cholesky(covariance) @ normals).T

    def sampled_width(geometry: Geometry, count: int) -> Floats:
        change, _ = lapse_change(radii, source.profile(geometry) * field[:count])
        return np.asarray(change.std(axis=0, ddof=1))

    unit_width = sampled_width(reference, max(CHECK_SIZES))[source.horizon_node(reference)]
    amplitude, limit_amplitude = (
        CHECK_WIDTH / unit_width,
        CHECK_WIDTH / source.unit_width(reference),
    )
    geometries = [dressed(epsilon) for epsilon in epsilons]
    sampled = np.array([[sampled_width(g, count) for count in CHECK_SIZES] for g in geometries])
    propagated = np.array([source.lapse_width(geometry) for geometry in geometries])
    return xr.Dataset(
        {
            "sampled": (("epsilon", "samples", "radius"), amplitude * sampled),
            "propagated": (("epsilon", "radius"), amplitude * propagated),
        },
        {"epsilon": epsilons, "samples": list(CHECK_SIZES), "radius": radii},
        {"amplitude": amplitude, "limit_amplitude": limit_amplitude},
    )
