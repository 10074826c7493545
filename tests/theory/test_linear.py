import math

import numpy as np
import pytest
from named import model_of
from reference import reference_rows

from stochorizon import ResultWarning, Study, predict
from stochorizon.source import quadrature

pytestmark = pytest.mark.filterwarnings("ignore:the method .* is outside its range")


def test_the_reference_values(paper):
    study = paper.replace(source={"amplitude": 2.9192937e-3, "quadratic": 0, "strength": [1]})
    result = predict(study, "linear")
    for row in reference_rows("linear"):
        point = result.sel(epsilon=row["epsilon"], strength=1)
        assert {name: point[name].item() for name in row} == pytest.approx(row, rel=1e-6)


@pytest.mark.parametrize("length", [1e-4, 0.18, 30.0])
def test_a_flat_source_has_a_closed_form(length):
    """With g = 1 on 2 < r < 2.7, M00 = 2ℓ(w − B) and M01 = −B, where B = ℓ(1 − e^{−w/ℓ})."""
    study = Study(
        geometry={"kind": "schwarzschild"},
        source={"length": length, "envelope": lambda r, r_h: (r < 2.7) / (4 * math.pi * r**2)},
        grid={"start": 1, "stop": 4, "points": 50},
    )
    point = predict(study).isel(strength=0)
    overlap = -length * math.expm1(-0.7 / length)
    found = [point[name].item() for name in ("M00", "M01", "M11")]
    assert found == pytest.approx([2 * length * (0.7 - overlap), -overlap, 1], rel=1e-7)


@pytest.mark.parametrize("name", ["exponential", "two-point"])
def test_the_covariances_equal_a_plain_double_sum(sources, name):
    study = Study(
        geometry={"kind": "hayward", "length": 0.5},
        source=sources[name] | {"strength": [0.7]},
        grid={"stop": 5, "points": 100},
    )
    point = predict(study).squeeze()
    model = model_of(study)
    radii, source = point["profile_radius"].values, model.source
    edges = np.union1d(np.linspace(radii[0], 5, 1500), radii)
    s = (edges[1:] + edges[:-1]) / 2
    profile = source.envelope.profile(s, model.branches[0].horizon.radius)
    weights = (s > radii[:, None]) * 4 * math.pi * s**2 * profile * np.diff(edges)
    mass = weights @ source.kernel.covariance(s[:, None], s) @ weights.T
    np.testing.assert_allclose(point["mass_covariance"], mass, rtol=1e-4)
    lapse = 4 * mass / np.outer(radii, radii)
    np.testing.assert_allclose(point["lapse_covariance"], lapse, rtol=1e-4)
    widths = 0.7 * model.amplitude * np.sqrt(np.diag(lapse))
    np.testing.assert_allclose(point["sigma_lapse"], widths, rtol=1e-4)


def test_an_integral_that_cannot_be_resolved_warns(monkeypatch):
    monkeypatch.setattr(quadrature, "MOST_PANELS", 1000)
    with pytest.warns(ResultWarning, match="good to only"):
        quadrature.resolve(lambda x, _: np.sin(1e9 * x), np.array([[0.0, 1.0]]), 1e-8)
