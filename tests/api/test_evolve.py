import math
import pickle
import tracemalloc

import numpy as np
import pytest
import xarray as xr
from named import ensemble_of
from scipy.stats import ks_2samp

import stochorizon
from stochorizon.execution.blocks import Block
from stochorizon.histories.estimates import ratio, width
from stochorizon.histories.evaporation_setup import evaporating_tracer
from stochorizon.histories.evolution import steady_tracer
from stochorizon.histories.sums import HistoryTallier, Total
from stochorizon.study.plain.time import time_series_of

pytestmark = pytest.mark.filterwarnings("ignore:the temperature is not adiabatic")


def paper(epsilon, strength, **time):
    source = {"strength": strength, "calibration": "exact"}
    return stochorizon.Study(
        preset="paper", geometry={"epsilon": epsilon}, source=source, time=time
    )


def tracer_of(study):
    ensemble, series = ensemble_of(study), time_series_of(study)[0]
    if study.time.evaporate:
        return evaporating_tracer(ensemble, 0, series, 0.1 * study.time.mass)
    return steady_tracer(ensemble, series)


def test_any_slice_has_the_statistics_of_the_equal_time_ensemble():
    study = paper(1100, [1.0, 1.25], duration=2, kernel="matern32")
    histories = tracer_of(study).histories
    slices = [next(histories.slices(index)) for index in range(2000)]
    ensemble = stochorizon.run(study, samples=5000, keep_samples=True).squeeze()
    for name in "radius", "temperature":
        for time in 0, 13:
            # Rootless slices stand at zero, so that their share is compared too.
            ours = np.nan_to_num([getattr(one, name)[0, time] for one in slices])
            same, stronger = ensemble[name].fillna(0).values
            assert ks_2samp(ours, same).pvalue > 1e-3
            assert ks_2samp(ours, stronger).pvalue < 1e-3


def test_averages_over_time_agree_with_run_within_their_errors():
    study = paper([0, 1100], [1.0, 1.2])
    histories, ensemble = stochorizon.evolve(study), stochorizon.run(study, samples=100_000)
    names = "acceptance", "mean_radius", "mean_temperature", "mean_luminosity"
    for name in *names, "sigma_radius", "sigma_temperature":
        error = np.hypot(histories[f"{name}_error"], ensemble[f"{name}_error"])
        assert (abs(histories[name] - ensemble[name]) < 4 * error + 1e-4 * ensemble[name]).all()
    gap = histories["sigma_radius"][:, 0].values - ensemble["sigma_radius"][:, 1].values
    assert (abs(gap) > 4 * histories["sigma_radius_error"][:, 0].values).all()


def test_errors_match_the_scatter_between_groups_of_histories():
    study = paper(1100, 0.5, duration=5, step=0.25)
    tallier = HistoryTallier(tracer_of(study).histories, None)
    tallies = [tallier(Block(first, first + 50)) for first in range(0, 2000, 50)]
    for estimate in (
        lambda tally: ratio(tally, Total.LOST),
        lambda tally: width(tally, Total.RADIUS, Total.RADIUS_SQUARED),
    ):
        values, errors = np.array([estimate(tally) for tally in tallies]).swapaxes(0, 1)
        assert abs(math.log(values.std(ddof=1) / errors.mean())) < 3 / math.sqrt(2 * 39)


def test_the_horizon_moves_with_the_flux_at_second_order_in_the_step():
    def mismatch(step):
        study = stochorizon.Study(
            geometry={"kind": "dressed", "epsilon": 700},
            source={
                "kernel": "gaussian",
                "length": 0.3,
                "envelope": "exp(-9*(r - r_h)^2)",
                "strength": 0.6,
            },
            grid={"start": 1.3, "stop": 2.5, "points": 900},
            selection={"window": [0.45, 0.45]},
            radiation={"method": "none"},
            time={"duration": 12, "step": step},
        )
        one = stochorizon.evolve(study, samples=1, seed=3).squeeze()
        radius, slope = one["radius"].values, 4 * np.pi * one["temperature"].values
        velocity = np.gradient(radius, step)
        return (
            np.std((velocity - 8 * np.pi * radius * one["flux"].values / slope)[1:-1])
            / velocity.std()
        )

    coarse, fine = mismatch(0.25), mismatch(0.125)
    assert math.log2(coarse / fine) == pytest.approx(2, abs=0.2)
    assert fine < 0.005


