"""Building, simplifying and printing the trees of formulas."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from stochorizon.parsing.operations import Call, Node, Rounded, value_of


def call(operation: str, *arguments: Node) -> Node:
    """The operation on these arguments, worked out if they are all numbers."""
    tree = Call(operation, arguments)
    if not all(isinstance(argument, float) for argument in arguments):
        return tree
    with np.errstate(all="ignore"):
        return Rounded.of(tree, float(value_of(tree, {})))


def plus(*terms: Node) -> Node:
    kept = [term for term in terms if term != 0]
    return call("sum", *kept) if len(kept) > 1 else next(iter(kept), 0.0)


def times(*factors: Node) -> Node:
    kept = [factor for factor in factors if factor != 1]
    if 0 in kept:
        return 0.0
    return call("product", *kept) if len(kept) > 1 else next(iter(kept), 1.0)


def power(base: Node, exponent: Node) -> Node:
    return base if exponent == 1 else 1.0 if exponent == 0 else call("pow", base, exponent)


def substituted(tree: Node, values: Mapping[str, Node]) -> Node:
    """The tree with these in place of some names, and without the terms that then vanish."""
    if not isinstance(tree, Call):
        return values.get(tree, tree) if isinstance(tree, str) else tree
    parts = [substituted(part, values) for part in tree.arguments]
    simplified = {"sum": plus, "product": times}.get(tree.operation)
    return simplified(*parts) if simplified else call(tree.operation, *parts)


def tidied(tree: Node) -> Node:
    """The tree as one product, in which equal factors have merged or cancelled."""
    exponents: dict[Node, float] = {}
    constants: list[Node] = []
    for base, exponent in _factors(tree, 1.0):
        if isinstance(base, float):
            constants.append(power(base, exponent))
        else:
            exponents[base] = exponents.get(base, 0.0) + exponent
    return times(times(*constants), *(power(base, p) for base, p in exponents.items()))


def quotient(top: Node, bottom: Node) -> Node:
    return tidied(Call("product", (top, Call("reciprocal", (bottom,)))))


def _factors(tree: Node, exponent: float) -> Iterator[tuple[Node, float]]:
    """Bases with their exponents. Only a whole power is spread over a product."""
    match tree if exponent.is_integer() else None:
        case Call("product", parts):
            for part in parts:
                yield from _factors(part, exponent)
        case Call("negative", (part,)):
            yield -1.0, exponent
            yield from _factors(part, exponent)
        case Call("reciprocal", (part,)):
            yield from _factors(part, -exponent)
        case Call("sqrt", (part,)):
            yield from _factors(part, exponent / 2)
        case Call("pow", (part, float(own))):
            yield from _factors(part, exponent * own)
        case Call("exp", (part,)) | Call("pow", (math.e, part)):
            match tidied(times(exponent, part)):
                case Call("log", (inner,)):
                    yield from _factors(inner, 1.0)
                case Call("product", (float(own), Call("log", (inner,)))):
                    yield from _factors(inner, own)
                case _:
                    yield Call("exp", (part,)), exponent
        case _:
            yield tree, exponent


def printed(tree: Node, level: int = 0) -> str:
    """As it could be typed. The levels are those of a term, a factor and a base: 1, 2 and 3."""
    match tree:
        case Call("sum", terms):
            text, own = " + ".join(printed(term, 1) for term in terms).replace("+ -", "- "), 0
        case Call("pow", (base, exponent)) if not (isinstance(exponent, float) and exponent < 0):
            text, own = f"{printed(base, 3)}^{printed(exponent, 3)}", 2
            if exponent == 0.5:
                text, own = f"sqrt({printed(base)})", 3
        case Call("product" | "negative" | "reciprocal" | "pow"):
            text, own = _printed_product(tree), 1
        case Call(name, parts):
            text, own = f"{name}({', '.join(map(printed, parts))})", 3
        case float():
            text, own = {math.pi: "pi", math.e: "e"}.get(tree, f"{tree:.12g}"), 1 if tree < 0 else 3
        case _:
            text, own = str(tree), 3
    return f"({text})" if own < level else text


def _printed_product(tree: Node) -> str:
    sign, above, below = 1.0, list[str](), list[str]()
    for base, exponent in _factors(tree, 1.0):
        if isinstance(base, float) and base < 0 and exponent.is_integer():
            sign, base = sign * (-1) ** int(exponent), -base
        if base != 1 and exponent:
            factor = base if abs(exponent) == 1 else Call("pow", (base, abs(exponent)))
            (above if exponent > 0 else below).append(printed(factor, 2))
    text = "-" * (sign < 0) + ("*".join(above) or "1")
    return f"{text}/({'*'.join(below)})" if len(below) > 1 else "/".join([text, *below])
