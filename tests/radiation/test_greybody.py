"""Exact greybody factors."""

import math

import numpy as np
import pytest
from named import Bardeen, Dressed, Hayward, ReissnerNordstrom, Schwarzschild, formula_geometry
from reference import reference_rows

from stochorizon.errors import InputError, ResultWarning
from stochorizon.geometry.function import function_geometry
from stochorizon.geometry.roots import find_horizon
from stochorizon.geometry.table import table_geometry
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.exterior import NotAsymptoticallyFlatError
from stochorizon.radiation.species import Species

SCALAR = Emitter(Schwarzschild())
REDSHIFTED = formula_geometry(lapse="1 - 2/r + 0.5/r^2", redshift="-1/r^2")


def test_schwarzschild_agrees_with_teukolsky_solutions():
    for row in reference_rows("greybody_schwarzschild"):
        found = Emitter(Schwarzschild(), Species(row["spin"])).transmission(row["l"], row["omega"])
        assert found == pytest.approx(row["transmission"], rel=1e-9, abs=0), row


def test_other_metrics_and_fields_agree_with_direct_integration():
    for row in reference_rows("greybody_other"):
        geometry = formula_geometry(lapse=row["lapse"], redshift=str(row["redshift"]))
        emitter = Emitter(geometry, Species(row["spin"], row["field_mass"], row["coupling"]))
        found = emitter.transmission(row["l"], row["omega"])
        assert found == pytest.approx(row["transmission"], rel=1e-6, abs=0), row


@pytest.mark.parametrize(
    ("l", "omega", "expected"),
    [(0, 1e-6, 1.6000100534e-11), (2, 1e-4, 3.1624820227e-26), (30, 6, 0.98560589388)],
)
def test_hard_modes(l, omega, expected):
    assert SCALAR.transmission(l, omega) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("spin", [0, 0.5, 1, 2])
@pytest.mark.parametrize("geometry", [REDSHIFTED, Dressed(100, 3.5)], ids=["redshift", "slow tail"])
@pytest.mark.slow
def test_every_spin_agrees_with_its_first_order_system(integrate_directly, geometry, spin):
    expected = integrate_directly(geometry, spin, spin, 0.25)
    found = Emitter(geometry, Species(spin)).transmission(spin, 0.25)
    assert found == pytest.approx(expected, rel=2e-5)


def test_a_distant_shell_of_matter_is_not_stepped_over(integrate_directly):
    shell = formula_geometry(lapse="1 - (4 + 2*tanh(2*(r - 30)))/r")
    expected = integrate_directly(shell, 0, 0, 0.15)
    assert Emitter(shell).transmission(0, 0.15) == pytest.approx(expected, rel=1e-5)
    assert SCALAR.transmission(0, 0.15) != pytest.approx(expected, rel=1e-2)


@pytest.mark.parametrize(("spin", "l"), [(0, 5), (0.5, 0.5), (0.5, 3.5), (1, 1), (2, 2), (2, 9)])
def test_tiny_factors_follow_the_low_frequency_law(spin, l):
    omega = 1e-11
    ratio = math.gamma(l - spin + 1) * math.gamma(l + spin + 1)
    ratio /= math.gamma(2 * l + 1) * math.gamma(2 * l + 2)
    if spin == 0.5:
        ladder = math.prod((n - 0.5) ** 2 for n in range(1, round(l + 1.5)))
    else:
        ladder = math.factorial(l) ** 2 * 4 * omega
    expected = ratio**2 * ladder * (4 * omega) ** (2 * l + 1)
    found = Emitter(Schwarzschild(), Species(spin)).transmission(l, omega)
    assert found == pytest.approx(expected, rel=2e-9, abs=0)


@pytest.mark.parametrize(
    "geometry",
    [
        Schwarzschild(),
        Dressed(1175),
        Dressed(100, 3.5),
        ReissnerNordstrom(1 - 1e-10),
        Hayward(0.7),
        Bardeen(0.6),
        REDSHIFTED,
    ],
)
def test_the_low_frequency_cross_section_is_the_horizon_area(geometry):
    omega = 1e-10
    area = 4 * math.pi * find_horizon(geometry).radius ** 2
    assert math.pi * Emitter(geometry).absorption(omega) / omega**2 == pytest.approx(area, rel=1e-8)


def test_the_high_frequency_cross_section_is_that_of_light_rays():
    assert SCALAR.absorption(150) / 150**2 == pytest.approx(27, rel=1e-3)


@pytest.mark.parametrize("species", [Species(), Species(0.5), Species(2), Species(0, 0.4, 30)])
def test_the_absorption_is_the_plain_sum_over_multipoles(species):
    emitter = Emitter(Dressed(700), species)
    l, omega = species.lowest_l + np.arange(40)[:, None], np.array([0.01, 0.41, 1.3, 4.0])
    terms = species.polarisations * (2 * l + 1) * emitter.transmission(l, omega)
    np.testing.assert_allclose(emitter.absorption(omega), terms.sum(axis=0), rtol=2e-9)
    cut = Emitter(Dressed(700), species, l_max=3)
    np.testing.assert_allclose(cut.absorption(omega), terms[l[:, 0] <= 3].sum(axis=0), rtol=2e-9)