def test_survival_follows_the_crossing_rate():
    study = paper(1100, 0.35, correlation_time=1, duration=100, step=0.2)
    model = ensemble_of(study).model
    (branch,), radii = model.branches, model.source.radii
    between = (radii > branch.horizon.inner_radius) & (radii < branch.horizon.radius)
    sigma = model.gains[0] * model.source.lapse_width(branch.geometry)
    beta = (-branch.geometry.lapse(radii[between]) / sigma[between]).max()
    assert beta == pytest.approx(2.814, abs=1e-3)
    rate = math.exp(-(beta**2) / 2) / (2 * math.pi)

    found = stochorizon.evolve(study, samples=600).squeeze()
    assert abs(found["loss_rate"] - rate) < 3 * found["loss_rate_error"]
    assert abs(found["survival"] - math.exp(-100 * rate)) < 3 * found["survival_error"]
    assert abs(found["survival"] - math.exp(-150 * rate)) > 3 * found["survival_error"]


def test_weak_noise_passes_the_time_kernel_on_to_the_horizon():
    found = stochorizon.evolve(
        paper(0, 0.02, correlation_time=2, duration=160), samples=100
    ).squeeze()
    # The standard error of an autocorrelation is about √(2√π·τ/time observed).
    error = math.sqrt(2 * math.sqrt(math.pi) * 2 / (100 * 160))
    gap = found["radius_autocorrelation"] - np.exp(-(found["lag"] ** 2) / 8)
    assert abs(gap).max() < 4 * error
    assert abs(found["radius_autocorrelation"] - np.exp(-found["lag"] / 2)).max() > 4 * error
    shape = 2 * math.sqrt(2 * math.pi) * np.exp(-2 * found["omega"] ** 2)
    gap = found["radius_spectrum"] / found["sigma_radius"] ** 2 - shape
    assert abs(gap).max() < 4 * math.sqrt(4 * found["lag"][-1] / (100 * 160)) * shape.max()


def test_the_rows_can_be_recomputed_from_kept_histories():
    study = paper(1100, 0.6, duration=30, mass=2, correlation_time=1).replace(
        geometry={"epsilon": 4400}
    )
    study = study.replace(source={"reference": {"epsilon": 400}})
    found = stochorizon.evolve(study, samples=30, keep_histories=True).squeeze()
    fate, time = found["fate"].values, found["time"].values
    lost = (fate == 1).any(axis=1)
    lifetime = np.where(lost, time[(fate == 1).argmax(axis=1)], 30)
    assert 0 < lost.mean() < 1
    assert found["lost_at"].fillna(30).values == pytest.approx(lifetime)
    assert found["survival"] == pytest.approx(1 - lost.mean())
    assert found["mean_lifetime"] == pytest.approx(lifetime.mean())
    assert found["mean_lifetime_error"] == pytest.approx(lifetime.std(ddof=1) / math.sqrt(30))
    assert found["loss_time"] == pytest.approx(lifetime[lost].mean())
    assert found["median_lifetime"] == pytest.approx(np.sort(lifetime)[14])
    curve = [1 - np.mean(lost & (lifetime <= v)) for v in time]
    assert found["survival_curve"].values == pytest.approx(curve)
    assert 2 * found["mean_radius"] == pytest.approx(found["radius"].values[fate == 0].mean())

    kappa = 2 * np.pi * np.where(fate == 0, found["temperature"], np.nan)
    adiabaticity = np.abs(np.diff(kappa)) / 0.1 / (kappa[:, 1:] * kappa[:, :-1])
    adiabaticity = adiabaticity[~np.isnan(adiabaticity)]
    assert found["max_adiabaticity"] == pytest.approx(adiabaticity.max())
    assert found["nonadiabatic_share"] == pytest.approx(np.mean(adiabaticity > 1))
    assert found["median_adiabaticity"] == pytest.approx(np.median(adiabaticity), rel=0.01)


