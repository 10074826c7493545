"""Exponents that were probably meant to reach further than they do, as in (r² + a²)^3/2."""

import math
from typing import NamedTuple

from stochorizon.parsing.operations import EULER, Node, names_in


class BarePower(NamedTuple):
    """A power whose exponent has no brackets. A group is a base that has them."""

    base: Node
    exponent: Node
    base_text: str
    exponent_text: str
    is_group: bool


def may_reach_further(
    power: BarePower, factor: Node, variables: tuple[str, ...], *, divides: bool, is_divisor: bool
) -> bool:
    """Whether the factor after a power, which itself may be a divisor, may belong to its exponent.

    e^-r/r, r^2/3 and (r − 3)^2/2 are common, and mean what they say.
    """
    exponent = power.exponent
    exponent_varies, factor_varies = (bool(names_in(n) & {*variables}) for n in (exponent, factor))
    if exponent_varies:
        return divides and not factor_varies
    if power.base is EULER:
        return divides or factor_varies
    if not divides:
        return False
    if exponent == 1:  # Nobody writes a first power on purpose.
        return True
    if factor not in (2, 3, 4):
        return False
    if not isinstance(exponent, float):
        return factor == 2 and power.is_group
    if not exponent.is_integer() or math.gcd(int(exponent), int(factor)) > 1:
        return False
    if exponent == 2:
        return power.is_group and is_divisor
    return power.is_group or exponent < 0 or (is_divisor and factor == 2)
