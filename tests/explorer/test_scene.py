"""What lies behind the explorer's page, and needs no browser."""

import re
from concurrent.futures import Future

import numpy as np
import pytest
from bokeh.document import Document
from bokeh.models import TextInput

from stochorizon import InputError, Study, read_study, run
from stochorizon.explorer.advice import for_this_page
from stochorizon.explorer.frames import Span
from stochorizon.explorer.menu import GEOMETRIES, TYPED, Menu
from stochorizon.explorer.page import Page
from stochorizon.explorer.scene import Scene, compose
from stochorizon.explorer.server import listen
from stochorizon.geometry.catalogue import CATALOGUE
from stochorizon.study.writing import study_text

PAPER = Study(preset="paper")


def written_and_read(study, folder):
    (folder / "study.toml").write_text(study_text(study), encoding="utf-8")
    return read_study(folder / "study.toml")


@pytest.mark.parametrize(
    "study",
    [
        PAPER,
        Study(preset="paper", geometry={"kind": "hayward", "length": 0.1 + 0.2}),
        Study(geometry={"lapse": '"\n[x]\\ \xa0<b>', "parameters": {"ε": [1, 2], "a_b": 3}}),
        Study(source={"covariance": "exp(-d)", "envelope": "1"}, sampling={"seed": 2**127}),
        Study(time={"duration": 7}, bath={"damping": 0.3}),
    ],
)
def test_a_written_study_reads_back_equal(study, tmp_path):
    assert written_and_read(study, tmp_path) == study
    assert "format_version = 1" in study_text(study)


def test_a_key_that_was_unset_does_not_return_with_the_preset(tmp_path):
    study = Study(preset="paper", grid={"points": None})
    assert written_and_read(study, tmp_path) == study.model_copy(update={"preset": None})


def test_a_python_function_cannot_be_written():
    with pytest.raises(InputError, match=r"geometry\.lapse is a Python function"):
        study_text(Study(geometry={"lapse": np.log}))


@pytest.mark.parametrize("geometry", ["dressed", "hayward", "de-sitter", "simpson-visser", TYPED])
@pytest.mark.slow
def test_the_parameter_passes_its_critical_value_at_one_amplitude(geometry):
    menu = Menu(PAPER)
    start = compose(menu, menu.start._replace(geometry=geometry))
    dial = start.family.dial
    far, past = (
        compose(menu, start.choices._replace(parameter=end)) for end in (dial.low, dial.high)
    )
    tolerance = 1e-12 if geometry == "dressed" else 0.005  # A derived grid follows the horizon.
    assert far.findings.result.amplitude == pytest.approx(
        start.findings.result.amplitude, rel=tolerance
    )
    assert past.findings is None
    assert "No black hole here" in past.problem


@pytest.mark.filterwarnings("ignore:2 of the sweep")
def test_a_sweep_starts_at_its_last_black_hole_with_its_own_amplitude():
    geometry = {"lapse": "1 - 2*m/r + q^2/r^2", "parameters": {"m": 1.1, "q": [1.5, 0.2, 0.9, 1.2]}}
    study = Study(geometry=geometry, grid={"start": 0.9, "stop": 9, "points": 900})
    menu = Menu(study)
    scene = compose(menu, menu.start)
    assert scene.family.dial.name == "q"
    assert scene.choices.parameter == 0.9
    assert scene.findings.result.amplitude == pytest.approx(run(study, samples=10).amplitude)


def test_a_table_and_a_formula_kernel_are_explored_and_saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    r = np.linspace(0.3, 30, 3000)
    np.savetxt("f.csv", np.c_[r, 1 - 2 / r], delimiter=",", header="r,f", comments="")
    menu = Menu(Study(geometry={"file": "f.csv"}, source={"covariance": "exp(-d/0.2)"}))
    scene = compose(menu, menu.start)
    assert scene.findings.point["mean_radius"].item() == pytest.approx(2, abs=0.01)
    assert scene.family.dial is None
    assert compose(menu, menu.start._replace(geometry="hayward", kernel="gaussian")).findings
    (tmp_path / "downloads").mkdir()
    assert written_and_read(scene.study, tmp_path / "downloads").geometry.file.is_file()


@pytest.mark.slow
def test_a_pasted_line_element_gets_a_slider_for_each_parameter():
    assert set(CATALOGUE) < set(GEOMETRIES)
    tab = Tab(Study(geometry={"kind": "schwarzschild"}, radiation={"method": "none"})).finish()
    box = tab.document.select_one({"css_classes": ["lapse"], "type": TextInput})
    box.value = (
        r"-f\,dt^2 + \frac{dr^2}{f} + r^2 d\Omega^2, f = 1 - \frac{2M}{r} + \frac{P^2 + Q^2}{r^2}"
    )
    tab.finish()["geometry"].value = TYPED
    while tab["state"].css_classes != ["ready"]:
        tab.finish()
    assert (tab["other1"].title, tab["other2"].visible) == ("Parameter Q", False)
    assert tab["parameter"].title == "Parameter P (critical 0.994987)"
    tab["other1"].value = 0.28
    assert tab.finish()["parameter"].title == "Parameter P (critical 0.96)"
    assert "the metric is read as" in tab["notes"].text


@pytest.mark.parametrize(
    ("lapse", "complaint"),
    [("a + b + d + f + g + h + k/r", "there are 6 sliders"), ("1 + a^2/r", "values tried for a")],
)
def test_a_lapse_that_suits_no_slider_says_why(lapse, complaint):
    menu = Menu(PAPER)
    assert complaint in compose(menu, menu.start._replace(geometry=TYPED, lapse=lapse)).problem


