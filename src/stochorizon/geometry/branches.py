"""The members of a sweep that have a result. A bad one is reported, and spoils no other."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.errors import InputError, naming, warn
from stochorizon.geometry.family import Family, describe
from stochorizon.geometry.formula import advise_on_central_mass
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import DoubleRootError, NoHorizonError, find_horizon, find_landmarks

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Branches:
    """`places` are the members' numbers in the whole sweep.

    `extremal` holds, by place, the radius of each horizon that is left out as a double root.
    """

    family: Family
    members: tuple[Family, ...]
    places: tuple[int, ...]
    extremal: Mapping[int, float] = field(default_factory=dict)

    @classmethod
    def of(cls, family: Family) -> Self:
        members = tuple(family.members())
        return cls(family, members, tuple(range(len(members))))

    def __len__(self) -> int:
        return len(self.members)

    @property
    def axes(self) -> dict[str, tuple[float, ...]]:
        return {name: self.family.values[name] for name in self.family.axes}

    @property
    def geometries(self) -> list[Geometry]:
        return [member.geometry for member in self.members]

    def at(self, badness: ArrayLike, strengths: Sequence[float] = ()) -> str:
        """Words like " at epsilon = 100", for the branch, or the row, at which this is largest."""
        branch, strength = divmod(int(np.argmax(badness)), len(strengths) or 1)
        own = describe({"strength": strengths[strength]} if strengths else {})
        label = ", ".join(filter(None, [self.members[branch].label, own]))
        return f" at {label}" if label else ""

    def map(self, compute: Callable[[Family], T]) -> tuple[Self, list[T]]:
        """The branches on which `compute` succeeds, and what it gives."""
        found, failures = self.attempt(compute)
        self.report(failures)
        return self.only(list(found)), list(found.values())

    def only(self, indices: Sequence[int]) -> Self:
        members = tuple(self.members[index] for index in indices)
        return replace(self, members=members, places=tuple(self.places[i] for i in indices))

    def attempt(
        self, compute: Callable[[Family], T], expected: type[InputError] = InputError
    ) -> tuple[dict[int, T], dict[int, InputError]]:
        """What `compute` gives, and the errors that it raises, by the branch's index."""
        found, failures = {}, {}
        for index, member in enumerate(self.members):
            try:
                found[index] = compute(member)
            except expected as error:
                failures[index] = error
        return found, failures

    def report(
        self,
        failures: Mapping[int, InputError],
        lacking: str = "no result, and NaN wherever a value has no meaning",
    ) -> None:
        """One warning for the bad members, or a refusal if there is no good one."""
        if len(failures) == len(self):
            with naming(self.members[0].label):
                raise failures[0]
        alike: dict[type, list[int]] = {}
        for index, error in failures.items():
            alike.setdefault(type(error), []).append(index)
        causes = ". ".join(
            f"At {self.members[first].label}{f' (and {len(more)} more)' * bool(more)}: "
            f"{failures[first]}"
            for first, *more in alike.values()
        )
        if causes:
            warn(f"{len(failures)} of the sweep's {len(self)} geometries have {lacking}. {causes}")


def black_holes(family: Family) -> Branches:
    """The members that have a simple horizon."""
    everyone = Branches.of(family)
    found, failures = everyone.attempt(_check_horizon)
    extremal, has_hint = {}, False
    for place, error in failures.items():
        member = everyone.members[place]
        if isinstance(error, DoubleRootError):
            radius = find_landmarks(member.geometry).double_roots[-1]
            if member.geometry.lapse(radius, 2) > 0:
                extremal[place] = radius
        elif isinstance(error, NoHorizonError) and not has_hint:
            moving = max(family.values, key=lambda name: len(family.values[name]), default="")
            failures[place], has_hint = member.with_hint(error, moving), True
    everyone.report(failures)
    return replace(everyone.only(list(found)), extremal=extremal)


def _check_horizon(member: Family) -> None:
    geometry = member.geometry
    advise_on_central_mass(geometry)
    radius = find_horizon(geometry).radius
    for start, stop in find_landmarks(geometry).gaps:
        if radius < start and stop < geometry.domain[1]:
            warn(
                f"the lapse is undefined from r = {start:.4g} to {stop:.4g}, outside the "
                f"horizon at r = {radius:.6g}, and may hide another there; make it real"
            )
