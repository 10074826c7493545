import numpy as np
import plain_sweep as plain
import pytest
from scipy.linalg import sqrtm

import stochorizon as sh
from stochorizon.api.run import sampled_lapses

QUIET = pytest.mark.filterwarnings("ignore::stochorizon.ResultWarning")
PAPER = sh.Study(preset="paper", radiation={"method": "none"})


def assert_agrees(result, field, gains, **selection):
    radii = result["grid_radius"].values
    for epsilon in result["epsilon"].values:
        radius, temperature, fate = plain.solve(
            field, plain.dressed(epsilon), gains, radii, **selection
        )
        branch = result.sel(epsilon=epsilon)
        np.testing.assert_array_equal(branch["fate"], fate)
        np.testing.assert_allclose(branch["radius"], radius, rtol=1e-10)
        np.testing.assert_allclose(branch["temperature"], temperature, rtol=1e-8, atol=1e-9)


def test_every_sample_of_the_paper_sweep_agrees_with_plain_numpy():
    normals = np.random.default_rng(1).standard_normal((1500, 680))
    result = sh.run(PAPER, normals=normals, keep_samples=True)
    strengths = result["strength"].values
    gains = result.attrs["amplitude"] * (strengths + 0.2 * strengths**2)
    assert_agrees(result, plain.ornstein_uhlenbeck(normals), gains)


@QUIET
@pytest.mark.parametrize("seed", range(16))
def test_random_grids_windows_and_wild_noise_agree_with_plain_numpy(seed):
    """Strong, short noise gives many crossings, all four fates, and roots at the edges."""
    rng = np.random.default_rng(seed)
    window, length = rng.uniform(0.02, 1.2, 2), rng.uniform(0.02, 0.5)
    grid = {"start": rng.uniform(0.8, 1.4), "stop": rng.uniform(2.1, 5), "points": 150 + seed}
    gains = rng.permutation([0, 0.002, 0.01, 0.05, 0.3])
    study = PAPER.replace(
        source={"amplitude": 1, "quadratic": 0, "strength": gains, "length": length},
        grid=grid if seed % 3 else {**grid, "points": None},
        selection={"window": list(window)},
    )
    radii = sh.run(study, samples=1)["grid_radius"].values
    normals = rng.standard_normal((333, radii.size))
    result = sh.run(study, normals=normals, keep_samples=True)
    assert_agrees(result, plain.ornstein_uhlenbeck(normals, radii, length), gains, window=window)
    assert set(np.unique(result["fate"])) == {0, 1, 2, 3}


def test_a_general_kernel_colours_the_normals_with_the_symmetric_square_root():
    study = PAPER.replace(source={"kernel": "matern32", "strength": [0.5, 2], "amplitude": 2e-3})
    x = np.sqrt(3) * np.abs(plain.RADII[:, None] - plain.RADII) / 0.18
    normals = np.random.default_rng(2).standard_normal((200, 680))
    result = sh.run(study, normals=normals, keep_samples=True)
    assert_agrees(result, normals @ sqrtm((1 + x) * np.exp(-x)).real, 2e-3 * np.array([0.55, 2.8]))


@pytest.mark.parametrize("kernel", ["exponential", "gaussian"])
def test_whole_lapses_vanish_at_the_roots_that_the_short_draw_gives(kernel):
    study = PAPER.replace(source={"kernel": kernel, "strength": 1}, geometry={"epsilon": 700})
    result = sh.run(study, keep_samples=True).squeeze()
    lapses = sampled_lapses(study, result.attrs["amplitude"], 20).squeeze()
    for lapse, root in zip(lapses["lapse"].values, result["radius"].values, strict=False):
        assert np.interp(root, plain.RADII, lapse) == pytest.approx(0, abs=1e-9)


@QUIET
def test_a_realisation_depends_on_the_seed_and_its_number_alone():
    study = PAPER.replace(source={"calibration": "exact", "strength": [1, 2]})
    few = sh.run(study, samples=20, workers=1, keep_samples=True)
    for samples, workers in (200, 2), (7000, 3):
        many = sh.run(study, samples=samples, workers=workers, keep_samples=True)
        np.testing.assert_array_equal(many["radius"][..., :20], few["radius"])
        assert np.unique(many["radius"][0, 0]).size == samples
    other = sh.run(study, samples=20, seed=1, keep_samples=True)
    assert not np.any(other["radius"].values == few["radius"].values)


@pytest.mark.parametrize("samples", [650, 30_001])
def test_any_number_of_workers_gives_identical_results(samples):
    study = sh.Study(preset="paper", source={"strength": [0, 1, 2]})
    one, *others = (sh.run(study, samples=samples, workers=count) for count in (1, 2, 5))
    assert all(one.identical(other) for other in others)
