"""A series is linear in its normals, so feeding it unit vectors gives its exact covariance."""

import numpy as np
import pytest
from scipy.linalg import toeplitz

from stochorizon.errors import InputError
from stochorizon.oscillator.langevin import Oscillator
from stochorizon.oscillator.spectral_densities import Drude
from stochorizon.oscillator.trajectories import TOLERANCE, coloured_series
from stochorizon.source.kernels import Exponential, Gaussian, Matern32, Matern52
from stochorizon.source.time_series import Clock, GaussianSeries, MaternSeries


class UnitVectors:
    """Gives series i a 1 as its i-th normal and zeros otherwise, if series run along `axis`."""

    def __init__(self, axis):
        self.axis, self.used = axis, 0

    def normals(self, *shape, scratch=None):
        block = np.eye(shape[self.axis], shape[1 - self.axis], -self.used)
        self.used += block.shape[1]
        return block.T if self.axis else block


def covariance(series, axis, normals):
    stream = UnitVectors(axis)
    values = np.hstack(list(series.draw(stream, normals)))
    assert stream.used <= normals
    return values.T @ values


@pytest.mark.parametrize("step", [1e-4, 0.17, 3.0, 50.0])
@pytest.mark.parametrize(("order", "kernel"), [(1, Exponential), (2, Matern32), (3, Matern52)])
def test_matern_series_have_the_radial_kernel_of_their_name(order, kernel, step):
    series = MaternSeries(Clock(520 * step, 520), 2.0, order)
    wanted = toeplitz(kernel(2.0).covariance(0, step * np.arange(521)))
    assert np.abs(covariance(series, 1, 1570) - wanted).max() < 1e-12


@pytest.mark.parametrize(("step", "steps"), [(1e-4, 520), (0.17, 520), (3.0, 520), (1e6, 40)])
def test_gaussian_series_have_the_gaussian_kernel(step, steps):
    series = GaussianSeries(Clock(steps * step, steps), 2.0)
    wanted = toeplitz(Gaussian(2.0).covariance(0, step * np.arange(steps + 1)))
    assert np.abs(covariance(series, 0, 2000) - wanted).max() < 1e-10


@pytest.mark.parametrize(("step", "steps"), [(0.1, 300), (0.5, 1030), (40.0, 1030)])
def test_bath_series_have_the_position_correlation(step, steps):
    spectrum = Oscillator(Drude(0.5, 10), 0.1).position
    series = coloured_series(spectrum, Clock(steps * step, steps))
    wanted = toeplitz(spectrum.correlation(step * np.arange(steps + 1)) / spectrum.variance)
    assert np.abs(covariance(series, 0, 1600) - wanted).max() < 2 * TOLERANCE


def test_a_correlation_that_outlasts_the_longest_filter_is_refused():
    with pytest.raises(InputError, match="outlasts"):
        coloured_series(Oscillator(Drude(1e-5, 10), 0.1).position, Clock(1e4, 10**5))
