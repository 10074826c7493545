"""Each figure stands alone: it has a key, names what it shows, and has no empty panel."""

import numpy as np
import pytest
from matplotlib.text import Text

import stochorizon as sh
from stochorizon.errors import InputNote
from stochorizon.plots.evolve import lifetime_figure
from stochorizon.plots.loss import loss_map_figure
from stochorizon.plots.run import statistics_figure
from stochorizon.plots.spectrum import smooth_curve
from stochorizon.plots.theory import covariance_figure

pytestmark = pytest.mark.filterwarnings("ignore::stochorizon.ResultWarning")

THEORY = ["linear", "rice", "loss", "critical"]


def key(figure):
    return [text.get_text() for legend in figure.legends for text in legend.get_texts()]


def words(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


def is_filled(panel):
    lines = [np.isfinite(line.get_xydata()).all(axis=1).any() for line in panel.lines]
    return (
        any(lines)
        or bool(panel.patches)
        or any(c.get_array() is not None for c in panel.collections)
    )


def without_branch(result, length):
    """As for a geometry with no horizon: NaN, and counts of 0."""
    kept = result["length"] != length
    return result.assign(
        {
            name: values.where(kept, 0 if values.dtype.kind == "i" else np.nan).assign_attrs(
                values.attrs
            )
            for name, values in result.data_vars.items()
            if "length" in values.dims
        }
    )


def renamed(result, axis):
    study = result.attrs["study"].replace('"hayward"', '"formula"')
    axes = result.attrs["axes"].replace("length", axis)
    return result.rename(length=axis).assign_attrs(axes=axes, study=study)


@pytest.mark.parametrize("name", ["run", "greybody", "spectrum", "luminosity", "evolve", *THEORY])
@pytest.mark.slow
def test_a_branch_of_nan_is_named_and_not_drawn(hayward, name):
    against = without_branch(hayward("run"), 0.3) if name in THEORY else None
    figures = sh.plot(without_branch(hayward(name), 0.3), against=against)
    assert figures
    for title, figure in figures.items():
        assert all(map(is_filled, figure.axes)), title
        assert "length" not in words(figure).replace(r"core length $\ell/", "")
        assert not [label for label in key(figure) if "= 0.3" in label]
        if title not in ("histories", "spacetime"):
            assert "undefined at $\\ell/" in figure.get_suptitle(), title
            assert figure.get_suptitle().endswith("= 0.3")


def test_the_covariance_map_moves_off_a_last_branch_of_nan(hayward):
    figure = covariance_figure(without_branch(hayward("linear"), 0.75))
    assert figure.axes[1].get_title() == r"$\ell/M$ = 0.7"


def test_a_branch_without_radiation_is_named(hayward):
    result = hayward("run")
    dark = without_branch(result[["mean_luminosity", "skewness_filtered"]], 0.7)
    heading = statistics_figure(result.assign(dark.data_vars)).get_suptitle()
    assert r"radiation undefined at $\ell/M$ = 0.7" in heading


@pytest.mark.parametrize(("axis", "label"), [("parameter_omega", "omega"), ("_a$_$", r"_a\$_\$")])
def test_a_users_parameter_is_labelled_by_its_plain_name(hayward, axis, label):
    figure = sh.plot(renamed(hayward("spectrum"), axis))["spectrum"]
    assert f"{label} = 0.7" in key(figure)
    figure.legends[0].get_window_extent()  # It typesets.


def test_a_run_is_matched_to_a_theory_whose_columns_take_the_parameters_name(hayward):
    theory, run = renamed(hayward("linear"), "parameter_gain"), renamed(hayward("run"), "gain")
    assert sh.plot(theory, against=run)["linear"].axes[-1].get_xlabel() == "gain"


def test_a_run_without_radiation_has_its_mean_radius_and_no_luminosity():
    study = sh.Study(geometry={"lapse": "1-2/r+0.25/r^2"}, radiation={"method": "none"})
    result = sh.run(study, samples=200)
    with pytest.warns(InputNote, match="nothing to draw in luminosity_distribution"):
        figures = sh.plot(result)
    assert set(figures) == {"statistics", "joint_density"}
    panels = figures["statistics"].axes
    assert len(panels) == 8
    assert all(map(is_filled, panels))
    assert panels[0].lines[0].get_ydata() == pytest.approx(1.8660254, abs=0.02)
    assert "1 of 4 strengths" in figures["joint_density"].get_suptitle()


@pytest.mark.filterwarnings("error:the result has nothing to draw")
def test_a_full_set_of_figures_is_drawn_quietly_with_keys_beside_the_data(hayward):
    figure = sh.plot(hayward("loss"), against=hayward("run"))["loss"]
    assert {"importance sampling", "sampled share, ± 1σ"} <= set(key(figure))
    assert "undefined" not in figure.get_suptitle()
    figure.get_layout_engine().execute(figure)
    box = figure.legends[0].get_window_extent()
    assert 0 < box.x0 < box.x1 < figure.bbox.x1
    assert not any(box.overlaps(panel.get_tightbbox()) for panel in figure.axes)


def test_a_coarse_loss_map_shows_its_points_and_no_contours(hayward):
    result = hayward("loss")
    panel = loss_map_figure(result).axes[0]
    assert [type(drawn).__name__ for drawn in panel.collections] == ["QuadMesh"]
    written = [float(text.get_text()) for text in panel.texts]
    assert written == pytest.approx(result["probability"].values.T.ravel(), rel=0.06, abs=0)


def test_rices_contours_have_a_key_and_its_marginals_hold_the_run(hayward):
    figures = sh.plot(hayward("rice"), against=hayward("run"))
    assert [label[:3] for label in key(figures["rice_density"])] == ["50%", "80%", "95%"]
    curve, points = (line.get_data() for line in figures["rice_marginals"].axes[0].lines[:2])
    assert points[1] == pytest.approx(np.interp(points[0], *curve), abs=0.3 * curve[1].max())


def test_a_censored_time_is_drawn_as_a_lower_bound(hayward):
    result = hayward("evolve").copy(deep=True)
    result["survival"][:, 0] = [1, 0.5, 0]
    figure = lifetime_figure(result)
    bounds, lifetimes = (line.get_ydata() for line in figure.axes[1].lines[:2])
    assert np.isnan(bounds).tolist() == [False, False, True]
    assert np.isnan(lifetimes).tolist() == [True, True, False]
    assert any(label.startswith("lower bound") for label in key(figure))


def test_a_spectrum_names_its_field_and_follows_the_true_curve_between_its_rows():
    study = sh.Study(geometry={"lapse": "1-2/r+0.25/r^2"}, radiation={"spin": 1})
    figure = sh.plot(sh.spectrum(study))["spectrum"]
    assert figure.get_suptitle() == "spin 1, exact greybody factors"
    assert figure.axes[2].get_yscale() == "log"
    omega, power = (values[4::8] for values in figure.axes[1].lines[0].get_data())
    true = sh.spectrum(study, omega)["power"].values
    assert power == pytest.approx(true, abs=1e-3 * true.max())


def test_frequencies_that_do_not_resolve_a_peak_are_joined_by_straight_lines():
    omega = np.arange(1.0, 13)
    assert smooth_curve(omega, 1e-3 + (omega == 6))[0].size == omega.size
    assert smooth_curve(omega, omega**3 / np.expm1(omega))[0].size > 5 * omega.size


@pytest.mark.parametrize(("count", "rows", "said"), [(4, 4, False), (6, 5, True)])
def test_an_ensembles_spectrum_has_every_strength_or_says_so(hayward, count, rows, said):
    result = hayward("spectrum").isel(length=[0]).expand_dims(strength=np.arange(1, count + 1) / 4)
    figure = sh.plot(result.assign_attrs(axes="length strength omega"))["spectrum"]
    assert len(figure.axes) == 3 * rows
    assert (f"of {count} strengths" in figure.get_suptitle()) == said
