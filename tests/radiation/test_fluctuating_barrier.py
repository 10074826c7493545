"""The fluctuating barrier."""

import pickle
from dataclasses import dataclass, replace
from itertools import starmap

import numpy as np
import pytest
from named import Dressed, Schwarzschild, formula_geometry
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicHermiteSpline

from stochorizon.errors import InputError
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon
from stochorizon.radiation import mode_lattice
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.fluctuating_barrier import rough_barrier
from stochorizon.radiation.species import Species
from stochorizon.source.constraint import lapse_change
from stochorizon.source.envelopes import SmoothEnvelope

RADII = np.linspace(1, 9, 680)
REDSHIFTED = formula_geometry(lapse="1 - 2/r + 0.5/r^2", redshift="-1/r^2")
WARM = np.array([0.04])


@dataclass(frozen=True, eq=False)
class Realisation(Geometry):
    """A mean metric plus one δf, for the general solver."""

    mean: Geometry
    change: CubicHermiteSpline

    def lapse(self, r, order=0):
        return self.mean.lapse(r, order) + np.nan_to_num(self.change(r, order, extrapolate=False))

    def redshift(self, r, order=0):
        return self.mean.redshift(r, order)

    @property
    def domain(self):
        return 1.0, 20.0


def realise(mean, change, slope):
    return Realisation(mean, CubicHermiteSpline(RADII, change[0], slope[0]))


def fields(count, seed):
    factor = np.linalg.cholesky(np.exp(-np.abs(RADII[:, None] - RADII) / 0.18))
    return np.random.default_rng(seed).standard_normal((count, len(RADII))) @ factor.T


def draw(count, seed=0):
    """δf and δf′, where δf′ is nowhere smooth and has a width of 0.2 at r = 2."""
    slope = 0.2 * fields(count, seed) * np.exp(-np.abs(RADII - 2))
    change = cumulative_trapezoid(slope, RADII, initial=0)
    return change - change[:, -1:], slope


@pytest.mark.parametrize(
    ("emitter", "radii"),
    [
        (Emitter(Schwarzschild()), RADII),
        (Emitter(Schwarzschild(), Species(1)), np.array([1.0, 2.0, 3.0])),
        (Emitter(Dressed(1175), l_max=2), RADII),
        (Emitter(REDSHIFTED, Species(0.5)), np.geomspace(1.1, 30, 40)),
        (Emitter(REDSHIFTED, Species(2)), RADII),
        (Emitter(Dressed(700), Species(mass=0.05)), RADII),
    ],
)
def test_without_noise_it_is_the_mean_barrier(emitter, radii):
    temperature, omega = np.array([1e-3, 0.04, 0.25]), np.array([0, 0.07, 0.4, 2])
    barrier, zero = rough_barrier(emitter, radii, 0.25), np.zeros((3, len(radii)))
    found = barrier.luminosity(zero, zero, temperature)
    np.testing.assert_allclose(found, emitter.luminosity(temperature), rtol=1e-5)
    found = barrier.spectrum(zero, zero, temperature, omega)
    np.testing.assert_allclose(found, emitter.spectrum(omega, temperature[:, None]), rtol=1e-5)


@pytest.mark.parametrize("spin", [0, 0.5, 1, 2])
def test_shared_modes_give_what_a_realisations_own_do(spin, monkeypatch):
    barrier = rough_barrier(Emitter(Dressed(700), Species(spin)), RADII, 0.25)
    lapses = *draw(6, seed=16), np.geomspace(0.01, 0.06, 6)
    own = replace(barrier, lattices=(), tolerance=1e-6).luminosity(*lapses)
    slowly, general = [], type(barrier)._waves
    monkeypatch.setattr(type(barrier), "_waves", lambda *a: slowly.append(1) or general(*a))
    np.testing.assert_allclose(barrier.luminosity(*lapses), own, rtol=1e-5)
    assert len(slowly) <= 3


