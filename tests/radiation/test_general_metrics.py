"""Scattering in any radial coordinate, to a deficit and to a cosmological horizon."""

import math

import numpy as np
import pytest
from named import formula_geometry, named_geometry
from reference import reference_rows
from scipy.integrate import simpson

from stochorizon import InputError
from stochorizon.geometry.roots import find_horizon
from stochorizon.geometry.typed import printed_metric
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.species import Species


@pytest.mark.parametrize(
    "row", reference_rows("greybody_general"), ids=lambda row: f"{row['metric']}-{row['l']}"
)
def test_agrees_with_direct_integration(row):
    text = f"-({row['A']}) dt^2 + dr^2/({row['B']}) + ({row['R']})^2 dOmega^2"
    emitter = Emitter(printed_metric(text)({}), Species(row["spin"]))
    assert find_horizon(emitter.geometry).radius == pytest.approx(row["horizon_areal_radius"], 1e-9)
    assert emitter.temperature == pytest.approx(row["killing_temperature"], rel=1e-9)
    assert emitter.transmission(row["l"], row["omega"]) == pytest.approx(row["transmission"], 1e-6)


def test_the_polymer_metric_agrees_with_blackhawks_table():
    emitter = Emitter(named_geometry("polymer", epsilon=10**-0.3, area=0.44))
    number, _ = emitter.spectrum(0.158114, emitter.temperature)
    assert 2 * math.pi * number == pytest.approx(1.77985e-2, rel=3e-4)


@pytest.mark.parametrize("constant", [1e-4, 0.03, 0.11])
def test_long_scalar_waves_pass_between_two_horizons(constant):
    emitter = Emitter(named_geometry("de-sitter", cosmological_constant=constant), tolerance=1e-6)
    horizon = find_horizon(emitter.geometry)
    inner, outer = horizon.radius**2, horizon.cosmological_radius**2
    limit = 4 * inner * outer / (inner + outer) ** 2
    omega = 1e-4 * emitter.temperature / horizon.cosmological_radius
    assert emitter.transmission(0, omega) == pytest.approx(limit, rel=1e-6)
    with pytest.raises(InputError, match="only a limit"):
        emitter.transmission(0, 0)


@pytest.mark.parametrize("spin", [0, 0.5, 1, 2])
def test_the_luminosity_between_two_horizons_is_the_integral_of_the_spectrum(spin):
    geometry = named_geometry("de-sitter", cosmological_constant=0.03)
    emitter = Emitter(geometry, Species(spin), tolerance=1e-7)
    omega = np.linspace(1e-8, 1.2, 801)
    power = simpson(emitter.spectrum(omega, emitter.temperature)[1], x=omega)
    assert emitter.own_luminosity() == pytest.approx(power, rel=2e-6)


def test_frequencies_refer_to_the_time_as_it_was_typed():
    plain = Emitter(formula_geometry(lapse="1 - 2/r"), Species(mass=0.1))
    slow = Emitter(formula_geometry(lapse="1 - 2/r", redshift="log(0.5)"), Species(mass=0.1))
    omega = np.array([0.09, 0.11, 0.3])
    assert slow.transmission(1, omega / 2) == pytest.approx(plain.transmission(1, omega), rel=1e-8)
    assert slow.own_luminosity() == pytest.approx(plain.own_luminosity() / 4, rel=1e-6)
