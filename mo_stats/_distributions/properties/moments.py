"""Moments and the moment generating function. Whether one exists is read from the tails."""

import numpy as np
from scipy import special

from ..._numerics.arrays import Array, Values
from ..._numerics.logspace import Signed, log_expit
from .law import Law, Point


def _heavy(law: Law, order: Array | int, lower_boost: Array | float = 1.0) -> tuple[Array, Array]:
    """Whether the moment of this order diverges in the lower and in the upper tail."""
    (low, high), (lower, upper) = law.ends(), law.tails()
    return np.isinf(low) & (order >= lower.power * lower_boost), np.isinf(high) & (order >= upper.power)


def _or_divergent(value: Array, order: Array | int, lower: Array, upper: Array) -> Array:
    from_below = np.where(lower, np.power(-1.0, order) * np.inf, 0.0)
    return np.where(lower | upper, from_below + np.where(upper, np.inf, 0.0), value)


def summary(law: Law, highest: int) -> Array:
    """Mean, variance, skewness and excess kurtosis, as columns; those beyond `highest` are meaningless."""
    heavy = [_heavy(law, order) for order in (1, 2, 3, 4)]
    orders = [np.where(lower | upper | (k > highest), 0, k) for k, (lower, upper) in enumerate(heavy, 1)]
    middle = law.middle().z

    def powers(point: Point, rows: Array) -> list[Signed]:
        # About the middle, so that a narrow distribution far from zero loses nothing.
        deviation = point.z.minus(Signed(np.broadcast_to(middle.sign, middle.log.shape)[rows], middle.log[rows]))
        return [deviation.power(order[rows, None]) for order in orders]

    about_middle = law.expect(powers)
    log_unit = about_middle[1].log / 2
    m1, _, m3, m4 = (part.sign * np.exp(part.log - k * log_unit) for k, part in enumerate(about_middle, 1))
    spread = 1.0 - m1**2
    mean = _or_divergent(middle.value[:, 0] + about_middle[0].value, 1, *heavy[0])
    variance = np.where(orders[1], spread * np.exp(2 * log_unit), np.where(np.isnan(mean), np.nan, np.inf))
    skewness = (m3 - 3 * m1 + 2 * m1**3) / spread**1.5
    kurtosis = (m4 - 4 * m1 * m3 + 6 * m1**2 - 3 * m1**4) / spread**2 - 3
    return np.stack((mean, variance, np.where(orders[2], skewness, np.nan), np.where(orders[3], kurtosis, np.nan)), 1)


def weighted(law: Law, p: Array, r: Array, loc: Array, scale: Array, reached: Values = np.inf) -> Array:
    """E[X**p G(X)**r], over the lives that end before the log-odds `reached`."""
    reached = np.broadcast_to(reached, law.rows.shape)
    low, high = (loc + scale * end for end in law.ends())
    lower_tail, upper_tail = law.tails()
    lower, upper = _heavy(law, p, r + 1.0)
    # A negative power is infinite at zero, and so is a negative power of G at the lower end.
    lower |= np.where(low == 0, p <= -lower_tail.power * (r + 1.0), np.isfinite(low) & (r <= -1))
    lower |= (r < -1) | ((r == -1) & (p <= 0))
    upper |= (high == 0) & (p <= -upper_tail.power)
    upper &= reached == np.inf
    undefined = (low < 0) & ((p != np.floor(p)) | ((p < 0) & (high > 0)))
    empty = reached == -np.inf
    skip = lower | upper | undefined | empty
    end = np.where(skip, np.inf, reached)[:, None]
    power, weight = np.where(skip, 0.0, p)[:, None], np.where(skip, 0.0, r)[:, None]
    minus_shift = Signed.of(-(loc / scale)[:, None])

    def product(point: Point, rows: Array) -> list[Signed]:
        sign, log = point.z.minus(Signed(minus_shift.sign[rows], minus_shift.log[rows])).power(power[rows])
        return [Signed(sign, log + weight[rows] * log_expit(point.w))]

    def among_failures(w: Array, rows: Array) -> Array:
        return -np.logaddexp(-end[rows], -w - log_expit(end[rows]))

    ((sign, log),) = law.expect(product, among_failures)
    log = log + log_expit(reached)
    value = _or_divergent(sign * np.exp(log + p * np.log(scale)), np.where(low < 0, p, 0), lower, upper)
    return np.where(empty, 0.0, np.where(undefined, np.nan, value))


def partial(law: Law, order: Array, x: Array, loc: Array, scale: Array) -> Array:
    """E[X**order; X <= x]."""
    return weighted(law, order, 0.0 * order, loc, scale, law.log_odds((x - loc) / scale))


def lorenz(law: Law, p: Array, loc: Array, scale: Array) -> Array:
    """The share of the mean that the shortest lives, a share `p` of them, make up."""
    valid, first = (p >= 0) & (p <= 1), np.ones(p.shape)
    reached = special.logit(np.where(valid, p, 0.0))
    part, mean = (weighted(law, first, 0.0 * first, loc, scale, end) for end in (reached, np.inf))
    return np.where(valid & (mean > 0) & (mean < np.inf), part / mean, np.nan)


def generating(law: Law, t: Array, loc: Array, scale: Array) -> Array:
    """E[exp(t X)]."""
    (low, high), (lower, upper) = law.ends(), law.tails()
    rate = t * scale
    diverges = np.where(t > 0, np.isinf(high) & (rate >= upper.rate), np.isinf(low) & (-rate >= lower.rate)) & (t != 0)
    rate = np.where(diverges, 0.0, rate)[:, None]
    (mean,) = law.expect(lambda point, rows: [Signed(1.0, np.where(rate[rows], rate[rows] * point.z.value, 0.0))])
    return np.where(diverges, np.inf, np.exp(mean.log + t * loc))
