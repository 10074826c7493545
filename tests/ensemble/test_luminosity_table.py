import numpy as np
import pytest
from named import Dressed, formula_geometry

import stochorizon as sh
from stochorizon.api.run import sampled_lapses
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.species import Species

EXACT = sh.Study(preset="paper", radiation={"method": "exact", "l_max": None})


def kept_samples(result):
    point = result.squeeze()
    return point.isel(sample=point["fate"].values == 0)


@pytest.mark.parametrize(
    ("method", "spin"), [("wkb", 0), ("exact", 0), ("exact", 0.5), ("exact", 2)]
)
def test_the_table_gives_each_realisation_its_luminosity(method, spin):
    study = EXACT.replace(
        geometry={"epsilon": 1100},
        source={"strength": 2},
        radiation={"method": method, "spin": spin},
    )
    samples = kept_samples(sh.run(study, keep_samples=True))
    direct = Emitter(Dressed(1100), Species(spin), method).luminosity(samples["temperature"].values)
    np.testing.assert_allclose(samples["luminosity"], direct, rtol=1e-5)


def test_a_redshift_enters_through_the_killing_temperature_at_each_root():
    metric = {"lapse": "1 - 2/r", "redshift": "-1/r^2"}
    study = sh.Study(geometry=metric, source={"strength": 1})
    samples = kept_samples(sh.run(study, samples=100, keep_samples=True))
    killing = (np.exp(-1 / samples["radius"] ** 2) * samples["temperature"]).values
    direct = Emitter(formula_geometry(**metric, density=None, parameters={})).luminosity(killing)
    np.testing.assert_allclose(samples["luminosity"], direct, rtol=1e-5)


@pytest.mark.filterwarnings("ignore::stochorizon.ResultWarning")
def test_the_fluctuating_barrier_tends_to_the_mean_one_on_the_same_realisations():
    study = EXACT.replace(
        geometry={"epsilon": 700}, source={"strength": [0, 0.01, 0.1]}, sampling={"samples": 12}
    )
    mean = sh.run(study, keep_samples=True)
    own = sh.run(study.replace(radiation={"barrier": "fluctuating"}), keep_samples=True)
    np.testing.assert_array_equal(own["temperature"], mean["temperature"])
    none, weak, stronger = abs(own["luminosity"] / mean["luminosity"] - 1).max("sample").values[0]
    assert none < 2e-5
    assert stronger / weak == pytest.approx(10, rel=0.3)


@pytest.mark.filterwarnings("ignore::stochorizon.ResultWarning")
def test_roots_that_are_not_outermost_are_counted():
    study = EXACT.replace(
        geometry={"epsilon": 0},
        source={"amplitude": 0.05, "strength": 1, "quadratic": 0},
        sampling={"samples": 60},
        radiation={"barrier": "fluctuating", "l_max": 1},
    )
    lapses = kept_samples(sampled_lapses(study, 0.05, 60))
    last_trapped = lapses["grid_radius"].where(lapses["lapse"] <= 0).max("grid_point")
    expected = (last_trapped > lapses["radius"]).sum().item()
    assert sh.run(study)["n_not_outermost"].item() == expected > 0


@pytest.mark.parametrize("barrier", ["mean", "fluctuating"])
def test_the_mean_spectrum_integrates_to_the_mean_luminosity(barrier):
    study = EXACT.replace(
        geometry={"epsilon": 700},
        source={"strength": [0, 1]},
        sampling={"samples": 16},
        selection={"min_valid": 3},
        radiation={"barrier": barrier},
    )
    spectrum = sh.spectrum(study, np.linspace(0, 1.2, 81), ensemble=True)
    expected = sh.run(study)["mean_luminosity"]
    np.testing.assert_allclose(spectrum["power"].integrate("omega"), expected, rtol=1e-4)
    assert not spectrum["power_spread"].sel(strength=0).any()


def test_the_spread_of_the_spectrum_is_that_of_its_realisations():
    study = EXACT.replace(geometry={"epsilon": 1100}, source={"strength": 1})
    temperatures = kept_samples(sh.run(study, keep_samples=True))["temperature"].values
    rates, _ = Emitter(Dressed(1100)).spectrum([0.1, 0.3], temperatures[:, None])
    spectrum = sh.spectrum(study, [0.1, 0.3], ensemble=True).squeeze()
    np.testing.assert_allclose(spectrum["number_rate_spread"], rates.std(axis=0, ddof=1), rtol=1e-8)
