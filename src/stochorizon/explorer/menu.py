"""What there is to choose from, and the study that a set of choices stands for."""

from functools import lru_cache
from typing import NamedTuple
from warnings import catch_warnings

from stochorizon.explorer.dials import StudyRange, range_of, typed_range, with_parameters
from stochorizon.geometry.branches import black_holes
from stochorizon.geometry.catalogue import CATALOGUE
from stochorizon.study.plain.family import family_of
from stochorizon.study.schema import Study, geometry_section
from stochorizon.study.sections import SelectionSection

MOST_SAMPLES = 1000
# Stronger noise loses the horizon before the double root can amplify its wandering.
TELLING_STRENGTH = 0.3
TYPED, GIVEN = "typed", "given"
EXAMPLE_LAPSE = "1 - 2/r + q^2/r^2"

GEOMETRIES = {kind: entry.title for kind, entry in CATALOGUE.items()} | {TYPED: "Type a metric…"}
KERNELS = {
    "exponential": "Exponential (rough)",
    "matern32": "Matérn 3/2",
    "matern52": "Matérn 5/2",
    "gaussian": "Gaussian (smooth)",
}


class Choices(NamedTuple):
    """The state of the controls. A `parameter` of None is the start of the family's dial."""

    geometry: str
    lapse: str
    parameter: float | None
    kernel: str
    strength: float
    length: float
    # The values of the further parameters, if any has been moved.
    others: tuple[tuple[str, float], ...] = ()


class Menu:
    """The built-in geometries and kernels, and those of the study that the explorer starts from."""

    def __init__(self, study: Study) -> None:
        section, source = geometry_section(study), study.source
        self._given = _at_one_point(study)
        self._others = _without_geometry(self._given)
        self.geometries, self.kernels = dict(GEOMETRIES), dict(KERNELS)
        self.family = lru_cache(maxsize=32)(self._family)

        family = family_of(study)
        self._moving = max(family.axes, key=lambda name: len(family.values[name]), default=None)
        geometry: str = section.kind
        lapse = EXAMPLE_LAPSE
        text = section.metric or section.lapse
        if isinstance(text, str) and section.redshift is None and section.areal_radius is None:
            geometry, lapse = TYPED, text
        elif geometry not in GEOMETRIES:
            geometry, self.geometries = GIVEN, {GIVEN: f"The study's {geometry}", **GEOMETRIES}
        self.kernels.setdefault(source.kernel, f"The study's {source.kernel}")
        (strength,) = self._given.source.strength
        self.start = Choices(geometry, lapse, None, source.kernel, strength, source.length)

    def study(self, choices: Choices) -> Study:
        source = {"kernel": choices.kernel, "strength": choices.strength, "length": choices.length}
        family = self.family(choices.geometry, choices.lapse, choices.others)
        start = family.dial.start if family.dial else None
        value = start if choices.parameter is None else choices.parameter
        return family.at(value).replace(source=source)

    def _family(
        self, geometry: str, lapse: str, others: tuple[tuple[str, float], ...] = ()
    ) -> StudyRange:
        if others:
            return self.family(geometry, lapse, ()).with_others(dict(others))
        if geometry == self.start.geometry and (geometry != TYPED or lapse == self.start.lapse):
            return range_of(self._given, self._moving, move_start=False)
        if geometry == TYPED:
            known = family_of(self._given).point if self.start.geometry == TYPED else {}
            moving_first = sorted(known.items(), key=lambda item: item[0] != self._moving)
            return typed_range(self._others, lapse, dict(moving_first))
        parameters = CATALOGUE[geometry].parameters
        mild = {name: one.mild for name, one in parameters.items() if one.default is None}
        study = self._others.replace(geometry={"kind": geometry, **mild})
        return range_of(study, next(iter(mild), None), move_start=True)


def _at_one_point(study: Study) -> Study:
    """The last black hole at its most telling strength, calibrated on the study's reference."""
    with catch_warnings(action="ignore"):  # The page shows one member, and speaks of that alone.
        members = black_holes(family_of(study)).members
    first, last = members[0].point, members[-1].point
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


def _without_geometry(study: Study) -> Study:
    """The study's source, sampling and field. Its grid and cuts suit its own geometry only."""
    return Study(
        source=study.source.model_dump(exclude={"reference"}),
        sampling=study.sampling.model_dump(),
        radiation=study.radiation.model_dump(exclude={"method", "l_max"} if study.preset else None),
    )
