"""What there is to choose from, and the study that a set of choices stands for."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from stochorizon.errors import InputError
from stochorizon.explorer.families import (
    Family,
    family_of,
    only_point,
    typed_family,
    with_parameters,
)
from stochorizon.geometry.roots import find_horizon
from stochorizon.study.branches import Point, geometry_section, make_geometry, parameter_points
from stochorizon.study.definition.schema import Study
from stochorizon.study.definition.sections import GeometrySection, SelectionSection

MOST_SAMPLES = 1000
# Stronger noise loses the horizon before the double root can amplify its wandering.
TELLING_STRENGTH = 0.3
TYPED, GIVEN = "typed", "given"
EXAMPLE_LAPSE = "1 - 2/r + q^2/r^2"

GEOMETRIES = {
    "dressed": "Dressed Schwarzschild",
    "reissner-nordstrom": "Reissner–Nordström",
    "hayward": "Hayward",
    "bardeen": "Bardeen",
    "schwarzschild": "Schwarzschild",
    TYPED: "Type a lapse…",
}
KERNELS = {
    "exponential": "Exponential (rough)",
    "matern32": "Matérn 3/2",
    "matern52": "Matérn 5/2",
    "gaussian": "Gaussian (smooth)",
}
# A member of each family that is far from the double root, on which its source is calibrated.
_REFERENCES: dict[str, dict[str, float]] = {
    "dressed": {"epsilon": 100},
    "reissner-nordstrom": {"charge": 0.1},
    "hayward": {"length": 0.1},
    "bardeen": {"charge": 0.1},
    "schwarzschild": {},
}


class Choices(NamedTuple):
    """The state of the controls. A `parameter` of None is the start of the family's dial."""

    geometry: str
    lapse: str
    parameter: float | None
    kernel: str
    strength: float
    length: float


class Menu:
    """The built-in geometries and kernels, and those of the study that the explorer starts from."""

    def __init__(self, study: Study) -> None:
        section, source = geometry_section(study), study.source
        self._given = _at_one_point(study)
        self._others = _without_geometry(self._given)
        self.geometries, self.kernels = dict(GEOMETRIES), dict(KERNELS)
        self.family = lru_cache(maxsize=32)(self._family)

        axes = parameter_points(section)[0]
        self._moving = max(axes, key=lambda name: len(axes[name]), default=None)
        geometry: str = section.kind
        lapse = EXAMPLE_LAPSE
        if isinstance(section.lapse, str) and section.redshift is None:
            geometry, lapse = TYPED, section.lapse
        elif geometry not in GEOMETRIES:
            geometry, self.geometries = GIVEN, {GIVEN: f"The study's {geometry}", **GEOMETRIES}
        self.kernels.setdefault(source.kernel, f"The study's {source.kernel}")
        (strength,) = self._given.source.strength
        self.start = Choices(geometry, lapse, None, source.kernel, strength, source.length)

    def study(self, choices: Choices) -> Study:
        source = {"kernel": choices.kernel, "strength": choices.strength, "length": choices.length}
        family = self.family(choices.geometry, choices.lapse)
        start = family.dial.start if family.dial else None
        value = start if choices.parameter is None else choices.parameter
        return family.at(value).replace(source=source)

    def _family(self, geometry: str, lapse: str) -> Family:
        if geometry == self.start.geometry and (geometry != TYPED or lapse == self.start.lapse):
            return family_of(self._given, self._moving, move_start=False)
        if geometry == TYPED:
            known = only_point(self._given) if self.start.geometry == TYPED else {}
            moving_first = sorted(known.items(), key=lambda item: item[0] != self._moving)
            return typed_family(self._others, lapse, dict(moving_first))
        study = self._others.replace(geometry={"kind": geometry, **_REFERENCES[geometry]})
        return family_of(study, next(iter(_REFERENCES[geometry]), None), move_start=True)


def _at_one_point(study: Study) -> Study:
    """The last black hole at its most telling strength, calibrated on the study's reference."""
    section = geometry_section(study)
    points = parameter_points(section)[1]
    first, last = _first_black_hole(section, points), _first_black_hole(section, points[::-1])
    strengths = study.source.strength
    strength = min(strengths, key=lambda value: (value == 0, abs(value - TELLING_STRENGTH)))
    reference = first | (study.source.reference or {})
    study = with_parameters(study, last)
    study = study.replace(source={"strength": strength, "reference": reference or None})
    # Calibrated on its sample, the amplitude would flicker as the parameter moves.
    study = study.replace(source={"calibration": "exact"})
    if study.sampling.samples <= MOST_SAMPLES:
        return study
    min_valid = max(
        study.selection.min_valid * MOST_SAMPLES // study.sampling.samples,
        SelectionSection().min_valid,
    )
    return study.replace(sampling={"samples": MOST_SAMPLES}, selection={"min_valid": min_valid})


def _first_black_hole(section: GeometrySection, points: Sequence[Point]) -> Point:
    for point in points:
        with suppress(InputError):
            find_horizon(make_geometry(section, point))
            return point
    return points[0]  # Its family will say what is wrong with it.


def _without_geometry(study: Study) -> Study:
    """The study's source, sampling and field. Its grid and cuts suit its own geometry only."""
    return Study(
        source=study.source.model_dump(exclude={"reference"}),
        sampling=study.sampling.model_dump(),
        radiation=study.radiation.model_dump(exclude={"method", "l_max"} if study.preset else None),
    )