@pytest.mark.parametrize(("spin", "rows"), [(0.5, [521, 640]), (2, [548, 649, 101])])
def test_faint_resonances_of_strong_noise_are_resolved(spin, rows, monkeypatch):
    """These lapses nearly have a further root, and catch waves between two barriers."""
    mean, temperature = Dressed(1100), np.full(len(rows), 0.04)
    envelope = 0.007 * SmoothEnvelope().profile(RADII, find_horizon(mean).radius)
    lapses = *lapse_change(RADII, envelope * fields(800, seed=1)[rows]), temperature
    barrier = rough_barrier(Emitter(mean, Species(spin)), RADII, 0.25)
    own = replace(barrier, lattices=(), tolerance=1e-6).luminosity(*lapses)
    np.testing.assert_allclose(barrier.luminosity(*lapses), own, rtol=1e-5)
    monkeypatch.setattr(mode_lattice, "SMOOTH", np.inf)
    monkeypatch.setattr(mode_lattice, "DEEP", np.inf)
    assert np.abs(barrier.luminosity(*lapses) / own - 1).max() > 1e-4


@pytest.mark.parametrize(
    ("spin", "seed", "row", "temperature"), [(0.5, 8, 18, 0.002325), (2, 11, 27, 0.005663)]
)
def test_a_multipole_that_only_the_noise_lets_through_is_not_left_out(spin, seed, row, temperature):
    """Near the double root, these lapses pass a million times what the mean barrier does."""
    lapses = *(2.5 * values[[row]] for values in draw(40, seed)), np.array([temperature])
    barrier = rough_barrier(Emitter(Dressed(1175), Species(spin)), RADII, 0.25)
    own = replace(barrier, lattices=(), tolerance=1e-6).luminosity(*lapses)
    np.testing.assert_allclose(barrier.luminosity(*lapses), own, rtol=1e-5)


def test_a_change_of_mesh_that_alternates_in_sign_is_not_taken_for_a_correction():
    lapses = *(0.3 * values[[542]] for values in draw(600, seed=77)), np.array([0.056])
    barrier = rough_barrier(Emitter(Dressed(1175), Species(2)), RADII, 0.25)
    own = replace(barrier, lattices=(), tolerance=1e-6).luminosity(*lapses)
    np.testing.assert_allclose(barrier.luminosity(*lapses), own, rtol=5e-6)


@pytest.mark.parametrize(
    ("epsilon", "spin", "strength", "seed", "row", "temperature", "expected"),
    [
        pytest.param(1100, 0.5, 0.007, 206, 425, 0.0337, 2.6147821e-05, id="broad"),
        pytest.param(700, 0, 0.02, 203, 49, 0.0104, 2.6677491e-07, id="in a faint mode"),
        pytest.param(700, 2, 0.02, 115, 103, 0.00255, 1.3144451e-20, id="in no shared mode"),
        pytest.param(700, 2, 0.02, 215, 9, 0.00683, 6.8125345e-17, id="far in the Planck tail"),
        pytest.param(700, 0.5, 0.02, 107, 301, 0.00286, 1.5011499e-10, id="very narrow"),
    ],
)
def test_no_resonance_is_missed(epsilon, spin, strength, seed, row, temperature, expected):
    """The values are from a separate adaptive quadrature of each multipole, to 1e-8."""
    mean = Dressed(epsilon)
    envelope = strength * SmoothEnvelope().profile(RADII, find_horizon(mean).radius)
    lapse = lapse_change(RADII, envelope * fields(row + 1, seed)[[row]])
    barrier = rough_barrier(Emitter(mean, Species(spin)), RADII, 0.25)
    found = barrier.luminosity(*lapse, np.array([temperature]))
    np.testing.assert_allclose(found, expected, rtol=5e-6)


def test_it_tends_to_the_mean_barrier_in_proportion_to_the_strength():
    emitter, strength = Emitter(Dressed(700)), np.array([[1e-1], [1e-2], [1e-3]])
    change, slope = draw(1)
    found = rough_barrier(emitter, RADII, 0.25).luminosity(
        strength * change, strength * slope, np.repeat(WARM, 3)
    )
    response = (found / emitter.luminosity(WARM) - 1) / strength[:, 0]
    assert abs(response[0]) > 0.01
    np.testing.assert_allclose(response, response[0], rtol=0.1)


