"""Studies that give a metric, and leave the rest to be derived."""

from pathlib import Path

import numpy as np
import pytest
from reference import reference_rows

import stochorizon as sh
from stochorizon.results.rows import rows

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.toml"))
NO_RADIATION = {"method": "none"}
PAPER = sh.Study(preset="paper", source={"strength": 2}, radiation=NO_RADIATION)


@pytest.mark.parametrize("kernel", ["exponential", "gaussian"])
def test_one_metric_in_four_forms_gives_the_same_results(tmp_path, kernel):
    r = np.geomspace(0.5, 60, 800)
    np.savetxt(tmp_path / "f.csv", np.column_stack([r, 1 - 2 / r + 0.81 / r**2]), header="r f")
    forms = [
        {"kind": "reissner-nordstrom", "charge": 0.9},
        {"lapse": "f(r) = 1 − 2M/r + 0.81/r^2"},
        {"lapse": lambda r: 1 - 2 / r + 0.81 / r**2},
        {"file": tmp_path / "f.csv"},
    ]
    source = {"kernel": kernel, "strength": 1}
    built_in, *others = (
        next(rows(sh.run(sh.Study(geometry=form, source=source), samples=500))) for form in forms
    )
    del built_in["charge"]
    for other in others:
        assert other == pytest.approx(built_in, rel=2e-6)


@pytest.mark.slow
def test_the_default_grid_gives_the_continuum_values():
    source = {"amplitude": 2.9192936682e-3, "strength": 1.2}
    geometry = {"kind": "dressed", "epsilon": [0, 700, 1100]}
    result = sh.run(
        sh.Study(geometry=geometry, source=source, radiation=NO_RADIATION), samples=400_000
    )
    for row in (row for row in reference_rows("rice") if row["strength"] == 1):
        point = result.sel(epsilon=row["epsilon"]).squeeze()
        for name in "mean_radius", "mean_temperature", "sigma_radius", "sigma_temperature":
            grid_error = 0.003 * row[name] * (name == "sigma_temperature")
            assert abs(point[name] - row[name]) < 4 * point[f"{name}_error"] + grid_error


@pytest.mark.parametrize("charge", [0.999, 1 - 1e-8])
def test_the_defaults_resolve_a_near_extremal_horizon(charge):
    gap = np.sqrt(1 - charge**2)
    source = {"strength": [0, 1], "lapse_width": gap**2 / 100}
    study = sh.Study(geometry={"kind": "reissner-nordstrom", "charge": charge}, source=source)
    quiet, weak = rows(sh.run(study, samples=20_000))
    slope = 2 * gap / (1 + gap) ** 2
    assert quiet["mean_temperature"] == pytest.approx(slope / (4 * np.pi), rel=1e-6)
    assert weak["acceptance"] == 1
    assert abs(weak["sigma_radius"] - gap**2 / 100 / slope) < 4 * weak["sigma_radius_error"]
    assert weak["mean_luminosity"] > 0


def test_the_default_grid_does_not_smear_a_sharp_envelope():
    source = {"envelope": "sharp", "strength": 0.02}
    study = sh.Study(
        geometry={"lapse": "1 - 2/r + 0.64/r^2"}, source=source, radiation=NO_RADIATION
    )
    result, expected = sh.run(study, samples=50_000), sh.predict(study, "rice")["sigma_temperature"]
    assert abs(result["sigma_temperature"] - expected) < 4 * result["sigma_temperature_error"]
    with pytest.warns(sh.ResultWarning, match="grid is too coarse"):
        sh.run(study.replace(grid={"points": 2000}), samples=100)


def test_a_metric_without_free_waves_has_statistics_and_no_luminosity():
    study = sh.Study(geometry={"lapse": "1 - 2/r + 0.01 r"}, source={"strength": [0, 0.5]})
    with pytest.warns(sh.ResultWarning, match="luminosity is undefined.*flat"):
        result = sh.run(study, samples=500)
    assert result["mean_radius"][0] == pytest.approx(max(np.roots([0.01, 1, -2])))
    assert result["mean_luminosity"].isnull().all()
    with pytest.raises(sh.InputError, match="flat"):
        sh.run(study.replace(radiation={"method": "exact"}))


def test_the_default_window_leaves_out_other_horizons():
    three_roots = sh.Study(geometry={"lapse": "(r - 1)(r - 2)(r - 3)/r^3"}, radiation=NO_RADIATION)
    assert 1 < sh.run(three_roots, samples=10)["min_radius"].min() < 2
    near_nariai = three_roots.replace(geometry={"lapse": "1 - 2/r - r^2/28"})
    np.testing.assert_allclose(sh.run(near_nariai, samples=100)["max_radius"], 28 ** (1 / 3))


def test_a_table_that_ends_just_inside_the_horizon_is_reported(tmp_path):
    r = np.linspace(1.9, 30, 300)
    np.savetxt(tmp_path / "f.csv", np.column_stack([r, 1 - 2 / r]))
    study = sh.Study(geometry={"file": tmp_path / "f.csv"}, radiation=NO_RADIATION)
    with pytest.warns(sh.ResultWarning, match=r"about 13\.\d% of the roots lie outside"):
        result = sh.run(study).sel(strength=1)
    assert abs(result["acceptance"] - 0.865) < 0.005 + 4 * result["acceptance_error"]


