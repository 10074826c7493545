import tracemalloc

import numpy as np
import plain_sweep as plain
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import stochorizon as sh
from stochorizon.ensemble.moments import Moments, pool
from stochorizon.ensemble.statistics import bootstrap_errors, estimate, jackknife_errors
from stochorizon.plots.densities import joint_density


def kept(radius, temperature=None, luminosity=None):
    radius = np.asarray(radius, float)
    others = [radius if values is None else values for values in (temperature, luminosity)]
    return radius, *others, np.zeros(radius.shape, np.int8)


def test_skewness_survives_a_large_mean():
    z = np.random.default_rng(0).standard_normal(5000)
    pieces = [Moments.of(*kept(part)) for part in np.array_split(2 + 1e-6 * z, 7)]
    found = estimate(pool(pieces), z.size)["skewness_filtered"]
    assert found == pytest.approx(stats.skew(z, bias=False), rel=1e-6)


def test_constant_data_have_no_width_and_no_skewness():
    found = estimate(pool([Moments.of(*kept([14.3] * n)) for n in (3, 4)]), 7)
    assert (found["mean_radius"], found["sigma_radius"]) == (14.3, 0)
    assert np.isnan([found["skewness_filtered"], found["correlation"]]).all()


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 2**32), st.lists(st.integers(1, 299), unique=True, max_size=8))
def test_merged_moments_equal_plain_statistics_however_the_data_are_split(seed, cuts):
    rng = np.random.default_rng(seed)
    values, fate = rng.lognormal(size=(3, 300)), rng.choice(4, 300).astype(np.int8)
    values[:, fate == 1] = np.nan
    parts = zip(*(np.split(array, sorted(cuts)) for array in (*values, fate)), strict=True)
    found = estimate(pool([Moments.of(*part) for part in parts]), 300)
    assert found["acceptance"] == np.mean(fate == 0)
    for name, expected in plain.statistics(*values[:, fate == 0]).items():
        assert found[name] == pytest.approx(expected, rel=1e-9), name


def test_both_kinds_of_error_match_the_closed_forms_for_normal_data():
    n, rng = 4000, np.random.default_rng(5)
    data = kept(*rng.standard_normal((3, 30, n)))
    closed = {
        "mean_radius": n**-0.5,
        "sigma_radius": (2 * n) ** -0.5,
        "correlation": n**-0.5,
        "skewness_filtered": (6 / n) ** 0.5,
    }
    sizes = np.array([30] * 50 + [50] * 50)
    parts = zip(*(np.split(array, np.cumsum(sizes)[:-1], axis=1) for array in data), strict=True)
    batches = Moments(*map(np.stack, zip(*(Moments.of(*part) for part in parts), strict=True)))
    for errors in bootstrap_errors(*data, seed=1), jackknife_errors(batches, sizes):
        for name, expected in closed.items():
            ratio = errors[name] / expected
            tolerance = 4 * ratio.std(ddof=1) / np.sqrt(30)
            assert abs(ratio.mean() - 1) < tolerance, name
            assert abs(ratio.mean() * 1.2 - 1) > tolerance, name


def test_bootstrap_of_constant_data_of_one_sample_and_of_none():
    constant = bootstrap_errors(*kept([14.3] * 7), seed=0)
    assert constant["mean_radius"] == 0
    assert np.isnan(constant["skewness_filtered"])
    assert np.isnan(bootstrap_errors(*kept([1.0]), seed=0)["sigma_radius"])
    rejected = bootstrap_errors(*kept([1.0, 2.0])[:3], np.ones(2, np.int8), seed=0)
    assert np.isnan(rejected["mean_radius"])


@pytest.mark.slow
def test_a_bootstrap_of_a_hundred_thousand_takes_bounded_memory():
    data = kept(np.random.default_rng(0).standard_normal(100_000))
    tracemalloc.start()
    error = bootstrap_errors(*data, seed=0)["mean_radius"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert error == pytest.approx(100_000**-0.5, rel=4 / np.sqrt(2 * 1000))
    assert peak < 80e6  # All the resamples at once would take 800 MB.


def test_density_equals_scipys_where_the_two_rules_coincide():
    """SciPy follows the full covariance, which is diagonal for mirrored data."""
    x, y = np.random.default_rng(0).standard_normal((2, 3000)) * [[0.1], [0.01]]
    x, y = np.concatenate([x, x]), np.concatenate([y, -y])
    at = np.linspace(-0.3, 0.3, 7), np.linspace(-0.02, 0.03, 5)
    expected = stats.gaussian_kde([x, y])(np.reshape(np.meshgrid(*at, indexing="ij"), (2, -1)))
    np.testing.assert_allclose(joint_density(x, y, at).ravel(), expected, rtol=1e-9)


@pytest.mark.parametrize("values", [[14.3] * 7, [1.0], []])
def test_density_without_a_width_is_undefined(values):
    with pytest.raises(sh.InputError, match="undefined"):
        joint_density(np.array(values), np.array(values), (np.ones(2), np.ones(2)))


def test_streamed_statistics_and_histograms_describe_the_samples():
    study = sh.Study(preset="paper", geometry={"epsilon": 1100}, source={"strength": 2})
    result = sh.run(study, samples=20_000, keep_samples=True).squeeze()
    assert result.attrs["errors"] == "jackknife"
    fates = [result[f"n_{name}"] for name in ("valid", "no_root", "not_outer", "too_hot")]
    np.testing.assert_array_equal(fates, np.bincount(result["fate"], minlength=4))
    r, t, l = (
        result[name].values[result["fate"] == 0] for name in ("radius", "temperature", "luminosity")
    )
    for name, expected in plain.statistics(r, t, l).items():
        assert result[name] == pytest.approx(expected, rel=1e-10), name
    joint = np.histogram2d(r, t, [result["radius_edges"], result["temperature_edges"]])[0]
    np.testing.assert_array_equal(result["joint_counts"], joint)
    single = np.histogram(l, result["luminosity_edges"])[0]
    np.testing.assert_array_equal(result["luminosity_counts"], single)
    assert joint.sum() > 0.999 * r.size
