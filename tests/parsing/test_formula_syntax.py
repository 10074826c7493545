import math
import pickle
import subprocess
import sys
from contextlib import suppress

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stochorizon.errors import InputError
from stochorizon.parsing.formula import check_parameter_name, parse_formula
from stochorizon.parsing.operations import ARGUMENT_COUNTS

R, Q, LAMBDA, EPSILON = 1.7, 0.6, 0.3, 1.1
VALUES = {"r": R, "q": Q, "lambda": LAMBDA, "epsilon": EPSILON}
REPEATABLE = settings(derandomize=True, database=None, deadline=None, max_examples=150)


def value(text, order=0, **changes):
    formula = parse_formula(text, ["r"], ["q", "lambda", "epsilon"], "lapse")
    return formula.evaluate(VALUES | changes, order)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 - 2M/r + q**2/r^2", 1 - 2 / R + Q**2 / R**2),
        ("f(r) = 1 − 2/r;", 1 - 2 / R),
        ("f[r_] := 1 - 2 M r", 1 - 2 * R),
        ("2Mr^2/(32 pi^3)", 2 * R**2 / (32 * math.pi**3)),
        ("4πr² × q·r⁻¹", 4 * math.pi * R * Q),
        ("2(r+1)(r-1)", 2 * (R * R - 1)),
        ("r^2(1 - q)", R**2 * (1 - Q)),
        ("-r^2 + 2^-r + 2^3^2", -(R**2) + 2**-R + 512),
        ("r/2/q*3 - 1 - -2", R / 2 / Q * 3 + 1),
        ("lambda r + λ + ϵ", LAMBDA * R + LAMBDA + EPSILON),
        ("Exp[-r] + E^r + e^{-2r}", math.exp(-R) + math.exp(R) + math.exp(-2 * R)),
        ("Sqrt[r] √(q) ArcTan[r] ln(r)", math.sqrt(R * Q) * math.atan(R) * math.log(R)),
        ("1.5*^-3 + 2e-3r + .5", 0.5015 + 0.002 * R),
        ("2|q - r| + Max[r, 2]", 2 * (R - Q) + 2),
        ("HeavisideTheta[r - 1] + Heaviside(1 - r)", 1),
        ("Gamma[3/2, r]", float(mpmath.gammainc(1.5, R))),
        ("Γ(0, r)", float(mpmath.e1(R))),
        ("+".join(["r"] * 1900), 1900 * R),
    ],
    ids=lambda case: str(case)[:30],
)
def test_formulas_as_typed(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1/2r", "ambiguous product after a division at position 4"),
        ("q/32 pi^3", "ambiguous"),
        ("e^-2r", "ambiguous product in an exponent"),
        ("1 - 2M(r)/r", "M is not a function"),
        ("1 - epsilom/r", "'epsilom' at position 5; did you mean epsilon"),
        ("1 - Q/r", "did you mean q"),
        ("γ(r)", "takes 2"),
        ("0,5/r", "decimals with a point"),
        ("1_000/r", "unknown name"),
        ("r 2", r"put \* or \^"),
        ("exp -r", "lacks its brackets"),
        ("exp(2, r)", "takes 1"),
        ("1 - (2/r", "unclosed '\\(' at position 5"),
        ("(r]", "unexpected ']'"),
        ("1 -", "ends early"),
        (" ", "empty"),
        (r"\int_0^r r", "unknown command"),
        ("__import__('os')", "unknown name"),
        ("r.real", "unexpected character"),
        ("sqrt(-1) r", "complex"),
        ("(-8)^(1/3)", "complex"),
        ("r/0", "infinite"),
        ("1e999", "infinite"),
        ("9^9^9^9", "exponents within"),
        ("(" * 31 + "r" + ")" * 31, "nesting"),
        ("r^" * 500 + "r", "nesting"),
        ("r+" * 2000 + "r", "over the limit"),
    ],
    ids=lambda case: case[:30],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        value(text)


INDEPENDENT = {
    "abs": abs,
    "min": min,
    "max": max,
    "pow": mpmath.power,
    "heaviside": lambda x: mpmath.mpf(x > 0),
    "uppergamma": lambda a, x: mpmath.gammainc(a, x),
    "lowergamma": lambda a, x: mpmath.gammainc(a, 0, x),
}


