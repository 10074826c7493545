"""The fluctuating barrier: each realisation of an ensemble scatters off its own lapse."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.interpolate import CubicHermiteSpline

from stochorizon.arrays import Floats, Integers
from stochorizon.errors import InputError
from stochorizon.geometry.roots import find_horizon
from stochorizon.radiation import resonances, thermal
from stochorizon.radiation.accuracy import warn_if_missed
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.exact import ExactSolver
from stochorizon.radiation.mode_lattice import Meshes, ModeLattice
from stochorizon.radiation.partial_waves import PartialWaves
from stochorizon.radiation.potential import minimal_terms
from stochorizon.radiation.rough_panels import sample_exteriors
from stochorizon.radiation.species import Species
from stochorizon.radiation.steps import GaussRule, Steps, first_mesh, tabulate

TOLERANCE = 1e-5
# Cells are cut to this size in ln r, at which a cubic holds the mean lapse to about 1e-9.
LONGEST_CELL = 0.01
QUICK_LEVELS = 4
_ROWS_AT_ONCE = 16


class Panels(NamedTuple):
    """How the exterior is sampled.

    No term of the Taylor series of f may change it by more than the share `variation` across a
    panel. The first starts the share `depth` of a cell away from the root, where V has died away.
    """

    rule: GaussRule
    variation: float
    depth: float


_FINE = Panels(GaussRule.of(6), 0.6, 1e-14)
# For the first few meshes alone. A fermion's potential dies away half as fast as a boson's.
_QUICK = {
    is_fermion: Panels(GaussRule.of(3), 0.2, 1e-12 if is_fermion else 1e-6)
    for is_fermion in (False, True)
}


@dataclass(frozen=True, eq=False)
class RoughBarrier:
    """A mean metric as numbers, ready to have realisations of δf added to it.

    In both methods, `change[n, N]` and `change_slope[n, N]` are δf and δf′ on the grid, and
    `temperature[n]` is the Killing temperature in each realisation's Planck factor.
    """

    species: Species
    threshold: float
    l_max: float | None
    tolerance: float
    radii: Floats
    # The grid with its long cells divided, f̄ and f̄′ there, and what takes δf and δf′ there.
    nodes: Floats
    mean: Floats
    interpolation: sparse.csr_array
    redshift: CubicHermiteSpline | None
    # The mean barrier beyond the grid, at each level of refinement.
    beyond: tuple[Steps, ...]
    # Shared modes, in the order in which they are tried.
    lattices: tuple[ModeLattice, ...]

    def luminosity(self, change: Floats, change_slope: Floats, temperature: Floats) -> Floats:
        """∫ dE/dt dω for each realisation."""
        temperature = self._checked(change, change_slope, temperature)
        power, errors = np.full(len(temperature), np.nan), np.zeros(len(temperature))
        for lattice in self.lattices:
            unknown = np.flatnonzero(np.isnan(power))
            for first in range(0, len(unknown), _ROWS_AT_ONCE):
                rows = unknown[first : first + _ROWS_AT_ONCE]
                lapses = self._lapses(change[rows], change_slope[rows])
                near = self._near_zones(lapses, _QUICK[self.species.is_fermion])
                power[rows] = lattice.luminosity(map(near, range(QUICK_LEVELS)), temperature[rows])
        for row in np.flatnonzero(np.isnan(power)):  # These need modes of their own.
            own = slice(row, row + 1)
            waves = self._waves(self._lapses(change[own], change_slope[own]))
            power[own], errors[own] = resonances.luminosity(waves, temperature[own], self.tolerance)
        remedy = "or weaken the noise, whose dips in f make resonances too narrow to resolve"
        warn_if_missed("a realisation's luminosity", errors.max(initial=0), self.tolerance, remedy)
        return np.asarray(power)

    def spectrum(
        self, change: Floats, change_slope: Floats, temperature: Floats, omega: ArrayLike
    ) -> tuple[Floats, Floats]:
        """dN/dt dω and dE/dt dω, with one row for each realisation."""
        temperature = self._checked(change, change_slope, temperature)
        omega = np.asarray(omega, dtype=float)
        rate, errors = np.empty((len(temperature), *omega.shape)), np.empty(len(temperature))
        for row in range(len(temperature)):
            waves = self._waves(self._lapses(change[[row]], change_slope[[row]]))
            thermal.checked_frequencies(omega, waves.impact_parameter)
            rate[row], errors[row] = thermal.number_rate(waves, omega, temperature[row])
        warn_if_missed("a realisation's spectrum", errors.max(initial=0), self.tolerance)
        return rate, omega * rate

    def _checked(self, change: Floats, change_slope: Floats, temperature: Floats) -> Floats:
        temperature = thermal.checked_temperatures(temperature)
        if not change.shape == change_slope.shape == (*temperature.shape, len(self.radii)):
            raise InputError(
                f"δf has the shape {change.shape} and δf′ {change_slope.shape}; give one row "
                f"for each of {temperature.size} temperatures, with {len(self.radii)} points"
            )
        if not (np.isfinite(change).all() and np.isfinite(change_slope).all()):
            raise InputError("δf or δf′ is not finite; give finite realisations")
        if (np.abs(change[:, -1]) > 1e-9).any():
            raise InputError("δf does not join the mean lapse; make it 0 at the last grid point")
        return temperature

    def _lapses(self, change: Floats, change_slope: Floats) -> Floats:
        """Each realisation's f and f′ at the nodes."""
        noise = self.interpolation @ np.vstack([change.T, change_slope.T])
        return np.asarray(np.add(self.mean, noise.T.reshape(-1, *self.mean.shape), order="C"))

    def _near_zones(self, lapses: Floats, panels: Panels) -> Callable[[int], Meshes]:
        """The barriers up to the end of the grid, at each level of refinement."""
        rule = panels.rule
        firsts, spans, (r, f, slope) = sample_exteriors(self.nodes, lapses, rule.nodes, *panels[1:])
        psi, psi_slope = (self.redshift(r, k) if self.redshift else np.zeros(1) for k in (0, 1))
        terms = minimal_terms(self.species, r, f, slope, psi, psi_slope)
        lengths, middle = spans / (np.exp(psi) * f), (len(rule.nodes) - 1) // 2
        progress = _progress(firsts, spans, r[middle], f[middle], slope[middle])
        project = rule.projection(lengths, terms)

        def meshes(level: int) -> Meshes:
            step, is_bound = np.floor(progress * 2**level), np.empty(len(progress) + 1, bool)
            is_bound[1:-1], is_bound[firsts] = step[1:] != step[:-1], True
            bounds = np.flatnonzero(is_bound)
            return Meshes(project(bounds), np.searchsorted(bounds, firsts))

        return meshes

    def _waves(self, one_lapse: Floats) -> PartialWaves:
        near = self._near_zones(one_lapse, _FINE)
        meshes = cache(lambda level: near(level).steps.followed_by(self.beyond[level]))
        solver = ExactSolver(meshes, len(self.beyond) - 1, self.species, self.tolerance)
        b, has_well = meshes(1).impact_parameter(), meshes(1).has_well()
        return PartialWaves(
            solver, self.species, b, self.threshold, self.l_max, self.tolerance, has_well
        )


