from pathlib import Path

import pytest

import stochorizon
from stochorizon.plots.style import styled
from stochorizon.plots.theory import figures

pytestmark = pytest.mark.filterwarnings("ignore:the method .* is outside its range")

SMALL = ["--set", "geometry.epsilon=[1000,1100]", "--set", "source.strength=[0,0.5,1]"]
SMALL += ["--set", "source.calibration=exact", "--set", "source.kernel=gaussian"]
FIGURES = {
    "linear": {"linear", "lapse_covariance"},
    "second-order": {"second_order"},
    "rice": {"rice", "rice_density", "rice_marginals"},
    "loss": {"loss", "loss_map"},
    "critical": {"laws", "collapse"},
}


@pytest.mark.parametrize("method", FIGURES)
@pytest.mark.slow
def test_rows_are_printed_stored_and_drawn(command, method):
    rows = command("theory", *SMALL, "--method", method, "--format", "csv", "--out", "t.nc").rows
    points = [(row["epsilon"], row["strength"]) for row in rows]
    assert points == [(epsilon, s) for epsilon in (1000, 1100) for s in (0, 0.5, 1)]
    stored = stochorizon.load("t.nc")
    assert stored.attrs["method"] == method
    assert set(stochorizon.plot(stored)) == FIGURES[method]


@pytest.mark.parametrize("method", ["linear", "rice", "loss"])
def test_a_single_noiseless_point_has_no_figure(method):
    study = stochorizon.Study(
        geometry={"kind": "schwarzschild"}, source={"strength": 0}, radiation={"method": "none"}
    )
    assert stochorizon.plot(stochorizon.predict(study, method)) == {}


@pytest.mark.slow
def test_theory_is_drawn_over_a_stored_run(command):
    assert command("run", *SMALL, "--out", "run.nc").status == 0
    overlay = ["--method", "critical", "--against", "run.nc", "--plot", "figures"]
    assert command("theory", *SMALL, *overlay).status == 0
    assert Path("figures/collapse.pdf").exists()
    longer = command("theory", *SMALL, "--set", "source.length=0.3", *overlay)
    assert "differ in source.length" in longer.err
    other = ["--set", "geometry.epsilon=900"]
    assert "differ in epsilon" in command("theory", *SMALL, *other, *overlay).refusal


def test_the_overlay_holds_both_results(paper):
    study = paper.replace(geometry={"epsilon": 700}, source={"strength": [0.5, 1]})
    theory, sampled = stochorizon.predict(study), stochorizon.run(study)
    with styled():
        line, points = figures(theory, sampled)["linear"].axes[0].lines
    assert list(line.get_ydata()) == theory["sigma_radius"].values.ravel().tolist()
    assert list(points.get_ydata()) == sampled["sigma_radius"].values.ravel().tolist()
    with pytest.warns(stochorizon.ResultWarning, match="amplitude is 2 times"):
        figures(theory, sampled.assign_attrs(amplitude=2 * theory.attrs["amplitude"]))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--method", "exact"], "no method 'exact'"),
        (["--parameter", "epsilon"], "'critical' only"),
        (["--method", "critical", "--parameter", "spin"], "no parameter 'spin'"),
        (["--method", "loss", "--tolerance", "0"], "between 0 and 1"),
        (["--against", "run.nc"], "add --plot"),
    ],
)
def test_bad_options_are_refused(command, arguments, cause):
    assert cause in command("theory", *arguments).refusal
