"""The log-odds of the gamma cdf P(a, z), and the log of its slope in log z, as the fitter needs them.

Most points take the power series P = z**a exp(-z) S / gamma(a + 1), with S = sum of z**k / ((a + 1) ... (a + k)),
whose derivatives in a are series too. That is many times faster than differences of SciPy's function, which serve
where the series is long or 1 - P would cancel.

*Partials* are a table with two rows, for the log-odds and its log slope. Each has the value, and then the derivatives
y, b, yy, yb and bb, where y = log z and b = log a.
"""

import numpy as np
from scipy import special

from . import jet
from .arrays import Array, Values, some
from .differences import CURVATURE, OFFSETS, SLOPE
from .incomplete_gamma import log_tails

_LARGEST_Z = 12.0
_LEAST_SF = 1e-4  # which keeps eleven digits of 1 - P
_STEP = 4e-3


def log_odds(log_z: Values, a: Values) -> tuple[Values, Values]:
    """Accepts jets."""
    derivatives = isinstance(log_z, jet.Jet) or isinstance(a, jet.Jet)
    y, shape = jet.value_of(log_z), np.asarray(jet.value_of(a))
    z = np.exp(y)
    partials, sf = _by_series(y, np.minimum(z, _LARGEST_Z), shape, derivatives)
    beyond = ~((z < _LARGEST_Z) & (sf > _LEAST_SF))
    if some(beyond):
        y, shape = (np.broadcast_to(part, beyond.shape)[beyond] for part in (y, shape))
        partials[..., beyond] = _by_differences(y, shape) if derivatives else _by_scipy(y, shape)[:, None]
    if not derivatives:
        return partials[0, 0], partials[1, 0]
    u, log_slope = (jet.chain2(jet.as_jet(log_z), jet.as_jet(jet.log(a)), p[0], p[1:3], p[3:]) for p in partials)
    return u, log_slope


def _sums(z: Array, a: Array, derivatives: bool) -> Array:
    """S, and its first two derivatives in a."""
    largest = np.fmax.reduce(z, axis=None, initial=0.0)
    terms = int(largest + 9.0 * np.sqrt(largest) + 10.0)  # as many as a Poisson of this mean needs, to 1e-16
    steps = 1.0 / (a + np.arange(1.0, terms).reshape(-1, *[1] * max(a.ndim, z.ndim)))
    coefficients = np.cumprod(steps, axis=0)[:, None]
    if derivatives:
        slopes = np.cumsum(steps, axis=0)
        bends = slopes * slopes + np.cumsum(steps * steps, axis=0)
        coefficients = coefficients * np.stack((np.ones(slopes.shape), -slopes, bends), axis=1)
    sums = coefficients[-1] * z
    for coefficient in coefficients[-2::-1]:
        sums += coefficient
        sums *= z
    sums[0] += 1.0
    return sums


def _by_series(y: Array, z: Array, a: Array, derivatives: bool) -> tuple[Array, Array]:
    """The partials, and 1 - P."""
    sums = _sums(z, a, derivatives)
    log_sum = np.log(sums[0])
    log_p = a * y - z - special.gammaln(a + 1.0) + log_sum
    q = -np.expm1(log_p)
    log_q = np.log(q)
    u, log_slope = log_p - log_q, np.log(a) - log_sum - log_q
    if not derivatives:
        return np.array([[u], [log_slope]]), q
    # The derivatives of log S, and of log P, in the order of the partials.
    ratio, in_b = a / sums[0], a * sums[1] / sums[0]
    of_sum = [ratio - a + z, in_b, ratio * (a - z - ratio) + z, ratio * (1.0 - in_b) - a]
    of_sum.append(in_b * (1.0 - in_b) + a * a * sums[2] / sums[0])
    power = a * (y - special.digamma(a + 1.0))
    first = np.array([ratio, power + in_b])
    second = np.array([of_sum[2] - z, of_sum[3] + a, power - a * a * special.zeta(2.0, a + 1.0) + of_sum[4]])
    # Those of -log Q follow from log P's, and u and the log slope are sums of the three.
    odds = (1.0 - q) / q
    of_q = odds * np.concatenate((first, second + first[[0, 0, 1]] * first[[0, 1, 1]] / q))
    partials = np.empty((2, 6, *u.shape))
    partials[0, 0], partials[0, 1:3], partials[0, 3:] = u, first + of_q[:2], second + of_q[2:]
    partials[1, 0], partials[1, 1:] = log_slope, of_q - of_sum
    partials[1, 2] += 1.0
    return partials, q


def _by_scipy(y: Array, a: Array) -> Array:
    log_p, log_q, log_slope = log_tails(y, a)
    return np.array([log_p - log_q, log_slope])


def _by_differences(y: Array, a: Array) -> Array:
    """Exact in y. The differences follow lines on which z / a is constant, along which P changes slowly for any a."""
    offsets, middle = OFFSETS[:, None] * _STEP, OFFSETS.size // 2
    ys, shapes = y + offsets, a * np.exp(offsets)
    u, log_slope = _by_scipy(ys, shapes)
    z, balance, slope = np.exp(ys), np.tanh(u / 2), np.exp(log_slope)
    growth = shapes - z + balance * slope
    bend = -z + 2.0 * special.expit(u) * special.expit(-u) * slope**2 + balance * slope * growth
    partials = []
    for value, in_y, twice_in_y in ((u, slope, slope * growth), (log_slope, growth, bend)):
        rise, yy = value - value[middle], twice_in_y[middle]
        along, twice_along, across = SLOPE @ rise / _STEP, CURVATURE @ rise / _STEP**2, SLOPE @ in_y / _STEP
        partials.append(
            [value[middle], in_y[middle], along - in_y[middle], yy, across - yy, twice_along - 2 * across + yy]
        )
    return np.array(partials)
