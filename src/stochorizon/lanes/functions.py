"""Elementary functions as series: the C library's take no vectors, and differ between machines."""

import math

import numpy as np

from stochorizon.compiled import inlined
from stochorizon.lanes.vector import Mask, Vector, convert, polynomial, reinterpret, where

# cos x and (sin x)/x in powers of x², for |x| ≤ π/4. At −x², they are cosh x and (sinh x)/x.
COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(9)))
SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(8)))
_ATANH = tuple(2 / (2 * k + 1) for k in reversed(range(10)))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LN_2 = math.log(2)


@inlined
def log(x: Vector) -> Vector:
    """ln x = e·ln 2 + 2·atanh((m − 1)/(m + 1)), for x = m·2^e with √½ ≤ m < √2."""
    bits = reinterpret(x, np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = reinterpret(bits - (exponent << 52), np.float64)
    ratio = (mantissa - 1) / (mantissa + 1)
    return convert(exponent, np.float64) * _LN_2 + ratio * polynomial(_ATANH, ratio * ratio)


@inlined
def even_and_odd(x: Vector, circular: Mask) -> tuple[Vector, Vector]:
    """cos x and sin x in the circular lanes, and cosh x and sinh x in the others, for x ≥ 0.

    They are as good as for an x that is off by two roundings. Overflow gives no finite number.
    """
    units = x * where(circular, 2 / math.pi, 1 / _LN_2)
    whole = math.floor(units + 0.5)
    rest = (units - whole) * where(circular, math.pi / 2, _LN_2)
    square = where(circular, rest, -rest) * rest
    even, odd = polynomial(COSINE, square), rest * polynomial(SINE, square)
    # Adding 2⁵² leaves a whole number in the low bits.
    count = reinterpret(min(whole, where(circular, 2.0**51, 1024.0)) + 2.0**52, np.int64)
    sign, swapped = where(count & 2 != 0, -1.0, 1.0), count & 1 != 0
    cosine, sine = sign * where(swapped, -odd, even), sign * where(swapped, even, odd)
    rising = (even + odd) / 2 * reinterpret((1023 + count) << 52, np.float64)
    falling = (even - odd) / 2 * reinterpret((1023 - count) << 52, np.float64)
    return where(circular, cosine, rising + falling), where(circular, sine, rising - falling)
