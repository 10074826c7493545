"""What every geometry promises, however it was given."""

import math
import pickle

import numpy as np
import pytest
from named import Dressed, Hayward, formula_geometry, named_geometry

from stochorizon.geometry.catalogue import CATALOGUE
from stochorizon.geometry.far_field import total_mass
from stochorizon.geometry.function import function_geometry
from stochorizon.geometry.roots import find_horizon

RADII = np.array([0.7, 1.3, 2.0, 3.7, 19.0, 20.1, 45.0])
ROWS = np.linspace(0.05, 20, 1000)


def dymnikova(r, core=1.0):
    return 1 - 2 * (1 - math.exp(-((r / core) ** 3))) / r


def redshift(r):
    return -0.3 / (1 + r * r)


def member(kind):
    values = {name: one.default or 5 * one.mild for name, one in CATALOGUE[kind].parameters.items()}
    return lambda _: named_geometry(kind, **values)


MAKERS = {
    **{kind: member(kind) for kind in CATALOGUE},
    "dressed-3.5": lambda _: Dressed(100, 3.5),
    "lapse": lambda _: formula_geometry(lapse="1 - 2 erf(r)/r", redshift="-0.3/(1 + r^2)"),
    "density": lambda _: formula_geometry(density="a exp(-r)/r", parameters={"a": 0.01}),
    "function": lambda _: function_geometry(dymnikova, redshift, {"core": 0.9}),
    "table": lambda tabulate: tabulate(ROWS, Hayward(0.5).lapse(ROWS), redshift(ROWS)),
    "inverse-table": lambda tabulate: tabulate(ROWS, Dressed(700).lapse(ROWS)),
}


@pytest.fixture(scope="module", params=MAKERS)
def geometry(request, tabulate):
    return MAKERS[request.param](tabulate)


@pytest.fixture(params=["lapse", "redshift"])
def part(request, geometry):
    """A method, and its highest derivative."""
    return getattr(geometry, request.param), {"lapse": 3, "redshift": 2}[request.param]


def test_derivatives_match_finite_differences(part):
    method, highest = part
    step = 3e-4 * RADII
    for order in range(highest):
        a, b, c, d = (method(RADII + k * step, order) for k in (-2, -1, 1, 2))
        expected = (a - 8 * b + 8 * c - d) / (12 * step)
        assert method(RADII, order + 1) == pytest.approx(expected, rel=2e-6, abs=1e-8)


@pytest.mark.parametrize("r", [2, 2.0, [], [2.0], [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]])
def test_shapes_are_kept(part, r):
    method, highest = part
    for order in range(highest + 1):
        values = method(r, order)
        assert (values.shape, values.dtype) == (np.shape(r), np.float64)


def test_odd_radii_raise_no_warning_and_nan_stays_nan(geometry):
    for order in range(4):
        values = geometry.lapse([math.nan, 0.0, -1.0, 1e-300, 1e300, math.inf], order)
        assert math.isnan(values[0])


def test_copies_are_equal_and_work(geometry):
    copy = pickle.loads(pickle.dumps(geometry))
    assert {copy} == {geometry}
    assert copy.lapse(RADII, 1).tolist() == geometry.lapse(RADII, 1).tolist()


def test_it_is_frozen(geometry):
    with pytest.raises(AttributeError):
        geometry.mass = 2


def test_the_horizon_is_the_last_root_inside_any_cosmological_one(geometry):
    horizon = find_horizon(geometry)
    radius, edge = horizon.radius, np.fmin(horizon.cosmological_radius / 1.001, 1e6)
    assert abs(geometry.lapse(radius)) < 1e-14
    assert (geometry.lapse(np.geomspace(1.001 * radius, edge, 50)) > 0).all()
    # D'Ambrosio and Rovelli's length adds to the mass.
    assert total_mass(geometry, radius) in (pytest.approx(1, rel=1e-3), pytest.approx(1.25))
