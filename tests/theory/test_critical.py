import math

import numpy as np
import pytest
from scipy.stats import truncnorm

from stochorizon import InputError, ResultWarning, Study, predict, run
from stochorizon.paper.theory_comparison import at_depths
from stochorizon.results.collapse_law import collapse

pytestmark = pytest.mark.filterwarnings("ignore:the method .* is outside its range")


@pytest.mark.parametrize("u", [0, 0.5, 1, 3, 12])
def test_the_scaling_function(u):
    below = truncnorm(-30, u)
    variance = u - below.mean() - below.expect(lambda z: math.sqrt(u - z)) ** 2
    assert collapse(np.array(u)) == pytest.approx(math.sqrt(variance), rel=1e-5)


def test_the_scaling_function_tends_to_linear_response():
    u = np.array([1e4, 1e7, 1e12])
    np.testing.assert_allclose(collapse(u), 0.5 / np.sqrt(u), rtol=1e-7)


def test_the_laws_of_the_dressed_family(paper):
    with pytest.warns(ResultWarning, match="epsilon = 0 is not on its way"):
        point = predict(paper, "critical").sel(epsilon=1100, strength=1)
    distance = 1024 * math.pi**3 / 27 - 1100
    half_gap = math.sqrt(distance / (64 * math.pi**3))
    assert point["law_r_inner"].item() == pytest.approx(4 / 3 - half_gap, rel=1e-9)
    assert point["law_r_outer"].item() == pytest.approx(4 / 3 + half_gap, rel=1e-9)
    assert point["law_slope"].item() == pytest.approx(27 / 128 * math.sqrt(distance / math.pi**3))


@pytest.mark.parametrize(
    ("lapse", "critical"),
    [("1 - 2*r^2/(r^3 + 2*p^2)", 4 / 27**0.5), ("1 - 2/r - p*r^2", 1 / 27)],
    ids=["inner root", "cosmological root"],
)
def test_the_exact_roots_approach_the_laws(lapse, critical):
    values = [critical * (1 - distance) for distance in (1e-4, 1e-6)]
    study = Study(geometry={"lapse": lapse, "parameters": {"p": values}}, grid={"points": 99})
    result = predict(study, "critical").isel(strength=0)
    half_gap = (result["r_outer"] - result["r_inner"]) / 2
    for name, scale in ("r_inner", half_gap), ("r_outer", half_gap), ("slope", result["slope"]):
        far, near = (abs(result[name] - result[f"law_{name}"]) / scale).values
        assert far / near == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize(
    ("near", "far"),
    [
        ({"kind": "dressed", "epsilon": 1175.8}, {"epsilon": 1100}),
        ({"kind": "reissner-nordstrom", "charge": 0.99995}, {"charge": 0.97}),
    ],
    ids=["dressed", "Reissner-Nordstrom"],
)
@pytest.mark.filterwarnings("ignore:the window is shaping")
def test_the_collapse(near, far):
    def sigmas_off(geometry, samples=30_000):
        study = at_depths(Study(geometry=geometry), np.array([0.5, 1, 2, 3]))
        law, sampled = predict(study, "critical"), run(study, samples=samples)
        chance = law["probability"]
        lost = (sampled["n_no_root"] / samples - chance) / np.sqrt(chance * (1 - chance) / samples)
        width = (sampled["sigma_radius"] - law["sigma_radius"]) / sampled["sigma_radius_error"]
        return max(abs(lost).max(), abs(width).max())

    assert sigmas_off(near) < 4
    assert sigmas_off(near | far) > 8


def test_the_parameter_must_be_clear():
    geometry = {"lapse": "1 - 2*m/r + q^2/r^2", "parameters": {"q": [0.7, 0.8], "m": [1, 0.9]}}
    with pytest.raises(InputError, match="any of q, m"):
        predict(Study(geometry=geometry), "critical")
    result = predict(Study(geometry=geometry), "critical", parameter="q")
    assert abs(result["critical_value"] - result["m"]).max() < 1e-9
    with pytest.raises(InputError, match="no parameter"):
        predict(Study(geometry={"kind": "schwarzschild"}), "critical")
