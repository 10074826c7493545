"""One bad member of a sweep spoils no other, and a parameter may have any name."""

import math
import warnings

import numpy as np
import pytest

import stochorizon as sh

CHARGED = sh.Study(
    geometry={"kind": "reissner-nordstrom", "charge": [1.1, 0.5, 1]},
    source={"strength": [0, 0.1], "reference": {"charge": 0.5}},
    sampling={"samples": 20},
    time={"duration": 2},
)
CALLS = {
    "geometry": sh.horizons,
    "greybody": lambda study: sh.greybody(study, 0, 0.1),
    "spectrum": lambda study: sh.spectrum(study, [0.1, 0.2]),
    "ensemble": lambda study: sh.spectrum(study, 0.1, ensemble=True),
    "luminosity": sh.luminosity,
    "run": lambda study: sh.run(study, keep_samples=True),
    "streamed": lambda study: sh.run(study, keep_samples=True, out="r.nc").load(),
    "evolve": lambda study: sh.evolve(study.replace(time={"correlation_time": 1e3})),
    "evaporate": lambda study: sh.evolve(
        study.replace(time={"evaporate": True}, source={"strength": 0})
    ),
    **{
        method: lambda study, method=method: sh.predict(study, method)
        for method in ("linear", "rice", "loss")
    },
}


def said(call, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call(*arguments)
    return result, [str(warning.message) for warning in caught]


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.slow
def test_a_good_branch_is_what_it_is_alone(name, command):
    result, (message,) = said(CALLS[name], CHARGED)
    assert "At charge = 1.1: the lapse has no horizon" in message
    assert "At charge = 1: the lapse has a double root" in message
    alone, quiet = said(CALLS[name], CHARGED.replace(geometry={"charge": 0.5}))
    assert not quiet
    assert result.sel(charge=[0.5]).equals(alone)
    for column in result.attrs["columns"].split():
        absent = result[column].sel(charge=1.1)
        assert (absent == 0).all() if column.startswith("n_") else absent.isnull().all()


def test_a_double_root_is_cold_and_dark(command):
    sweep = "--set", "geometry.kind=reissner-nordstrom", "--set", "geometry.charge=0.5,1,1.1"
    reply = command("geometry", *sweep, "--format", "csv")
    charged, extremal, naked = reply.rows
    assert charged["temperature"] == pytest.approx(0.03958363, rel=1e-7)
    limits = [1, 1, 1, 0, 0, math.inf, 1, math.nan, 0, 2, 4]
    assert list(extremal.values()) == pytest.approx(limits, nan_ok=True)
    assert math.isnan(naked["temperature"])
    assert len(reply.err.splitlines()) == 1
    powers = [row["luminosity"] for row in command("luminosity", *sweep, "--format", "csv").rows]
    assert powers == pytest.approx([6.699e-5, 0, math.nan], rel=1e-4, nan_ok=True)
    assert "double root" in command("run", *sweep, "--set", "geometry.charge=1,1.1").refusal


def test_a_parameter_value_that_defines_no_metric_is_left_out():
    with pytest.warns(sh.ResultWarning, match="At epsilon = 100, n = 3: .* n > 3"):
        result = sh.horizons(sh.Study(geometry={"kind": "dressed", "epsilon": 100, "n": [3, 5]}))
    assert result["r_outer"].notnull().values.tolist() == [[False, True]]


def test_a_member_without_a_critical_point_is_left_out():
    metric = {"lapse": "1 - 2/r + s q^2/r^2", "parameters": {"s": [-1, 4], "q": 0.3}}
    with pytest.warns(sh.ResultWarning, match="At s = -1: no value of q"):
        values = sh.critical_point(sh.Study(geometry=metric), "q")["critical_value"]
    assert values.values == pytest.approx([math.nan, 0.5], nan_ok=True)


@pytest.mark.parametrize("method", [None, "exact"])
def test_a_branch_without_radiation_does_not_blank_the_others(method):
    metric = {"lapse": "1 - 2/r + L r", "parameters": {"L": [0, 0.01]}}
    study = sh.Study(geometry=metric, source={"strength": 0}, radiation={"method": method})
    for call, name in (sh.run, "mean_luminosity"), (sh.luminosity, "luminosity"):
        with pytest.warns(sh.ResultWarning, match="At L = 0.01: .* not asymptotically flat"):
            powers = call(study)[name].values.ravel()
        assert powers == pytest.approx([7.438687e-5, math.nan], rel=1e-5, nan_ok=True)


@pytest.mark.parametrize("lengths", [[0, 0.76], [0.76, 0]])
def test_the_branch_that_calibrates_the_noise_is_named(lengths):
    study = sh.Study(geometry={"kind": "hayward", "length": lengths}, source={"strength": 0.01})
    implied, (message,) = said(sh.predict, study)
    assert f"calibrated at length = {lengths[0]}," in message
    named, quiet = said(sh.predict, study.replace(source={"reference": {"length": lengths[0]}}))
    assert not quiet
    assert named.equals(implied)
    assert not said(sh.predict, study.replace(source={"amplitude": 1e-3}))[1]


@pytest.mark.parametrize(
    ("arguments", "name", "column"),
    [
        (["spectrum", "--omega", 0.1], "omega", "parameter_omega"),
        (["greybody", "--omega", 0.1], "l", "parameter_l"),
        (["geometry"], "slope", "parameter_slope"),
        (["geometry"], "omega", "omega"),
        (["geometry"], "branch", "branch"),
        (["run", "--samples", 9], "strength", "parameter_strength"),
        (["run", "--samples", 9, "--keep-samples"], "fate", "parameter_fate"),
        (["run", "--samples", 9], "grid_point", "parameter_grid_point"),
    ],
)
@pytest.mark.slow
def test_a_parameter_gives_way_to_a_name_of_the_results(command, arguments, name, column):
    metric = "--lapse", f"1 - 2/r + {name}/r^2", "--set", f"geometry.parameters.{name}=0.25"
    reply = command(*arguments, *metric, "--format", "csv", "--out", "r.nc")
    row = reply.rows[0]
    assert next(iter(row.items())) == (column, 0.25)
    assert (column in reply.err) == (column != name)
    assert command("show", "r.nc", "--format", "csv").out == reply.out
    if "number_rate" in row:
        assert row["number_rate"] == pytest.approx(0.00408415, rel=1e-6)


@pytest.mark.parametrize("name", ["a b", "a/b", "=1+1", "a" * 300], ids=lambda name: name[:4])
def test_a_name_that_no_file_could_hold_is_refused_for_a_function_too(name):
    with pytest.raises(sh.InputError, match="cannot name a parameter"):
        sh.Study(geometry={"lapse": lambda r, **_: np.subtract(1, 2 / r), "parameters": {name: 1}})