@pytest.mark.parametrize("name", ARGUMENT_COUNTS)
def test_every_function_and_its_derivatives_against_mpmath(name):
    function = INDEPENDENT.get(name) or getattr(mpmath, name)
    scale = 0.7 if name == "acosh" else 0.4
    first = [1.5] * (ARGUMENT_COUNTS[name] - 1)
    text = f"{name}[{'1.5, ' * len(first)}{scale} r]"
    for order in range(4):
        expected = mpmath.diff(lambda r: function(*first, scale * r), R, order)
        values = value(text, order, r=[R, R])
        assert values == pytest.approx(float(expected), rel=1e-11, abs=1e-14)


@pytest.mark.parametrize("text", ["sqrt(-r)^2", "exp(log(-r))", "(-r)^q", "abs(sqrt(1 - r))"])
def test_complex_values_are_nan_and_have_no_slope(text):
    assert np.isnan([value(text), value(text, 1)]).all()


def test_constants_keep_every_digit_in_a_derivative():
    assert value("0.12345678901234568 r", 1) == 0.12345678901234568


def test_integer_powers_have_derivatives_at_zero():
    assert [value("(r - 2)^2", order, r=2.0) for order in range(4)] == [0, 0, 2, 0]


def test_runaway_derivatives_are_refused():
    with pytest.raises(InputError, match="exceed the limit"):
        value(" ".join(f"sin(r + {k})" for k in range(200)), 3)
    with pytest.raises(InputError, match="first argument"):
        value("Gamma[r, 2]", 1)


def test_numbers_that_arise_from_cancelling_do_not_run_away():
    assert np.isinf(value("((((r + r)^999)^999)^999)^999"))
    assert not np.isfinite(value("((((r + r)^999)^999)^999)^999", 1))


def test_a_formula_is_a_value():
    formula = parse_formula("1 - q/r", ["r"], ["q", "spare"])
    copy = pickle.loads(pickle.dumps(formula))
    assert formula.names == {"r", "q"}
    assert {formula} == {copy}
    assert copy.evaluate({"r": [[1.0, 2.0]], "q": 4}, 1).tolist() == [[4, 1]]


def test_sympy_is_never_imported():
    script = (
        "import sys, stochorizon.parsing.formula as f;"
        "f.parse_formula('2r', ['r']).evaluate({'r': 1}, 2); sys.exit('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize(
    "name",
    ["r", "π", "2q", "a b", "a/b", "=1+1", "", "q" * 65, "𝛼" * 64, "\u2126", "a\n"],
    ids=lambda name: ascii(name[:5]),
)
def test_unusable_parameter_names_are_refused(name):
    with pytest.raises(InputError, match="cannot name a parameter"):
        check_parameter_name(name)


def test_one_name_in_two_spellings_is_refused():
    with pytest.raises(InputError, match="same name"):
        parse_formula("ε r", ["r"], ["ε", "epsilon"])


WORDS = [*"rqM0129.e+-*/^()[]|,= π²⁻½", "**", "1e308", "exp(", "Gamma[", "min(", "sqrt("]
CHARACTERS = [chr(code) for code in (*range(0x400), *range(0x2000, 0x2300))]
WELL_FORMED = st.recursive(
    st.sampled_from(["r", "r", "q", "0", "2", "0.5", "999", "1e300", "(r-r)", "(r/r)"]),
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds("{}({})".format, st.sampled_from(sorted(ARGUMENT_COUNTS)), inner)
        | st.builds("{}({},{})".format, st.sampled_from(["min", "Gamma"]), inner, inner)
    ),
    max_leaves=5,
)


@pytest.mark.filterwarnings("ignore::stochorizon.errors.ResultWarning")
@REPEATABLE
@given(
    st.text(CHARACTERS, max_size=20) | st.lists(st.sampled_from(WORDS), max_size=12).map("".join)
)
def test_any_text_gives_a_value_or_a_message(text):
    with suppress(InputError):
        assert value(text).shape == ()


@pytest.mark.filterwarnings("ignore::stochorizon.errors.ResultWarning")
@REPEATABLE
@given(WELL_FORMED)
def test_any_formula_gives_a_slope_or_a_message(text):
    with suppress(InputError):
        assert value(text, 1, r=[0.0, R]).shape == (2,)
