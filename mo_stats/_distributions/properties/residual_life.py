"""Mean residual life."""

import numpy as np

from ..._numerics.arrays import Array, Values
from ..._numerics.jet import softplus
from ..._numerics.logspace import Signed, log_expit
from .law import Law, Point


def mean_residual_life(law: Law, t: Array) -> Array:
    """E[Z - t | Z > t]."""
    (low, high), upper = law.ends(), law.tails()[1]
    start = np.clip(t, low, high)
    reached = law.log_odds(start)
    heavy = np.isinf(high) & (upper.power <= 1)
    overflowed = ~(reached < 1e300)
    skip = heavy | overflowed | np.isinf(start) | (t >= high)
    reached = np.where(skip, 0.0, reached)[:, None]
    origin = Signed.of(np.where(skip, 0.0, start)[:, None])

    def among_survivors(w: Array, rows: Array) -> Array:
        return np.logaddexp(reached[rows], w + softplus(reached[rows]))

    def excess(point: Point, rows: Array) -> list[Signed]:
        life = point.z.minus(Signed(origin.sign[rows], origin.log[rows]))
        return [life.power(~(skip | close)[rows, None])]

    def inverse_hazard(point: Point, rows: Array) -> list[Signed]:
        return [Signed(1.0, np.where(close[rows, None], -log_expit(point.w) - point.log_slope, 0.0))]

    # Where the remaining life is a sliver of t the difference cancels. By parts it is also the mean of
    # 1 / hazard, which does not.
    typical = law.at(among_survivors(np.zeros_like(reached), law.rows), law.rows).z.value[:, 0]
    close = ~skip & (typical - start < 1e-4 * np.abs(start)) & (reached[:, 0] > -40.0)
    by_difference, by_hazard = law.expect(lambda *args: excess(*args) + inverse_hazard(*args), among_survivors)
    life: Values = np.where(close, by_hazard.value, by_difference.value)
    if overflowed.any():
        life = np.where(overflowed, np.exp(-law.baseline.log_odds_slope(start, *law.shapes)), life)
    life = np.where(t >= high, np.where(np.isinf(high), np.divide(1.0, upper.rate), 0.0), life + (start - t))
    return np.where(heavy | np.isneginf(t), np.inf, life)
