"""The compiled propagator, on a barrier whose transmission is known in closed form."""

import numpy as np
import pytest
from named import Dressed

from stochorizon.radiation.scattering import scatter
from stochorizon.radiation.species import Species
from stochorizon.radiation.steps import GaussRule, steps_of


def poschl_teller_error(width, l, omega):
    """The relative error for V = l(l + 1)/cosh² r*."""
    rule = GaussRule.of(12)
    places = np.arange(-24, 40, width) + width * rule.nodes[:, None]
    terms = np.stack([np.cosh(places) ** -2, np.zeros(places.shape)])
    steps = rule.projection(np.full(places.shape, width), terms)(np.arange(places.shape[1] + 1))
    transmitted, _ = scatter(steps, Species(), np.array([l]), np.array([omega]), 1e-15)
    ratio = np.cosh(np.pi * np.sqrt(l * (l + 1) - 0.25)) / np.sinh(np.pi * omega)
    return abs(transmitted[0] * (1 + ratio**2) - 1)


@pytest.mark.parametrize(("l", "omega"), [(1.0, 1e-3), (1.0, 1.4), (20.0, 0.5), (3.0, 100.0)])
def test_a_closed_form_is_matched(l, omega):
    assert poschl_teller_error(1 / 32, l, omega) < 1e-12


def test_the_error_falls_as_the_tenth_power_of_the_step_or_faster():
    widths = [0.5, 0.25, 0.125]
    errors = [poschl_teller_error(width, 10.0, 3.0) for width in widths]
    assert np.polyfit(np.log(widths), np.log(errors), 1)[0] > 9.5


@pytest.mark.parametrize("species", [Species(), Species(0.5), Species(2), Species(0, 0.05, 0.2)])
def test_flux_is_conserved(species):
    l, omega = np.meshgrid(species.lowest_l + np.arange(6.0), np.linspace(0.06, 2, 30))
    steps = steps_of(Dressed(1100), species, 2)
    transmitted, reflected = scatter(steps, species, l.ravel(), omega.ravel(), 1e-12)
    assert transmitted.min() < 1e-6
    assert reflected.min() < 1e-6
    np.testing.assert_allclose(transmitted + reflected, 1, rtol=1e-11)
