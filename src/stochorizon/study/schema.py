"""The validated study."""

import difflib
import reprlib
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import ValidationError

from stochorizon.errors import InputError
from stochorizon.study.overlay import PAPER, overlay, with_plain_choices
from stochorizon.study.sections import (
    BathSection,
    GeometrySection,
    GridSection,
    RadiationSection,
    SamplingSection,
    SelectionSection,
    SourceSection,
    TimeSection,
)
from stochorizon.study.values import Section

STUDY_FORMAT = 1


class Study(Section):
    """What to compute. The arguments are the tables of a study file, as dictionaries.

    >>> Study(preset="paper", sampling={"samples": 10_000})
    >>> Study(geometry={"lapse": "1 - 2/r + q^2/r^2", "parameters": {"q": [0.5, 0.9]}})

    A lapse, redshift, covariance or envelope may be a Python function instead of a formula.
    """

    format_version: Literal[1] = 1
    preset: Literal["paper"] | None = None
    geometry: GeometrySection | None = None
    source: SourceSection = SourceSection()
    grid: GridSection = GridSection()
    selection: SelectionSection = SelectionSection()
    sampling: SamplingSection = SamplingSection()
    radiation: RadiationSection = RadiationSection()
    time: TimeSection = TimeSection()
    bath: BathSection = BathSection()

    def __init__(self, /, **tables: Any) -> None:
        tables = with_plain_choices(tables)
        if isinstance(version := tables.get("format_version"), int) and version > STUDY_FORMAT:
            raise InputError(
                f"the study has format_version = {version}, and this release "
                f"reads version {STUDY_FORMAT}; upgrade stochorizon"
            )
        document = overlay(PAPER if tables.get("preset") == "paper" else {}, tables)
        try:
            super().__init__(**document)
        except ValidationError as error:
            # A misspelt key also leaves a needed one missing, and is the better thing to report.
            first = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
            raise InputError(_explain(first)) from None

    def replace(self, /, **changes: Mapping[str, Any]) -> "Study":
        """A copy with some keys changed: `study.replace(source={"length": 0.3})`."""
        return Study(**overlay(self.model_dump(), changes))


def geometry_section(study: Study) -> GeometrySection:
    if study.geometry is None:
        raise InputError('the study has no geometry; add a [geometry] table or preset = "paper"')
    return study.geometry


def _explain(error: Mapping[str, Any]) -> str:
    key = ".".join(map(str, error["loc"]))
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return str(cause)
    if error["type"] == "extra_forbidden":
        return f"unknown key {key!r}; {_suggestion(error['loc'])}"
    if error["type"] == "missing":
        return f'{key} is missing; add it, or start from preset = "paper"'
    if error["type"] in ("model_type", "dict_type"):
        complaint = "must be a table of keys and values"
    else:
        complaint = str(cause or error["msg"].replace("Input should", "must"))
    return f"{key} {complaint}, not {reprlib.repr(error['input'])}"


def _suggestion(location: tuple[str, ...]) -> str:
    tables: dict[str, type[Section]] = {"geometry": GeometrySection}
    for name, field in Study.model_fields.items():
        if isinstance(field.default, Section):
            tables[name] = type(field.default)
    *table, key = location
    siblings = list((tables[table[0]] if table else Study).model_fields)
    elsewhere = [f"{name}.{key}" for name, section in tables.items() if key in section.model_fields]
    alike = [
        ".".join([*table, near]) for near in difflib.get_close_matches(key.lower(), siblings, 1)
    ]
    if elsewhere or alike:
        return f"did you mean {' or '.join(elsewhere or alike)}?"
    return f"the keys here are {', '.join(siblings)}"