@pytest.mark.parametrize(
    ("mean", "spin"), [(Dressed(700), 0), (Dressed(700), 0.5), (REDSHIFTED, 1), (REDSHIFTED, 2)]
)
@pytest.mark.slow
def test_a_realisation_agrees_with_the_general_solver_given_its_lapse(mean, spin):
    change, slope = draw(1, seed=1)
    barrier = rough_barrier(Emitter(mean, Species(spin)), RADII, 0.25)
    general = Emitter(realise(mean, change, slope), Species(spin), tolerance=1e-6)
    expected = general.luminosity(WARM)
    np.testing.assert_allclose(barrier.luminosity(change, slope, WARM), expected, rtol=1e-5)
    assert Emitter(mean, Species(spin)).luminosity(WARM) != pytest.approx(expected, rel=1e-3)
    omega = np.array([0.01, 0.3, 1.5])
    found = barrier.spectrum(change, slope, WARM, omega)[1][0]
    np.testing.assert_allclose(found, general.spectrum(omega, WARM)[1], rtol=1e-5)


@pytest.mark.parametrize("bottom", [-0.05, -1e-6, 1e-3])
def test_scattering_ends_at_the_outermost_root(bottom):
    # A dip in the middle of a cell. The shallow one crosses zero without a node noticing.
    mean, centre = Schwarzschild(), (RADII[110] + RADII[111]) / 2
    x, depth, tilt = RADII - centre, bottom - mean.lapse(centre), -mean.lapse(centre, 1)
    bump = np.exp(-((x / 0.15) ** 2))
    change = ((depth + tilt * x) * bump)[None]
    slope = tilt * bump - 2 * x / 0.15**2 * change
    realisation = realise(mean, change, slope)
    horizon = find_horizon(realisation).radius
    assert (horizon > centre) == (bottom < 0)

    barrier, omega = rough_barrier(Emitter(mean), RADII, 0.25), np.array([1e-9, 0.05, 0.3])
    found = barrier.spectrum(change, slope, WARM, omega)[0][0]
    expected = Emitter(realisation, tolerance=1e-6).spectrum(omega, WARM)[0]
    np.testing.assert_allclose(found, expected, rtol=1e-5)
    assert found[0] == pytest.approx(2 * horizon**2 * omega[0] * WARM[0] / np.pi, rel=1e-5, abs=0)


def test_rows_are_independent_and_survive_shipping():
    barrier = rough_barrier(Emitter(Dressed(100)), RADII, 0.25)
    (change, slope), temperature = draw(19), np.geomspace(0.001, 0.1, 19)
    shipped = pickle.dumps(barrier)
    assert b"stochorizon.geometry" not in shipped
    singles = zip(change[:, None], slope[:, None], temperature[:, None], strict=True)
    alone = np.concatenate([*starmap(pickle.loads(shipped).luminosity, singles)])
    np.testing.assert_array_equal(alone, barrier.luminosity(change, slope, temperature))
    assert barrier.luminosity(change[:0], slope[:0], temperature[:0]).shape == (0,)


def test_what_it_does_not_cover_is_refused():
    with pytest.raises(InputError, match="WKB"):
        rough_barrier(Emitter(Schwarzschild(), method="wkb"), RADII, 0.25)
    with pytest.raises(InputError, match="coupling needs f″"):
        rough_barrier(Emitter(Schwarzschild(), Species(coupling=0.1)), RADII, 0.25)
    with pytest.raises(InputError, match="both sides of the mean horizon"):
        rough_barrier(Emitter(Schwarzschild()), RADII + 2, 0.25)
    barrier, flat = rough_barrier(Emitter(Schwarzschild()), RADII, 0.25), np.ones((1, len(RADII)))
    with pytest.raises(InputError, match="no simple root"):
        barrier.luminosity((9 - RADII) * flat, -flat, WARM)
    with pytest.raises(InputError, match="last grid point"):
        barrier.luminosity(0.01 * flat, 0 * flat, WARM)
