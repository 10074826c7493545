import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from reference import reference_rows

import stochorizon as sh
from stochorizon.results.rows import with_error

CSV = ("--format", "csv")
SCHWARZSCHILD = ("--lapse", "1 - 2/r")


def test_run_prints_the_fixed_columns_and_show_repeats_them(command):
    ran = command("run", "--set", "source.strength=0,1", "--out", "r.nc", *CSV)
    assert ran.out.startswith(
        "epsilon,strength,n_valid,n_no_root,n_not_outer,n_too_hot,acceptance,mean_radius,"
        "mean_temperature,sigma_radius,sigma_temperature,covariance,correlation,mean_luminosity,"
        "skewness_unfiltered,skewness_filtered,acceptance_error,"
    )
    assert re.fullmatch("note: the radiation is from the WKB rule.*\n", ran.err)
    assert command("show", "r.nc", *CSV) == ran._replace(err="")
    quiet, noisy, *_ = json.loads(command("show", "r.nc", "--format", "json").out)
    assert (quiet["sigma_radius"], quiet["correlation"]) == (0, None)
    assert noisy["covariance"] == sh.load("r.nc")["covariance"][0, 1] == ran.rows[1]["covariance"]


def test_the_table_fits_the_terminal(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = command("run", *SCHWARZSCHILD, "--samples", "100").out.splitlines()
    assert max(map(len, lines)) <= 80
    assert any("skewness_filtered" in line for line in lines)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.08534, 0.00241, "0.0853(24)"),
        (1.356e-4, 2.04e-5, "1.36(20)e-4"),
        (-2.4e-8, 7.2e-7, "-0.2(72)e-7"),
        (1.23456, 0.00996, "1.235(10)"),
        (12345.0, 234.0, "1.234(23)e4"),
        (9.9999e-5, 1.4e-6, "1.000(14)e-4"),
        (2.0, 0.0, "2"),
        (np.nan, np.nan, "-"),
    ],
)
def test_errors_stand_in_brackets(value, error, text):
    assert with_error(value, error) == text


def test_supplied_normals_replace_the_generator(command):
    np.save("z.npy", np.random.RandomState(12345).standard_normal((650, 680)))
    last = command("run", "--normals", "z.npy", *CSV).rows[-1]
    assert last["sigma_radius"] == pytest.approx(
        reference_rows("replay_summary")[-1]["sigma_radius"]
    )


def test_init_writes_a_study_that_runs_with_any_of_its_comments_made_real(command):
    assert command("init").status == 0
    assert len(command("run", "study.toml", "--samples", 50, *CSV).rows) == 8
    everything = re.sub(r"(?m)^# (\w+ = )", r"\1", Path("study.toml").read_text("utf-8"))
    Path("all.toml").write_text(everything, "utf-8")
    assert sh.read_study("all.toml").grid.points == 680


def test_geometry_and_critical_points(command):
    charged = "--set", "geometry.kind=reissner-nordstrom", "--set", "geometry.charge=0.999"
    (row,) = command("geometry", *charged, *CSV).rows
    assert list(row)[:6] == [
        "charge",
        "r_inner",
        "r_outer",
        "slope",
        "temperature",
        "susceptibility",
    ]
    assert row["temperature"] == pytest.approx(0.00651981, abs=5e-9)
    for expected in reference_rows("critical"):
        family = "--lapse", expected.pop("lapse"), "--set", "geometry.parameters.p=0.1"
        assert command("geometry", *family, "--critical", "p", *CSV).rows == [
            pytest.approx(expected, rel=1e-10)
        ]


def test_the_critical_point_for_each_power(command):
    """f = f′ = 0 gives r_c = 2(n − 3)/(n − 2)."""
    table = command("geometry", "--set", "geometry.n=3.5,4,9", "--critical", "epsilon", *CSV).rows
    assert [row["critical_radius"] for row in table] == pytest.approx([2 / 3, 1, 12 / 7])


def test_greybody_rows(command):
    modes = "--set", "radiation.spin=1", "--l", "1,2", "--omega", "0,0.1"
    table = command("greybody", *SCHWARZSCHILD, *modes, *CSV).rows
    assert table[0] == {"spin": 1, "l": 1, "omega": 0, "transmission": 0}
    assert table[1]["transmission"] == pytest.approx(1.975846317988e-3, rel=1e-9)


def test_physical_units(command):
    (sun,) = command("luminosity", *SCHWARZSCHILD, "--mass", "1 Msun", *CSV).rows
    assert sun["temperature"] == pytest.approx(6.170e-8, rel=1e-4)
    assert "luminosity [W]" in command("luminosity", *SCHWARZSCHILD, "--mass", "1e15 g").out
    spectrum = command("spectrum", *SCHWARZSCHILD, "--mass", "1 Msun", *CSV).rows
    omega, power = (np.array([0] + [row[name] for row in spectrum]) for name in ("omega", "power"))
    assert np.trapezoid(power, omega) == pytest.approx(sun["luminosity"], rel=1e-3, abs=0)


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", *SCHWARZSCHILD, "--samples", 300, "--keep-samples"],
        ["run", "--set", "source.strength=0", "--set", "radiation.method=none"],
        ["greybody"],
        ["spectrum", "--ensemble", "--set", "source.strength=1"],
        ["luminosity", *SCHWARZSCHILD],
    ],
    ids=str,
)
@pytest.mark.slow
def test_stored_results_can_be_plotted(command, arguments):
    assert command(*arguments, "--out", "r.nc").status == 0
    pictures = command("plot", "r.nc", "--out", "figures").out.split()
    assert pictures
    for picture in map(Path, pictures):
        assert picture.read_bytes().startswith(b"\x89PNG")
        assert picture.with_suffix(".pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("option", ["--help", "--version", "run --help"])
def test_help_and_version_import_no_heavy_library(option):
    arguments = [sys.executable, "-X", "importtime", "-m", "stochorizon", *option.split()]
    reply = subprocess.run(arguments, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"\| +(\w+)", reply.stderr))
    assert "typer" in imported
    assert "stochorizon" in reply.stdout
    assert not imported & {"numpy", "numba", "scipy", "xarray", "matplotlib", "sympy"}
    assert "pydantic" not in imported or option == "run --help"  # Typer's own, for run's options.
