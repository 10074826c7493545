"""The luminosity through a barrier with a well."""

import numpy as np
import pytest
from named import Dressed, Schwarzschild, formula_geometry
from scipy.integrate import quad

from stochorizon.radiation import resonances, thermal
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.partial_waves import PartialWaves
from stochorizon.radiation.species import Species
from stochorizon.radiation.steps import Steps

DOUBLE_BARRIER = formula_geometry(lapse="(1 - 2/r)*(1 - 0.6*exp(-((r - 3)/0.4)^2))")


def one_line(centre, width):
    """An s-wave that passes fully at one frequency, and has a Lorentzian's tails."""

    def solve(l, omega):
        return (omega / centre) ** 2 / (1 + ((omega - centre) / width) ** 2), 0 * omega

    return PartialWaves(solve, Species(), 5.0, 0.0, 0, 1e-9, has_well=True)


def power_of_line(centre, width, temperature):
    """By SciPy, in a variable that makes the line a unit wide and its tails short."""

    def density(x):
        omega = centre + width * np.sinh(x)
        return width / np.cosh(x) * omega**3 / centre**2 / np.expm1(omega / temperature)

    ends = np.arcsinh((np.array([0, 100 * temperature]) - centre) / width)
    return quad(density, *ends, epsabs=0, epsrel=1e-10, limit=500)[0] / (2 * np.pi)


@pytest.mark.parametrize("seed", range(20))
def test_a_line_of_any_width_and_place_is_found(seed):
    random = np.random.default_rng(seed)
    width, temperature = 10 ** random.uniform(-9, -2), 10 ** random.uniform(-2.5, -1.3)
    centre = temperature * random.uniform(1, 35)
    found, error = resonances.luminosity(one_line(centre, width), np.array([temperature]), 1e-6)
    assert found == pytest.approx(power_of_line(centre, width, temperature), rel=1e-6, abs=0)
    assert error < 1e-6


def test_evenly_spaced_nodes_settle_without_seeing_a_narrow_line():
    line, temperature = (0.3, 1e-9), 0.01
    exact = power_of_line(*line, temperature)
    even, error = thermal.luminosity(one_line(*line), np.array([temperature]), 1e-6)
    assert error < 1e-6 < 1e-3 < abs(even / exact - 1)
    found, _ = resonances.luminosity(one_line(*line), np.array([temperature]), 1e-6)
    assert found == pytest.approx(exact, rel=1e-6, abs=0)


def test_a_sum_that_is_cut_short_reports_it(monkeypatch):
    monkeypatch.setattr(resonances, "MOST_HALVINGS", 5)
    assert resonances.luminosity(one_line(0.1, 1e-7), np.array([0.02]), 1e-6)[1] > 1e-3


@pytest.mark.parametrize(
    ("species", "l_max"), [(Species(0.5), None), (Species(1), 2), (Species(mass=0.05), None)]
)
def test_a_double_barrier_agrees_with_even_nodes_where_those_settle(species, l_max):
    emitter, temperature = Emitter(DOUBLE_BARRIER, species, l_max=l_max), np.array([2e-3, 0.03])
    waves = emitter.waves(1e-9)
    expected, error = thermal.luminosity(waves, temperature, 1e-8)
    assert waves.has_well
    assert error < 1e-8
    np.testing.assert_allclose(emitter.luminosity(temperature), expected, rtol=1e-7)


def test_each_of_several_barriers_has_the_depth_of_its_own_well():
    heights = [1, 8, 2, 6, 1], [1e-9, 3, 4, 2], [5, 1, 20, 0]
    series = np.concatenate(heights)[None, :, None]
    depths = Steps(np.ones(13), series).well_depths(np.array([0, 5, 9, 13]))
    np.testing.assert_allclose(depths, np.log([3, 1, 5]), atol=1e-12)


@pytest.mark.parametrize("geometry", [Schwarzschild(), Dressed(1175)])
def test_a_single_peak_has_no_well(geometry):
    assert not Emitter(geometry).waves(1e-6).has_well
