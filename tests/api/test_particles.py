"""Real particles: their spectra, lifetimes, and BlackHawk's tables."""

import math

import numpy as np
import pytest
from reference import reference_rows
from scipy.integrate import simpson

import stochorizon as sh

GRAMS, SECONDS, GEV = 2.176434e-5, 5.391247e-44, 1.220890e19
WATTS = 3.628255e52


def study(species, kind="schwarzschild", **parameters):
    return sh.Study(geometry={"kind": kind, **parameters}, radiation={"species": species})


@pytest.mark.parametrize("species", ["blackhawk", "standard-model"])
def test_the_reference_lifetimes(species):
    rows = [row for row in reference_rows("lifetimes") if row["species"] == species]
    masses = [f"{row['mass_g']} g" for row in rows]
    result = sh.lifetime(study(species), mass=masses)
    assert result["lifetime"].values == pytest.approx([r["lifetime_s"] for r in rows], rel=1e-4)
    assert result.attrs["species"] == species
    for row, mass in zip(rows, masses, strict=True):
        power = sh.luminosity(study(species), mass=mass)
        expected = row["luminosity_times_mass_squared"] * WATTS * (GRAMS / row["mass_g"]) ** 2
        assert power["luminosity"].item() == pytest.approx(expected, rel=1e-4, abs=0)
        assert power["share"].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("species", "grams"), [("blackhawk", 7.514e14), ("standard-model", 5.368e14)]
)
def test_the_mass_that_lives_as_long_as_the_universe(species, grams):
    result = sh.lifetime(study(species), age="13.8 Gyr")
    assert result["initial_mass"].item() == pytest.approx(grams, rel=1e-4)
    assert result["lifetime"].item() == pytest.approx(13.8e9 * 365.25 * 86400, rel=1e-9)


def test_blackhawks_own_rates():
    result = sh.spectrum(study("blackhawk"), mass="1e15 g", energy="56.2341 MeV").squeeze()
    found = result["number_rate"].sel(particle=["photon", "electron", "neutrinos", "graviton"])
    assert found.values == pytest.approx([1.33252e21, 6.40521e21, 9.60781e21, 1.76147e19], rel=1e-3)
    assert result["number_rate"].sel(particle="muon") == 0


SCALAR = {"name": "scalar", "spin": 0, "states": 1}


@pytest.mark.parametrize("row", reference_rows("mass_spread")[3::4], ids=["neutral", "charged"])
def test_the_time_and_its_spread_down_to_a_mass(row):
    own = study([SCALAR], "reissner-nordstrom", charge=row["charge"])
    result = sh.lifetime(own, mass="1 g", until=row["mass"]).squeeze()
    assert result["lifetime"] / SECONDS * GRAMS**3 == pytest.approx(row["time"], rel=1e-5)
    variance = (result["sigma_lifetime"] / SECONDS * GRAMS**2) ** 2
    assert variance == pytest.approx(row["variance_time"], rel=1e-5)
    assert result["remnant_mass"].item() == pytest.approx(row["charge"])


@pytest.mark.slow
def test_a_shape_that_changes_meets_each_threshold_at_its_own_mass():
    particles, masses = "neutrinos, muon", np.linspace(0.8, 1, 11)
    powers = [
        sh.luminosity(study(particles, "hayward", length=0.5 / m), mass=f"{4e14 * m} g")[
            "luminosity"
        ].item()
        for m in masses
    ]
    time = simpson(299792458**2 / np.array(powers), x=4e11 * masses)
    own = study(particles, "hayward", length=0.5)
    assert sh.lifetime(own, mass="4e14 g", until=0.8)["lifetime"].item() == pytest.approx(
        time, 1e-4
    )
    # Both kinds of evolution take that long too.
    for noise in "hawking", "source":
        timed = own.replace(
            source={"strength": 0},
            time={"noise": noise, "evaporate": True, "duration": f"{time} s"},
        )
        assert sh.evolve(timed, mass="4e14 g", samples=2)["final_mass"].item() == pytest.approx(
            0.8, 1e-4
        )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the temperature is not adiabatic")
