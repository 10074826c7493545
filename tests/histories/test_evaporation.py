import math

import numpy as np
import pytest
from named import Dressed, ensemble_of
from scipy.integrate import fixed_quad

import stochorizon
from stochorizon.ensemble.model import Branch, Model
from stochorizon.ensemble.sweep import Fate, sweep
from stochorizon.ensemble.sweep_tables import tabulate
from stochorizon.geometry.roots import find_horizon
from stochorizon.histories.evaporation_setup import evaporating_tracer
from stochorizon.radiation.emitter import Emitter
from stochorizon.study.plain.family import family_in_time
from stochorizon.study.plain.time import time_series_of

SCHWARZSCHILD_POWER = 7.438687e-5
CRITICAL_EPSILON = 1024 * math.pi**3 / 27

pytestmark = pytest.mark.filterwarnings("ignore:the temperature is not adiabatic")


def evaporating(geometry, strength=0, **time):
    time = {"evaporate": True, **time}
    return stochorizon.Study(geometry=geometry, source={"strength": strength}, time=time)


@pytest.mark.parametrize(("mass", "steps"), [(1, 1), (3, 300)])
def test_schwarzschild_follows_the_cubic_law_at_any_step(mass, steps):
    duration = 4000 * mass**3
    study = evaporating(
        {"kind": "schwarzschild"}, mass=mass, duration=duration, step=duration / steps
    )
    found = stochorizon.evolve(study, samples=1).squeeze()
    power = (mass**3 - found["mass"].values[1:] ** 3) / (3 * found["time"].values[1:])
    assert power == pytest.approx(SCHWARZSCHILD_POWER, rel=2e-7)
    assert np.ptp(power) < 1e-8 * SCHWARZSCHILD_POWER
    assert found["final_mass"] == pytest.approx(found["mass"][-1] / mass)
    assert found["radius"].values == pytest.approx(2 * found["mass"].values)
    if steps > 1:
        outflow = -found["luminosity"] / (4 * np.pi * found["radius"] ** 2)
        assert found["flux"].values[1:-1] == pytest.approx(outflow.values[1:-1], rel=1e-3)


def test_a_run_stops_at_the_smallest_mass_with_its_horizon():
    study = evaporating({"kind": "schwarzschild"}, duration=1e4, smallest_mass=0.5)
    found = stochorizon.evolve(study, samples=1).squeeze()
    assert found["mean_lifetime"] == pytest.approx(0.875 / (3 * SCHWARZSCHILD_POWER), rel=2e-7)
    assert found["final_mass"] == found["mass_curve"][-1] == pytest.approx(0.5)
    assert found["survival"] == found["evaporated"] == 1


@pytest.mark.parametrize("steps", [1, 300])
def test_a_dressed_hole_approaches_its_remnant_and_never_passes_it(steps):
    study = evaporating(
        {"kind": "dressed", "epsilon": 4400}, mass=2, duration=2e6, step=2e6 / steps
    )
    found = stochorizon.evolve(study.replace(radiation={"method": "wkb", "l_max": 0}), samples=1)
    remnant, mass = math.sqrt(4400 / CRITICAL_EPSILON), found["mass"].values.ravel()
    assert 2 * found["remnant_mass"].item() == pytest.approx(remnant, rel=1e-12)
    assert (np.diff(mass) < 0).all()
    assert remnant < mass[-1] < remnant * 1.001
    assert found["survival"] == 1


def test_a_dressed_hole_takes_the_time_that_plain_quadrature_gives():
    def slowness(mass):
        geometry = Dressed(700 / mass**2)
        return mass**2 / Emitter(geometry).luminosity(find_horizon(geometry).temperature)

    duration = fixed_quad(np.vectorize(slowness), 0.85, 1, n=10)[0]
    found = stochorizon.evolve(
        evaporating({"kind": "dressed", "epsilon": 700}, duration=duration), samples=1
    )
    assert found["final_mass"].item() == pytest.approx(0.85, rel=1e-7)


@pytest.mark.parametrize(
    ("geometry", "scaling", "remnant"),
    [
        ({"kind": "reissner-nordstrom", "charge": -0.6}, None, 0.6),
        ({"kind": "hayward", "length": 0.5}, None, 0.5 * math.sqrt(27) / 4),
        ({"kind": "bardeen", "charge": 0.5}, None, 0.5 * math.sqrt(27) / 4),
        ({"lapse": "1 - 2/r + a/r^2", "parameters": {"a": 0.25}}, {"a": 2}, 0.5),
        ({"kind": "dressed", "epsilon": -50}, None, 0),
    ],
)
def test_each_geometry_has_its_known_remnant(geometry, scaling, remnant):
    study = evaporating(geometry, scaling=scaling)
    family = family_in_time(study)
    assert family.remnant == pytest.approx(remnant, rel=1e-10)


