"""The kinds of value that a study's keys take, each with its own complaint."""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
)

from stochorizon.errors import warn
from stochorizon.parsing.formula import parse_number
from stochorizon.parsing.quantities import PLANCK_TIME, gev_in, seconds_in

MAX_SWEEP_POINTS = 10_000
LARGEST_NUMBER = 1e100


class Section(BaseModel):
    """One table of a study file."""

    model_config = ConfigDict(extra="forbid", frozen=True)


def warn_if_set(table: str, section: Section, keys: Iterable[str], reason: str) -> None:
    """Warn of each of these keys that is not at its default, although nothing will read it."""
    for key in keys:
        if getattr(section, key) != type(section).model_fields[key].default:
            warn(f"{table}.{key} is not used: {reason}")


def number(value: Any) -> float:
    try:
        if isinstance(value, bool | list | tuple):
            raise TypeError
        converted = parse_number(value) if isinstance(value, str) else float(value)
    except (TypeError, ValueError):
        raise ValueError("must be a number") from None
    except OverflowError:
        converted = math.inf
    if not abs(converted) <= LARGEST_NUMBER:
        raise ValueError(f"must be a finite number, of size at most {LARGEST_NUMBER:g}")
    return converted


def _whole_number(value: Any) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if not number(value).is_integer():
        raise ValueError("must be a whole number")
    return int(number(value))


def _items(value: Any) -> Any:
    """The items of a list, also if typed as `-2/3,-1/3` or `0:1:11`; None for a single value."""
    if not isinstance(value, str):
        return value if isinstance(value, list | tuple | range) or np.ndim(value) else None
    text = value.strip()
    if ":" in text:
        return evenly_spaced(text)
    if text.startswith("[") and text.endswith("]"):
        return text[1:-1].split(",")
    may_be_decimal_comma = re.search(r"\d,\d", text) and not re.search(r"[./^]", text)
    return text.split(",") if "," in text and not may_be_decimal_comma else None


def evenly_spaced(text: str) -> list[float]:
    parts = text.split(":")
    if len(parts) != 3 or not (count := number(parts[2])).is_integer() or count < 2:
        raise ValueError("must be a range as first:last:count, such as 0:1:11")
    if count > MAX_SWEEP_POINTS:
        raise ValueError(f"must hold between 1 and {MAX_SWEEP_POINTS:,} numbers")
    first, last = Fraction(repr(number(parts[0]))), Fraction(repr(number(parts[1])))
    # In decimals, so that 0:1:11 holds 0.3 and not 0.30000000000000004.
    return [float(first + (last - first) * k / int(count - 1)) for k in range(int(count))]


def _numbers(value: Any) -> tuple[float, ...]:
    if (listed := _items(value)) is None:
        listed = [value]
    if not 0 < len(listed) <= MAX_SWEEP_POINTS:
        raise ValueError(f"must hold between 1 and {MAX_SWEEP_POINTS:,} numbers")
    values = tuple(number(item) for item in listed)
    if len(set(values)) < len(values):
        raise ValueError("must not hold a number twice")
    return values


def _number_or_sweep(value: Any) -> float | tuple[float, ...]:
    return number(value) if _items(value) is None else _numbers(value)


def _window(value: Any) -> tuple[float, float]:
    ends = _items(value)
    if ends is None or len(ends) != 2 or min(map(number, ends)) <= 0:
        raise ValueError("must be two distances above 0, [below, above] the mean horizon")
    return number(ends[0]), number(ends[1])


def _formula_or_function(value: Any) -> str | Callable[..., Any]:
    if isinstance(value, str) or callable(value):
        return value  # type: ignore[no-any-return]
    try:
        return repr(number(value))
    except ValueError:
        raise ValueError("must be a formula in quotes") from None


def _stored(value: str | Callable[..., Any], info: SerializationInfo) -> Any:
    """A Python function cannot be stored, so its name stands for it."""
    if isinstance(value, str) or not info.mode_is_json():
        return value
    return f"<Python function {getattr(value, '__name__', type(value).__name__)}>"


def _with_unit(convert: Callable[[str], float]) -> BeforeValidator:
    """For a number that may end in a unit."""
    has_unit = re.compile(r".*[^\W\d]\s*", re.DOTALL).fullmatch
    return BeforeValidator(
        lambda v: convert(v) if isinstance(v, str) and has_unit(v) and not v.endswith("pi") else v
    )


def _ambient(value: Any) -> float | str:
    if isinstance(value, str) and value.strip().lower() == "hawking":
        return "hawking"
    with suppress(ValueError):
        if (temperature := number(value)) >= 0:
            return temperature
    raise ValueError('must be a temperature of 0 or more, or "hawking"')


def is_file_name(text: str) -> bool:
    return bool(re.search(r"[./\\]", text))


def _file(value: Any) -> Path:
    if not isinstance(value, str | Path) or not str(value) or "\0" in str(value):
        raise ValueError("must be a file name in quotes")
    return Path(value)


def within(low: float, high: float = math.inf, *, above: bool = False) -> AfterValidator:
    """A check that every number is at least `low`, or `above` it, and at most `high`."""

    def check(value: Any) -> Any:
        values = value if isinstance(value, tuple) else (value,)
        if min(values) < low or (above and min(values) == low):
            raise ValueError(f"must be {'above' if above else 'at least'} {low:g}")
        if max(values) > high:
            raise ValueError(f"must be at most {high:,.15g}")
        return value

    return AfterValidator(check)


_AS_IT_IS = PlainSerializer(lambda value: value)

Number = Annotated[float, PlainValidator(number)]
Positive = Annotated[Number, within(0, above=True)]
NonNegative = Annotated[Number, within(0)]
Energy = Annotated[NonNegative, _with_unit(gev_in)]
Time = Annotated[Positive, within(1e-30), _with_unit(lambda text: seconds_in(text) / PLANCK_TIME)]
Ambient = Annotated[float | Literal["hawking"], PlainValidator(_ambient), _AS_IT_IS]
Whole = Annotated[int, PlainValidator(_whole_number)]
Numbers = Annotated[tuple[float, ...], PlainValidator(_numbers), _AS_IT_IS]
Sweep = Annotated[float | tuple[float, ...], PlainValidator(_number_or_sweep), _AS_IT_IS]
Window = Annotated[tuple[float, float], PlainValidator(_window), _AS_IT_IS]
File = Annotated[Path, PlainValidator(_file), PlainSerializer(str)]
Expression = Annotated[
    str | Callable[..., Any],
    PlainValidator(_formula_or_function),
    PlainSerializer(_stored),
]
