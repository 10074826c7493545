"""Particles, each of whose states radiates as a massless field above a threshold."""

import math
import tomllib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from importlib import resources

from stochorizon.arrays import Floats

CONVENTIONS = ("standard-model", "blackhawk")


@dataclass(frozen=True)
class Particle:
    """It is emitted from `threshold` up to `ceiling`, in GeV. Two may share a name."""

    name: str
    spin: float
    states: float
    threshold: float = 0.0
    ceiling: float = math.inf

    def within_range(self, above: Callable[[float], Floats]) -> Floats:
        """Over all its states, from what one state emits `above` an energy."""
        beyond = above(self.ceiling) if self.ceiling < math.inf else 0.0
        return self.states * (above(self.threshold) - beyond)


@cache
def particles_of(convention: str) -> tuple[Particle, ...]:
    data = tomllib.loads(resources.files(__package__).joinpath("particles.toml").read_text("utf-8"))
    return tuple(Particle(**row) for row in data["both"] + data[convention])


def has_thresholds(particles: Iterable[Particle]) -> bool:
    return any(particle.threshold for particle in particles)
