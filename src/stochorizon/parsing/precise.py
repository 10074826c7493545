"""A formula's values by mpmath, with as many digits as they turn out to need."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any, SupportsFloat

import mpmath
import numpy as np

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.parsing.operations import OPERATIONS, Call, Node, fold

BITS = (256, 768, 2048)
# In multiplications at the lowest precision. This many take ten or twenty seconds.
MAX_WORK = 2_000_000

Number = Any  # mpmath has no type annotations.

# The precision is a state of the context, so ours is private, and has one user at a time.
_mp = mpmath.MPContext()
_LOCK = threading.Lock()
_GUARD_BITS = 32
_WORK = {"erf": 20, "erfc": 40, "gamma": 40} | dict.fromkeys(
    ["lowergamma", "uppergamma", "polygamma"], 300
)
# These take arguments of any size.
_MILD = {"reciprocal", "pow", "sqrt", "cbrt", "log", "log10", "abs", "min", "max"}
_MILD |= {"asinh", "acosh", "atan", "atan2"}


@dataclass
class Calculator:
    """Works out values of `what`, until that has taken too much work."""

    what: str
    work: float = 0.0

    def values(self, tree: Node, values: Mapping[str, Floats], negligible: Floats) -> Floats:
        """The values to double precision or to `negligible`, and NaN where they do not settle.

        Two precisions can agree by both losing a small term. So each value is checked instead
        against a run in which every step is disturbed in its last digits.
        """
        result = np.full(negligible.shape, np.nan)
        pending = np.arange(result.size)
        for bits in BITS:
            with _LOCK, _mp.workprec(bits + _GUARD_BITS):
                numbers = {
                    name: np.fromiter(map(_mp.mpf, v[pending]), object) if v.ndim else _decimal(v)
                    for name, v in values.items()
                }
                plain, disturbed = (
                    np.broadcast_to(self._run(tree, numbers, noise), pending.shape)
                    for noise in (0, _mp.ldexp(1, -bits))
                )
            settled = np.isclose(plain, disturbed, 1e-15, negligible[pending])
            settled |= ~(np.isfinite(plain) | np.isfinite(disturbed))
            result[pending[settled]] = plain[settled]
            pending = pending[~settled]
            if not pending.size:
                break
        return result

    def _run(self, tree: Node, numbers: Mapping[str, Number], noise: Number) -> Floats:
        steps = count(1)

        def leaf(node: float | str) -> Number:
            return numbers[node] if isinstance(node, str) else _decimal(node)

        def apply(call: Call, arguments: list[Number]) -> Number:
            size = max(a.size if isinstance(a, np.ndarray) else 0 for a in arguments)
            self._spend(_WORK.get(call.operation, max(len(arguments), 2)) * max(size, 1))
            if call.operation in ("sum", "product", "negative"):
                result = OPERATIONS[call.operation](*(np.asarray(a, object) for a in arguments))
            else:
                real = np.frompyfunc(partial(_real, call.operation), len(arguments), 1)
                result = real(*arguments)
            # Constants are left alone, so that a whole exponent stays whole.
            if noise and size and call.operation != "negative":
                return result * np.array(1 + noise * math.sin(next(steps) ** 2))
            return result

        return np.asarray(fold(tree, leaf, apply), dtype=float)

    def _spend(self, operations: int) -> None:
        self.work += operations * (_mp.prec / BITS[0]) ** 1.5
        if self.work > MAX_WORK:
            raise InputError(
                f"{self.what}: its terms cancel or overflow in double precision, and more digits "
                "would take too long; rewrite it without that, or give a table or a Python function"
            )


def _decimal(constant: SupportsFloat) -> Number:
    """The decimal that was typed, and not the nearest double, so that 0.1² is 0.01."""
    return _mp.mpf(repr(float(constant)))


def _real(operation: str, *arguments: Number) -> Number:
    """The operation in real arithmetic, where a complex result is NaN."""
    if operation not in _MILD:
        arguments = tuple(map(_tamed, arguments))
    if any(map(_mp.isnan, arguments)):
        return _mp.nan
    try:
        result = (_FUNCTIONS.get(operation) or getattr(_mp, operation))(*arguments)
    except (ArithmeticError, ValueError, mpmath.libmp.NoConvergence):
        return _mp.nan
    return _mp.nan if isinstance(result, _mp.mpc) else _mp.convert(result)


def _tamed(x: Number) -> Number:
    """Even the exponent of exp(x) would not fit in memory, if x is far beyond any double."""
    return _mp.sign(x) * _mp.inf if _mp.mag(x) > 1024 else x


def _power(base: Number, exponent: Number) -> Number:
    if abs(exponent) > 1e6:
        return _mp.exp(_tamed(exponent * _mp.log(base))) if base >= 0 else _mp.nan
    return base**exponent if base or exponent >= 0 else _mp.inf


def _incomplete_gamma(lower: bool, a: Number, x: Number) -> Number:
    if not (0 <= a < 200 and x >= 0):
        return _mp.nan
    x = 0 if _mp.mag(x) < -(2**20) else x
    return _mp.gammainc(a, 0, x) if lower else _mp.gammainc(a, x)


# Every other operation is mpmath's function of the same name.
_FUNCTIONS: dict[str, Callable[..., Number]] = {
    "reciprocal": lambda x: 1 / x if x else _mp.inf,
    "pow": _power,
    "cbrt": lambda x: _mp.sign(x) * _mp.cbrt(abs(x)),
    "heaviside": lambda x: (1 + _mp.sign(x)) / 2,
    "abs": abs,
    "min": min,
    "max": max,
    "lowergamma": partial(_incomplete_gamma, True),
    "uppergamma": partial(_incomplete_gamma, False),
    # mpmath walks to a negative argument in steps of one.
    "polygamma": lambda n, x: _mp.psi(n, x) if x > -100 else _mp.nan,
}