def test_a_formula_keeps_its_shape_unless_told_how_it_scales():
    study = evaporating({"lapse": "1 - 2/r + 0.81/r^2"}, duration=1e4)
    with pytest.warns(stochorizon.ResultWarning, match="keeps its shape"):
        found = stochorizon.evolve(study, samples=1)
    power = stochorizon.luminosity(study)["luminosity"].item()
    assert found["final_mass"].item() ** 3 == pytest.approx(1 - 3e4 * power, rel=1e-6)
    with pytest.raises(stochorizon.InputError, match="in units of its mass"):
        stochorizon.evolve(evaporating({"lapse": "1 - 4/r"}))


def test_noise_speeds_schwarzschild_up_by_the_mean_luminosity_of_the_ensemble():
    study = evaporating({"kind": "schwarzschild"}, 0.5, duration=2000, correlation_time=20, step=5)
    found = stochorizon.evolve(study, samples=60).squeeze()
    ratio = stochorizon.run(study, samples=100_000)["mean_luminosity"].item() / SCHWARZSCHILD_POWER
    assert abs(found["evaporation_ratio"] - ratio) < 3.5 * found["evaporation_ratio_error"]
    for pace, agrees in (ratio, True), (1, False):
        mass = (1 - 3 * pace * SCHWARZSCHILD_POWER * 2000) ** (1 / 3)
        assert (abs(found["final_mass"] - mass) < 3.5 * found["final_mass_error"]) == agrees


@pytest.fixture(scope="module")
def dressed():
    time = {"evaporate": True, "duration": 2e4, "correlation_time": 80, "step": 20}
    source = {"kernel": "gaussian", "strength": 0.4, "calibration": "exact"}
    return stochorizon.Study(preset="paper", geometry={"epsilon": 1050}, source=source, time=time)


def test_slices_agree_with_a_sweep_at_their_own_exact_mass(dressed):
    tracer = evaporating_tracer(ensemble_of(dressed), 0, time_series_of(dressed)[0], 0.1)
    hole, trace = tracer.histories.hole, tracer.trace(0, np.arange(1001))
    white = hole.projection.basis @ np.hstack(list(tracer.histories.normals(0)))
    loss = int(trace.loss[0])
    for index in *range(1, loss, loss // 6), loss:
        mass = trace.mass[0, index]
        geometry = Dressed(1050 / mass**2)
        branch = Branch(geometry, (1.0, find_horizon(geometry).radius + 0.9), 0.25)
        tables = tabulate(Model((branch,), tracer.source, hole.gains, 1.0, geometry))
        exact = sweep(tables, hole.gains, tables.projection.reduce(white[:, [index]]))
        assert exact.fate.item() == trace.fate[0, index]
        if exact.fate.item() == Fate.KEPT:
            power = Emitter(geometry, method="wkb", l_max=2).luminosity(exact.temperature.item())
            assert trace.radius[0, index] == pytest.approx(mass * exact.radius.item(), rel=1e-4)
            assert trace.temperature[0, index] == pytest.approx(
                exact.temperature.item() / mass, rel=2e-3
            )
            assert trace.luminosity[0, index] == pytest.approx(power / mass**2, rel=5e-3)


def test_noise_takes_the_horizon_before_the_remnant_and_the_mass_follows_the_luminosity(dressed):
    found = stochorizon.evolve(dressed, samples=3, keep_histories=True).squeeze()
    assert found["survival"] == 0
    assert (found["mass"] > found["remnant_mass"]).all()
    assert found["loss_mass"] == pytest.approx(found["mass"][:, -1].mean())
    assert found["mass_curve"].values == pytest.approx(
        found["mass"].mean("history").sel(time=found["curve_time"]).values
    )
    velocity = found["radius"].differentiate("time")
    gap = velocity - 2 * found["radius"] * found["flux"] / found["temperature"]
    assert abs(gap).median() < 0.02 * abs(velocity).median()
    one_step = 20 * found["luminosity"].max().item()
    radiated = 20 * found["luminosity"].sum("time")
    assert (1 - found["mass"][:, -1]).values == pytest.approx(radiated.values, abs=one_step)


def test_a_fluctuation_that_carries_a_hole_to_its_remnant_counts_as_a_loss(dressed):
    study = dressed.replace(geometry={"epsilon": 1150}, time={"correlation_time": 1e9, "step": 200})
    found = stochorizon.evolve(study.replace(source={"strength": 1}), samples=12).squeeze()
    assert found["evaporated"] > 0.2
    assert found["survival"] <= 1 - found["evaporated"]
    assert (found["mass_curve"] > found["remnant_mass"]).all()
