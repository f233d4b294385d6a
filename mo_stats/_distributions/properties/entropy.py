"""Shannon and Rényi entropy and Song's measure: expectations of functions of the log density."""

import numpy as np

from ..._numerics.arrays import Array, patch
from ..._numerics.logspace import Signed, log1mexp
from .law import Law, Point
from .mode import highest_point


def _log_density_moments(law: Law) -> tuple[Array, Array]:
    """The mean and the variance of the log density."""
    centre = law.log_density(law.middle(), law.rows)

    def powers(point: Point, rows: Array) -> list[Signed]:
        # Without the offset, a flat density would leave the quadrature only rounding noise to resolve.
        deviation = Signed.of(law.log_density(point, rows) - centre[rows] - 1e-3)
        return [deviation, deviation.power(2)]

    first, second = (part.value for part in law.expect(powers))
    return centre[:, 0] + 1e-3 + first, np.maximum(second - first**2, 0.0)


def shannon(law: Law) -> Array:
    return -_log_density_moments(law)[0]


def song(law: Law) -> Array:
    return _log_density_moments(law)[1]


def renyi(law: Law, order: Array) -> Array:
    """log(E[g**(order - 1)]) / (1 - order), with its limits at orders 0, 1 and inf."""
    diverges = np.zeros(order.shape, dtype=bool)
    for end, tail in zip(law.ends(), law.tails()):
        diverges |= np.where(np.isinf(end), order * (1.0 + tail.power) <= 1.0, order * (1.0 - tail.power) >= 1.0)
    ordinary = ~diverges & (order > 0) & (order < np.inf)
    excess = np.where(ordinary, order - 1.0, 0.0)[:, None]
    centre = law.log_density(law.middle(), law.rows)

    def powers(point: Point, rows: Array) -> list[Signed]:
        log = excess[rows] * (law.log_density(point, rows) - centre[rows])
        return [Signed(1.0, log), Signed(np.sign(log), np.maximum(log, 0.0) + log1mexp(-np.abs(log)))]

    mean, less_one = law.expect(powers)
    # Near order 1 the mean is near 1, and only its difference from 1 has the digits.
    log_mean = np.where(np.abs(mean.log) < 0.3, np.log1p(less_one.value), mean.log)
    result = np.where(diverges, np.inf, log_mean) / (1.0 - order) - centre[:, 0]
    low, high = law.ends()
    result = np.where(order == 0, np.log(high - low), np.where(order < 0, np.nan, result))
    patch(result, order == 1, lambda rows: shannon(law.take(rows)), law.rows)
    return patch(result, order == np.inf, lambda rows: -highest_point(law.take(rows))[1], law.rows)