@pytest.mark.parametrize(
    ("lapse", "name"),
    [("1d0 - 2 G M/(c^2 r) + \\[Alpha]/(pi r^2)", "α"), ("1 - 2Mr/(r^2 + c)", "c")],
)
def test_a_constant_in_a_typed_lapse_is_no_parameter(lapse, name):
    assert Menu(PAPER).family(TYPED, lapse).dial.name == name


def test_every_update_says_how_a_typed_lapse_was_read():
    menu = Menu(Study(geometry={"kind": "schwarzschild"}, radiation={"method": "none"}))
    typed = menu.start._replace(geometry=TYPED, lapse="1 - 1/r (2 - 0.25/r)")
    for _ in range(2):
        (note,) = compose(menu, typed).notes
        assert "is read as (1/r)*(2 - 0.25/r)" in note


class Tab:
    """A page without a browser, whose updates end when the test says so."""

    def __init__(self, study=PAPER):
        self.jobs, self.document = [], Document()
        Page(Menu(study), self, self.document)

    def submit(self, *job):
        self.jobs.append((job, Future()))
        return self.jobs[-1][1]

    def finish(self):
        (function, *arguments), future = self.jobs[-1]
        future.set_result(function(*arguments))
        (callback,) = self.document.session_callbacks
        callback.callback()
        return self

    def __getitem__(self, name):
        return self.document.get_model_by_name(name) or self.document.select_one(
            {"css_classes": [name]}
        )


def test_a_drag_skips_the_values_that_it_has_passed_and_is_busy_until_the_last():
    tab = Tab()
    assert tab["state"].css_classes == []
    assert tab.finish()["state"].css_classes == ["ready"]
    for value in range(900, 800, -10):
        tab["parameter"].value = value
    assert tab["state"].css_classes == tab.finish()["state"].css_classes == []
    assert tab.finish()["state"].css_classes == ["ready"]
    assert [job[2].parameter for job, _ in tab.jobs] == [None, 900, 810]


def test_a_weak_cloud_fills_its_frame_under_a_slider_with_the_real_name():
    geometry = {"kind": "hayward", "length": [0.1, 0.3]}
    source = {"strength": 0.02}
    tab = Tab(Study(geometry=geometry, source=source, radiation={"method": "none"})).finish()
    assert tab["parameter"].title == "Core length ℓ / M (critical 0.7698)"  # 4/√27
    for axis, name in (tab["cloud"].x_range, "radius"), (tab["cloud"].y_range, "temperature"):
        values = tab["dots"].data[name]
        assert np.mean((axis.start < values) & (values < axis.end)) > 0.99
        assert np.ptp(values) > 0.6 * (axis.end - axis.start)
    assert tab["luminosity"].css_classes == ["empty"]
    assert "luminosity" not in tab["numbers"].text
    assert tab["warnings"].text == tab["notes"].text == ""


def test_an_axis_holds_still_until_the_values_outgrow_it_or_shrink():
    values = np.random.default_rng(1).normal(2, 0.1, 650)
    span = Span(0, 0).following(values, 1)
    assert span.following(values + 0.02, 1) == span
    assert span.following(values + 0.2, 1).high > span.high
    assert span.following(2 + (values - 2) / 3, 1).high < span.high


def test_the_paper_has_one_note_and_the_digits_that_its_errors_support():
    tab = Tab().finish()
    (note,) = tab["notes"].text.splitlines()
    assert re.fullmatch(r"Note: .* WKB .* % \(see radiation.method .* in the saved study\)\.", note)
    assert tab["warnings"].text == ""
    assert re.search(r'"skewness_filtered">\d\.\d\d\(\d\d\)<', tab["numbers"].text)
    tab["strength"].value = 0
    assert '"mean_radius">1.520<' in tab.finish()["numbers"].text


def test_a_warning_says_what_to_do_on_this_page():
    tab = Tab(PAPER.replace(grid={"points": 60})).finish()
    (warning,) = [line for line in tab["warnings"].text.splitlines() if "too coarse" in line]
    assert "On this page, try a kernel with a longer correlation length" in warning
    assert "no control here for grid.points: save the study" in warning


def test_a_refused_study_can_be_saved_to_be_mended():
    tab = Tab(PAPER.replace(grid={"start": 1.6})).finish()
    assert "no control here for grid.start or grid.stop: save the study" in tab["problem"].text
    assert [button.disabled for button in tab["downloads"].children] == [False, True]


@pytest.mark.parametrize(
    ("message", "kernel", "ending"),
    [
        ("unknown name 'sqr'; did you mean sqrt?", "gaussian", "did you mean sqrt?"),
        ("too fine; raise source.length", "gaussian", "source.length is the correlation length."),
        ("too fine; raise source.length", "formula", "for source.length: write a study file"),
        ("too intricate; give a Python function", "gaussian", "no control here for that"),
    ],
)
def test_advice_names_only_controls_that_are_there(message, kernel, ending):
    text = for_this_page(message, Scene(Menu(PAPER).start._replace(kernel=kernel)))
    assert text.startswith(message)
    assert ending in text
    assert ("no control" in text) == (not text.endswith(ending))


def test_the_port_is_on_loopback_and_a_bad_one_is_refused(command):
    with listen(0) as taken:
        host, port = taken.getsockname()
        assert host == "127.0.0.1"
        assert f"cannot serve on port {port}" in command("explore", "--port", port).refusal
    for port in -1, 65536:
        assert "not between 0 and 65535" in command("explore", "--port", port).refusal
