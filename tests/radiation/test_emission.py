"""Spectra, luminosities and their units."""

import math
import pickle

import numpy as np
import pytest
from named import Dressed, Schwarzschild, formula_geometry
from reference import reference_rows
from scipy.special import roots_sh_legendre

from stochorizon.errors import InputError
from stochorizon.geometry.roots import find_horizon
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.species import Species
from stochorizon.results.units import parse_mass

HAWKING = 1 / (8 * math.pi)
SCALAR = Emitter(Schwarzschild())


@pytest.mark.parametrize("row", reference_rows("luminosity"), ids=lambda row: row["lapse"])
def test_reference_luminosities(row):
    geometry = formula_geometry(lapse=row["lapse"])
    temperature = find_horizon(geometry).killing_temperature
    exact = Emitter(geometry).luminosity(temperature)
    assert exact == pytest.approx(row["luminosity_exact"], rel=1e-5)
    if row["luminosity_wkb"]:
        wkb = Emitter(geometry, method="wkb", l_max=2).luminosity(temperature)
        assert wkb == pytest.approx(row["luminosity_wkb"], rel=1e-4)


@pytest.mark.parametrize(
    ("spin", "power", "tolerance"),
    [
        (0, 7.438687e-5, 2e-7),
        (0.5, 8.1830e-5, 1e-4),
        (1, 3.363855e-5, 2e-7),
        (2, 3.836740e-6, 2e-7),
    ],
)
def test_schwarzschild_powers(spin, power, tolerance):
    found = Emitter(Schwarzschild(), Species(spin)).luminosity(HAWKING)
    assert found == pytest.approx(power, rel=tolerance, abs=0)


@pytest.mark.parametrize(
    ("emitter", "temperature"),
    [
        (Emitter(Dressed(1100)), 1e-5),
        (Emitter(Dressed(1100)), 0.6),
        (Emitter(Dressed(700), Species(0.5), l_max=4), 0.6),
        (Emitter(Dressed(700), Species(mass=0.1)), 0.004),
        (Emitter(Dressed(700), Species(mass=0.1)), 0.6),
        (Emitter(Dressed(700), method="wkb", l_max=2), 1e-5),
        (Emitter(Dressed(700), method="wkb", l_max=2), 0.25),
        (Emitter(Dressed(700), Species(0.5), "wkb"), 0.05),
    ],
)
def test_the_luminosity_is_the_integral_of_the_spectrum(emitter, temperature):
    nodes, weights = roots_sh_legendre(8)
    start = 1e-5 if emitter.threshold else 1e-9
    edges = temperature * np.r_[0, np.geomspace(start, 0.2, 30)[:-1], np.linspace(0.2, 30, 200)]
    spans = np.diff(edges)[:, None]
    omega = emitter.threshold + edges[:-1, None] + spans * nodes
    loose = Emitter(emitter.geometry, emitter.species, emitter.method, emitter.l_max, 1e-7)
    expected = (spans * weights * loose.spectrum(omega, temperature)[1]).sum()
    assert emitter.luminosity(temperature) == pytest.approx(expected, rel=1e-6, abs=0)


def test_cold_and_hot_holes_radiate_as_their_area_and_their_shadow():
    temperature = np.array([1e-10, 1e4])
    stefan = math.pi**3 / 30 * temperature**4 * [16, 27]
    np.testing.assert_allclose(SCALAR.luminosity(temperature), stefan, rtol=1e-7)


@pytest.mark.parametrize("emitter", [SCALAR, Emitter(Dressed(1100), method="wkb", l_max=2)])
def test_a_table_of_temperatures_agrees_with_each_one_alone(emitter):
    temperature = np.geomspace(2.5e-8, 0.25, 800)
    table = emitter.luminosity(temperature)
    assert (np.diff(table) > 0).all()
    alone = [emitter.luminosity(t) for t in temperature[::133]]
    np.testing.assert_allclose(table[::133], alone, rtol=1e-6)


def test_spectra_broadcast_and_follow_the_statistics_of_the_field():
    omega, temperature = np.array([0.1, 0.3]), np.array([[0.02], [0.04], [0.3]])
    for spin, sign in (0, -1), (0.5, 1):
        emitter = Emitter(Schwarzschild(), Species(spin))
        rate, power = emitter.spectrum(omega, temperature)
        expected = emitter.absorption(omega) / (2 * math.pi * (np.exp(omega / temperature) + sign))
        np.testing.assert_allclose(rate, expected, rtol=1e-12)
        np.testing.assert_allclose(power, omega * expected, rtol=1e-12)


def test_the_spectrum_vanishes_quietly_at_both_ends():
    rate, power = SCALAR.spectrum([0, 1000 * HAWKING, 1e6], HAWKING)
    assert rate.tolist() == power.tolist() == [0, 0, 0]
    assert Emitter(Schwarzschild(), Species(mass=50)).luminosity(HAWKING) == 0


@pytest.mark.parametrize("temperature", [0, -0.1, math.nan, math.inf])
def test_a_temperature_that_is_not_positive_is_refused(temperature):
    with pytest.raises(InputError, match="temperature"):
        SCALAR.luminosity([0.1, temperature])
    with pytest.raises(InputError, match="temperature"):
        SCALAR.spectrum(0.1, temperature)


def test_a_temperature_past_the_limits_is_refused():
    with pytest.raises(InputError, match="keep them between"):
        SCALAR.luminosity(1e9)


def test_an_emitter_can_be_shipped_and_used_as_a_key():
    assert {SCALAR: "found"}[pickle.loads(pickle.dumps(SCALAR))] == "found"


@pytest.mark.parametrize("text", ["1 Msun", "1M_sun", "1 solar mass", "1.0 M☉", "1.98841e33 g"])
def test_one_solar_mass_has_its_known_temperature(text):
    assert HAWKING * parse_mass(text).kelvin == pytest.approx(6.170e-8, rel=1e-4, abs=0)


def test_units_agree_with_textbook_figures():
    # A black body of the horizon's area emits 3.562e32 W kg²/M², and GM☉/c³ is 4.92549 µs.
    assert parse_mass("1 kg").watt / (15360 * math.pi) == pytest.approx(3.562e32, rel=1e-3)
    assert 1 / parse_mass("1 Msun").per_second == pytest.approx(4.92549e-6, rel=1e-6)
    # A hole of 1e13 g has kT = 1.057 GeV.
    assert HAWKING * parse_mass("1e13 g").joule / 1.602177e-10 == pytest.approx(1.057, rel=1e-3)


@pytest.mark.parametrize("text", ["", "1e15", "g", "1 lb", "-1 kg", "0 g", "1e999 kg", "nan kg"])
def test_a_bad_mass_is_refused(text):
    with pytest.raises(InputError, match="mass"):
        parse_mass(text)
