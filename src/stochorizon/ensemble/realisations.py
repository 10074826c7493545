"""The realisations of a sweep, ready to sample: their normals, amplitude and radiation."""

import math
from dataclasses import dataclass, replace
from typing import Self

import xarray as xr
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.ensemble.draws import Draws, SeededDraws, SuppliedDraws
from stochorizon.ensemble.fluctuating_barrier import Scattering
from stochorizon.ensemble.luminosity_table import luminosity_table
from stochorizon.ensemble.model import Model
from stochorizon.ensemble.range_checks import advise_on_model
from stochorizon.ensemble.recipe import Recipe
from stochorizon.ensemble.sampler import Calibrator, Sampler
from stochorizon.ensemble.sweep_tables import tabulate
from stochorizon.errors import InputError
from stochorizon.execution.blocks import Blocks
from stochorizon.execution.stages import Execution
from stochorizon.geometry.branches import Branches
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.request import Radiation
from stochorizon.results.dataset import new_result

# A block of scattering problems of about this size takes a second or two.
_SCATTERINGS_PER_BLOCK = 256


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Until it is `calibrated`, its amplitude is the exact one."""

    branches: Branches
    recipe: Recipe
    model: Model
    emitters: list[Emitter | None]
    sampler: Sampler

    @classmethod
    def of(
        cls, branches: Branches, recipe: Recipe, radiation: Radiation, white: Floats | None = None
    ) -> Self:
        if radiation.fluctuates:
            branches = radiation.emitters(branches)[0]
        model = recipe.model(branches)
        if white is not None and white.shape[1] != model.source.radii.size:
            raise InputError(
                f"the normals have the shape {white.shape}, but the grid has "
                f"{model.source.radii.size} points; give an array of realisations × grid points"
            )
        if recipe.calibrates_on_sample and recipe.samples < 2:
            raise InputError(
                "one realisation has no width to calibrate on; draw more, or set "
                'source.calibration = "exact"'
            )
        emitters, tables = radiation.optional_emitters(branches), tabulate(model)
        draws: Draws = SeededDraws(tables.projection, recipe.seed)
        if white is not None:
            draws = SuppliedDraws(tables.projection, white)
        scattering = None
        if radiation.fluctuates:
            scattering = Scattering.of(model, list(filter(None, emitters)))
        luminosities = tuple(map(luminosity_table, model.branches, emitters))
        sampler = Sampler(tables, model.gains, draws, luminosities, scattering)
        return cls(branches, recipe, model, emitters, sampler)

    @property
    def blocks(self) -> Blocks:
        if self.sampler.scattering is None:
            return Blocks(self.recipe.samples)
        largest = max(1, _SCATTERINGS_PER_BLOCK // math.prod(self.model.shape))
        return Blocks(self.recipe.samples, largest, smallest=16)

    def calibrated(self, execution: Execution) -> Self:
        """The ensemble at the amplitude that the recipe asks for, with advice on its limits."""
        model, count = self.model, self.recipe.samples
        if self.recipe.calibrates_on_sample:
            job = Calibrator(self.sampler.draws)
            total, squares = execution.sum("calibration", job, Blocks(count), shape=(2,))
            width = math.sqrt(max(squares - total**2 / count, 0) / (count - 1))
            model = replace(model, amplitude=self.recipe.calibrated_amplitude(width))
        advise_on_model(self.branches, model)
        return replace(self, model=model, sampler=replace(self.sampler, gains=model.gains))

    def new_result(self, kind: str, columns: dict[str, ArrayLike]) -> xr.Dataset:
        """A result with a row for each branch and strength."""
        axes = {"branch": range(len(self.branches)), "strength": self.recipe.strengths}
        attrs = {"amplitude": self.model.amplitude, "temperature": "Hayward-Kodama"}
        return new_result(kind, axes, columns).assign_attrs(attrs)
