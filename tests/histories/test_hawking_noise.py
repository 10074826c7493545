"""Evaporation under the hole's own noise."""

import math

import numpy as np
import pytest
from reference import reference_rows
from scipy.special import zeta

import stochorizon as sh

L, D = 7.43868694e-05, 1.13517722e-05
SCHWARZSCHILD = {"kind": "schwarzschild"}
WIDTHS = "sigma_mass", "sigma_radius", "sigma_temperature"


def evolve(geometry, samples=4, radiation=None, options=None, **time):
    study = sh.Study(
        geometry=geometry, radiation=radiation or {}, time={"noise": "hawking", **time}
    )
    return sh.evolve(study, samples=samples, **options or {}).squeeze()


def charged(charge):
    return {"kind": "reissner-nordstrom", "charge": charge}


def predicted(result, name="mass"):
    return result[f"predicted_sigma_{name}"].values[-1]


@pytest.mark.parametrize("row", reference_rows("mass_spread"), ids=lambda row: f"{row['mass']}")
def test_the_reference_spreads(row):
    result = evolve(charged(1e3 * row["charge"]), mass=1e3, smallest_mass=1e3 * row["mass"])
    assert result["duration"].item() == pytest.approx(1e9 * row["time"], rel=1e-5)
    assert predicted(result) ** 2 == pytest.approx(row["variance_mass"], rel=1e-5)


@pytest.mark.parametrize("mass", [1e3, 1e20])
def test_schwarzschilds_spread_is_sampled_however_small_it_is(mass):
    result = evolve(SCHWARZSCHILD, 50_000, mass=mass)
    sigma = math.sqrt(D / (4 * L) * 15)
    assert result["final_mass"].item() == pytest.approx(0.5, rel=1e-4)
    for name, factor in zip(WIDTHS, (1, 2, 1 / (2 * math.pi * mass**2)), strict=True):
        error = result[f"{name}_error"].item()
        assert error == pytest.approx(factor * sigma / math.sqrt(100_000), rel=0.05, abs=0)
        assert abs(result[name].item() - factor * sigma) < 3.5 * error
        # The control: noise that only adds up, and is not amplified as the hole heats.
        assert abs(result[name].item() - factor * math.sqrt(D / L * math.log(2))) > 5 * error


def test_in_its_own_bath_a_stable_hole_is_canonical_and_an_unstable_one_runs_away():
    bath, geometry = {"ambient_temperature": "hawking"}, charged(950)
    mean = sh.horizons(sh.Study(geometry=geometry | {"M": 1000}))
    canonical = math.sqrt(mean["heat_capacity"].item()) * mean["temperature"].item()
    result = evolve(geometry, 20_000, bath, mass=1000)
    assert predicted(result) == pytest.approx(canonical, rel=2e-4)
    assert abs(result["sigma_mass"] - canonical) < 3.5 * result["sigma_mass_error"]
    unstable = evolve(SCHWARZSCHILD, 4, bath, mass=1e6)
    # Var M = |C|T²(e^{2|L′|u} − 1), for five relaxation times.
    assert predicted(unstable) ** 2 == pytest.approx(math.expm1(10) / (8 * math.pi), rel=1e-3)


def test_toward_a_double_root_the_noise_shuts_off():
    remnant, excess = 1e6, 1e-7
    result = evolve(charged(remnant), mass=1.01 * remnant, smallest_mass=remnant * (1 + excess))
    end = sh.horizons(sh.Study(geometry=charged(1) | {"M": 1 + excess}))
    temperature, capacity = (
        end["temperature"].item() / remnant,
        end["heat_capacity"].item() * remnant**2,
    )
    number = 8 * zeta(5) / (5 * zeta(4))
    assert predicted(result) ** 2 == pytest.approx(
        number * temperature * excess * remnant, rel=5e-3
    )
    relative = (predicted(result, "temperature") / temperature) ** 2
    assert relative == pytest.approx(number / 2 / capacity, rel=5e-3)


@pytest.mark.filterwarnings("ignore::stochorizon.ResultWarning")
def test_a_small_hole_agrees_with_plain_euler_steps_and_with_half_the_step():
    first, duration, count = 2.0, 20_000.0, 40_000
    results = [
        evolve(SCHWARZSCHILD, count, mass=first, duration=duration, step=duration / steps)
        for steps in (100, 200)
    ]
    draw, masses, step = np.random.default_rng(3), np.full(count, first), duration / 1000
    for _ in range(1000):
        kicks = draw.standard_normal(masses.size)
        masses += -L / masses**2 * step + np.sqrt(D / masses**3 * step) * kicks
        masses = masses[8 * math.pi * masses**2 > 10]
    plain = {"censored": 1 - masses.size / count, "final_mass": masses.mean() / first}
    plain |= {"sigma_mass": masses.std(), "sigma_temperature": (1 / (8 * math.pi * masses)).std()}
    assert plain["censored"] > 0.02
    for name, value in plain.items():
        for other in value, results[1][name]:
            assert abs(results[0][name] - other) < 3.5 * math.sqrt(2) * results[0][f"{name}_error"]
    # The control: first order is not enough here.
    assert abs(predicted(results[0]) - plain["sigma_mass"]) > 7 * results[0]["sigma_mass_error"]


def test_workers_change_no_number_and_kept_histories_give_the_statistics(tmp_path):
    options = {"workers": 2, "keep_histories": True, "out": tmp_path / "own.nc"}
    two = evolve(SCHWARZSCHILD, 5000, options=options, mass=100)
    one = evolve(SCHWARZSCHILD, 5000, options={"workers": 1}, mass=100)
    assert one["sigma_mass"] == two["sigma_mass"] == sh.load(tmp_path / "own.nc")["sigma_mass"]
    ends = two["mass_deviation"].values[:, -1]
    assert ends.std(ddof=1) == pytest.approx(one["sigma_mass"].item(), rel=1e-10)


def test_holes_that_are_not_thermal(command):
    arguments = "evolve", "--metric", "schwarzschild", "--set", "time.noise=hawking", "--set"
    assert "too small or too cold to be thermal" in command(*arguments, "time.mass=0.5").refusal
    assert "barely thermal" in command(*arguments, "time.mass=3").err
    assert command(*arguments, "time.mass=300").err == ""
