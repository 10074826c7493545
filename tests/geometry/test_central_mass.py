import math

import pytest

import stochorizon as sh


@pytest.mark.parametrize(
    ("density", "central"),
    [
        ("0.01*exp(-r^2)", 1 - 0.01 * math.pi**1.5),
        ("0.1*exp(-r)/r^2", 1 - 0.4 * math.pi),
        ("0.01*exp(-r)/r^2.5", 1 - 0.04 * math.pi**1.5),
    ],
)
def test_a_point_mass_at_the_centre_is_named(density, central):
    with pytest.warns(sh.ResultWarning, match=f"point mass of {central:.3g} "):
        sh.horizons(sh.Study(geometry={"density": density}))


@pytest.mark.parametrize(
    "density", ["exp(-r^2/0.4)/(0.4 pi)^1.5", "exp(-r)/(4 pi^1.5 r^2.5)", "0.01/r^5", "0"]
)
def test_no_warning_for_a_whole_mass_a_divergent_one_or_a_vacuum(command, density):
    reply = command("geometry", "--set", f"geometry.density={density}")
    assert (reply.status, reply.err) == (0, "")
