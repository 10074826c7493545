"""The same physics from any radial coordinate, any mass, and any way of giving the metric."""

import math

import numpy as np
import pytest

import stochorizon as sh
from stochorizon.study.plain.family import family_in_time

NOISE = {"source": {"kernel": "gaussian", "strength": 0.3}, "sampling": {"samples": 200}}
# Each column's dimension, as a power of the mass.
POWERS = {"r_outer": 1, "killing_temperature": -1, "adm_mass": 1, "heat_capacity": 2}
POWERS |= {"r_photon": 1, "shadow_radius": 1}


def charged(radius="x", slope="1", **parameters):
    metric = (
        f"-exp(-q^2/h^2) f dt^2 + ({slope})^2 dx^2/f + h^2 dOmega^2, "
        f"f = 1 - 2M/h + q^2/h^2, h = {radius}"
    )
    return sh.Study(geometry={"metric": metric, "parameters": parameters}, **NOISE)


@pytest.mark.parametrize("seed", range(4))
def test_a_change_of_coordinate_and_of_mass_changes_no_physics(seed):
    a, b, q, mass = np.random.default_rng(seed).uniform([0.1, 0.6, 0.2, 0.3], [0.4, 2, 0.8, 30])
    chart = [
        (f"{b} x + {a}", f"{b}"),
        (f"x^{b}", f"{b} x^({b} - 1)"),
        (f"sqrt(x^2 + {a}^2)", f"x/sqrt(x^2 + {a}^2)"),
        (f"{b}/x", f"{b}/x^2"),
    ][seed]
    plain, moved, scaled = charged(q=q), charged(*chart, q=q), charged(*chart, q=q * mass, M=mass)
    before, after = sh.horizons(plain), sh.horizons(scaled)
    for name, power in POWERS.items():
        assert after[name].item() == pytest.approx(before[name].item() * mass**power, 1e-8), name
    power = sh.luminosity(plain)["luminosity"].item()
    assert sh.luminosity(scaled)["luminosity"].item() * mass**2 == pytest.approx(power, rel=1e-6)
    for compute in sh.run, sh.predict:
        before, after = compute(plain), compute(moved)
        for name in "sigma_radius", "sigma_temperature", "correlation":
            assert after[name].item() == pytest.approx(before[name].item(), rel=1e-7), name


def bounce_columns(x):
    radius = np.hypot(x, 1)
    return 1 - 2 / radius, radius