def rough_barrier(emitter: Emitter, radii: Floats, max_temperature: float) -> RoughBarrier:
    """Prepare for lapses that differ from the emitter's on a grid, and not beyond its end.

    The meshes that are kept are fine enough for all that is emitted up to `max_temperature`.
    """
    geometry, species = emitter.geometry, emitter.species
    if emitter.method != "exact":
        raise InputError(
            "the WKB rule needs the curvature of the potential, which a rough lapse does not "
            "have; use the exact method with a fluctuating barrier"
        )
    if species.coupling:
        raise InputError(
            "a curvature coupling needs f″, which a rough lapse does not have; "
            "set the coupling to 0, or use the mean barrier"
        )
    if not math.isnan(find_horizon(geometry).cosmological_radius):
        raise InputError(
            "a fluctuating barrier does not follow the cosmological horizon, which the noise moves "
            "too; use the mean barrier"
        )
    horizon = find_horizon(geometry).radius
    radii = np.array(radii, dtype=float)
    if not (0 < radii[0] < horizon < radii[-1] < math.inf and (np.diff(radii) > 0).all()):
        raise InputError(
            f"the grid runs from r = {radii[0]:g} to {radii[-1]:g}; give positive, increasing "
            f"radii on both sides of the mean horizon r = {horizon:.6g}"
        )
    nodes = _divided(radii)
    mean = np.array([geometry.lapse(nodes, order) for order in (0, 1)])
    redshift = np.array([geometry.redshift(nodes, order) for order in (0, 1)])
    undefined = ~np.isfinite(mean + redshift).all(axis=0)
    if undefined.any():
        raise InputError(
            f"the metric is undefined at r = {nodes[undefined][-1]:g}; start the grid further out"
        )

    edges, start = first_mesh(geometry, species), math.log(radii[-1] - horizon)
    edges = np.append(start, edges[edges > start + 1e-3])
    hottest = float(thermal.checked_temperatures(max_temperature))
    highest_l = emitter.impact_parameter * thermal.planck_reach(species, TOLERANCE) * hottest
    levels = 5 if highest_l < 200 else 6
    beyond = tuple(tabulate(geometry, species, edges, level) for level in range(levels))
    tolerance = max(emitter.tolerance, TOLERANCE)
    lattice = None if species.mass else ModeLattice.of(emitter, beyond[2], hottest, tolerance)
    return RoughBarrier(
        species=species,
        threshold=emitter.threshold,
        l_max=emitter.highest_l,
        tolerance=tolerance,
        radii=radii,
        nodes=nodes,
        mean=mean,
        interpolation=_hermite_matrix(radii, nodes),
        redshift=CubicHermiteSpline(nodes, *redshift) if redshift.any() else None,
        beyond=beyond,
        lattices=(lattice.thinned(), lattice) if lattice else (),
    )


