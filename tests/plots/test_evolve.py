import numpy as np
import pytest

import stochorizon
from stochorizon.histories import examples

pytestmark = pytest.mark.filterwarnings("ignore:the temperature is not adiabatic")


def test_the_stored_picture_of_a_loss_has_its_zero_on_the_tracked_horizon(tmp_path):
    study = stochorizon.Study(
        preset="paper", geometry={"epsilon": [0, 1100]}, source={"strength": [0, 0.6]}
    )
    stochorizon.evolve(study, samples=20, out=tmp_path / "histories.nc")
    result = stochorizon.load(tmp_path / "histories.nc")
    lapse, horizon = result["lapse_map"], result["map_horizon"].dropna("map_time")
    assert list(lapse.point) == [1100, 0.6]
    assert abs(lapse.sel(map_time=horizon["map_time"]).interp(map_radius=horizon)).max() < 1e-4
    before = lapse.sel(map_time=slice(None, lapse.lost_at - 0.01)).min("map_radius")
    assert before.max() < 0 < lapse.sel(map_time=lapse.lost_at, method="nearest").min()

    figures = stochorizon.plot(result)
    assert set(figures) == {"survival", "histories", "spacetime", "lifetimes", "correlations"}
    drawn = figures["survival"].axes[0].lines[-1].get_ydata()
    np.testing.assert_array_equal(drawn, result["survival_curve"][-1, -1])


def test_a_single_quiet_evaporating_row_is_drawn():
    time = {"evaporate": True, "duration": 1e4}
    study = stochorizon.Study(geometry={"kind": "schwarzschild"}, source={"strength": 0}, time=time)
    figures = stochorizon.plot(stochorizon.evolve(study, samples=1))
    mean = figures["survival"].axes[1].lines[0].get_ydata()
    assert mean[[0, -1]] == pytest.approx([1, 0.1])
    time, mass = figures["histories"].axes[0].lines[0].get_data()
    assert mass[time < 4000] ** 3 == pytest.approx(1 - 3 * 7.439e-5 * time[time < 4000], rel=1e-3)
    assert np.isnan(mass[-1])
    assert figures["histories"].axes[0].get_ylabel() == r"mass $M/m_\mathrm{P}$"


@pytest.mark.parametrize(
    ("searched", "mark"), [(16, "first loss"), (0, "arrival at the remnant, counted as a loss")]
)
@pytest.mark.slow
def test_an_evaporating_history_is_marked_as_lost_only_where_its_roots_merge(
    monkeypatch, searched, mark
):
    """With this seed, the history that ends nearest to half-time has run out of mass."""
    study = stochorizon.Study(
        geometry={"kind": "dressed", "epsilon": 1100},
        source={"strength": 1},
        radiation={"method": "wkb", "l_max": 0},
        time={"evaporate": True, "duration": 3000, "correlation_time": 400, "step": 40},
    )
    monkeypatch.setattr(examples, "MOST_CANDIDATES", searched)
    result = stochorizon.evolve(study, samples=12, seed=1)
    lapse = result["lapse_map"]
    depth = lapse.sel(map_time=lapse.lost_at, method="nearest").min()
    assert (depth > -1e-3) == (mark == "first loss")
    key = stochorizon.plot(result)["spacetime"].legends[0]
    assert mark in [text.get_text() for text in key.get_texts()]


def test_a_stored_bath_is_drawn(tmp_path):
    stochorizon.save(
        stochorizon.bath(stochorizon.Study(time={"duration": 5})), tmp_path / "bath.nc"
    )
    figures = stochorizon.plot(stochorizon.load(tmp_path / "bath.nc"))
    lags, kernel = figures["bath"].axes[1].lines[0].get_data()
    assert kernel == pytest.approx(5 * np.exp(-10 * lags), abs=1e-7)
