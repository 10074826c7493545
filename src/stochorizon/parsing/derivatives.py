"""Derivatives of a formula's tree. A part that occurs twice is shared, and worked out once."""

from collections.abc import Callable, Mapping

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.parsing.algebra import call, plus, power, times
from stochorizon.parsing.operations import OPERATIONS, PI, Call, Node

MAX_DERIVATIVE_SIZE = 40_000

Function = Callable[[Mapping[str, Floats]], Floats]


class TooIntricateError(Exception):
    """A derivative would be too large to form."""


class NoDerivativeError(Exception):
    """An operation has no known derivative in one of its arguments."""


def _minus(x: Node) -> Node:
    return call("negative", x)


def _of_square(x: Node, sign: float, constant: float, exponent: float) -> Node:
    return power(plus(constant, times(sign, x, x)), exponent)


def _bell(x: Node) -> Node:
    return times(2.0, power(PI, -0.5), call("exp", times(-1.0, x, x)))


def _gamma_density(a: Node, x: Node) -> Node:
    return times(power(x, plus(a, -1.0)), call("exp", _minus(x)))


def _is_above(a: Node, b: Node) -> Node:
    return call("heaviside", plus(a, _minus(b)))


# For each argument of an operation, its slope from the result y and the arguments.
_SLOPES: dict[str, tuple[Callable[..., Node] | None, ...]] = {
    "negative": (lambda y, x: -1.0,),
    "reciprocal": (lambda y, x: times(-1.0, y, y),),
    "pow": (
        lambda y, x, p: times(p, power(x, plus(p, -1.0))),
        lambda y, x, p: times(y, call("log", x)),
    ),
    "exp": (lambda y, x: y,),
    "log": (lambda y, x: power(x, -1.0),),
    "log10": (lambda y, x: power(times(x, call("log", 10.0)), -1.0),),
    "sqrt": (lambda y, x: times(0.5, power(y, -1.0)),),
    "cbrt": (lambda y, x: power(times(3.0, y, y), -1.0),),
    "sin": (lambda y, x: call("cos", x),),
    "cos": (lambda y, x: _minus(call("sin", x)),),
    "tan": (lambda y, x: power(call("cos", x), -2.0),),
    "cot": (lambda y, x: _minus(power(call("sin", x), -2.0)),),
    "sinc": (lambda y, x: times(plus(call("cos", x), _minus(y)), power(x, -1.0)),),
    "asin": (lambda y, x: _of_square(x, -1.0, 1.0, -0.5),),
    "acos": (lambda y, x: _minus(_of_square(x, -1.0, 1.0, -0.5)),),
    "atan": (lambda y, x: _of_square(x, 1.0, 1.0, -1.0),),
    "atan2": (
        lambda _, y, x: times(x, power(plus(times(x, x), times(y, y)), -1.0)),
        lambda _, y, x: times(-1.0, y, power(plus(times(x, x), times(y, y)), -1.0)),
    ),
    "sinh": (lambda y, x: call("cosh", x),),
    "cosh": (lambda y, x: call("sinh", x),),
    "tanh": (lambda y, x: power(call("sech", x), 2.0),),
    "coth": (lambda y, x: _minus(power(call("csch", x), 2.0)),),
    "sech": (lambda y, x: times(-1.0, y, call("tanh", x)),),
    "csch": (lambda y, x: times(-1.0, y, call("coth", x)),),
    "asinh": (lambda y, x: _of_square(x, 1.0, 1.0, -0.5),),
    "acosh": (lambda y, x: _of_square(x, 1.0, -1.0, -0.5),),
    "atanh": (lambda y, x: _of_square(x, -1.0, 1.0, -1.0),),
    "erf": (lambda y, x: _bell(x),),
    "erfc": (lambda y, x: _minus(_bell(x)),),
    "gamma": (lambda y, x: times(y, call("polygamma", 0.0, x)),),
    "polygamma": (None, lambda y, n, x: call("polygamma", n + 1, x)),
    "lowergamma": (None, lambda y, a, x: _gamma_density(a, x)),
    "uppergamma": (None, lambda y, a, x: _minus(_gamma_density(a, x))),
    "abs": (lambda y, x: call("sign", x),),
    "sign": (lambda y, x: 0.0,),
    "heaviside": (lambda y, x: 0.0,),
    "min": (lambda y, a, b: _is_above(b, a), lambda y, a, b: _is_above(a, b)),
    "max": (lambda y, a, b: _is_above(a, b), lambda y, a, b: _is_above(b, a)),
}


def derivative(tree: Node, variable: str) -> Node:
    """Steps and kinks add no delta functions."""
    done: dict[int, Node] = {}
    size = 0

    def slope(node: Node) -> Node:
        nonlocal size
        if not isinstance(node, Call):
            return float(node == variable)
        if id(node) not in done:
            parts, terms = node.arguments, []
            for place, inner in enumerate(map(slope, parts)):
                if inner != 0:
                    size += 1 if node.operation == "sum" else len(parts)
                    if size > MAX_DERIVATIVE_SIZE:
                        raise TooIntricateError
                    terms.append(times(*_outer_factors(node, place), inner))
            done[id(node)] = plus(*terms)
        return done[id(node)]

    return slope(tree)


def _outer_factors(node: Call, place: int) -> tuple[Node, ...]:
    if node.operation == "sum":
        return ()
    if node.operation == "product":
        return node.arguments[:place] + node.arguments[place + 1 :]
    if (rule := _SLOPES[node.operation][place]) is None:
        raise NoDerivativeError(node.operation)
    return (rule(node, *node.arguments),)


def as_function(tree: Node) -> Function:
    """The tree as a list of steps, in which equal parts are one."""
    slots: dict[object, int] = {}
    seen: dict[int, int] = {}

    def slot(node: Node) -> int:
        if id(node) not in seen:
            key = (node.operation, *map(slot, node.arguments)) if isinstance(node, Call) else node
            seen[id(node)] = slots.setdefault(key, len(slots))
        return seen[id(node)]

    slot(tree)
    steps = list(slots)

    def function(values: Mapping[str, Floats]) -> Floats:
        found: list[Floats] = []
        for step in steps:
            if isinstance(step, tuple):
                found.append(OPERATIONS[step[0]](*[found[at] for at in step[1:]]))
            else:
                found.append(values[step] if isinstance(step, str) else np.asarray(step))
        return found[-1]

    return function
