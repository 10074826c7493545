"""Bad input gets one line and exit status 2, before any long work."""

from pathlib import Path

import numpy as np
import pytest

ENDLESS = ("--samples", "1e12")


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("source.lenght=1", "unknown key 'source.lenght'; did you mean source.length?"),
        ("seed=1", "did you mean sampling.seed?"),
        ("source.length=-1", "source.length must be above 0"),
        ("source.length=nan", "must be a finite number"),
        ("source.length=true", "must be a number"),
        ("source.strength=[1, inf]", "must be a finite number"),
        ("source.strength=[]", "between 1 and"),
        ("source.strength=[1, 1]", "twice"),
        ("source.kernel=gauss", "'gaussian'"),
        ("source.kernel=formula", "needs source.covariance"),
        ("source.covariance=exp(-10 d^4)", "not positive semi-definite"),
        ("source.envelope=smoth", "must be 'smooth', 'sharp' or a formula"),
        ("source.envelope=0", "cannot be calibrated"),
        ("source.reference.charge=1", "no parameter of the geometry"),
        ("geometry.n=3", "n > 3"),
        ("geometry.charge=1", "does not apply to the dressed geometry"),
        ("geometry.epsilon=1200", "critical epsilon = 1175.941753"),
        ("grid.start=1.6", "misses the horizon at r = 1.520405"),
        ("grid.stop=0.5", "run outward"),
        ("grid.points=1e9", "at most 200,000"),
        ("selection.window=0.5", "two distances"),
        ("radiation.barrier=fluctuating", "exact method"),
        ("radiation.spin=3", "spin 3"),
        ("format_version=2", "upgrade"),
        ("source", "section.key=VALUE"),
        (f"geometry.epsilon={list(range(600))}", "limit is 10,000"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_settings(command, setting, cause):
    assert cause in command("run", *ENDLESS, "--set", setting).refusal


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "--samples", "0"], "at least 1"),
        (["run", "--samples", "1"], "no width to calibrate on"),
        (["run", "--seed", "-1"], "at least 0"),
        (["run", "--workers", "0"], "between 1 and"),
        (["run", "--format", "xml"], "'table', 'csv', 'json'"),
        (["run", "missing.toml"], "missing.toml"),
        (["run", *ENDLESS, "--out", "missing/r.nc"], "cannot write"),
        (["run", *ENDLESS, "--out", "."], "not a regular file"),
        (["run", *ENDLESS, "--out", "study.toml"], "end it in .nc"),
        (["run", "--lapse", "1 - 2/r", "--set", "geometry.redshift=log(1 - 1.9/r)"], "redshift"),
        (["run", "--lapse", "1 - 2/x"], "'x'"),
        (["run", "--lapse", "9^9^9^9"], "exponent"),
        (["run", "--lapse", "1 - 2/r", "--set", "source.covariance=-1"], "worst eigenvalue"),
        (["run", "--lapse", "1 + 1/r"], "no horizon"),
        (["run", "--lapse", "1 - 2/r", "--set", "source.length=1e-9"], "limit is 200,000"),
        (["geometry", "--lapse", "1 - 2/r + 1/r^2"], "double root at r = 1"),
        (["geometry", "--critical", "charge"], "its parameters are: epsilon, n"),
        (["greybody", "--omega", "-1"], "-1"),
        (["greybody", "--l", "0;1"], "not a list of numbers"),
        (["greybody", "--lapse", "1 - 2/r + 0.01 r"], "flat"),
        (["luminosity", "--mass", "3 stone"], "g, kg and Msun"),
        (["show", "missing.nc"], "no file"),
        (["frobnicate"], "No such command"),
    ],
    ids=str,
)
def test_bad_arguments(command, arguments, cause):
    assert cause in command(*arguments).refusal


@pytest.mark.parametrize(
    ("normals", "cause"),
    [
        (np.zeros((680, 5)), "grid has 680 points"),
        (np.zeros(680), "shape (680,)"),
        (np.full((5, 680), np.nan), "NaN"),
        (np.array([{}]), "not a plain NumPy array"),
    ],
)
def test_bad_normals(command, normals, cause):
    np.save("z.npy", normals)
    assert cause in command("run", "--normals", "z.npy").refusal


def test_output_under_a_file_and_init_over_one(command):
    Path("taken").write_text("mine")
    assert "cannot write" in command("reproduce", "--out", "taken/results").refusal
    assert "exists already" in command("init", "taken").refusal
    assert Path("taken").read_text() == "mine"
