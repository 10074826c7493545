"""Users' Python functions, made to act on arrays."""

import inspect
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.errors import InputError


@dataclass(frozen=True)
class UserFunction:
    """A real function of `arity` arrays, which is NaN where it is complex or undefined.

    It equals only its own copies. A function may read variables that have changed since it was
    last wrapped, so results cached for an earlier wrapping must not be reused.
    """

    function: Callable[..., Any] = field(compare=False)
    arity: int
    keywords: tuple[tuple[str, float], ...]
    what: str
    identity: uuid.UUID = field(default_factory=uuid.uuid4, repr=False)

    def __call__(self, *arguments: ArrayLike) -> Floats:
        arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in arguments))
        with np.errstate(all="ignore"):
            values = self._all_at_once(arrays)
            if values is None:
                points = zip(*(array.ravel().tolist() for array in arrays), strict=True)
                values = np.array([self._at_point(point) for point in points], dtype=complex)
        return np.where(values.imag == 0, values.real, np.nan).reshape(arrays[0].shape)

    @cached_property
    def _bound(self) -> Callable[..., Any]:
        return partial(self.function, **dict(self.keywords))

    def _all_at_once(self, arrays: tuple[Floats, ...]) -> Any:
        """The values, or None if the function takes only scalars."""
        size = arrays[0].size
        # Copies, in case it writes to them; two points at least, so that none passes as a scalar.
        copies = [np.resize(array, max(size, 2)) for array in arrays]
        try:
            values = np.asarray(self._bound(*copies), dtype=complex).squeeze()  # As from an ODE.
        except Exception:  # A true fault comes up again, point by point.
            return None
        return values[:size] if values.shape == copies[0].shape else None

    def _at_point(self, point: tuple[float, ...]) -> complex:
        try:
            return complex(self._bound(*point))
        except (ArithmeticError, ValueError):  # How `math` says that there is no value.
            return np.nan
        except Exception as error:
            where = ", ".join(f"{value:g}" for value in point)
            raise InputError(
                f"the {self.what} function fails at ({where}) with {error!r}; "
                "make it return one real number there"
            ) from error


def wrap_function(
    function: Callable[..., Any],
    forms: tuple[tuple[str, ...], ...],
    what: str,
    parameters: Mapping[str, float] | None = None,
) -> UserFunction:
    """Bind the parameters that the function accepts, for the first form of call that fits it.

    Each form lists positional arguments, as in `(("d",), ("r1", "r2"))`.
    """
    if not callable(function):
        raise InputError(f"the {what} is a {type(function).__name__}; give a Python function")
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # Some compiled functions do not describe themselves.
        return UserFunction(function, len(forms[0]), (), what)
    takes_any = any(slot.kind is slot.VAR_KEYWORD for slot in signature.parameters.values())
    keywords = {
        name: float(value)
        for name, value in sorted((parameters or {}).items())
        if takes_any or name in signature.parameters
    }
    for form in forms:
        try:
            signature.bind(*form, **keywords)
        except TypeError as error:
            reason = str(error)
        else:
            return UserFunction(function, len(form), tuple(keywords.items()), what)
    calls = " or ".join(f"({', '.join((*form, *keywords))})" for form in forms)
    raise InputError(
        f"the {what} function cannot be called with {calls}: {reason}; "
        "give each further argument a value"
    )
