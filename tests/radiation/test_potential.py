"""The potentials, against textbook forms and a curvature that is derived from the metric."""

import itertools

import numpy as np
import pytest
import sympy
from named import Schwarzschild, formula_geometry

from stochorizon.errors import InputError
from stochorizon.radiation.potential import potential
from stochorizon.radiation.species import Species

R = np.array([2.0, 2.5, 3.0, 10.0])


@pytest.mark.parametrize("spin", [0, 1, 2])
def test_schwarzschild_gives_the_regge_wheeler_potential(spin):
    l = np.array([[2], [5]])
    expected = (1 - 2 / R) * (l * (l + 1) / R**2 + 2 * (1 - spin**2) / R**3)
    np.testing.assert_allclose(potential(Schwarzschild(), Species(spin), l, R), expected)


def test_the_coupling_multiplies_the_ricci_scalar():
    _, r, theta, _ = x = sympy.symbols("t r theta phi")
    f, psi = 1 - 2 / r + 1 / r**3, -1 / r**2
    g = [-sympy.exp(2 * psi) * f, 1 / f, r**2, (r * sympy.sin(theta)) ** 2]
    metric = sympy.diag(*g)

    def christoffel(a, b, c):
        return (
            (metric[a, b].diff(x[c]) + metric[a, c].diff(x[b]) - metric[b, c].diff(x[a])) / 2 / g[a]
        )

    ricci = 0
    for a, b in itertools.product(range(4), repeat=2):
        entry = christoffel(a, b, b).diff(x[a]) - christoffel(a, a, b).diff(x[b])
        for c in range(4):
            entry += christoffel(a, a, c) * christoffel(c, b, b)
            entry -= christoffel(a, b, c) * christoffel(c, a, b)
        ricci += entry / g[b]
    expected = sympy.lambdify((r, theta), -g[0] * ricci)(R, 1.0)

    geometry = formula_geometry(lapse="1 - 2/r + 1/r^3", redshift="-1/r^2")
    coupled, minimal = (potential(geometry, Species(coupling=xi), 0, R) for xi in (1, 0))
    np.testing.assert_allclose(coupled - minimal, expected, rtol=1e-9)


def test_a_radius_inside_the_horizon_is_refused():
    with pytest.raises(InputError, match="outside the horizon"):
        potential(Schwarzschild(), Species(), 0, [1.5, 3])
