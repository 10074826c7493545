"""Text that has more than one reading, or comes from another program, and what is said of it."""

import math
import warnings

import mpmath
import pytest

import stochorizon as sh
from stochorizon.errors import InputError, InputNote, ResultWarning
from stochorizon.explorer.dials import typed_range
from stochorizon.parsing.formula import parse_formula
from stochorizon.parsing.quantities import SOLAR_MASS
from stochorizon.results.units import parse_mass

R = 1.7
RN = 1 + math.sqrt(0.75)
LOWER, UPPER = (float(mpmath.gammainc(1.5, *ends)) for ends in ((0, R), (R,)))


def reading(text, variable="r", **parameters):
    """The value at R, and everything that is said."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        formula = parse_formula(text, [variable], parameters)
    value = float(formula.evaluate({variable: R, **parameters}))
    return value, [(item.category, str(item.message)) for item in said]


def geometry(command, lapse, **parameters):
    settings = [f"--set=geometry.parameters.{name}={value}" for name, value in parameters.items()]
    return command("geometry", "--lapse", lapse, *settings, "--format", "csv")


@pytest.mark.parametrize(
    ("lapse", "parameters", "said"),
    [
        ("1d0 - 2d0/r + 2.5d-1/r**2", {}, ""),
        ("1.0_dp - 2.0_dp/r + 0.25_dp/r**2", {}, ""),
        (r"1 - 2/r + \[Alpha]/r^2", {"alpha": 0.25}, ""),
        ("1 - 2/r + kQ^2/r^2", {"k": 1, "Q": 0.5}, "note: lapse: kQ is read as the product k*Q"),
        ("1 - 1/r (2 - 0.25/r)", {}, "is read as (1/r)*(2 - 0.25/r)"),
        ("1 - 2 G M/(c^2 r) + 0.25/r^2", {}, "note: lapse: G is 1"),
        ("1 - 2 G M/r + c/r^2", {"G": 4, "M": 0.25, "c": 0.25}, ""),
        ("1 - 2/r + Gamma/r^2", {"Gamma": 0.25}, ""),
        ("1 - 2/r + gamma/r^2", {"gamma": 0.25}, ""),
        ("1 - 2/r + e^2/r^2", {"e": 0.5}, ""),
    ],
)
def test_reissner_nordstrom_as_typed(command, lapse, parameters, said):
    reply = geometry(command, lapse, **parameters)
    assert reply.rows[0]["r_outer"] == pytest.approx(RN, rel=1e-14)
    assert said in reply.err
    assert bool(said) == bool(reply.err)


@pytest.mark.parametrize(
    ("lapse", "column", "expected", "said"),
    [
        ("1-2/(r^2+0.25)^1/2", "temperature", 0.137832, "or else (r^2+0.25)^(1/2)"),
        ("1-2/r+0.1*e^-r/0.9", "r_outer", 1.969466, "warning: lapse: e^-r/0.9 is read as (e^-r)/"),
        ("1-4/(r*sqrt(pi))*γ(3/2,r^2/0.8)", "temperature", 0.0324352, ""),
        ("1-4/(r Sqrt[Pi]) Gamma[3/2,0,r^2/0.8]", "temperature", 0.0324352, "note: "),
    ],
)
def test_the_command_shows_its_reading(command, lapse, column, expected, said):
    for _ in range(2):
        reply = geometry(command, lapse)
        assert reply.rows[0][column] == pytest.approx(expected, rel=3e-6)
        assert said in reply.err
        assert bool(said) == bool(reply.err)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(r+1)^3/2", 2.7**3 / 2),
        ("r**1./3.", R / 3),
        ("1/(r+1)^2/3", 1 / 2.7**2 / 3),
        ("1/r^3/2", 1 / R**3 / 2),
        ("r^-1/2", 1 / R / 2),
        ("e^-r^2/4", math.exp(-R * R) / 4),
        ("e^-1/r", 1 / math.e / R),
        ("e^-2*r", R / math.e**2),
        ("gamma(1.5, r)", UPPER),
        ("gammainc(1.5, r)", LOWER / math.gamma(1.5)),
        ("log(r, 2)", math.log2(R)),
        ("atan(r, 2)", math.atan2(R, 2)),
        ("sinc(r)", math.sin(R) / R),
    ],
)
def test_doubtful_readings_warn(text, expected):
    value, ((category, message),) = reading(text)
    assert (value, category) == (pytest.approx(expected, rel=1e-13), ResultWarning)
    assert "is read as" in message


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("r^3/2 + r^2/3 + (r-3)^2/2", R**3 / 2 + R**2 / 3 + 1.3**2 / 2),
        ("e^-r/r + e^(-r)/2 + 10^-3/r", math.exp(-R) * (1 / R + 0.5) + 1e-3 / R),
        ("(r+1)^(3/2) + (r+1)³/2", 2.7**1.5 + 2.7**3 / 2),
        ("Gamma[1.5, r] + Γ(1.5, r) + uppergamma(1.5, r)", 3 * UPPER),
        (r"γ(1.5, r) + \[Gamma][1.5, r] + Gamma[1.5, 0, r]", 3 * LOWER),
        ("Gamma[1.5, 1, r]", float(mpmath.gammainc(1.5, 1, R))),
        ("GammaRegularized[1.5, r] + gammaincc(1.5, r)", 2 * UPPER / math.gamma(1.5)),
        ("GammaRegularized[1.5, 0, r] + special.gammainc(1.5, r)", 2 * LOWER / math.gamma(1.5)),
        ("Log[2, r] + np.log2(r)", 2 * math.log2(R)),
        ("ArcTan[2, r] + np.arctan2(r, 2)", 2 * math.atan2(R, 2)),
        ("Sinc[r] + np.sinc(r)", math.sin(R) / R + math.sin(math.pi * R) / (math.pi * R)),
        ("np.exp(r) * math.sqrt(r) / std::pow(r, 2)", math.exp(R) * R**-1.5),
        ("np.pi + M_PI + expm1(r) + log1p(r)", 2 * math.pi + math.expm1(R) + math.log1p(R)),
        ("1 - 2./r + r.^2.*r./4", 1 - 2 / R + R**3 / 4),
        ("DEXP(-r)*dsqrt(2.D0*r) + 1.5e0_8", math.exp(-R) * math.sqrt(2 * R) + 1.5),
        (r"2Mr \[Pi]", 2 * R * math.pi),
    ],
)
def test_plain_readings_are_quiet(text, expected):
    assert reading(text) == (pytest.approx(expected, rel=1e-13), [])


def test_a_declared_name_wins_unless_it_is_being_called():
    assert reading("pi r + np.pi", pi=3) == (pytest.approx(3 * R + math.pi), [])
    assert reading("gamma*Gamma[1.5, r] + γ(1.5, r)", gamma=2) == (
        pytest.approx(2 * UPPER + LOWER),
        [],
    )
    assert reading("γ(1 + r) + gamma (1 + r)", γ=2) == (pytest.approx(4 * 2.7), [])
    assert reading(r"\[CapitalLambda] + \[ScriptL]", Λ=2, l=3) == (5, [])
    for text, parameters, expected in [
        ("gamma(1 + r)", {"gamma": 2}, math.gamma(2.7)),
        ("e^(-r)", {"e": 2}, 2**-R),
    ]:
        value, ((category, _),) = reading(text, **parameters)
        assert (value, category) == (pytest.approx(expected), ResultWarning)


@pytest.mark.parametrize(
    ("lapse", "name"), [("1 - 2GM/(c^2 r) + q/(pi r^2)", "q"), ("1 - 2M/r + c/r^2", "c")]
)
def test_the_explorer_moves_no_constant(lapse, name):
    assert typed_range(sh.Study(), lapse, {}).dial.name == name


def test_a_distance_is_not_taken_for_a_fortran_exponent():
    assert reading("4d+1", "d") == (pytest.approx(4 * R + 1), [])
    assert reading("1d0 - d/2.5d-1", "d") == (pytest.approx(1 - 4 * R), [])


def test_a_word_is_split_only_if_there_is_one_way():
    value, said = reading("2GM/(r c^2)")
    assert value == pytest.approx(2 / R)
    assert (InputNote, "formula: GM is read as the product G*M") in said
    with pytest.raises(InputError, match=r"unknown name 'abr'.*write ab\*r or a\*b\*r"):
        reading("abr", a=1, b=2, ab=3)
    with pytest.raises(InputError, match="unknown name 'rc'"):
        reading("rc - r")


@pytest.mark.parametrize("text", ["1/2r", "1/2 r", "1/r(2 - r)", "1/2sqrt(r)", "1/Mr", "2^Mr"])
def test_products_with_two_likely_readings_stay_refused(text):
    with pytest.raises(InputError, match="ambiguous"):
        reading(text)


def test_a_value_may_be_a_fraction(command):
    rows = geometry(command, "1-2/r+0.25/r^2-0.01/r^(3w+1)", w="-2/3,-1/3").rows
    assert [row["w"] for row in rows] == [-2 / 3, -1 / 3]
    assert rows[0]["temperature"] == pytest.approx(0.0373026, rel=2e-6)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2/3", -2 / 3),
        ("−1/√(2)", -(0.5**0.5)),
        ("2.5d-1", 0.25),
        ("3×10⁻²", 0.03),
        ("pi/4", math.pi / 4),
        ("[1/2, 1]", (0.5, 1)),
    ],
)
def test_numbers_as_typed(text, expected):
    study = sh.Study(geometry={"kind": "bardeen", "charge": text})
    assert study.geometry.charge == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize("text", ["0,5", "1-5", "2M", "e", "r", "1/0", "q=1", ""])
def test_what_only_looks_like_a_number_is_refused(text):
    with pytest.raises(InputError, match="must be a number"):
        sh.Study(geometry={"kind": "bardeen", "charge": text})


@pytest.mark.parametrize(
    ("text", "kilograms"),
    [
        *((f"{number} kg", 5e11) for number in ["5×10^11", "5x10^11", "5·10¹¹", "5*10**11"]),
        (r"5 \times 10^{14} g", 5e11),
        ("5e11kg", 5e11),
        ("10^12 kg", 1e12),
        ("M_sun", SOLAR_MASS),
        (r"4.3*10^6 M_\odot", 4.3e6 * SOLAR_MASS),
    ],
)
def test_masses_as_typed(text, kilograms):
    assert parse_mass(text).kilograms == pytest.approx(kilograms, rel=1e-15)


@pytest.mark.parametrize("text", ["5 mg", "1,5 kg", "5 10^11 kg", "2 M"])
def test_a_mass_is_not_guessed(text):
    with pytest.raises(InputError, match="cannot read the mass"):
        parse_mass(text)