def write(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return {"file": path}


def assert_radiates_like(geometry, named, rel):
    ours, theirs = (sh.luminosity(sh.Study(geometry=one)) for one in (geometry, named))
    for name in "temperature", "luminosity":
        assert ours[name].item() == pytest.approx(theirs[name].item(), rel=rel)


@pytest.mark.parametrize("way", ["formula", "function", "lapse table", "metric table"])
def test_every_way_to_give_an_areal_radius(way, tmp_path):
    x = np.geomspace(0.2, 400, 1500)
    lapse, radius = bounce_columns(x)
    geometry = {
        "formula": lambda: {"lapse": "1 - 2/sqrt(r^2 + 1)", "areal_radius": "sqrt(r^2 + 1)"},
        "function": lambda: {
            "lapse": lambda r: bounce_columns(r)[0],
            "areal_radius": lambda r: np.hypot(r, 1),
        },
        "lapse table": lambda: write(tmp_path / "t.csv", "r,f,areal_radius", x, lapse, radius),
        "metric table": lambda: write(
            tmp_path / "t.csv", "x,g_tt,g_rr,areal_radius", x, -lapse, 1 / lapse, radius
        ),
    }[way]()
    assert_radiates_like(geometry, {"kind": "simpson-visser", "length": 1}, 1e-5)


@pytest.mark.parametrize("signs", [(-1, 1), (1, -1), (1, 1)])
@pytest.mark.parametrize("start", [1.1, 2, 2.000002])
def test_a_table_of_components_may_start_on_the_horizon(tmp_path, signs, start):
    r = start + np.expm1(np.linspace(0, 8, 900)) / 10
    a, b = (1 - 2 / r) * np.exp(-1 / r**2), 1 - 2 / r
    with np.errstate(divide="ignore"):
        table = write(tmp_path / "t.csv", "r,g_{tt},g_{rr}", r, signs[0] * a, signs[1] / b)
    assert_radiates_like(table, {"lapse": "1 - 2/r", "redshift": "-0.5/r^2"}, 1e-5)
    if start >= 2:
        with pytest.raises(sh.InputError, match="undefined below r = 2, its horizon"):
            sh.run(sh.Study(geometry=table))


@pytest.mark.parametrize(
    ("lapse", "stop"), [("0.8 - 2/r", 200), ("1 - 2/r - 0.01*r**2", 12)], ids=["deficit", "Kottler"]
)
def test_a_table_need_not_be_flat(tmp_path, lapse, stop):
    r = np.geomspace(1, stop, 600)
    f = 0.8 - 2 / r if stop > 100 else 1 - 2 / r - 0.01 * r**2
    assert_radiates_like(
        write(tmp_path / "t.csv", "r,g00,g11", r, f, -1 / f), {"lapse": lapse}, 1e-5
    )


def test_parameters_take_lists_fractions_and_ranges(command):
    def charges(*arguments):
        rows = command("geometry", "--format", "csv", *arguments).rows
        return [row["charge"] for row in rows]

    named = "--metric", "Reissner–Nordström"
    assert charges(*named, "--param", "charge=0:0.9:4") == [0, 0.3, 0.6, 0.9]
    assert charges(*named, "--set", "geometry.charge=10:20:11", "--param", "M=30")[1] == 11
    assert charges("--lapse", "1 - 2M/r + charge^2/r^2", "--param", "charge=-2/3") == [-2 / 3]
    assert charges(*named, "--param", "charge=0.5,0.9") == [0.5, 0.9]
    for arguments, cause in (
        (("--param", "charge=0:1:0.1"), "first:last:count"),
        (("--param", "charge"), "NAME=VALUE"),
        (("--param", "q=1"), "no parameter 'q'; use charge, M"),
        (("--lapse", "1 - 2/r"), "keep one"),
    ):
        assert cause in command("geometry", *named, *arguments).refusal


def test_a_named_metric_takes_the_general_defaults(command):
    (row,) = command("luminosity", "--metric", "schwarzschild", "--format", "csv").rows
    assert row["luminosity"] == pytest.approx(7.439e-5, rel=1e-3)


@pytest.mark.parametrize(
    ("geometry", "time", "remnant"),
    [
        ({"lapse": "1 - 2M/r + q^2/r^2", "parameters": {"q": 0.6}}, {}, 0.6),
        ({"lapse": "1 - 2M/r + q^2/r^2", "parameters": {"q": 0.6}}, {"scaling": {}}, 0),
        ({"lapse": "1 - 2M/r + q^2 M^2/r^2", "parameters": {"q": 0.6}}, {}, 0),
        (
            {"density": "1.5 M l^2/(pi (r^3/sqrt(M) + 2 sqrt(M) l^2)^2)", "parameters": {"l": 0.4}},
            {},
            0.3 * 3**0.5,
        ),
        ({"kind": "hayward", "length": 2}, {"mass": 1e20}, 1.5 * 3**0.5),
        ({"kind": "simpson-visser", "length": 1}, {}, 0.5),
        ({"kind": "babichev-charmousis-lehebel", "length": 0.5}, {}, 0),
        ({"kind": "dilaton", "charge": 0.5}, {}, 0.5 / 2**0.5),
    ],
)
@pytest.mark.slow
def test_the_mass_falls_and_the_other_parameters_stay(geometry, time, remnant):
    family = family_in_time(sh.Study(geometry=geometry, time=time))
    assert family.remnant == pytest.approx(remnant, rel=1e-7)


@pytest.mark.slow
def test_evaporation_follows_the_mass_of_a_typed_metric():
    def evaporate(geometry, **time):
        time |= {"evaporate": True, "duration": 5e3}
        return sh.evolve(sh.Study(geometry=geometry, source={"strength": 0}, time=time))

    metric = "-f dt^2 + dx^2/f + (x^2 + a^2) dOmega^2, f = 1 - 2M/sqrt(x^2 + a^2), a = 1"
    typed = evaporate({"metric": metric, "parameters": {"M": [1.9, 2]}})
    named = evaporate({"kind": "simpson-visser", "length": 1}, mass=2)
    assert typed["final_mass"].values[1, 0] == pytest.approx(named["final_mass"].item(), rel=1e-6)
    # By Simpson's rule, the time to lose that mass is ∫ dM/L.
    masses = np.linspace(2, 2 * named["final_mass"].item(), 5)
    power = sh.luminosity(sh.Study(geometry={"metric": metric, "parameters": {"M": masses}}))
    age = (masses[0] - masses[1]) / 3 * np.dot([1, 4, 2, 4, 1], 1 / power["luminosity"].values)
    assert age == pytest.approx(5e3, rel=1e-4)
    with pytest.raises(sh.InputError, match="each give the first mass"):
        evaporate({"kind": "schwarzschild", "M": 2}, mass=3)
    assert math.isclose(named["remnant_mass"].item(), 0.25, rel_tol=1e-8)
