"""Formulas as physicists type them. Their text is read, and never executed."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.arrays import Flags, Floats
from stochorizon.errors import InputError
from stochorizon.parsing import derivatives
from stochorizon.parsing.grammar import parse_tree
from stochorizon.parsing.latex import as_plain_text
from stochorizon.parsing.operations import PI, Node, names_in, value_of
from stochorizon.parsing.rounding import Mender, Points, Scale
from stochorizon.parsing.tokens import MAX_NAME_LENGTH, NAME, Remark, Source, spelled_out

MAX_LENGTH = 4000


@dataclass(frozen=True)
class Formula:
    """A real function of its variables and parameters. Made by `parse_formula`."""

    text: str
    variables: tuple[str, ...]
    parameters: tuple[str, ...]
    what: str = field(compare=False, repr=False)
    tree: Node = field(compare=False, repr=False)

    @cached_property
    def names(self) -> frozenset[str]:
        """The variables and parameters that the formula uses."""
        return names_in(self.tree)

    def evaluate(
        self, values: Mapping[str, ArrayLike], order: int = 0, scale: Scale = np.ones_like
    ) -> Floats:
        """The formula, or its derivative in the first variable, broadcast over all the values.

        It is NaN wherever the formula is complex or undefined. Where rounding or overflow would
        spoil it, compared with `scale`, it is worked out with more digits.
        """
        arrays = {name: np.asarray(value, dtype=float) for name, value in values.items()}
        result = np.empty(np.broadcast_shapes(*(array.shape for array in arrays.values())))
        with np.errstate(all="ignore"):
            result[...] = value_of(self.tree, arrays)
            if not order:
                self._mend(result, arrays, 0, scale, np.True_)
                return result
            if (undefined := np.isnan(result)).any():  # log(−r) has no slope, though 1/r has.
                self._mend(result, arrays, 0, scale, undefined)
                undefined = np.isnan(result)
            result[...] = np.where(undefined, np.nan, _derivative(self, order)[1](arrays))
            self._mend(result, arrays, order, scale, ~undefined)
        return result

    def _mend(
        self, result: Floats, arrays: Points, order: int, scale: Scale, wanted: Flags | np.bool_
    ) -> None:
        used = [name for name in self.variables + self.parameters if name in self.names]
        axes = tuple(name for name in used if arrays[name].ndim or name == self.variables[0])
        if not axes:
            return
        fixed = tuple((name, float(arrays[name])) for name in used if name not in axes)
        mender = _mender(self, order, axes, fixed, scale)
        if mender.is_at_risk(result):
            points = {name: np.broadcast_to(arrays[name], result.shape).ravel() for name in axes}
            mender.mend(result.reshape(-1), points, wanted.ravel(), self.what)


def parse_formula(
    text: str, variables: Iterable[str], parameters: Iterable[str] = (), what: str = "formula"
) -> Formula:
    """Read a formula in these variables and parameter names. `what` starts each message."""
    formula, remarks = _parse(text, tuple(variables), tuple(sorted(parameters)), what)
    say(remarks)
    return formula


def plain_text(text: str, names: tuple[str, ...], what: str) -> str:
    """The text without LaTeX, in which these names stay whole."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"{what} has {len(text):,} characters, over the limit of {MAX_LENGTH:,}; "
            "shorten it, or give a table or a Python function"
        )
    known = Source("", names, (), what, {}).known
    return as_plain_text(text, lambda word: spelled_out(word) in known, what)


def plain_name(text: str) -> str:
    """A parameter's name, if it is typed as in LaTeX: r_+ is r_plus, and \\alpha is alpha."""
    if re.fullmatch(NAME, text) or len(text) > MAX_NAME_LENGTH:
        return text
    with suppress(InputError):
        name = spelled_out(as_plain_text(text, lambda word: len(word) > 1 and word.isalpha(), ""))
        return name if re.fullmatch(NAME, name) else text
    return text