def test_a_rare_loss_does_not_depend_on_the_derived_window():
    study = sh.Study(geometry={"lapse": "1 - 2/r + 0.5/r^2"}, source={"strength": 1})
    wide = sh.predict(study.replace(selection={"window": [1.5, 3]}), "loss")["probability"].item()
    assert sh.predict(study, "loss")["probability"].item() == pytest.approx(wide, rel=0.02, abs=0)
    with pytest.warns(sh.ResultWarning, match="root leaving the widest window"):
        sh.predict(study.replace(geometry={"lapse": "1 - 2/r"}), "loss")


def test_other_things_in_place_of_a_study_or_a_result_are_named():
    for call in sh.run, sh.horizons, sh.predict, sh.luminosity, sh.evolve, sh.plot:
        with pytest.raises(sh.InputError, match="a str is not a"):
            call("study.toml")


def test_a_huge_temperature_cut_is_no_cut():
    study = sh.Study(preset="paper", source={"strength": 1})
    uncut = sh.run(study.replace(selection={"max_temperature": 1e9}))
    np.testing.assert_allclose(
        uncut["mean_luminosity"], sh.run(study)["mean_luminosity"], rtol=1e-6
    )


def test_the_default_window_and_cut_grow_with_the_noise():
    study = sh.Study(
        geometry={"kind": "schwarzschild"}, source={"strength": 4}, radiation=NO_RADIATION
    )
    result = sh.run(study, samples=20_000).squeeze()
    assert result["min_radius"] < 0.9
    assert result["n_no_root"] + result["n_too_hot"] < 10


def test_several_parameters_sweep_at_once_with_the_last_fastest():
    metric = {"lapse": "1 - 2 m/r + q^2/r^2", "parameters": {"m": [1, 1.1], "q": [0, 0.3, 0.6]}}
    study = sh.Study(geometry=metric, source={"strength": 0}, radiation=NO_RADIATION)
    table = list(rows(sh.run(study, samples=3)))
    assert [(row["m"], row["q"]) for row in table[:4]] == [(1, 0), (1, 0.3), (1, 0.6), (1.1, 0)]
    for row in table:
        assert row["mean_radius"] == pytest.approx(
            row["m"] + np.sqrt(row["m"] ** 2 - row["q"] ** 2)
        )


def test_an_envelope_as_constants_a_formula_and_a_function_is_the_same():
    forms = [
        {"envelope_width": 0.1, "envelope_power": 3, "envelope_decay": 0.5},
        {"envelope": "(1 + tanh((r - r_h)/0.1))/2 * (r_h/r)^3 * exp(-2 max(0, r - r_h))"},
        {
            "envelope": lambda r, h: (
                (h / r) ** 3 * np.exp(-2 * np.maximum(0, r - h)) / (1 + np.exp(20 * (h - r)))
            )
        },
    ]
    study = PAPER.replace(source={"strength": 1})
    first, *others = (sh.run(study.replace(source=form))["covariance"] for form in forms)
    for other in others:
        np.testing.assert_allclose(other, first, rtol=1e-8)


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"grid": {"points": 120}}, "grid is too coarse"),
        ({"geometry": {"epsilon": 1175.9}}, "grid is too coarse at epsilon = 1175.9"),
        ({"grid": {"stop": 2.95}}, "cuts off"),
        ({"selection": {"window": [0.3, 0.9]}}, "window is shaping"),
        ({"selection": {"window": [0.65, 0.2]}}, "window is shaping"),
        ({"selection": {"max_temperature": 0.08}}, "temperature cut is shaping"),
        ({"source": {"covariance": "exp(-d/0.18)", "length": 5}}, "source.length is not used"),
        ({"source": {"envelope": "sharp", "envelope_width": 1}}, "envelope_width is not used"),
        ({"sampling": {"samples": 100}}, "min_valid = 140"),
    ],
)
def test_a_limit_that_shapes_the_result_is_reported(change, warning):
    with pytest.warns(sh.ResultWarning, match=warning):
        sh.run(PAPER.replace(**change))


@pytest.mark.filterwarnings("ignore:the grid is too coarse")
@pytest.mark.slow
def test_the_grid_check_finds_the_shift_that_a_finer_run_shows():
    study = PAPER.replace(geometry={"epsilon": 0}, source={"strength": 1, "amplitude": 2.9e-3})
    study = study.replace(grid={"points": 400})
    checked = sh.run(study, check_grid=True).squeeze()
    coarse, fine = (
        sh.run(study.replace(grid={"points": points}), samples=1_000_000).squeeze()
        for points in (400, 799)
    )
    shift = checked["sigma_temperature_shift"]
    errors = (
        checked["sigma_temperature_shift_error"],
        *(r["sigma_temperature_error"] for r in (coarse, fine)),
    )
    tolerance = 4 * np.linalg.norm(errors)
    assert abs(fine["sigma_temperature"] - coarse["sigma_temperature"] - shift) < tolerance < shift


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
@pytest.mark.slow
def test_each_example_runs_as_its_header_says(command, path):
    line = next(line for line in path.read_text("utf-8").splitlines() if "stochorizon " in line)
    arguments = line.split()[2:]
    arguments[arguments.index(f"examples/{path.name}")] = path
    arguments += ["--samples", 3] * ("evolve" in arguments)
    assert command(*arguments, "--format", "csv").rows
