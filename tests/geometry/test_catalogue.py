"""Each named metric against its published form, its own printed one, and Schwarzschild."""

import math

import numpy as np
import pytest
from named import named_geometry
from scipy.special import gammainc

from stochorizon import Study, horizons
from stochorizon.geometry.catalogue import CATALOGUE
from stochorizon.geometry.roots import find_horizon

X = np.array([2.4, 3.0, 11.0])
RHO = np.hypot(X, 0.3)


def polymer(epsilon, area):
    p = (math.hypot(1, epsilon) - 1) / (math.hypot(1, epsilon) + 1)
    outer = 2 / (1 + p) ** 2
    a = (X - outer) * (X - outer * p**2) * (X + outer * p) ** 2 / (X**4 + area**2)
    radius = np.hypot(X, area / X)
    return a, a * X**4 / (X + outer * p) ** 4, radius, (X - area**2 / X**3) / radius


# A, or else A, B, R and R′, with every parameter at 0.3.
PUBLISHED = {
    "simpson-visser": (1 - 2 / RHO, 1 - 2 / RHO, RHO, X / RHO),
    "peltola-kunstatter": ((X - 2) / RHO, (X - 2) / RHO, RHO, X / RHO),
    "dambrosio-rovelli": (1 - 2 / RHO, (1 - 2 / RHO) / (1 + 0.3 / RHO), RHO, X / RHO),
    "polymer": polymer(0.3, 0.3),
    "culetu": 1 - 2 / X * np.exp(-0.3 / X),
    "dymnikova": 1 - 2 / X * (1 - np.exp(-(X**3) / 0.18)),
    "babichev-charmousis-lehebel": 1 - 2 / X - 0.09 / X**2,
    "oppenheimer-snyder": 1 - 2 / X + 0.3 / X**4,
    "bonanno-reuter": 1 - 2 * X**2 / (X**3 + 0.3 * (X + 4.5)),
    "gauss-bonnet": 1 + X**2 * (1 - np.sqrt(1 + 2.4 / X**3)) / 0.6,
    "noncommutative": 1 - 2 / X * gammainc(1.5, X**2 / 1.2),
    "dilaton": (1 - 2 / X, 1 - 2 / X, (own := np.sqrt(X * (X - 0.09))), (X - 0.045) / own),
    "de-sitter": 1 - 2 / X - 0.1 * X**2,
}


@pytest.mark.parametrize("kind", PUBLISHED)
def test_an_entry_is_the_published_metric(kind):
    form = PUBLISHED[kind]
    a, b, radius, slope = form if isinstance(form, tuple) else (form, form, X, 1)
    geometry = named_geometry(kind, **dict.fromkeys(CATALOGUE[kind].parameters, 0.3))
    assert geometry.lapse(radius) == pytest.approx(b * slope**2, rel=1e-11)
    assert np.exp(2 * geometry.redshift(radius)) * b * slope**2 == pytest.approx(a, rel=1e-11)


@pytest.mark.parametrize("kind", CATALOGUE)
@pytest.mark.parametrize("small", [1e-9, 0])
def test_an_entry_tends_to_schwarzschild(kind, small):
    values = {name: one.default or small for name, one in CATALOGUE[kind].parameters.items()}
    horizon = find_horizon(named_geometry(kind, **values))
    expected = pytest.approx((2, 1 / (8 * math.pi)), rel=1e-8)
    assert (horizon.radius, horizon.killing_temperature) == expected


@pytest.mark.parametrize("kind", CATALOGUE)
def test_an_entry_equals_its_printed_line_element(command, kind):
    lines = command("metrics").out.splitlines()
    text = lines[lines.index(f"{kind}: {CATALOGUE[kind].title}") + 1]
    values = {name: one.default or 3 * one.mild for name, one in CATALOGUE[kind].parameters.items()}
    named, typed = (
        horizons(Study(geometry={"metric": metric, "parameters": values | {"M": 1.5}}))
        for metric in (kind, text)
    )
    for name in named.columns.split():
        assert typed[name].item() == pytest.approx(named[name].item(), rel=1e-8, nan_ok=True), name


def row(kind, **point):
    result = horizons(Study(geometry={"kind": kind, **point})).squeeze()
    return {name: result[name].item() for name in result.columns.split()}


@pytest.mark.parametrize(("mass", "charge"), [(1, 0), (1, 0.6), (1, 0.99), (3, 2.8)])
def test_the_columns_of_a_charged_hole(mass, charge):
    root = math.sqrt(mass**2 - charge**2)
    outer, ring = mass + root, (3 * mass + math.sqrt(9 * mass**2 - 8 * charge**2)) / 2
    expected = {
        "adm_mass": mass,
        "r_cosmological": math.nan,
        "heat_capacity": 2 * math.pi * root * outer**2 / (mass - 2 * root),
        "r_photon": ring,
        "shadow_radius": ring**2 / math.sqrt(ring**2 - 2 * mass * ring + charge**2),
    }
    found = row("reissner-nordstrom", M=mass, charge=charge)
    assert {name: found[name] for name in expected} == pytest.approx(expected, 1e-9, nan_ok=True)


def test_the_columns_of_other_holes():
    assert row("dambrosio-rovelli", length=0.5)["adm_mass"] == pytest.approx(1.25, rel=1e-9)
    assert row("polymer", epsilon=0.5, area=0.44)["adm_mass"] == pytest.approx(1, rel=1e-9)
    # T = √(1 − ℓ²/4M²)/8πM, and A/R² is Schwarzschild's.
    bounce = row("simpson-visser", length=1)
    assert bounce["heat_capacity"] == pytest.approx(-8 * math.pi * math.sqrt(3), rel=1e-9)
    assert (bounce["r_photon"], bounce["shadow_radius"]) == pytest.approx((3, math.sqrt(27)))
    kottler = row("de-sitter", cosmological_constant=0.03)
    assert kottler["r_cosmological"] == pytest.approx(max(np.roots([-0.01, 0, 1, -2])))
    assert kottler["shadow_radius"] == pytest.approx(math.sqrt(27 / 0.73))
    assert math.isnan(kottler["adm_mass"])


def test_a_lapse_without_its_mass_has_no_heat_capacity_unless_it_is_schwarzschilds():
    def capacity(lapse):
        return horizons(Study(geometry={"lapse": lapse}))["heat_capacity"].item()

    assert math.isnan(capacity("1 - 2/r + 0.25/r^2"))
    assert capacity("1 - 2/r") == pytest.approx(-8 * math.pi)
