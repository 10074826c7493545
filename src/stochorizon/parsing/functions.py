"""What a function's name means. That can depend on its spelling, its brackets and its arguments."""

from collections.abc import Callable
from typing import NamedTuple

from stochorizon.parsing.operations import ARGUMENT_COUNTS, PI, Call, Node

_OTHER_SPELLINGS = {
    **dict.fromkeys(["ln", "alog"], "log"),
    **dict.fromkeys(["heavisidetheta", "unitstep"], "heaviside"),
    **{"√": "sqrt", "power": "pow", "fabs": "abs", "tgamma": "gamma", "alog10": "log10"},
    **{"minimum": "min", "maximum": "max", "gammaincc": "gammaregularized"},
    **{"arc" + name[1:]: name for name in ARGUMENT_COUNTS if name[1:4] in ("sin", "cos", "tan")},
}
_FORTRAN = "exp log log10 sqrt abs sin cos tan asin acos atan atan2 sinh cosh tanh erf erfc gamma"
FORTRAN_SPELLINGS = {"d" + name: name for name in _FORTRAN.split()}


def _call(operation: str, *arguments: Node) -> Call:
    return Call(operation, arguments)


def _quotient(top: Node, bottom: Node) -> Call:
    return _call("product", top, _call("reciprocal", bottom))


def _gamma_between(a: Node, start: Node, stop: Node) -> Call:
    if start == 0:
        return _call("lowergamma", a, stop)
    return _call(
        "sum", _call("uppergamma", a, start), _call("negative", _call("uppergamma", a, stop))
    )


def _regularised(integral: Call) -> Call:
    return _quotient(integral, _call("gamma", integral.arguments[0]))


def _logarithm(x: Node, base: Node) -> Call:
    return _quotient(_call("log", x), _call("log", base))


# By name and number of arguments, the functions that are made of others.
_COMPOSED: dict[tuple[str, int], Callable[..., Call]] = {
    ("expm1", 1): lambda x: _call("sum", _call("exp", x), -1.0),
    ("log1p", 1): lambda x: _call("log", _call("sum", 1.0, x)),
    ("log2", 1): lambda x: _logarithm(x, 2.0),
    ("log", 2): _logarithm,
    ("atan", 2): lambda y, x: _call("atan2", y, x),
    ("gamma", 2): lambda a, x: _call("uppergamma", a, x),
    ("gamma", 3): _gamma_between,
    ("gammainc", 2): lambda a, x: _regularised(_call("lowergamma", a, x)),
    ("gammaregularized", 2): lambda a, x: _regularised(_call("uppergamma", a, x)),
    ("gammaregularized", 3): lambda a, *ends: _quotient(
        _gamma_between(a, *ends), _call("gamma", a)
    ),
}
_FORMS = (*ARGUMENT_COUNTS.items(), *_COMPOSED)
FUNCTIONS = frozenset(name for name, _ in _FORMS)

# Names on which programs disagree, unless square brackets show them to be Mathematica's.
_DOUBTS = {
    ("gamma", 2): "gamma(a, x) is read as the upper incomplete function, from x to ∞; "
    "write uppergamma(a, x) for that, or lowergamma(a, x) for the one from 0 to x",
    ("gammainc", 2): "gammainc(a, x) is read as SciPy's, lowergamma(a, x)/gamma(a); write that "
    "to confirm it, since MATLAB's and mpmath's differ",
    ("log", 2): "log(x, b) is read as Python's, log(x)/log(b); write that to confirm it",
    ("atan", 2): "atan(y, x) is read as the angle whose tangent is y/x; write atan2(y, x) for that",
    ("sinc", 1): "sinc(x) is read as sin(x)/x; write that, or sin(pi x)/(pi x) for the sinc of "
    "NumPy and MATLAB",
}


class Meaning(NamedTuple):
    """A call's tree, and a warning if it may have been meant otherwise."""

    tree: Call
    doubt: str | None


def function_named(name: str) -> str | None:
    """The function that users mean by this name, in any letter case."""
    # γ(a, x) is the lower incomplete function, whereas Γ(a, x) is the upper.
    plain = {"γ": "lowergamma", "Γ": "gamma"}.get(name, name.lower())
    function = _OTHER_SPELLINGS.get(plain) or FORTRAN_SPELLINGS.get(plain, plain)
    return function if function in FUNCTIONS else None


def argument_counts(function: str) -> list[int]:
    return [count for name, count in _FORMS if name == function]


def meaning_of(name: str, library: str, bracket: str, arguments: list[Node]) -> Meaning:
    """The meaning of `library.name(arguments)`, whose arguments are of an allowed number."""
    form = function_named(name) or name, len(arguments)
    doubt = _DOUBTS.get(form)
    if bracket == "[":
        doubt = None
        if form in (("log", 2), ("atan", 2)):
            arguments = arguments[::-1]
    elif form == ("sinc", 1) and library and not library.startswith(("sympy", "sp.")):
        doubt, arguments = None, [_call("product", PI, *arguments)]
    elif library.endswith("special.") or (form[0] == "gamma" and name[0].isupper()):
        doubt = None
    tree = _COMPOSED[form](*arguments) if form in _COMPOSED else _call(form[0], *arguments)
    return Meaning(tree, doubt)
