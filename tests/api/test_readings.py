"""Input that could be taken in another way, and methods outside their range, say so."""

import math
import re

import numpy as np
import pytest

import stochorizon as sh

CSV = "--format", "csv"
SCHWARZSCHILD = "--set", "geometry.kind=schwarzschild"


@pytest.mark.parametrize("metric", [SCHWARZSCHILD, ("--set", "geometry.lapse=1-2/r")])
def test_another_metric_leaves_the_papers_radiation_behind(command, metric):
    reply = command("luminosity", *metric, *CSV)
    assert (reply.rows[0]["luminosity"], reply.err) == (pytest.approx(7.438687e-5, rel=1e-6), "")
    (row,) = command("run", *metric, "--set", "source.strength=0", *CSV).rows
    assert row["mean_luminosity"] == pytest.approx(7.4387e-5, rel=1e-3)
    (row,) = command("greybody", *metric, "--l", 0, "--omega", 1e-6, *CSV).rows
    assert row["transmission"] == pytest.approx(1.6000100534e-11, rel=1e-8)


def test_a_written_preset_keeps_the_wkb_rule_and_states_its_error(command):
    reply = command("luminosity", *SCHWARZSCHILD, "--set", "preset=paper", *CSV)
    assert reply.rows[0]["luminosity"] == pytest.approx(4.760e-5, rel=1e-3)
    assert "WKB rule with l ≤ 2, which misses the luminosity by up to 36 %" in reply.err


@pytest.mark.parametrize("name", ["greybody", "spectrum", "run", "theory --method rice", "evolve"])
def test_whatever_uses_wkb_says_so(command, name):
    small = "geometry.epsilon=0", "source.strength=0", "time.duration=1", "sampling.samples=150"
    reply = command(*name.split(), *(word for key in small for word in ("--set", key)))
    assert reply.err.count("WKB rule") == 1


def test_a_short_sum_is_reported_only_where_it_matters(command):
    flat = "luminosity", "--lapse", "1 - 2/r", "--set"
    assert "a sum with l ≤ 0, which misses" in command(*flat, "radiation.l_max=0").err
    assert not command(*flat, "radiation.l_max=4").err


@pytest.mark.parametrize(
    ("lapse", "unit"),
    [("1 - 2/r + 0.25/r^2 + 0.1/r^1.5", 0.5), ("1 - 2r^2/(r^3 + 0.5)", 300), ("1 - 2/r", 0.5)],
)
def test_the_mass_is_the_holes_in_any_unit_of_length(lapse, unit):
    plain = sh.Study(geometry={"lapse": lapse})
    metric = {
        "lapse": lapse.replace("r", "(r/u)").replace("2(", "2*("),
        "parameters": {"u": [1, unit]},
    }
    with pytest.warns(sh.InputNote, match=f"has the mass {unit} in its unit"):
        both = sh.luminosity(sh.Study(geometry=metric), mass="1 Msun")
    expected = sh.luminosity(plain, mass="1 Msun")
    for name in "temperature", "luminosity":
        assert both[name].values == pytest.approx(expected[name].item(), rel=2e-6, abs=0)
    metric["parameters"] = {"u": [unit, 1]}
    spectra = sh.spectrum(sh.Study(geometry=metric), 0.1 / unit, mass="1e15 g")
    expected = sh.spectrum(plain, 0.1, mass="1e15 g")
    for name in "omega", "number_rate", "power":
        assert spectra[name].values == pytest.approx(expected[name].item(), rel=2e-6, abs=0)


def test_a_solar_mass_is_at_62_nanokelvin(command):
    for lapse, is_noted in ("1 - 1/r", True), ("1 - 2/r", False):
        reply = command("luminosity", "--lapse", lapse, "--mass", "1 Msun", *CSV)
        assert reply.rows[0]["temperature"] == pytest.approx(6.170e-8, rel=1e-4, abs=0)
        assert bool(reply.err) == is_noted
    assert "no term in 1/r" in command("luminosity", "--lapse", "1 - 4/r^2", "--mass", "1 kg").err


@pytest.mark.parametrize(
    ("lapse", "cause"),
    [
        ("-1 + 2/r - 0.25/r^2", "looks like g_tt"),
        ("-(1 - 2/r)", "looks like g_tt"),
        ("-(1 - 2/r - 0.01 r^2)", "looks like g_tt"),
        ("1/(1 - 2/r)", "pole or jump at r = 2; if this is g_rr"),
        ("1 - 2/r + 0.1*(r - 3)^(1/3)/r^3", "no horizon.*undefined below r = 3;"),
        ("sqrt(1 - 2/r)", "no horizon.*undefined below r = 2;"),
    ],
)
def test_a_lapse_without_a_horizon_is_explained(command, lapse, cause):
    assert re.search(cause, command("geometry", "--lapse", lapse).refusal)


