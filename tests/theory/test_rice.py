import numpy as np
import pytest
from reference import reference_rows

from stochorizon import ResultWarning, Study, predict, run

pytestmark = pytest.mark.filterwarnings("ignore:the method .* is outside its range")

MOMENTS = ["mean_radius", "mean_temperature", "sigma_radius", "sigma_temperature", "covariance"]
RADIATION = ["mean_luminosity", "skewness_unfiltered", "skewness_filtered"]
SOURCES = ["exponential", "gaussian", "two-point", "one mode", "table", "sharp", "box"]
REDSHIFTED = {"lapse": "1 - 2*r^2/(r^3 + 0.5)", "redshift": "-0.5/r^2"}
NO_RADIATION = {"method": "none"}


def worst_sigmas(theory, sampled, names=MOMENTS):
    return max(abs((theory[n] - sampled[n]) / sampled[f"{n}_error"]).max().item() for n in names)


def test_the_reference_values(paper):
    with pytest.warns(ResultWarning, match="several crossings.*epsilon = 1100, strength = 2"):
        result = predict(paper.replace(source={"strength": [0.1, 1, 2]}), "rice")
    for row in reference_rows("rice"):
        point = result.sel(epsilon=row["epsilon"], strength=row["strength"])
        assert {name: point[name].item() for name in row} == pytest.approx(row, rel=2e-5)


@pytest.mark.slow
def test_sampling_converges_to_it_as_the_grid_is_refined():
    study = Study(
        geometry=REDSHIFTED,
        source={"kernel": "matern32", "length": 0.25, "strength": [0.6], "amplitude": 0.004},
        grid={"start": 1, "stop": 5},
        radiation={"method": "wkb", "l_max": 1},
    )
    theory = predict(study, "rice")

    def distance(points):
        sampled = run(study.replace(grid={"points": points}), samples=200_000)
        return worst_sigmas(theory, sampled, MOMENTS + RADIATION)

    with pytest.warns(ResultWarning, match="too coarse"):
        coarse, finer = distance(41), distance(81)
    assert coarse > finer > 8
    assert distance(641) < 4


@pytest.mark.parametrize("name", ["two-point", "one mode", "table"])
@pytest.mark.slow
def test_other_kernels_agree_with_sampling(sources, name):
    geometry = {"kind": "bardeen", "charge": 0.5}
    study = Study(geometry=geometry, source=sources[name], radiation=NO_RADIATION)
    sampled = run(study, samples=20_000)
    assert worst_sigmas(predict(study, "rice"), sampled) < 4
    assert worst_sigmas(predict(study, "linear"), sampled) > 10


@pytest.mark.parametrize("name", SOURCES)
def test_it_tends_to_linear_response(sources, name):
    source = sources[name] | {"strength": [0.1, 1e-3, 1e-8]}
    study = Study(geometry=REDSHIFTED, source=source, grid={"points": 99}, radiation=NO_RADIATION)
    rice, linear = predict(study, "rice"), predict(study, "linear")
    gaps = [abs(rice[name] / linear[name] - 1) for name in MOMENTS[2:]]
    gaps.append(abs(rice["mean_temperature"] - linear["mean_temperature"]) / rice[MOMENTS[3]])
    moderate, weak, weakest = np.max(gaps, axis=0)
    assert moderate > 50 * weak
    assert weakest < 1e-6


def test_it_holds_next_to_a_double_root():
    geometry = {"kind": "reissner-nordstrom", "charge": 0.999999}
    study = Study(geometry=geometry, source={"strength": [2e-5, 1e-4]}, radiation=NO_RADIATION)
    rice, sampled = predict(study, "rice"), run(study, samples=50_000)
    assert worst_sigmas(rice, sampled) < 4
    gap = abs(rice["expected_crossings"] - sampled["acceptance"])
    assert (gap < 4 * sampled["acceptance_error"]).all()


def test_the_rival_share_is_what_selection_drops():
    geometry = {"kind": "reissner-nordstrom", "charge": 0.9999}
    study = Study(geometry=geometry, source={"strength": [1]}, radiation=NO_RADIATION)
    with pytest.warns(ResultWarning, match="several crossings"):
        rice = predict(study, "rice")
    dropped = 1 - run(study, samples=50_000)["acceptance"] / rice["expected_crossings"]
    assert dropped.item() > 0.1
    assert rice["rival_share"].item() == pytest.approx(dropped.item(), rel=0.15)


@pytest.mark.parametrize("envelope", ["smooth", "sharp"])
def test_the_densities_have_the_moments(paper, envelope):
    study = paper.replace(geometry={"epsilon": 1100}, source={"strength": 1, "envelope": envelope})
    point = predict(study, "rice").squeeze()
    r, t = point["mesh_radius"], point["mesh_temperature"]
    dr, dt = (r[1] - r[0]).item(), (t[1] - t[0]).item()
    joint = point["joint_density"] * dr * dt
    assert joint.sum().item() == pytest.approx(1, abs=1e-3)
    spread = (r - point["mean_radius"]) * (t - point["mean_temperature"])
    assert (joint * spread).sum().item() == pytest.approx(point["covariance"].item(), rel=5e-3)
    for name, mesh, step in ("radius", r, dr), ("temperature", t, dt):
        variance = (point[f"{name}_density"] * step * (mesh - point[f"mean_{name}"]) ** 2).sum()
        assert variance.item() == pytest.approx(point[f"sigma_{name}"].item() ** 2, rel=1e-2)


def test_strength_zero_is_as_in_a_run():
    study = Study(preset="paper", geometry={"epsilon": 700}, source={"strength": 0})
    rice, sampled = predict(study, "rice"), run(study)
    for name in [*MOMENTS, *RADIATION, "correlation"]:
        np.testing.assert_allclose(rice[name], sampled[name], rtol=1e-4, atol=0)
    assert rice["expected_crossings"] == 1
    assert rice["joint_density"].isnull().all()


def test_a_cut_that_keeps_nothing_is_reported(paper):
    cold = paper.replace(selection={"max_temperature": 0.001}, source={"strength": [0, 0.01]})
    with pytest.warns(ResultWarning, match="next to no crossing"):
        assert predict(cold, "rice")["sigma_radius"].isnull().all()
