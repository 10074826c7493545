"""Setting up the histories of a study: at a fixed mass, or evaporating branch by branch."""

from collections.abc import Iterator

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.dynamics.evaporation import EvaporatingHole
from stochorizon.dynamics.holes import Histories, SteadyHole
from stochorizon.dynamics.ladder import RUNG_SPACING, Flight, build_flights
from stochorizon.dynamics.series import Series
from stochorizon.dynamics.traces import Tracer
from stochorizon.dynamics.track import Family, Track
from stochorizon.ensemble.model import Model
from stochorizon.ensemble.tables import tabulate
from stochorizon.study.branches import Point, describe, geometry_section, naming, parameter_points
from stochorizon.study.definition.schema import Study
from stochorizon.study.emitters import study_emitters
from stochorizon.study.ensembles.preparation import Ensemble
from stochorizon.study.histories.advice import advise_on_ladder
from stochorizon.study.histories.masses import branch_family, mass_powers, point_at, with_parameters
from stochorizon.study.modelling import study_model

# The default smallest mass, over the first.
SMALLEST_MASS = 0.1
# How near a hole is followed to its remnant, in M/remnant − 1: without noise, and with noise in
# units of the weakest noise's σ_f. By then the mean lapse dips less than that σ_f below zero.
CLOSEST_QUIET = 1e-8
CLOSEST_NOISY = 0.1


def steady_tracer(study: Study, ensemble: Ensemble, series: Series) -> Tracer:
    model, sampler = ensemble.model, ensemble.sampler
    horizons = np.array([(b.horizon.radius, b.horizon.temperature) for b in model.branches])
    hole = SteadyHole(
        sampler.tables.projection,
        model.gains,
        study.time.mass,
        sampler.tables,
        sampler.luminosities,
        horizons,
    )
    shapes = tuple((branch.geometry,) for branch in model.branches)
    histories = Histories(hole, series, study.sampling.seed)
    return Tracer(histories, model.source, shapes, np.array([study.time.mass]))


def evaporating_tracers(
    study: Study, ensemble: Ensemble, series: Series
) -> Iterator[tuple[Tracer, Family]]:
    """One for each branch. The `ensemble` is the study at its first mass."""
    axes, points = parameter_points(geometry_section(study))
    branches, emitters = study_emitters(ensemble.study, ensemble.branches)
    for point, emitter in zip((points[at] for at in branches.places), emitters, strict=True):
        with naming(describe({name: point[name] for name in axes})):
            family = branch_family(study, point, emitter)
            yield _evaporating_tracer(study, point, family, ensemble.model, series), family


def _evaporating_tracer(
    study: Study, point: Point, family: Family, start: Model, series: Series
) -> Tracer:
    first, gains = study.time.mass, start.gains
    quiet_end = _last_mass(study, family, CLOSEST_QUIET)
    masses = family.masses(first, quiet_end, RUNG_SPACING)
    rungs, at_remnant = masses[:1], False
    if gains.any():
        weakest = gains[gains > 0].min() * start.source.unit_width(family.emitter(first).geometry)
        last = _last_mass(study, family, max(CLOSEST_NOISY * weakest, CLOSEST_QUIET))
        rungs = family.masses(first, last, np.inf if family.keeps_shape else RUNG_SPACING)
        at_remnant = last > quiet_end
        masses = np.append(rungs, masses[masses < last])
    model = _ladder_model(study, point, rungs[: 1 if family.keeps_shape else None], start)
    advise_on_ladder(model, rungs)
    flights: tuple[Flight, ...] = ()
    if gains.any():
        projection, flights = build_flights(model, family, rungs)
    else:
        projection = tabulate(model).projection
    track = Track.of(family, first, quiet_end, needed=(rungs[-1], series.clock.duration))
    ages = np.append(0, track.age_at_depth(family.depth(rungs[1:]))).clip(max=track.last_age)
    hole = EvaporatingHole(projection, gains, first, track, ages, flights, at_remnant)
    masses = masses[:1] if family.keeps_shape else masses
    shapes = tuple(family.emitter(mass).geometry for mass in masses)
    return Tracer(Histories(hole, series, study.sampling.seed), model.source, (shapes,), masses)


def _last_mass(study: Study, family: Family, closest: float) -> float:
    first = study.time.mass
    nearest = min(family.remnant * (1 + closest), (family.remnant + first) / 2)
    return max(study.time.smallest_mass or SMALLEST_MASS * first, nearest)


def _ladder_model(study: Study, point: Point, rungs: Floats, start: Model) -> Model:
    """A sweep over the rungs, so that the grid and the windows suit the whole evaporation."""
    values: dict[str, object] = dict(point)
    for name in mass_powers(study):
        values[name] = [point_at(study, point, mass)[name] for mass in rungs]
    strongest = max(study.source.strength)
    source = {"amplitude": start.amplitude, "reference": None, "strength": [strongest]}
    return study_model(with_parameters(study, values).replace(source=source))[1]