def _divided(radii: Floats) -> Floats:
    """The same grid, with each cell cut into equal parts no longer than LONGEST_CELL."""
    parts = np.ceil(np.diff(np.log(radii)) / LONGEST_CELL)
    places = np.append(0, np.cumsum(parts))
    return np.exp(np.interp(np.arange(places[-1] + 1), places, np.log(radii)))


def _hermite_matrix(radii: Floats, nodes: Floats) -> sparse.csr_array:
    """From values and then slopes at the radii, to those of their cubics at the nodes."""
    cell = np.searchsorted(radii[1:-1], nodes)
    length = np.diff(radii)[cell]
    basis = CubicHermiteSpline([0, 1], np.eye(4)[:2], np.eye(4)[2:])
    scales = length[:, None] ** np.array([0, 0, 1, 1])
    shares = (nodes - radii[cell]) / length
    weights = np.vstack([basis(shares) * scales, basis(shares, 1) * scales / length[:, None]])
    columns = np.tile(cell, 2)[:, None] + [0, 1, len(radii), len(radii) + 1]
    return sparse.csr_array((weights.ravel(), columns.ravel(), 4 * np.arange(len(weights) + 1)))


def _progress(firsts: Integers, spans: Floats, r: Floats, f: Floats, slope: Floats) -> Floats:
    """How many steps of the coarsest mesh lie before each panel, in its own lapse.

    A step is limited by the change of ln f, by the change of ln r, and by its tilt V′h³.
    """
    lapse_change, radius_change = spans * np.abs(slope) / f, spans / r
    tilt = radius_change**2 / f * (lapse_change + 2 * radius_change)
    cost = lapse_change / 4 + 2 * radius_change + 2 * np.cbrt(tilt)
    return np.concatenate([own.cumsum() - own for own in np.split(cost, firsts[1:-1])])
