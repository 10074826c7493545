"""Line elements as people print them: what is read, and what is refused."""

import math
import random

import numpy as np
import pytest
from named import formula_geometry

from stochorizon import InputError, Study, horizons
from stochorizon.geometry.roots import find_horizon
from stochorizon.geometry.typed import printed_metric

RADII = np.array([2.1, 3.0, 7.0, 40.0])
SPHERE = "+ r^2 dOmega^2"
BOUNCES = [
    "-(1 - 2M/sqrt(r^2+a^2)) dt^2 + dr^2/(1 - 2M/sqrt(r^2+a^2)) + (r^2+a^2) dOmega^2",
    "ds² = f(x) dt² − dx²/f(x) − h(x)² (dθ² + sin²θ dφ²), "
    "where f(x) = 1 − 2M/h(x) and h(x) = √(x² + a²)",
    r"ds^2 = -f(r)\,dt^2 + \frac{dr^2}{f(r)} + \left(r^2 + a^2\right) d\Omega^2, "
    r"\qquad f(r) = 1 - \frac{2M}{\sqrt{r^2 + a^2}}.",
    "-f[x] Dt[t]^2 + Dt[x]^2/f[x] + (x^2 + a^2) (Dt[\\[Theta]]^2 + Sin[\\[Theta]]^2 Dt[\\[Phi]]^2)"
    "; f[x_] := 1 - 2 M/Sqrt[x^2 + a^2]",
    r"\begin{align} \mathrm{d}s^{2} &= -A\,\mathrm{d}t^{2} + A^{-1}\mathrm{d}\rho^{2} \nonumber \\ "
    r"&+ \Sigma^2(\rho) \Big(\mathrm{d}\vartheta^2 + \sin^{2}{\vartheta}\,\mathrm{d}\varphi^2\Big)"
    r", \label{eq:bounce} \\ A &= 1 - \dfrac{2GM}{c^2 \Sigma}, \quad \Sigma^2(\rho) = \rho^2 + a^2 "
    r"\end{align}",
    "-f dt^2 + dr^2/(f (1 - a^2/r^2)) + r^2 dOmega^2, f = 1 - 2M/r",
    "-f du^2 - 2 du dx + (x^2 + a^2) dOmega^2, f = 1 - 2M (x^2 + a^2)^(-1/2)",
]
SCHWARZSCHILD = [
    r"$$\boxed{ds^2 = -\left(1-\frac{2M}{r}\right)dt^2 \;+\; \left(1-\frac{2M}{r}\right)^{-1}dr^2"
    r"+ r^2\,d\Omega_2^2}$$ where $d\Omega_2^2 = d\theta^2 + \sin^2\theta\,d\phi^2$.",
    "ds² = -(1 - 2M/r)dt² + (1 - 2M/r)⁻¹dr² + r²dθ² + r²sin²θ dφ²",
    "ds² = -(1 - 2M/r)dt² + (1 - 2M/r)^-1dr² + r²dΩ²",
    r"-\left(1 - \frac{r_+}{r}\right) c^2 \dd{t}^2 + \frac{\dd{r}^2}{1 - r_+/r} + r^2 \dd{\Omega}^2"
    r",\quad r_+ = 2M",
    f"-dT^2 + (dr + sqrt(2M/r) dT)^2 {SPHERE}",
    f"-e^(2 nu) dt^2 + e^(2 lambda) dr^2 {SPHERE}, e^(2 nu) = 1 - 2M/r, lambda = -nu",
    r"-\left(\frac{1-\frac{M}{2\rho}}{1+\frac{M}{2\rho}}\right)^2 dt^2"
    r"+ \left(1+\frac{M}{2\rho}\right)^4 (d\rho^2 + \rho^2 d\Omega^2)",
    "-(1 - 2M z) dt^2 + dz^2/(z^4 (1 - 2M z)) + dOmega^2/z^2",
    "-x/(x + 2M) dt^2 + (1 + 2M/x) dx^2 + (x + 2M)^2 dsigma^2, "
    "dsigma^2 = dtheta^2 + sin(theta)^2 dphi^2",
]


def read(text, **point):
    return printed_metric(text, point)(point)


def assert_is(geometry, f, a):
    assert geometry.lapse(RADII) == pytest.approx(f, rel=1e-9)
    assert np.exp(2 * geometry.redshift(RADII)) * geometry.lapse(RADII) == pytest.approx(
        a, rel=1e-9
    )


@pytest.mark.parametrize("text", BOUNCES, ids=range(len(BOUNCES)))
def test_spellings_of_one_bounce(text):
    geometry = read(text, a=1.0)
    assert_is(geometry, (1 - 2 / RADII) * (1 - 1 / RADII**2), 1 - 2 / RADII)
    assert find_horizon(geometry).killing_temperature == pytest.approx(
        math.sqrt(3) / (16 * math.pi)
    )
    assert geometry.has_throat
    assert geometry.domain[0] == pytest.approx(1)


