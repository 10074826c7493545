"""The catalogue's metrics, and a study's plain objects, in a word each."""

from stochorizon.ensemble.realisations import Ensemble
from stochorizon.geometry.branches import black_holes
from stochorizon.geometry.typed import formula_metric, named_metric
from stochorizon.study.plain.family import family_in_time, family_of
from stochorizon.study.plain.noise import recipe_of
from stochorizon.study.plain.radiation import radiation_of


def named_geometry(kind, /, **point):
    return named_metric(kind)(point)


def formula_geometry(*, parameters=None, **formulas):
    metric = formula_metric(parameters or {}, **formulas)
    metric.check(parameters or {})
    return metric(parameters or {})


def Schwarzschild():
    return named_geometry("schwarzschild")


def Dressed(epsilon, n=5):
    return named_geometry("dressed", epsilon=epsilon, n=n)


def ReissnerNordstrom(charge):
    return named_geometry("reissner-nordstrom", charge=charge)


def Hayward(length):
    return named_geometry("hayward", length=length)


def Bardeen(charge):
    return named_geometry("bardeen", charge=charge)


def model_of(study):
    return recipe_of(study).model(black_holes(family_of(study)))


def ensemble_of(study):
    return Ensemble.of(black_holes(family_in_time(study)), recipe_of(study), radiation_of(study))
