import math

import numpy as np
import pytest
from named import model_of
from reference import reference_rows
from scipy.stats import binom

from stochorizon import ResultWarning, Study, predict, run
from stochorizon.theory import loss

# These windows are narrow on purpose, so that roots leave them.
narrow = pytest.mark.filterwarnings("ignore:the window is shaping")


def sampled_loss(study, samples):
    share = (run(study, samples=samples)["n_no_root"] / samples).item()
    return share, math.sqrt(share * (1 - share) / samples)


def test_the_reference_values_and_the_default_error(paper):
    strengths = sorted({*paper.source.strength, 0.15, 0.25})
    result = predict(paper.replace(source={"strength": strengths}), "loss")
    assert (result["probability_error"] <= 0.02 * result["probability"]).all()
    for row in reference_rows("horizon_loss"):
        point = result.sel(epsilon=row["epsilon"], strength=row["strength"])
        error = math.hypot(row["probability_error"], point["probability_error"].item())
        assert abs(point["probability"].item() - row["probability"]) < 3 * error

    underflown = result.sel(epsilon=0, strength=0.1)
    assert underflown["probability"] == 0
    assert -np.inf < underflown["log10_bound"] < -300
    assert (result["probability"].sel(strength=0) == 0).all()


@narrow
@pytest.mark.parametrize("window", [(0.15, 0.9), (0.6, 0.12), (0.15, 0.12)])
@pytest.mark.parametrize("kernel", ["exponential", "matern52"])
def test_roots_that_leave_on_either_side(window, kernel):
    study = Study(
        geometry={"kind": "hayward", "length": 0.5},
        source={"strength": 1, "kernel": kernel},
        selection={"window": window},
        radiation={"method": "none"},
    )
    result = predict(study, "loss")
    share, error = sampled_loss(study, 40_000)
    assert share > 20 * error
    assert abs(result["probability"] - share) < 4 * np.hypot(error, result["probability_error"])


@narrow
@pytest.mark.filterwarnings("ignore:the grid is too coarse")
@pytest.mark.slow
def test_the_error_bars_cover_the_truth():
    """A source that reaches inside the horizon leaves the half-space far from tight."""
    study = Study(
        geometry={"kind": "reissner-nordstrom", "charge": 0.99},
        source={"strength": 3, "envelope": "exp(-8*(r - r_h)^2)", "length": 0.1},
        grid={"start": 0.7, "stop": 2.2, "points": 120},
        selection={"window": (0.4, 0.4)},
        radiation={"method": "none"},
    )
    truth, truth_error = sampled_loss(study, 2_000_000)
    model = model_of(study)
    trials = 150
    found = np.array(
        [loss.horizon_loss(model, model.branches[0], seed, 0.02)[0] for seed in range(trials)]
    )
    probability, error, log10_bound = found.T
    assert truth_error < error.mean() / 3
    assert 10 ** log10_bound[0] > truth + 10 * error.mean()

    fewest, most = binom.interval(0.999, trials, 0.6827)
    covered = [np.sum(abs(probability - truth) < scale * error) for scale in (0.5, 1, 2)]
    assert covered[0] < fewest <= covered[1] <= most < covered[2]


def test_a_tolerance_out_of_reach_warns(paper, monkeypatch):
    monkeypatch.setattr(loss, "MOST_SAMPLES", 3 * loss.BATCH)
    study = paper.replace(geometry={"epsilon": 1100}, source={"strength": 2})
    with pytest.warns(ResultWarning, match="misses the tolerance"):
        predict(study, "loss", tolerance=1e-7)


@narrow
@pytest.mark.filterwarnings("ignore:the grid is too coarse", "ignore:.*keep fewer realisations")
def test_a_grid_that_misses_the_mean_root(paper):
    study = paper.replace(geometry={"epsilon": 1100}, source={"strength": 1}, grid={"points": 9})
    result = predict(study, "loss")
    share, error = sampled_loss(study, 20_000)
    assert share > 0.5
    assert abs(result["probability"] - share) < 4 * np.hypot(error, result["probability_error"])