@pytest.mark.parametrize("text", SCHWARZSCHILD, ids=range(len(SCHWARZSCHILD)))
def test_spellings_and_charts_of_schwarzschild(text):
    geometry = read(text)
    assert_is(geometry, 1 - 2 / RADII, 1 - 2 / RADII)
    horizon = find_horizon(geometry)
    assert (horizon.radius, horizon.killing_temperature) == pytest.approx((2, 1 / (8 * math.pi)))


def test_a_mass_function_in_advanced_time():
    text = (
        r"ds^2 = -e^{2\psi} f dv^2 + 2 e^{\psi} dv dr + r^2 d\Omega^2; f = 1 - 2m(r)/r; "
        r"m(r) = M r^3/(r^3 + 2M\ell^2); \psi = -1/r"
    )
    f = 1 - 2 * RADII**2 / (RADII**3 + 0.5)
    assert_is(read(text, ell=0.5), f, np.exp(-2 / RADII) * f)


def test_latex_is_read_in_any_formula():
    lapse = r"f(r) = 1 - \frac{2M}{r} + \frac12 \dfrac{Q_m^2}{r^2} e^{-r_+/r}"
    geometry = formula_geometry(lapse=lapse, parameters={"Q_m": 0.5, "r_plus": 3})
    assert geometry.lapse(RADII) == pytest.approx(1 - 2 / RADII + np.exp(-3 / RADII) / 8 / RADII**2)


def test_the_reading_is_said_and_stored_and_can_be_typed_back(command):
    reply = command("geometry", "--metric", BOUNCES[2], "--param", "a=1", "--out", "result.nc")
    (line,) = reply.err.splitlines()
    said = line.removeprefix("note: the metric is read as ")
    assert "R = sqrt(r^2 + a^2)" in said
    assert command("show", "result.nc").out == reply.out
    assert horizons(Study(geometry={"metric": BOUNCES[2], "parameters": {"a": 1}})).metric == said
    assert command("geometry", "--metric", said, "--param", "a=1").out == reply.out


PLAIN = f"-f dt^2 + dr^2/f {SPHERE}"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{PLAIN} - 4 M sin(theta)^2/r dt dphi, f = 1 - 2M/r", "is rotating"),
        (f"{PLAIN}, f = 1 - 2M r/(r^2 + cos(theta)^2)", "rotating or not spherical"),
        (f"-(1 - 2m(v)/r) dv^2 + 2 dv dr {SPHERE}", "time-dependent"),
        (f"-dt^2 + t^2 (dr^2 {SPHERE})", "time-dependent"),
        (r"-f dt^2 + dr^2/f + r^2 d\Omega_3^2, f = 1 - 1/r^2", "other than four dimensions"),
        (r"-f dt^2 + dr^2/f + r^2 d\Omega_{d-2}^2, f = 1 - 1/r^2", "other than four dimensions"),
        (f"{PLAIN} + dz^2, f = 1 - 2M/r", "higher-dimensional"),
        (f"-f(r) dt^2 + dr^2/f(r) {SPHERE}", "undefined function f"),
        (PLAIN, "no value or definition for f"),
        (f"{PLAIN}, f = 1 - g, g = 2 f/r", "f refers to itself (f → g → f)"),
        (PLAIN + r", f = 1 - \frac{2M}{r", "unbalanced brace"),
        (PLAIN + r", f = 1 - \frac{2M}r}", "unbalanced brace"),
        (f"{BOUNCES[0]}, a = 3", "wormhole with no horizon"),
        (f"-dt^2 + dr^2/(1 - 4/r^2) {SPHERE}", "wormhole with no horizon"),
        (f"{PLAIN}, f = 1 - 2M/r + r^2", "anti-de Sitter"),
        (f"f dt^2 + dr^2/f {SPHERE}, f = 1 - 2M/r", "opposite signs"),
        ("1 - 2M/r", "use --lapse"),
        ("simson-visser", "did you mean simpson-visser?"),
        ("hayward", "--param length=VALUE"),
    ],
)
def test_what_is_no_static_black_hole_is_refused_as_that(command, text, cause):
    assert cause in command("luminosity", "--metric", text).refusal


def test_damaged_line_elements_are_read_or_refused():
    draw = random.Random(13)
    scraps = [*"{}()[]^_=,;\\d2rtf/ ", r"\frac", r"\sqrt", "dt", "f(r)", r"\left(", "Omega", "²"]
    outcomes = set()
    for _ in range(600):
        text = draw.choice(BOUNCES + SCHWARZSCHILD)
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(text))
            text = text[:at] + draw.choice(["", *scraps]) + text[at + draw.randint(0, 3) :]
        try:
            outcomes.add(bool(str(printed_metric(text).element)))
        except InputError as error:
            outcomes.add(False)
            assert "\n" not in str(error)  # noqa: PT017
    assert outcomes == {True, False}
