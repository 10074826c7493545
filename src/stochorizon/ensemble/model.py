"""Everything that defines an ensemble, as plain physics objects."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import Horizon, find_horizon
from stochorizon.source.constraint import lapse_width
from stochorizon.source.continuum import MassCovariance, remembered
from stochorizon.source.envelopes import Envelope
from stochorizon.source.field import Field, gaussian_field
from stochorizon.source.kernels import Kernel


@dataclass(frozen=True)
class Branch:
    """A mean geometry, with the rule that selects a realisation's root.

    `window` holds the two radii between which roots count, already cut to the grid.
    """

    geometry: Geometry
    window: tuple[float, float]
    max_temperature: float

    @property
    def horizon(self) -> Horizon:
        return find_horizon(self.geometry)


@dataclass(frozen=True, eq=False)
class Source:
    """η = χ·ξ on a grid. It ends at the last radius."""

    kernel: Kernel
    envelope: Envelope
    radii: Floats

    @cached_property
    def field(self) -> Field:
        return gaussian_field(self.kernel, self.radii)

    def profile(self, geometry: Geometry) -> Floats:
        """χ at the nodes, around this geometry's horizon."""
        with np.errstate(over="ignore", invalid="ignore"):
            profile = self.envelope.profile(self.radii, find_horizon(geometry).radius)
        if not np.all(np.abs(profile) < 1e100):
            raise InputError(
                "the envelope overflows on the grid; choose gentler envelope constants"
            )
        return profile

    def lapse_width(self, geometry: Geometry) -> Floats:
        """σ_f at the nodes, at unit amplitude."""
        return lapse_width(self.field, self.profile(geometry))

    def continuum(self, geometry: Geometry) -> MassCovariance:
        """The covariances of δm around this geometry's horizon, free of the grid."""
        ends = float(self.radii[0]), float(self.radii[-1])
        return remembered(self.kernel, self.envelope, find_horizon(geometry).radius, *ends)

    def horizon_node(self, geometry: Geometry) -> int:
        """The node nearest to the mean horizon, at which the source is calibrated."""
        return int(np.argmin(np.abs(self.radii - find_horizon(geometry).radius)))

    def unit_width(self, geometry: Geometry) -> float:
        """σ_f at that node, at unit amplitude."""
        return float(self.lapse_width(geometry)[self.horizon_node(geometry)])


@dataclass(frozen=True, eq=False)
class Model:
    """f = f̄ + Λ·amplitude·δf on every branch, for every Λ in `multipliers`.

    `reference` is the geometry on which the amplitude is calibrated.
    """

    branches: tuple[Branch, ...]
    source: Source
    multipliers: Floats
    amplitude: float
    reference: Geometry

    @property
    def gains(self) -> Floats:
        """Λ·amplitude, for every strength."""
        return self.multipliers * self.amplitude

    @property
    def shape(self) -> tuple[int, int]:
        """The number of branches and of strengths."""
        return len(self.branches), self.multipliers.size

    def probes(self) -> list[float]:
        """Values of the lapses, envelope and kernel, by which a checkpoint notices an edit."""
        radii = self.source.radii
        wave = 1.5 + np.sin(np.arange(radii.size))
        probes: list[Any] = [radii.size, radii @ wave, self.amplitude]
        for geometry in (branch.geometry for branch in self.branches):
            curves = (
                geometry.lapse(radii),
                geometry.redshift(radii),
                self.source.lapse_width(geometry),
            )
            probes += [np.nansum(curve * wave) for curve in curves]
            probes += np.nan_to_num(geometry.lapse(radii[-1] * 2.0 ** np.arange(1, 5))).tolist()
        return list(map(float, probes))
