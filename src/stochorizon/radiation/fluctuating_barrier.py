"""The fluctuating barrier: each realisation of an ensemble scatters off its own lapse."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline

from stochorizon.arrays import Floats
from stochorizon.compiled import compiled
from stochorizon.errors import InputError
from stochorizon.geometry.roots import find_horizon
from stochorizon.radiation import thermal
from stochorizon.radiation.accuracy import warn_if_missed
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.exact import ExactSolver
from stochorizon.radiation.partial_waves import PartialWaves
from stochorizon.radiation.potential import minimal_terms
from stochorizon.radiation.species import Species
from stochorizon.radiation.steps import GaussRule, Steps, first_mesh, tabulate

TOLERANCE = 1e-5
# Cells are cut to this size in ln r, at which a cubic holds the mean lapse to about 1e-9.
LONGEST_CELL = 0.01
_RULE = GaussRule.of(6)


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
    # The grid with its long cells divided, and the mean f and f′ there.
    nodes: Floats
    mean: Floats
    redshift: CubicHermiteSpline
    # The mean barrier beyond the grid, at each level of refinement.
    beyond: tuple[Steps, ...]

    def luminosity(self, change: Floats, change_slope: Floats, temperature: Floats) -> Floats:
        """∫ dE/dt dω for each realisation."""
        temperature = self._checked(change, change_slope, temperature)
        power, errors = np.empty((2, len(temperature)))
        for row in range(len(temperature)):
            waves = self._waves(change[row], change_slope[row])
            here = slice(row, row + 1)
            power[here], errors[row] = thermal.luminosity(waves, temperature[here], self.tolerance)
        warn_if_missed("a realisation's luminosity", errors.max(initial=0), self.tolerance)
        return np.asarray(power)

    def spectrum(
        self, change: Floats, change_slope: Floats, temperature: Floats, omega: ArrayLike
    ) -> tuple[Floats, Floats]:
        """dN/dt dω and dE/dt dω, with one row for each realisation."""
        temperature = self._checked(change, change_slope, temperature)
        omega = np.asarray(omega, dtype=float)
        rate, errors = np.empty((len(temperature), *omega.shape)), np.empty(len(temperature))
        for row in range(len(temperature)):
            waves = self._waves(change[row], change_slope[row])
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

    def _waves(self, change: Floats, change_slope: Floats) -> PartialWaves:
        perturbation = CubicHermiteSpline(self.radii, change, change_slope)
        total = self.mean + [perturbation(self.nodes, order) for order in (0, 1)]
        cubics = CubicHermiteSpline(self.nodes, *total).c
        spans, (r, f, slope) = sample_exterior(self.nodes, cubics, _RULE.nodes)
        if not spans.size:
            raise InputError(
                "a realisation has no simple root on the grid, and so no horizon to emit from; "
                "pass only realisations that keep theirs"
            )
        psi = self.redshift(r)
        terms = minimal_terms(self.species, r, f, slope, psi, self.redshift(r, 1))
        lengths = spans[:, None] / (np.exp(psi) * f)
        progress = _progress(spans, r[:, 2], f[:, 2], slope[:, 2])

        @cache
        def meshes(level: int) -> Steps:
            starts = np.flatnonzero(np.diff(np.floor(progress * 2**level), prepend=-1))
            near = _RULE.project(lengths, terms, np.append(starts, len(spans)))
            return near.followed_by(self.beyond[level])

        solver = ExactSolver(meshes, len(self.beyond) - 1, self.species, self.tolerance)
        b = meshes(1).impact_parameter()
        return PartialWaves(solver, self.species, b, self.threshold, self.l_max, self.tolerance)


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
    return RoughBarrier(
        species=species,
        threshold=emitter.threshold,
        l_max=emitter.highest_l,
        tolerance=max(emitter.tolerance, TOLERANCE),
        radii=radii,
        nodes=nodes,
        mean=mean,
        redshift=CubicHermiteSpline(nodes, *redshift),
        beyond=tuple(tabulate(geometry, species, edges, level) for level in range(levels)),
    )


def _divided(radii: Floats) -> Floats:
    """The same grid, with each cell cut into equal parts no longer than LONGEST_CELL."""
    parts = np.ceil(np.diff(np.log(radii)) / LONGEST_CELL)
    places = np.append(0, np.cumsum(parts))
    return np.exp(np.interp(np.arange(places[-1] + 1), places, np.log(radii)))


def _progress(spans: Floats, r: Floats, f: Floats, slope: Floats) -> Floats:
    """How many steps of the coarsest mesh lie before each panel.

    A step is limited by the change of ln f, by the change of ln r, and by its tilt V′h³.
    """
    lapse_change, radius_change = spans * np.abs(slope) / f, spans / r
    tilt = radius_change**2 / f * (lapse_change + 2 * radius_change)
    cost = lapse_change / 4 + 2 * radius_change + 2 * np.cbrt(tilt)
    return np.asarray(np.cumsum(cost) - cost)


# The first panel starts this share of a cell away from the root, where V has died away.
DEPTH = 1e-14
# No term of the Taylor series of f may change it by more than this share across a panel.
VARIATION = 0.6
# Room for the panels that crowd toward the root and toward dips that nearly are roots.
SPARE_PANELS = 4000


@compiled
def sample_exterior(radii: Floats, cubics: Floats, nodes: Floats) -> tuple[Floats, Floats]:
    """The length of each panel, and r, f and f′ at its nodes. There is none if f has no root.

    On cell i, f = Σ cubics[k, i] (r − radii[i])^(3 − k). No panel straddles a grid point, where
    f″ jumps, and each is short enough for 1/f to be smooth.
    """
    spans = np.empty(len(radii) + SPARE_PANELS)
    samples = np.empty((3, len(spans), len(nodes)))
    first, root = _outermost_root(radii, cubics)
    count = 0
    for cell in range(first, len(radii) - 1):
        origin, x = radii[cell], 0.0
        length = radii[cell + 1] - origin
        a, b, c, d = cubics[0, cell], cubics[1, cell], cubics[2, cell], cubics[3, cell]
        if cell == first:
            origin, x, length = origin + root, DEPTH * length, length - root
            _, b, c, _ = _shifted(a, b, c, d, root)
            c, d = abs(c), 0.0
        while x < length and count < len(spans):
            _, bend, slope, value = _shifted(a, b, c, d, x)
            rate = max(abs(slope / value), math.sqrt(abs(bend / value)), np.cbrt(abs(a / value)))
            span = spans[count] = min(length - x, VARIATION / rate)
            for j in range(len(nodes)):
                _, _, here_slope, here = _shifted(a, bend, slope, value, span * nodes[j])
                samples[0, count, j] = origin + x + span * nodes[j]
                samples[1, count, j] = here
                samples[2, count, j] = here_slope
            x = length if span == length - x else x + span
            count += 1
    if count == len(spans):
        count = 0
    return spans[:count], samples[:, :count]


@compiled
def _outermost_root(radii: Floats, cubics: Floats) -> tuple[int, float]:
    """Its cell, and its distance from that cell's start. A dip between two nodes counts too."""
    for cell in range(len(radii) - 2, -1, -1):
        a, b, c, d = cubics[0, cell], cubics[1, cell], cubics[2, cell], cubics[3, cell]
        low, high = 0.0, radii[cell + 1] - radii[cell]
        discriminant = b * b - 3 * a * c
        if discriminant > 0:
            root = math.sqrt(discriminant)
            dip = -c / (b + root) if b > 0 else (root - b) / (3 * a)
            if 0 < dip < high and _shifted(a, b, c, d, dip)[3] <= 0:
                low = dip
        if _shifted(a, b, c, d, low)[3] > 0:
            continue
        for _ in range(60):
            middle = (low + high) / 2
            if _shifted(a, b, c, d, middle)[3] <= 0:
                low = middle
            else:
                high = middle
        return cell, low
    return len(radii), 0.0


@compiled
def _shifted(a: float, b: float, c: float, d: float, x: float) -> tuple[float, float, float, float]:
    """The coefficients of a t³ + b t² + c t + d about t = x."""
    return a, b + 3 * a * x, c + x * (2 * b + 3 * a * x), d + x * (c + x * (b + a * x))
