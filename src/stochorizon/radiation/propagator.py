"""The propagator of y″ = (Z + Σ vₙ Pₙ(2t − 1)) y from t = 0 to 1, as a series in the vₙ.

This is Ixaru's constant perturbation method. Each correction is a finite sum of the functions
η₋₁ = cosh √Z, η₀ = sinh √Z/√Z, ηₘ = (ηₘ₋₂ − (2m − 1)ηₘ₋₁)/Z, with coefficients that do not depend
on Z. The frequency enters through Z alone, so a step may hold any number of wavelengths.
"""

from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray
from scipy.special import comb

from stochorizon.arrays import Floats
from stochorizon.lanes.vector import LANES
from stochorizon.radiation.steps import DEGREE

# vₙ scales as the step to the power n + 2. Products are kept up to this power.
ORDER = 12
MOST_FACTORS = ORDER // 3
# The number of functions η₋₁, η₀, η₁, ... that those products need.
ETA_COUNT = 8
_POWERS = np.arange(ORDER + 1)

Product = tuple[int, ...]


@cache
def propagator_series() -> tuple[NDArray[np.uint64], Floats]:
    """The products of the vₙ, as rows of indices n padded with 0, and what each contributes.

    The contribution of a product is the coefficient of each η in u, v, u′ and v′ at t = 1, where u
    starts with value 1 and slope 0, and v with value 0 and slope 1.
    """
    products = [
        product
        for count in range(1, MOST_FACTORS + 1)
        for product in combinations_with_replacement(range(1, DEGREE + 1), count)
        if sum(product) + 2 * count <= ORDER
    ]
    table = np.zeros((len(products), 4, ETA_COUNT))
    for row, product in zip(table, products, strict=True):
        for solution in range(2):
            correction = _correction(product, solution)
            row[solution] = correction.sum(axis=1)
            row[2 + solution] = correction @ _POWERS + np.append(row[solution, 1:], 0)
    # The coefficients are simple fractions, so what is this small is the rounding of a zero.
    table[np.abs(table) < 1e-7] = 0
    factors = [product + (0,) * (MOST_FACTORS - len(product)) for product in products]
    return np.array(factors, np.uint64), table.reshape(len(products), 2, LANES)


@cache
def _correction(product: Product, solution: int) -> Floats:
    """The term of u or v that a product multiplies: C₋₁(t) η₋₁ + Σ Cₘ(t) t^{2m+1} ηₘ(Zt²).

    Row m + 1 holds the polynomial Cₘ. With a source Sₘ of the same form, 2C₀′ = S₋₁ and
    2t Cₘ′ + 2m Cₘ = Sₘ₋₁ − Cₘ₋₁″.
    """
    result = np.zeros((ETA_COUNT, ORDER + 1))
    if not product:
        result[solution, 0] = 1
        return result
    source = np.zeros_like(result)
    for n in set(product):
        at = product.index(n)
        lower = _correction(product[:at] + product[at + 1 :], solution)
        for power in range(n + 1):
            legendre = (-1) ** (n + power) * comb(n, power) * comb(n + power, power)
            source[:, power:] += legendre * lower[:, : ORDER + 1 - power]
    result[1, 1:] = source[0, :-1] / (2 * _POWERS[1:])
    for m in range(1, ETA_COUNT - 1):
        bend = np.append((result[m] * _POWERS * (_POWERS - 1))[2:], [0, 0])
        result[m + 1] = (source[m] - bend) / (2 * (_POWERS + m))
    return result