def test_weak_source_noise_leaves_the_evaporation_into_particles_as_it_was():
    own = study("neutrinos, muon")
    time = sh.lifetime(own, mass="2e14 g", until=0.7)["lifetime"].item()
    timing = {"duration": f"{time} s", "correlation_time": f"{time / 100} s", "smallest_mass": 0.5}
    own = own.replace(source={"strength": 0.01}, time={"evaporate": True, **timing})
    result = sh.evolve(own, mass="2e14 g", samples=20)
    assert result["last_mass"].item() == pytest.approx(1.4e14, rel=3e-3)
    assert result["elapsed"].item() == pytest.approx(time)


def test_a_tiny_remnant_is_as_cold_as_a_large_one():
    with pytest.warns(sh.ResultWarning, match="falls to zero at the remnant"):
        result = sh.lifetime(study("photon", "hayward", length=1e-5), mass="1e15 g")
    assert result["lifetime"].item() == math.inf
    assert result["remnant_mass"].item() == pytest.approx(1e10 * 27**0.5 / 4)


@pytest.mark.slow
def test_how_a_life_ends():
    with pytest.warns(sh.ResultWarning, match="infinite.*--until"):
        frozen = sh.lifetime(study("photon", "hayward", length=0.5), mass="1e15 g")
    assert frozen["lifetime"].item() == math.inf
    assert frozen["remnant_mass"].item() == pytest.approx(1e15 * 27**0.5 / 8)
    dilaton = study("photon", "dilaton", charge=0.5)
    with pytest.warns(sh.InputNote, match="at a finite temperature"):
        whole = sh.lifetime(dilaton, mass="1e15 g")
    assert whole["remnant_mass"].item() == pytest.approx(1e15 / 8**0.5)
    # By Simpson's rule on 33 luminosities. Most of it passes within 1 % of the last mass.
    assert whole["lifetime"].item() == pytest.approx(6.482e20, rel=2e-3)


@pytest.mark.parametrize(("mass", "excess"), [(0.05, 0.08), (0.1, 0.16), (0.2, 0.24), (0.4, 0.32)])
def test_the_error_of_the_threshold_rule_is_as_the_manual_says(mass, excess):
    rule = study([SCALAR | {"threshold": mass * GEV * GRAMS}])
    exact = sh.Study(geometry={"kind": "schwarzschild"}, radiation={"field_mass": mass})
    found, true = (sh.luminosity(one, mass="1 g")["luminosity"].item() for one in (rule, exact))
    assert found / true - 1 == pytest.approx(excess, abs=0.006)


def test_the_cross_section_runs_from_the_area_to_the_shadow():
    result = sh.spectrum(sh.Study(geometry={"lapse": "1 - 2/r"}), [0, 1e-6, 40, 1e6])
    expected = [math.nan, 16 * math.pi, 27 * math.pi, math.nan]
    assert result["cross_section"].values == pytest.approx(expected, rel=2e-3, nan_ok=True)


