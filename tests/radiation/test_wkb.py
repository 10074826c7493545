"""The WKB rule."""

import numpy as np
import pytest
from named import Dressed, Schwarzschild, formula_geometry
from reference import reference_rows
from scipy.integrate import quad
from scipy.optimize import brentq

from stochorizon.errors import InputError
from stochorizon.geometry.roots import find_horizon
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.potential import potential
from stochorizon.radiation.species import Species

DE_SITTER = formula_geometry(lapse="1 - 2/r - 0.01*r^2")


def test_reference_values():
    for row in reference_rows("greybody_wkb"):
        found = Emitter(Dressed(row["epsilon"]), method="wkb").transmission(row["l"], row["omega"])
        assert found == pytest.approx(row["transmission"], rel=1e-5, abs=0), row


def test_the_photon_barrier_has_its_known_height_and_curvature():
    # V₀ = l(l + 1)/27 and V₀″ = −2V₀/27.
    height = 6 / 27
    omega = np.sqrt(height) * np.array([1 - 1e-12, 1, 1.1, 1.3])
    expected = 1 / (1 + np.exp(2 * np.pi * (height - omega**2) / np.sqrt(4 * height / 27)))
    found = Emitter(Schwarzschild(), Species(1), "wkb").transmission(2, omega)
    np.testing.assert_allclose(found, expected, rtol=1e-7)


@pytest.mark.parametrize("species", [Species(), Species(0.5), Species(2), Species(mass=0.15)])
def test_it_tunnels_to_a_cosmological_horizon(species):
    l, omega, horizon = species.lowest_l + 1, 0.1, find_horizon(DE_SITTER)

    def excess(r):
        return float(potential(DE_SITTER, species, l, r)) - omega**2

    turns = [brentq(excess, 3, end) for end in (horizon.radius, horizon.cosmological_radius)]
    action = quad(lambda r: np.sqrt(excess(r)) / float(DE_SITTER.lapse(r)), *turns)[0]
    found = Emitter(DE_SITTER, species, "wkb").transmission(l, omega)
    assert found == pytest.approx(1 / (1 + np.exp(2 * action)), rel=1e-6)


@pytest.mark.parametrize(
    ("lapse", "mass", "omega"),
    [
        ("1 - 2/r + 0.05*r", 0, 0.01),
        ("1 - (4 + 2*tanh(2*(r - 30)))/r", 0, 0.005),
        ("1 - 2/r", 1, 1.1),
    ],
    ids=["a wall", "two barriers", "no peak"],
)
def test_it_is_refused_without_a_single_barrier(lapse, mass, omega):
    emitter = Emitter(formula_geometry(lapse=lapse), Species(mass=mass), "wkb")
    with pytest.raises(InputError, match="single barrier"):
        emitter.transmission(0, omega)
