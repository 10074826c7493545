"""Derivatives of a formula's tree, by SymPy.

SymPy sees only symbols named here and the whitelisted operations. Numbers are symbols too: that
keeps their every digit, and keeps SymPy from exact arithmetic on huge ones.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
import sympy

from stochorizon.arrays import Floats
from stochorizon.parsing.operations import EULER, OPERATIONS, PI, Call, Node, Rounded

MAX_DERIVATIVE_SIZE = 40_000

Expression = Any  # SymPy has no type annotations.
Symbols = dict[float | str, Expression]


class TooIntricateError(Exception):
    """A derivative would be too large to form."""


class NoDerivativeError(Exception):
    """An operation has no known derivative in one of its arguments."""


def _by_slopes(name: str, *slopes: Callable[..., Expression] | None) -> Expression:
    """A real function that SymPy knows by nothing but its slope in each argument."""

    def fdiff(self: Expression, argindex: int = 1) -> Expression:
        slope = slopes[argindex - 1]
        if slope is None:
            raise NoDerivativeError(name)
        return slope(*self.args)

    # Under its bare name, SymPy would print its own scalar code for it.
    return type(f"real_{name}", (sympy.Function,), {"fdiff": fdiff})


_step = _by_slopes("heaviside", lambda x: sympy.S.Zero)
_sign = _by_slopes("sign", lambda x: sympy.S.Zero)
_cbrt: Expression = _by_slopes("cbrt", lambda x: _cbrt(x) ** -2 / 3)
_sinc: Expression = _by_slopes("sinc", lambda x: (sympy.cos(x) - _sinc(x)) / x)

# Every other operation is SymPy's function of the same name.
_BUILDERS: dict[str, Callable[..., Expression]] = {
    "sum": sympy.Add,
    "product": sympy.Mul,
    "pow": sympy.Pow,
    "negative": lambda x: -x,
    "reciprocal": lambda x: 1 / x,
    "log10": lambda x: sympy.log(x) / sympy.log(10),
    "heaviside": _step,
    "sign": _sign,
    "cbrt": _cbrt,
    "sinc": _sinc,
    "abs": _by_slopes("abs", _sign),
    "atan2": _by_slopes("atan2", lambda y, x: x / (x**2 + y**2), lambda y, x: -y / (x**2 + y**2)),
    "min": _by_slopes("min", lambda a, b: _step(b - a), lambda a, b: _step(a - b)),
    "max": _by_slopes("max", lambda a, b: _step(a - b), lambda a, b: _step(b - a)),
    "lowergamma": _by_slopes("lowergamma", None, lambda a, x: x ** (a - 1) * sympy.exp(-x)),
    "uppergamma": _by_slopes("uppergamma", None, lambda a, x: -(x ** (a - 1)) * sympy.exp(-x)),
}
_NAMESPACE = {
    **OPERATIONS,
    **{f"real_{name}": function for name, function in OPERATIONS.items()},
}


def differentiate_tree(
    tree: Node, variable: str, order: int
) -> tuple[Node, Callable[[Mapping[str, Floats]], Floats]]:
    """The derivative as a tree, and as a quick NumPy function of the variables and parameters."""
    symbols: Symbols = {variable: sympy.Symbol("v0")}
    expression = _expression(tree, symbols)
    for _ in range(order):
        if _derivative_size(expression, symbols[variable]) > MAX_DERIVATIVE_SIZE:
            raise TooIntricateError
        expression = expression.diff(symbols[variable])
    function = sympy.lambdify(
        list(symbols.values()),
        expression,
        modules=[_NAMESPACE],
        cse=True,
        docstring_limit=0,
    )
    return _tree(expression, symbols), lambda values: function(
        *(values[leaf] if isinstance(leaf, str) else np.float64(leaf) for leaf in symbols)
    )


def _tree(expression: Expression, symbols: Symbols) -> Node:
    leaves = {symbol: leaf for leaf, symbol in symbols.items()} | {sympy.pi: PI, sympy.E: EULER}

    @cache
    def node(part: Expression) -> Node:
        if part.is_Rational and not part.is_Integer:
            factors = float(part.p), Call("reciprocal", (float(part.q),))
            return Rounded.of(Call("product", factors), float(part))
        if part.is_Atom:
            return float(part) if part.is_Integer else leaves.get(part, np.nan)
        divisors = [f for f in part.args if part.is_Mul and f.is_Pow and f.exp.is_negative]
        if divisors:  # One quotient, as in the quick function, so that both overflow alike.
            bottom = Call("product", tuple(node(f.base**-f.exp) for f in divisors))
            top = [node(f) for f in part.args if f not in divisors]
            return Call("product", (*top, Call("reciprocal", (bottom,))))
        name = type(part).__name__.removeprefix("real_").lower()
        return Call({"add": "sum", "mul": "product"}.get(name, name), tuple(map(node, part.args)))

    return node(expression)


def _expression(node: Node, symbols: Symbols) -> Expression:
    def symbol(leaf: float | str) -> Expression:
        return symbols.setdefault(leaf, sympy.Symbol(f"v{len(symbols)}"))

    if not isinstance(node, Call):
        return symbol(node)
    arguments = [_expression(argument, symbols) for argument in node.arguments]
    exponent = node.arguments[-1]
    if node.operation == "pow" and isinstance(exponent, float) and exponent.is_integer():
        arguments[-1] = sympy.Integer(int(exponent))  # So that (r − 2)² has a slope at r = 2.
    build = _BUILDERS.get(node.operation) or getattr(sympy, node.operation)
    expression = build(*arguments)
    # Numbers also arise from within, as in r/r or (r + r)^900.
    if expression.has(sympy.zoo, sympy.nan):
        return symbol(np.nan)
    if expression.is_Rational:
        return symbol(float(expression))
    large = [n for n in expression.atoms(sympy.Rational) if max(abs(n.p), n.q) > 1000]
    return expression.xreplace({number: symbol(float(number)) for number in large})


def _derivative_size(expression: Expression, variable: Expression) -> int:
    """About how many nodes the product and chain rules would write."""

    @cache
    def sizes(part: Expression) -> tuple[int, int]:
        inner = [sizes(argument) for argument in part.args]
        own = 1 + sum(size for size, _ in inner)
        copied = 0 if part.is_Add else own
        return own, int(part == variable) + sum(copied + slope for _, slope in inner if slope)

    return sizes(expression)[1]
