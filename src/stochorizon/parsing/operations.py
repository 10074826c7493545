"""The tree that a formula becomes, and the only operations that it can hold."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import TypeVar

import numpy as np
from scipy import special

from stochorizon.arrays import Floats


@dataclass(frozen=True)
class Call:
    """An operation of `OPERATIONS`, applied to its arguments."""

    operation: str
    arguments: tuple["Node", ...]


class Rounded(float):
    """A constant part of a formula, which remembers how to work it out to more digits."""

    origin: Call

    @classmethod
    def of(cls, origin: Call, value: float) -> "Rounded":
        number = cls(value)
        number.origin = origin
        return number


Node = float | str | Call
Value = TypeVar("Value")

PI = Rounded.of(Call("acos", (-1.0,)), math.pi)
EULER = Rounded.of(Call("exp", (1.0,)), math.e)
CONSTANTS = {
    **dict.fromkeys(["M", "G", "c"], 1.0),
    **dict.fromkeys(["pi", "Pi", "PI", "M_PI"], PI),
    **dict.fromkeys(["e", "E"], EULER),
}


def _upper_gamma(a: Floats, x: Floats) -> Floats:
    regular = special.gamma(a) * special.gammaincc(a, x)
    return np.asarray(np.where(a == 0, special.exp1(x), regular))


_ELEMENTARY = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh abs sign"
_ONE_ARGUMENT: dict[str, Callable[..., Floats]] = {
    **{name: getattr(np, name) for name in _ELEMENTARY.split()},
    "log10": np.log10,
    "cbrt": np.cbrt,
    "cot": lambda x: 1 / np.tan(x),
    "coth": lambda x: 1 / np.tanh(x),
    "sech": lambda x: 1 / np.cosh(x),
    "csch": lambda x: 1 / np.sinh(x),
    "sinc": lambda x: np.sinc(x / np.pi),
    "erf": special.erf,
    "erfc": special.erfc,
    "gamma": special.gamma,
    "heaviside": lambda x: np.heaviside(x, 0.5),
}
_TWO_ARGUMENTS: dict[str, Callable[..., Floats]] = {
    "pow": np.power,
    "atan2": np.atan2,
    "min": np.minimum,
    "max": np.maximum,
    "uppergamma": _upper_gamma,
    "lowergamma": lambda a, x: special.gamma(a) * special.gammainc(a, x),
}
OPERATIONS: dict[str, Callable[..., Floats]] = {
    **_ONE_ARGUMENT,
    **_TWO_ARGUMENTS,
    "sum": lambda *terms: reduce(np.add, terms),
    "product": lambda *factors: reduce(np.multiply, factors),
    "negative": np.negative,
    "reciprocal": np.reciprocal,
    "polygamma": special.polygamma,  # Only derivatives hold it.
}
ARGUMENT_COUNTS = dict.fromkeys(_ONE_ARGUMENT, 1) | dict.fromkeys(_TWO_ARGUMENTS, 2)


def value_of(node: Node, values: Mapping[str, Floats]) -> Floats:
    """The tree's value in real arithmetic, where a complex result is NaN."""
    if isinstance(node, Call):
        return OPERATIONS[node.operation](*(value_of(part, values) for part in node.arguments))
    return values[node] if isinstance(node, str) else np.asarray(node)


def names_in(node: Node) -> frozenset[str]:
    """The variables and parameters in the tree."""
    if isinstance(node, Call):
        return frozenset().union(*map(names_in, node.arguments))
    return frozenset([node] if isinstance(node, str) else [])


def fold(
    tree: Node, leaf: Callable[[float | str], Value], apply: Callable[[Call, list[Value]], Value]
) -> Value:
    """The tree's value in another arithmetic. A shared part is worked out once."""
    done: dict[int, Value] = {}

    def visit(node: Node) -> Value:
        if isinstance(node, Rounded):
            return visit(node.origin)
        if not isinstance(node, Call):
            return leaf(node)
        if id(node) not in done:
            done[id(node)] = apply(node, [visit(part) for part in node.arguments])
        return done[id(node)]

    return visit(tree)