def test_a_users_particles_add_to_a_convention(command, tmp_path):
    table = "# mine\nName;Spin;States;Threshold\ndark $photon, light;1;2;\naxion;0;1;0,5 MeV\n"
    (tmp_path / "mine.csv").write_text(table, "utf-16")
    arguments = "--metric", "schwarzschild", "--species", "blackhawk,mine.csv", "--mass", "1e16 g"
    reply = command(
        "spectrum", *arguments, "--energy", "0.4 MeV,3 MeV", "--out", "s.nc", "--format", "csv"
    )
    assert '"dark $photon, light",0.003,' in reply.out
    assert "blackhawk + mine.csv" in reply.err
    rates = sh.load("s.nc")["number_rate"]
    assert (rates.sel(particle="dark $photon, light") == rates.sel(particle="photon")).all()
    assert (rates.sel(particle="axion") > 0).values.tolist() == [False, True]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("luminosity --species foton --mass 1e15g", "did you mean photon?"),
        ("luminosity --species blackhawk,photon --mass 1e15g", "photon twice"),
        ("luminosity --species blackhawk", "need a mass"),
        ("noise --species blackhawk --mass 1e15g --omega 1", "massless"),
        ("spectrum --species photon --mass 1e15g --energy 3mev", "cannot read the energy"),
        ("lifetime --mass 1e15lb", "cannot read the mass"),
        ("lifetime --mass 1e-6g", "Planck mass"),
        ("lifetime --age 3aeons", "cannot read the time"),
        ("lifetime --age 1e-50s", "no mass"),
        ("lifetime", "--mass"),
        ("lifetime --mass 1e15g --species top", "massless one"),
        ("lifetime --mass 1e15g --until 1.5", "between 0 and 1"),
        ("lifetime --mass 1e15g --until 0.4 --param length=0.5", "past the remnant"),
        ("lifetime --age 1Gyr --species photon --param length=0.5", "add --until"),
        ("export --param length=0,0.5", "one metric"),
    ],
)
def test_refusals(command, arguments, cause):
    metric = "hayward" if "length" in arguments else "schwarzschild"
    assert cause in command(*arguments.split(), "--metric", metric).refusal


def tokens(path, heading, columns, rows):
    """As BlackHawk reads: a word, so many more, and then rows of one number and so many more."""
    words = iter(path.read_text("ascii").split())
    assert next(words) == heading
    top = [next(words) for _ in range(columns)]
    table = np.array([[float(next(words)) for _ in range(columns + 1)] for _ in range(rows)])
    assert next(words, None) is None
    assert np.isfinite(table).all()
    return top, table


def test_blackhawks_tables_hold_our_spectra_and_our_loss_of_mass(tmp_path):
    (tmp_path / "gamma_tables").mkdir()
    (other := tmp_path / "gamma_tables" / "spin_1.5.txt").write_text("theirs")
    plain = sh.Study(geometry={"kind": "hayward", "length": 0.5})
    with pytest.warns(sh.ResultWarning, match="changes its shape"):
        assert len(sh.export(plain, tmp_path)) == 10
    assert other.read_text() == "theirs"
    for spin in 0, 0.5, 1, 2:
        top, table = tokens(tmp_path / f"gamma_tables/spin_{spin}.txt", "a/x", 200, 50)
        fits = tokens(tmp_path / f"gamma_tables/spin_{spin}_fits.txt", "a/fits", 7, 50)[1][7]
        assert (table[:, 1:] == table[0, 1:]).all()
        x = np.append(np.array(top, float)[::33], [0.007, 7])
        rates = sh.spectrum(plain.replace(radiation={"spin": spin}), x / 2)["number_rate"].values[0]
        expected = 2 * math.pi * rates / (2 if spin else 1)
        assert table[0, 1::33] == pytest.approx(expected[:-2], rel=1e-5, abs=0)
        fitted = [fits[1] * math.log10(0.007) + fits[2], fits[3] * 7 + fits[4]]
        assert fitted == pytest.approx(np.log10(expected[-2:]), abs=0.03)
    with_gravitons, without = (
        tokens(tmp_path / f"fM_tables/{name}.txt", "mass/a", 50, 1000)[1][700]
        for name in ("fM", "fM_nograv")
    )
    grams = with_gravitons[0] / GEV * GRAMS
    power = sh.luminosity(
        plain.replace(radiation={"species": "blackhawk"}), mass=f"{grams} g"
    ).squeeze()
    expected = power["luminosity"].item() / WATTS * (grams / GRAMS) ** 2 * GEV**4
    assert with_gravitons[1:] == pytest.approx(expected, rel=1e-5)
    assert without[1] == pytest.approx(
        expected * (1 - power["share"].sel(particle="graviton").item()), 1e-5
    )