def test_a_table_that_starts_on_the_horizon_is_explained(command):
    r = np.linspace(2, 30, 141)
    np.savetxt("f.txt", np.column_stack([r, 1 - 2 / r]))
    assert "undefined below r = 2" in command("run", "--set", "geometry.file=f.txt").refusal


def test_a_gap_outside_the_horizon_is_reported(command):
    reply = command("geometry", "--lapse", "1 - 1/r + sqrt((r - 2)*(r - 3))/r^4")
    assert "undefined from r = 2 to 3" in reply.err
    for lapse in "1 - 2/r + sqrt(r - 1)/r^4", "1 - 2/r - 0.01 r^2", "0.5 - 2/r":
        reply = command("geometry", "--lapse", lapse)
        assert (reply.status, reply.err) == (0, "")


@pytest.mark.parametrize("method", ["exact", "wkb"])
@pytest.mark.parametrize("spin", [0, 1])
def test_anti_de_sitter_has_one_refusal(command, method, spin):
    field = "--set", f"radiation.method={method}", "--set", f"radiation.spin={spin}"
    refusal = command("luminosity", "--lapse", "1 - 2/r + r^2/100", *field).refusal
    assert "anti-de Sitter" in refusal
    assert not re.search("WKB|exact", refusal)


def test_a_coarse_grid_states_its_worst_error():
    study = sh.Study(
        geometry={"kind": "schwarzschild"},
        source={"length": 0.002, "strength": 0.02},
        grid={"start": 1, "stop": 9, "points": 400},
        radiation={"method": "none"},
    )
    for source in {}, {"amplitude": 0.01}:
        with pytest.warns(sh.ResultWarning, match="off by a factor") as caught:
            coarse = sh.run(study.replace(source=source), samples=4000)
        stated = float(re.search(r"factor of ([\d.]+)", str(caught[0].message))[1])
        true = sh.predict(study.replace(source=source, grid={"points": None}))
        logs = [
            abs(math.log(coarse[n].item() / true[n].item()))
            for n in true
            if "sigma_" in n and n in coarse
        ]
        assert math.log(2) < max(logs) < math.log(stated) < max(logs) + 0.5


def test_linear_theory_measures_its_own_error():
    study = sh.Study(geometry={"lapse": "1 - 2/r + 0.9998/r^2"}, source={"strength": [1e-4, 0.5]})
    with pytest.warns(sh.ResultWarning, match="outside its range at strength ≥ 0.5: .* rice"):
        weak, strong = sh.predict(study)["expansion_error"].values
    sampled = sh.run(study)["sigma_radius"].sel(strength=0.5).item()
    assert weak < 0.01
    assert strong == pytest.approx(0.818 / sampled - 1, rel=0.1)
    quiet = sh.predict(sh.Study(geometry={"lapse": "1 - 2/r + 0.25/r^2"})).sel(strength=1)
    assert quiet["sigma_temperature"] == pytest.approx(0.006380, rel=1e-3)
    assert 0.05 < quiet["expansion_error"] < 0.2


def test_an_impossible_mean_is_nan():
    study = sh.Study(
        geometry={"kind": "reissner-nordstrom", "charge": 0.999},
        source={"kernel": "gaussian", "strength": [0.002, 1]},
    )
    with pytest.warns(sh.ResultWarning, match="range at charge = 0.999, strength ≥ 1:"):
        result = sh.predict(study, "second-order").squeeze()
    for name in "mean_radius", "bias_radius", "mean_temperature":
        assert result[name].isnull().values.tolist() == [False, True]


@pytest.mark.slow
def test_predict_takes_a_seed_and_holds_a_run(tmp_path):
    study = sh.Study(preset="paper", geometry={"epsilon": 1100}, source={"strength": 0.5})
    seeded = sh.predict(study, "loss", seed=7)
    assert seeded.identical(sh.predict(study.replace(sampling={"seed": 7}), "loss"))
    assert not seeded.identical(sh.predict(study, "loss"))
    sampled = sh.run(study.replace(source={"calibration": "exact"}), out=tmp_path / "run.nc")
    sh.save(sh.predict(study, "rice", against=tmp_path / "run.nc"), tmp_path / "both.nc")
    both, alone = sh.load(tmp_path / "both.nc"), sh.predict(study, "rice")

    def drawn(figures):
        return [line.get_ydata().tolist() for line in figures["rice"].axes[0].lines]

    assert drawn(sh.plot(both)) == drawn(sh.plot(alone, against=sampled)) != drawn(sh.plot(alone))
    with pytest.raises(sh.InputError, match="`run` only"):
        sh.predict(study, against=alone)
