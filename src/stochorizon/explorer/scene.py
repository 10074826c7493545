"""Everything that the page shows for one set of choices, from the same calls as the command's."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from stochorizon.api.run import run, sampled_lapses
from stochorizon.api.theory import predict
from stochorizon.errors import InputError, InputNote, ResultWarning, RunError, warn
from stochorizon.explorer.dials import StudyRange
from stochorizon.explorer.menu import Choices, Menu
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import NoHorizonError
from stochorizon.results.dataset import row_axes
from stochorizon.study.plain.family import family_of
from stochorizon.study.schema import Study

SHOWN_LAPSES = 30


@dataclass(frozen=True, eq=False)
class Findings:
    """A study's run with its samples, its Rice density, and the lapses of some realisations."""

    result: xr.Dataset
    rice: xr.Dataset | None
    rice_warnings: tuple[str, ...]
    lapses: xr.Dataset

    @cached_property
    def point(self) -> xr.Dataset:
        return _only_row(self.result)

    @property
    def radiates(self) -> bool:
        return bool((self.point["luminosity"] > 0).any())


@dataclass(frozen=True, eq=False)
class Scene:
    """What could be computed. If that is not everything, `problem` says why.

    `study` is there if it is worth saving: one that was refused may be mended in its file.
    """

    choices: Choices
    selected: tuple[int, ...] = ()
    family: StudyRange | None = None
    geometry: Geometry | None = None
    study: Study | None = None
    findings: Findings | None = None
    problem: str = ""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def compose(
    menu: Menu, choices: Choices, selected: tuple[int, ...] = (), last: Scene | None = None
) -> Scene:
    """The scene of these choices. If they are those of the `last`, its run is used again."""
    if last is not None and last.study and last.findings and last.choices == choices:
        with collected_warnings():  # The scene has them already.
            lapses = _lapses(last.study, last.findings.result, selected)
        return replace(last, selected=selected, findings=replace(last.findings, lapses=lapses))

    family = geometry = study = findings = None
    problem = ""
    with collected_warnings() as caught:
        try:
            family = menu.family(choices.geometry, choices.lapse, choices.others)
            caught.clear()  # Those were about other members of the family.
            if family.dial is not None and choices.parameter is None:
                choices = choices._replace(parameter=family.dial.start)
            study = menu.study(choices)
            geometry = family_of(study).geometry
            findings = find(study, selected)
        except (InputError, RunError) as error:
            problem = _explain(error, family, choices)
            study = None if isinstance(error, NoHorizonError) else study
    said = _distinct(caught, ResultWarning), _distinct(caught, InputNote)
    return Scene(choices, selected, family, geometry, study, findings, problem, *said)


def find(study: Study, selected: tuple[int, ...] = ()) -> Findings:
    result = run(study, keep_samples=True, workers=1)
    with collected_warnings() as caught:
        rice = _rice(study)
    doubts = _distinct(caught, ResultWarning)
    return Findings(result, rice, doubts, _lapses(study, result, selected))


@contextmanager
def collected_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """A list that receives every warning and note. It is for one thread at a time."""
    with warnings.catch_warnings(record=True) as caught:
        for category in ResultWarning, InputNote:
            warnings.simplefilter("always", category)
        yield caught


def _distinct(caught: list[warnings.WarningMessage], category: type[Warning]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(str(one.message) for one in caught if one.category is category))


def _rice(study: Study) -> xr.Dataset | None:
    # The contours need no luminosity.
    study = study.replace(radiation={"method": "none", "barrier": "mean"})
    try:
        return _only_row(predict(study, "rice"))
    except InputError as error:
        warn(f"they are left out: {error}")
        return None


def _lapses(study: Study, result: xr.Dataset, selected: tuple[int, ...]) -> xr.Dataset:
    shown = np.array((selected or range(study.sampling.samples))[:SHOWN_LAPSES])
    lapses = sampled_lapses(study, result.attrs["amplitude"], int(shown.max()) + 1)
    return _only_row(lapses).isel(sample=shown).assign_coords(sample=shown)


def _only_row(result: xr.Dataset) -> xr.Dataset:
    return result.squeeze(row_axes(result), drop=True)


def _explain(error: Exception, family: StudyRange | None, choices: Choices) -> str:
    dial = family.dial if family else None
    if isinstance(error, NoHorizonError) and dial and dial.critical is not None:
        assert choices.parameter is not None  # A family with a dial has had its start filled in.
        if (choices.parameter - dial.critical) / (dial.start - dial.critical) < 1e-9:
            return (
                f"No black hole here. At the critical {dial.name} = {dial.critical:.7g} the two "
                "roots of the mean lapse merge, and beyond it they are gone: there is no horizon "
                "left to fluctuate. Move the slider back."
            )
    return str(error)