def parse_number(text: str) -> float:
    """A number as physicists type it: 1e-3, −2/3, 5×10¹¹, 1d0, sqrt(2)/pi."""
    with suppress(ValueError):
        return float(text)
    # To its writer 1-5 is a range, and the M of 2M may be a million.
    if len(text) > MAX_LENGTH or "=" in text or re.fullmatch(r"[\d.\s]+[-–][\d.\s]+", text):
        raise InputError(f"{text[:40]!r} is not a number; write one such as 0.5, 1e-3 or -2/3")
    product = re.sub(r"(?<=[\d.])\s*[xX](?=\s*10)", "*", plain_text(text, (), "the number"))
    source = Source(product, (), (), "the number", dict.fromkeys(["pi", "Pi"], PI))
    value = float(value_of(parse_tree(source), {}))
    say(source.remarks)
    return value


def check_parameter_name(name: str) -> None:
    """Refuse a name that a formula, a table's header or a NetCDF file could not hold."""
    if len(name) > MAX_NAME_LENGTH:
        fix = f"use at most {MAX_NAME_LENGTH} characters"
    elif len(name.encode(errors="replace")) > 3 * MAX_NAME_LENGTH:  # NetCDF counts bytes.
        fix = "use a shorter name"
    elif not re.fullmatch(NAME, name) or not unicodedata.is_normalized("NFC", name):
        fix = "use a plain letter other than π, followed by letters, digits or underscores"
    elif spelled_out(name) == "r":
        fix = "it is the radius, so choose another name, such as r0"
    else:
        return
    shown = name if len(name) <= 24 else name[:24] + "…"
    raise InputError(f"{shown!r} cannot name a parameter; {fix}")


def say(remarks: Iterable[Remark]) -> None:
    for issue, message in dict.fromkeys(remarks):
        issue(message)


@lru_cache(maxsize=256)
def _derivative(formula: Formula, order: int) -> tuple[Node, Callable[[Points], Floats]]:
    if not order:
        return formula.tree, partial(value_of, formula.tree)
    try:
        tree = derivatives.derivative(_derivative(formula, order - 1)[0], formula.variables[0])
        return tree, derivatives.as_function(tree)
    except (derivatives.TooIntricateError, RecursionError):
        raise InputError(
            f"{formula.what}: the derivative of order {order} would exceed the limit of "
            f"{derivatives.MAX_DERIVATIVE_SIZE:,} operations; simplify the formula, "
            "or give it as a table or a Python function"
        ) from None
    except derivatives.NoDerivativeError as error:
        raise InputError(
            f"{formula.what}: the first argument of {error} depends on {formula.variables[0]}; "
            "make it constant, or give a table or a Python function"
        ) from None


@lru_cache(maxsize=4096)
def _mender(
    formula: Formula,
    order: int,
    axes: tuple[str, ...],
    fixed: tuple[tuple[str, float], ...],
    scale: Scale,
) -> Mender:
    values = {name: np.asarray(value) for name, value in fixed}
    parent = _mender(formula, 0, axes, fixed, scale) if order else None
    return Mender(parent, order, *_derivative(formula, order), axes, values, scale)


@lru_cache(maxsize=256)
def _parse(
    text: str, variables: tuple[str, ...], parameters: tuple[str, ...], what: str
) -> tuple[Formula, list[Remark]]:
    if not text.strip():
        raise InputError(f"{what} is empty; give a formula in {', '.join(variables)}")
    spellings = {spelled_out(name): name for name in variables}
    for name in parameters:
        check_parameter_name(name)
        if twin := spellings.get(spelled_out(name)):
            raise InputError(f"{what}: {name} and {twin} are the same name; rename one of them")
        spellings[spelled_out(name)] = name
    source = Source(plain_text(text, variables + parameters, what), variables, parameters, what)
    return Formula(text, variables, parameters, what, parse_tree(source)), source.remarks