@pytest.mark.parametrize("mass", [1e-4, 1e5])
def test_only_the_product_of_mass_and_frequency_matters(mass):
    scaled = Emitter(formula_geometry(lapse="1 - 2*M0/r", parameters={"M0": mass}))
    omega = np.array([1e-5, 0.3, 2])
    expected = SCALAR.transmission(2, omega)
    np.testing.assert_allclose(scaled.transmission(2, omega / mass), expected, rtol=1e-9)


@pytest.mark.parametrize("species", [Species(), Species(0.5), Species(0, 0.05, 1 / 6)])
def test_a_formula_a_callable_and_a_table_give_the_built_in_result(tmp_path, species):
    built_in = Hayward(0.7)
    r = np.geomspace(1, 300, 1500)
    np.savetxt(tmp_path / "f.csv", np.c_[r, built_in.lapse(r)], delimiter=",")
    l, omega = species.lowest_l + np.arange(3)[:, None], [0.06, 0.3, 0.8]
    expected = Emitter(built_in, species).transmission(l, omega)
    for geometry in (
        formula_geometry(lapse="1 - 2*r^2/(r^3 + 0.98)"),
        function_geometry(lambda r: 1 - 2 * r**2 / (r**3 + 0.98)),
        table_geometry(tmp_path / "f.csv"),
    ):
        found = Emitter(geometry, species).transmission(l, omega)
        np.testing.assert_allclose(found, expected, rtol=1e-8)


def test_factors_broadcast_stay_in_range_and_ignore_their_neighbours():
    l, omega = np.array([0, 3, 100, 1])[:, None], np.array([0, 0.01, 0.7, 19.3, 1e4])
    factors = SCALAR.transmission(l, omega)
    assert factors.shape == (4, 5)
    assert ((factors >= 0) & (factors <= 1)).all()
    assert (factors[:, 0] == 0).all()
    assert factors[2, 1] == 0
    assert factors[1, 2] == SCALAR.transmission(3, 0.7)


def test_nothing_escapes_below_the_mass_of_the_field():
    factors = Emitter(Schwarzschild(), Species(mass=0.1)).transmission(0, [0.05, 0.1, 0.1001])
    assert factors[0] == factors[1] == 0
    assert factors[2] > 0.1


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-11])
def test_the_tolerance_is_met(tolerance):
    emitter = Emitter(Schwarzschild(), tolerance=tolerance)
    rows = [row for row in reference_rows("greybody_schwarzschild") if row["spin"] == 0]
    l, omega, expected = np.array([[row["l"], row["omega"], row["transmission"]] for row in rows]).T
    np.testing.assert_allclose(emitter.transmission(l, omega), expected, rtol=tolerance)


def test_a_tolerance_that_cannot_be_met_gives_a_warning():
    with pytest.warns(ResultWarning, match="above the tolerance 1e-16"):
        found = Emitter(Schwarzschild(), tolerance=1e-16).transmission(0, 0.1)
    assert found == pytest.approx(3.244915916398e-01, rel=1e-11)


def test_a_frequency_within_rounding_of_the_mass_gives_a_warning():
    with pytest.warns(ResultWarning, match="estimated relative error"):
        Emitter(Schwarzschild(), Species(mass=0.05)).transmission(0, 0.05 * (1 + 1e-12))


@pytest.mark.parametrize(
    "metric",
    [
        {"lapse": "1 - 2/r - 1e-30*r^2"},
        {"lapse": "1 - 2/r + 0.001*r^2"},
        {"lapse": "1 - 2/r + 0.01*r^0.5"},
        {"lapse": "1 - 2/r", "redshift": "0.1*log(r)"},
    ],
)
def test_a_metric_that_does_not_level_off_is_refused(metric):
    with pytest.raises(NotAsymptoticallyFlatError, match="not asymptotically flat"):
        Emitter(formula_geometry(**metric))


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (lambda: SCALAR.transmission(0, -0.1), "out of range"),
        (lambda: SCALAR.transmission(0, math.nan), "out of range"),
        (lambda: SCALAR.transmission(0, 1e-30), "out of range"),
        (lambda: SCALAR.transmission(0.5, 0.1), "no multipole"),
        (lambda: SCALAR.transmission(math.nan, 0.1), "no multipole"),
        (lambda: SCALAR.transmission(math.inf, 0.1), "past the limit"),
        (lambda: SCALAR.transmission([0, 1], [0.1, 0.2, 0.3]), "do not broadcast"),
        (lambda: SCALAR.absorption(1e4), "past the limit"),
        (lambda: Emitter(Schwarzschild(), Species(2)).transmission(1, 0.1), "no multipole"),
        (lambda: Emitter(Schwarzschild(), Species(0.5)).transmission(1, 0.1), "no multipole"),
        (lambda: Emitter(Schwarzschild(), Species(2), l_max=1), "l_max"),
        (lambda: Emitter(Schwarzschild(), method="born"), "no method"),
        (lambda: Emitter(Schwarzschild(), tolerance=0), "tolerance"),
        (lambda: Emitter(ReissnerNordstrom(1.001)), "no horizon"),
        (lambda: Species(1.5), "not covered"),
        (lambda: Species(1, mass=0.1), "no mass"),
        (lambda: Species(mass=-1), "mass"),
    ],
)
def test_bad_input_is_refused_with_its_reason(attempt, reason):
    with pytest.raises(InputError, match=reason):
        attempt()
