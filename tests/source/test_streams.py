import numpy as np
import pytest
from scipy import stats

from stochorizon.execution.blocks import Blocks
from stochorizon.source.streams import Purpose, Stream


def from_numpy_alone(seed, realisation, pairs):
    """The documented recipe, with NumPy's own generators and the C library's functions."""
    philox = np.random.Philox(np.random.SeedSequence(seed, spawn_key=(0,)), counter=realisation)
    sfc = np.random.SFC64()
    sfc.state = {**sfc.state, "state": {"state": philox.random_raw(4)}}
    for_length, for_angle = sfc.random_raw((pairs, 2)).T
    length = np.sqrt(-2 * np.log(((for_length >> 11) + 1) * 2.0**-53))
    angle = (for_angle.astype(np.int64) >> 11) * 2.0**-52 * np.pi / 4
    pair = np.where(for_angle & 1, -length, length) * [np.cos(angle), np.sin(angle)]
    return np.where(for_angle & 2, pair[::-1], pair).T.ravel()


@pytest.mark.parametrize(("seed", "first"), [(0, 0), (12345, 7), (2**127 + 1, 10**11)])
def test_normals_follow_the_recipe(seed, first):
    normals = Stream(seed, Purpose.FIELD, first=first).normals(2000, 37)
    for column in 0, 1, 36:
        expected = from_numpy_alone(seed, first + column, 1000)
        np.testing.assert_allclose(normals[:, column], expected, rtol=5e-15)


def test_block_sizes_and_lengths_do_not_change_a_realisation():
    whole = Stream(3, Purpose.FIELD).normals(11, 200)
    stream = Stream(3, Purpose.FIELD)
    np.testing.assert_array_equal(np.hstack([stream.normals(11, n) for n in (1, 63, 136)]), whole)
    np.testing.assert_array_equal(
        Stream(3, Purpose.FIELD, first=50).normals(4, 9), whole[:4, 50:59]
    )
    assert not np.isin(Stream(3, Purpose.REST_OF_FIELD).normals(11, 200), whole).any()


def test_normals_are_normal_and_uncorrelated():
    normals = Stream(12345, Purpose.FIELD).normals(40, 50_000)
    values = normals.ravel()
    assert stats.kstest(values, "norm").pvalue > 1e-3
    assert stats.kstest(values * 1.01, "norm").pvalue < 1e-3
    expected = 2 * stats.norm.sf(4) * values.size
    assert abs(np.count_nonzero(abs(values) > 4) - expected) < 4 * np.sqrt(expected)
    neighbours = np.vstack([normals[:, 1:], normals[:, :-1]])
    for data in neighbours, neighbours**2:
        assert np.abs(np.corrcoef(data) - np.eye(80)).max() < 4.7 / np.sqrt(50_000)


@pytest.mark.parametrize("samples", [1, 63, 64, 650, 6401, 10**6 + 1, 10**9 + 7])
def test_blocks_and_batches_cover_every_realisation_once(samples):
    blocks = Blocks(samples)
    edges = np.array(list(blocks))
    assert (edges[0, 0], edges[-1, 1]) == (0, samples)
    np.testing.assert_array_equal(edges[1:, 0], edges[:-1, 1])
    batches = [blocks.batch_of(index) for index in range(len(blocks))]
    np.testing.assert_array_equal(np.bincount(batches, np.diff(edges)[:, 0]), blocks.batch_sizes())
