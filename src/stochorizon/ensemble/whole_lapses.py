"""The first realisations of a run, as whole lapses."""

import numpy as np
import xarray as xr

from stochorizon.ensemble.draws import SeededDraws
from stochorizon.ensemble.recipe import Recipe
from stochorizon.ensemble.sweep import sweep
from stochorizon.ensemble.sweep_tables import tabulate
from stochorizon.execution.blocks import Block
from stochorizon.geometry.branches import Branches
from stochorizon.results.dataset import add_variables, new_result
from stochorizon.results.sweeps import over_sweep
from stochorizon.source.constraint import lapse_change


def whole_lapses(branches: Branches, recipe: Recipe, amplitude: float, count: int) -> xr.Dataset:
    """The source, lapse, root and fate of the first `count` realisations that `run` draws.

    `amplitude` is that of the run, from its result's attributes.
    """
    model = recipe.model(branches)
    source, gains, tables = model.source, amplitude * model.multipliers, tabulate(model)
    draws, first = SeededDraws(tables.projection, recipe.seed), Block(0, count)
    field = source.field.colour(draws.white_noise(first)).T
    sources = np.array([source.profile(geometry) * field for geometry in branches.geometries])
    sources = gains[:, None, None] * sources[:, None]
    means = np.array([geometry.lapse(source.radii) for geometry in branches.geometries])
    means = np.broadcast_to(means[:, None], (*model.shape, source.radii.size))
    lapses = means[:, :, None] + lapse_change(source.radii, sources)[0]
    found = sweep(tables, gains, draws.normals(first))

    result = new_result(
        "lapses", {"branch": range(len(branches)), "strength": recipe.strengths}, {}
    )
    result["grid_radius"] = ("grid_point", source.radii, {"units": "M"})
    variables = {
        "mean_lapse": (means, ["grid_point"]),
        "source": (sources, ["sample", "grid_point"]),
        "lapse": (lapses, ["sample", "grid_point"]),
        **{name: (values, ["sample"]) for name, values in found._asdict().items()},
    }
    add_variables(result, variables, {"source": "1/M^2"})
    return over_sweep(result, branches)