def test_a_history_depends_on_the_seed_and_its_number_alone():
    study = paper(1100, [0.5, 1.0], duration=3)
    one, two = (stochorizon.evolve(study, samples=130, workers=count) for count in (1, 2))
    xr.testing.assert_identical(one, two)
    longer = stochorizon.evolve(study.replace(time={"duration": 6}), samples=4)
    np.testing.assert_array_equal(longer["radius"][..., :31], one["radius"])
    other = stochorizon.evolve(study, samples=3, seed=1)
    assert not np.isin(other["radius"], one["radius"]).any()


def test_without_a_luminosity_the_other_errors_are_still_defined():
    study = paper(1100, 1, duration=1).replace(radiation={"method": "none"})
    found = stochorizon.evolve(study, samples=40).squeeze()
    assert np.isnan(found["mean_luminosity"])
    assert found["survival_error"] == pytest.approx(
        np.sqrt(found["survival"] * (1 - found["survival"]) / 39)
    )


def test_an_interrupted_run_goes_on_from_its_checkpoint(tmp_path, monkeypatch):
    study, out, tally = paper(1100, 1, duration=1), tmp_path / "cut.nc", HistoryTallier.__call__
    whole, blocks = stochorizon.evolve(study, samples=20), []

    def interrupted_once(tallier, block):
        blocks.append(block.first)
        if block.first == 12 and blocks.count(12) == 1:
            raise KeyboardInterrupt
        return tally(tallier, block)

    monkeypatch.setattr(HistoryTallier, "__call__", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        stochorizon.evolve(study, samples=20, out=out, workers=1)
    xr.testing.assert_identical(stochorizon.evolve(study, samples=20, out=out), whole)
    assert blocks.count(0) == 1


def test_the_amplitude_is_that_of_run_under_sample_calibration():
    study = stochorizon.Study(preset="paper", source={"strength": 1}, time={"duration": 0.1})
    study = study.replace(geometry={"epsilon": 0}, sampling={"samples": 150})
    assert stochorizon.evolve(study).amplitude == stochorizon.run(study).amplitude


@pytest.mark.parametrize("evaporate", [False, True])
def test_a_job_pickles_and_its_memory_does_not_grow_with_the_duration(evaporate):
    def peak(duration):
        study = paper(0, 0.1, duration=duration, evaporate=evaporate)
        job = pickle.loads(pickle.dumps(HistoryTallier(tracer_of(study).histories, None)))
        job(Block(0, 1))
        tracemalloc.start()
        job(Block(0, 1))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(3000) < 1.05 * peak(100)


@pytest.mark.parametrize(
    ("setting", "warning"),
    [
        ("time.step=0.5", "too coarse"),
        ("time.kernel=exponential", "has no derivative"),
        ("time.correlation_time=0.01", "not adiabatic"),
        ("time.correlation_time=50", None),
    ],
)
def test_the_command_warns_of_what_limits_a_result(command, setting, warning):
    chosen = "geometry.epsilon=0", "source.strength=0.05", setting
    reply = command("evolve", *(f"--set={one}" for one in chosen), "--samples=5", "--format=csv")
    assert reply.rows[0]["survival"] == reply.rows[0]["final_mass"] == 1
    assert warning in reply.err if warning else "warning" not in reply.err


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        (["time.duration=1e12"], "the limits are 1e+08 steps"),
        (["time.smallest_mass=2"], "out of range"),
        (["time.scaling.epsilon=1"], "has its own time.scaling"),
        (["time.mass=0.5", "geometry.epsilon=700"], "no horizon"),
        (["radiation.barrier=fluctuating"], "mean barrier"),
        (["time.evaporate=true", "radiation.method=none"], "radiation.method"),
        (["time.kernel=bath", "bath.density=table"], "needs bath.file"),
    ],
)
def test_bad_input_is_refused_in_one_line(command, settings, complaint):
    assert complaint in command("evolve", *(f"--set={one}" for one in settings)).refusal
