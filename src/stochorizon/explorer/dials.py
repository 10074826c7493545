"""A study at one point, and the ranges of the parameters that sliders move."""

import math
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple
from warnings import catch_warnings

import numpy as np

from stochorizon.errors import InputError
from stochorizon.geometry.family import Family
from stochorizon.geometry.roots import Horizon, NoHorizonError, find_horizon
from stochorizon.geometry.typed import printed_metric
from stochorizon.parsing.formula import check_parameter_name, parse_formula, plain_text
from stochorizon.parsing.tokens import NAME
from stochorizon.study.plain.family import family_of
from stochorizon.study.schema import Study

# Places on the slider, as shares of the way from its far end to the critical value.
TELLING, OVERSHOOT = 0.9, 1.06
TRIAL_VALUES = (1.0, 0.1, 0.5, 2.0, 10.0, 100.0, 1e-2, 1e-3, 1e-4, -0.1, -1.0)
TRACK_POINTS = 25
MOST_DIALS = 6
_HAS_DIFFERENTIAL = re.compile(r"(?<![A-Za-z])(d[\s}]*[stvu](?![A-Za-z_])|Dt\[)|\\dd")


class Dial(NamedTuple):
    """The range of one parameter."""

    name: str
    low: float
    high: float
    step: float
    start: float
    critical: float | None


@dataclass(frozen=True, eq=False)
class StudyRange:
    """`track` holds the mean horizons along the first dial, as far as there are any."""

    study: Study
    dial: Dial | None
    track: tuple[Horizon, ...]
    others: tuple[Dial, ...] = ()

    def with_others(self, values: Mapping[str, float]) -> "StudyRange":
        """The first dial's range, once the others have these values."""
        assert self.dial is not None  # There are no others without a first.
        study = with_parameters(self.study, values)
        try:
            return replace(range_of(study, self.dial.name, move_start=False), others=self.others)
        except NoHorizonError:  # There may still be one at the first dial's value.
            return replace(self, study=study, dial=self.dial._replace(critical=None))

    def at(self, value: float | None) -> Study:
        if self.dial is None or value is None:
            return self.study
        return with_parameters(self.study, {self.dial.name: value})


def range_of(study: Study, name: str | None, *, move_start: bool) -> StudyRange:
    """The family in which the parameter `name` moves, and the source's amplitude does not.

    The dial starts at the study's value, or with `move_start`, near the critical one.
    """
    family = family_of(study)
    own = find_horizon(family.black_hole())
    if name is None:
        return StudyRange(study, None, (own,))
    study = study.replace(source={"reference": family.point | (study.source.reference or {})})
    dial = _dial(family, name, move_start)
    track = []
    for value in _track_values(dial):
        with suppress(InputError):  # The slider explains such a value when it gets there.
            track.append(find_horizon(family.along(name)(value)))
    others = tuple(_plain_dial(family, other) for other in family.axes if other != name)
    return StudyRange(study, dial, tuple(track) or (own,), others)


def typed_range(base: Study, text: str, known: Mapping[str, float]) -> StudyRange:
    """The family of a typed lapse or line element. Parameters that are not `known` get values."""
    key = "metric" if _HAS_DIFFERENTIAL.search(text) else "lapse"
    if key == "metric":
        metric = printed_metric(text, known)
        names, defaults = sorted(metric.names - {"M"}), metric.defaults
    else:
        names, defaults = _parameter_names(text, known), {}
    if len(names) > MOST_DIALS:
        raise InputError(
            f"the metric has the parameters {', '.join(names)}, and there are {MOST_DIALS} "
            "sliders; check the spelling, or replace some by numbers"
        )
    values = {name: value for name, value in {**defaults, **known}.items() if name in names}
    study = base.replace(geometry={key: text, "parameters": values})
    if not (free := [name for name in names if name not in values]):
        return range_of(study, next(iter(values), None), move_start=False)
    for value in TRIAL_VALUES if len(free) == 1 else sorted(TRIAL_VALUES, key=lambda v: v != 0.1):
        trial = with_parameters(study, dict.fromkeys(free, value))
        with suppress(NoHorizonError):
            find_horizon(family_of(trial).geometry)
            return range_of(trial, free[0], move_start=True)
    raise InputError(
        f"the metric has no horizon at any of the values tried for {', '.join(free)}, from "
        f"{min(TRIAL_VALUES):g} to {max(TRIAL_VALUES):g}; check the formula, or rescale {free[0]}"
    )


def with_parameters(study: Study, values: Mapping[str, float]) -> Study:
    return study.replace(geometry={"parameters": values}) if values else study


def _parameter_names(lapse: str, known: Collection[str]) -> list[str]:
    """The `known` names that the lapse uses, and those without which it cannot be read."""
    names: list[str] = []
    # A word before a bracket is more likely a mistyped function, which the parser will say.
    plain = plain_text(lapse, tuple(known), "lapse")
    for name, bracket in re.findall(rf"({NAME})([(\[]?)", plain):
        if not bracket and name not in names:
            with suppress(InputError):
                check_parameter_name(name)
                names.append(name)
    # Alone, a G or a c is more likely the parameter to move than a unit.
    kept = {*known, *(() if re.search(r"G[\s*]*M", lapse) else ("G", "c"))}
    for name in [name for name in names if name not in kept]:
        others = [other for other in names if other != name]
        with suppress(InputError), catch_warnings(action="ignore"):
            parse_formula(lapse, ["r"], others, "lapse")
            names = others
    used = parse_formula(lapse, ["r"], names, "lapse").names
    return [name for name in names if name in used]


def _dial(family: Family, name: str, move_start: bool) -> Dial:
    start = family.point[name]
    try:
        critical = family.critical_point(name, 2e3 if start else 1e9).value
    except InputError:  # The roots of this family never merge.
        return _plain_dial(family, name)
    zero_is_behind = critical != 0 and 0 <= start / critical < 1
    far = 0 if zero_is_behind else 2 * start - critical
    if move_start:
        start = far + TELLING * (critical - far)
    dial = _rounded(Dial(name, far, far + OVERSHOOT * (critical - far), 0, start, critical))
    return dial._replace(start=tidy(round(start / dial.step) * dial.step)) if move_start else dial


def _plain_dial(family: Family, name: str) -> Dial:
    start = family.point[name]
    return _rounded(Dial(name, 0, 4 * start or 1, 0, start, None))


def _rounded(dial: Dial) -> Dial:
    """The dial with its ends in order, on a few hundred round steps."""
    low, high = sorted([dial.low, dial.high])
    step = 10.0 ** math.floor(math.log10((high - low) / 200))
    low, high = tidy(math.floor(low / step) * step), tidy(math.ceil(high / step) * step)
    return dial._replace(low=low, high=high, step=step)


def _track_values(dial: Dial) -> list[float]:
    far, near = dial.low, dial.high
    if dial.critical is not None:
        far, near = (far if dial.start < dial.critical else near), dial.critical
    # The horizon moves as the square root of the distance from a double root.
    return list(near + (far - near) * np.linspace(1, 0.01, TRACK_POINTS) ** 2)


def tidy(value: float) -> float:
    """A multiple of a slider's step without its rounding error: 0.3, not 0.30000000000000004."""
    return float(f"{value:.14g}")
