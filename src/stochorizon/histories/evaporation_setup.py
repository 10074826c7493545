"""Setting up the evaporation of one branch: its noiseless track, and its ladder of masses."""

from dataclasses import replace

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.ensemble.model import Model
from stochorizon.ensemble.range_checks import ESCAPED_SHARE, escape_chances
from stochorizon.ensemble.realisations import Ensemble
from stochorizon.ensemble.sweep_tables import tabulate
from stochorizon.errors import InputError, naming, warn
from stochorizon.geometry.branches import Branches
from stochorizon.geometry.family import Family
from stochorizon.geometry.far_field import require_falling_mass
from stochorizon.histories.mass_ladder import RUNG_SPACING, Flight, build_flights
from stochorizon.histories.mean_evaporation import Track
from stochorizon.histories.noisy_evaporation import EvaporatingHole
from stochorizon.histories.single_history import Tracer
from stochorizon.histories.slices import Histories
from stochorizon.radiation.request import Radiation
from stochorizon.source.time_series import Series

# How near a noisy hole is followed to its remnant: M/remnant − 1, in units of the weakest noise's
# σ_f. By then the mean lapse dips less than that σ_f below zero.
CLOSEST_NOISY = 0.1


def evaporating_branches(branches: Branches, radiation: Radiation) -> Branches:
    """Those for which dM/dv = −L has a meaning, with one barrier for each shape."""
    if radiation.species.mass:
        raise InputError(
            "evaporation takes a massless field only; set radiation.field_mass = 0, or "
            "time.evaporate = false"
        )
    radiation.require_massless_particle()

    def check(member: Family) -> None:
        require_falling_mass(member)
        radiation.emitter(member.geometry)

    return branches.map(check)[0]


def evaporating_tracer(ensemble: Ensemble, index: int, series: Series, smallest: float) -> Tracer:
    """The histories of branch number `index`, down to the `smallest` mass or to its remnant."""
    family, emitter = ensemble.branches.members[index], ensemble.emitters[index]
    assert emitter is not None  # A branch without one is no evaporating branch.
    start, gains = ensemble.model, ensemble.model.gains

    def last_mass(closest: float) -> float:
        return max(
            smallest, min(family.remnant * (1 + closest), (family.remnant + family.mass) / 2)
        )

    with naming(family.label):
        quiet_end = last_mass(family.closest_approach)
        masses = family.masses(quiet_end, RUNG_SPACING)
        rungs, at_remnant = masses[:1], False
        if gains.any():
            weakest = gains[gains > 0].min() * start.source.unit_width(family.geometry)
            last = last_mass(max(CLOSEST_NOISY * weakest, family.closest_approach))
            rungs = family.masses(last, np.inf if family.keeps_shape else RUNG_SPACING)
            at_remnant = last > quiet_end
            masses = np.append(rungs, masses[masses < last])
        model = _ladder_model(ensemble, family, rungs[: 1 if family.keeps_shape else None])
        flights: tuple[Flight, ...] = ()
        if gains.any():
            projection, flights = build_flights(model, family, emitter, rungs)
        else:
            projection = tabulate(model).projection
        track = Track.of(family, emitter, quiet_end, needed=(rungs[-1], series.clock.duration))
    ages = np.append(0, track.age_at_depth(family.depth(rungs[1:]))).clip(max=track.last_age)
    hole = EvaporatingHole(projection, gains, family.mass, track, ages, flights, at_remnant)
    reached = 1 + np.count_nonzero(masses > track.at(np.array(track.last_age)).mass)
    masses = masses[: 1 if family.keeps_shape else reached]
    histories = Histories(hole, series, ensemble.recipe.seed)
    return Tracer(histories, model.source, (tuple(map(family.at_mass, masses)),), masses)


def _ladder_model(ensemble: Ensemble, family: Family, rungs: Floats) -> Model:
    """One branch for each rung, so that the grid and the windows suit the whole evaporation."""
    strongest = (max(ensemble.recipe.strengths),)
    recipe = replace(ensemble.recipe, amplitude=ensemble.model.amplitude, strengths=strongest)
    model = recipe.model_of([family.at_mass(mass) for mass in rungs], family.geometry)
    # The first mass has had its own advice, so only a window that fails later is reported.
    escaped = np.array([sum(escape_chances(model, branch)) for branch in model.branches])
    if escaped.max() > ESCAPED_SHARE + 2 * escaped[0]:
        warn(
            f"at the mass {rungs[escaped.argmax()]:.4g}, about {escaped.max():.1%} of the roots "
            "lie outside the window and count as lost; lower grid.start, or widen selection.window"
        )
    return model
