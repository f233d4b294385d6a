"""Estimators that bring the fitted cdf near the sample's own, at its failures.

For a complete sample, with G_i the fitted cdf at the i-th of n failures, they minimise

    weighted squares      sum (G_i - p_i)**2 / (p_i (1 - p_i))               p_i = i / (n + 1)
    Cramér-von Mises      sum (G_i - q_i)**2                                 q_i = (i - 1/2) / n
    Anderson-Darling     -sum q_i log G_i + (1 - q_i) log(1 - G_i)
    percentiles           sum (x_i - the fitted quantile at p_i)**2

Under right censoring the sums run over the failures. Then p is Herd and Johnson's position, and q the middle of the
product-limit estimate's step.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from .._data.product_limit import plotting_positions, survival_steps
from .._data.rows import Rows
from .._model.lives import Lives
from .._numerics.arrays import BLOCK, Array, pick, some
from .._numerics.differences import differentiate
from .._numerics.newton import Evaluation
from .coordinates import Coordinates
from .likelihood import Likelihood
from .log_odds_terms import SQUARES_WEIGHT

Of = Callable[..., Likelihood]

_CURVATURE = 0.2  # for each failure; about that of a logistic's likelihood in its location
_TIE_STEP = 0.002  # in the log-odds of a rank. It parts all ties among 2,000 failures, and errs by about 1e-7 beyond.


def _middles_of_steps(rows: Rows) -> Array:
    return 1.0 - np.add(*survival_steps(rows)) / 2


def _stiffened(rows: Rows, weights: Array, curvatures: Array) -> Array:
    """Weights that curve the sum about as much as a likelihood, to which the search's tolerances are set.

    Unscaled, it would look level when few of many units have failed. The `curvatures` are the terms' own, in log-odds.
    """
    return weights * (_CURVATURE * rows.failures.sum(axis=1) / np.vecdot(weights, curvatures))[:, None]


def _stiff_squares(rows: Rows, weights: Array, target: Array, of: Of) -> Likelihood:
    return of(rows._replace(count=_stiffened(rows, weights, SQUARES_WEIGHT * (target * (1.0 - target)) ** 2)), target)


def squares(_: Coordinates, rows: Rows, of: Of) -> Likelihood:
    return _stiff_squares(rows, rows.failures, plotting_positions(rows)[0], of)


def cramer_von_mises(_: Coordinates, rows: Rows, of: Of) -> Likelihood:
    return _stiff_squares(rows, rows.failures, _middles_of_steps(rows), of)


def weighted_squares(_: Coordinates, rows: Rows, of: Of) -> Likelihood:
    """Tied failures are one term, with their total weight and their weighted mean position."""
    (before, after), failed = survival_steps(rows, spare=1.0), rows.failures > 0
    ties = np.where(failed, rows.failures, 1.0)
    spacing = np.where(failed, before - after, after / 2) / ties
    below, above = (1.0 - before) / spacing + 1.0, after / spacing
    # The sums of 1 / p and of 1 / (1 - p) over evenly spaced positions.
    early, late = ((special.digamma(first + ties) - special.digamma(first)) / spacing for first in (below, above))
    return _stiff_squares(rows, failed * (early + late), late / (early + late), of)


def anderson_darling(_: Coordinates, rows: Rows, of: Of) -> Likelihood:
    """It is the likelihood of inspections at the failures, each of which finds the share q failed."""
    share, never = _middles_of_steps(rows), np.full(rows.low.shape, np.inf)
    weights = _stiffened(rows, rows.failures, share * (1.0 - share))
    count = np.hstack((share * weights, (1.0 - share) * weights))
    return of(Rows(np.hstack((-never, rows.low)), np.hstack((rows.low, never)), count))


def untied(rows: Rows) -> Rows:
    """Tied failures in rows of their own, since each has its own percentile."""
    if not some(rows.failures > 1):
        return rows
    samples = []
    for low, high, count, failures in zip(*rows[:3], rows.failures):
        ends, total = np.cumsum(count), failures.sum()
        reach = np.log(2.0 * total)
        ranks = np.rint(total * special.expit(np.arange(-reach, reach, _TIE_STEP))).clip(1.0, total)
        ranked = np.cumsum(failures)
        cuts = np.union1d(ends[count > 0], ranks + (ends - ranked)[np.searchsorted(ranked, ranks)])
        row = np.searchsorted(ends, cuts)[None]
        samples.append(Rows(low[row], high[row], np.diff(cuts, prepend=0.0)[None]))
    return Rows.stack(samples)


class Percentiles:
    """Minus half the sum of squares, in units of the failures' variance. Its derivatives are differences."""

    def __init__(self, coordinates: Coordinates, rows: Rows, of: Of) -> None:
        self.coordinates, self.count, self.times = coordinates, rows.failures, rows.low
        self.log_odds = special.logit(np.where(self.count > 0, plotting_positions(rows)[0], 0.5))
        spread = coordinates.landmarks.spread
        square = np.average(((self.times - coordinates.landmarks.middle) / spread) ** 2, 1, self.count, keepdims=True)
        self.unit = spread * np.sqrt(np.where(square > 0, square, 1.0))
        self.checked = of(rows) if coordinates.model.has_unmarked_edges else None  # NaN where the model is not valid

    def _quantiles(self, point: Array, samples: Array) -> Array:
        coordinates = self.coordinates
        free = coordinates.parameters(point, samples)
        params = coordinates.decode(point, samples, free)
        logs = {name: free[name] for name in free if name in coordinates.logged}
        if "scale" in logs:
            logs["scale"] = logs["scale"] + np.log(pick(coordinates.placement.unit, samples))
        lives = Lives(coordinates.model, [params[name] for name in coordinates.model.names], logs)
        return lives.age(pick(self.log_odds, samples))

    def _residuals(self, point: Array, samples: Array) -> Array:
        residuals = (self._quantiles(point, samples) - pick(self.times, samples)) / pick(self.unit, samples)
        return np.where(pick(self.count, samples) > 0, residuals, 0.0)

    def _tiles(self, samples: Array) -> list[slice]:
        size = max(BLOCK // self.times.shape[1], 1)
        return [slice(start, start + size) for start in range(0, len(samples), size)]

    def _value(self, residuals: Array, point: Array, samples: Array) -> Array:
        value = -0.5 * np.vecdot(pick(self.count, samples), residuals**2)
        return value if self.checked is None else np.where(np.isnan(self.checked.value(point, samples)), np.nan, value)

    def value(self, point: Array, samples: Array) -> Array:
        tiles = ((point[tile], samples[tile]) for tile in self._tiles(samples))
        return np.concatenate([self._value(self._residuals(*tile), *tile) for tile in tiles])

    def __call__(self, point: Array, samples: Array) -> Evaluation:
        tiles = [self._evaluate(point[tile], samples[tile]) for tile in self._tiles(samples)]
        return Evaluation(*map(np.concatenate, zip(*tiles)))

    def _evaluate(self, point: Array, samples: Array) -> Evaluation:
        size, count = point.shape[1], pick(self.count, samples)

        def nearby(near: Array) -> tuple[Array]:
            residuals = self._residuals(near.reshape(-1, size), np.tile(samples, len(near)))
            return (residuals.reshape(*near.shape[:2], -1),)

        (residuals,) = differentiate(nearby, point)
        weighted, slopes = count * residuals.value, residuals.first
        hessian = np.empty((len(point), size, size))
        for (i, j), bend in residuals.second.items():
            hessian[:, i, j] = hessian[:, j, i] = -np.vecdot(count * slopes[i], slopes[j]) - np.vecdot(weighted, bend)
        gradient = np.stack([-np.vecdot(weighted, slopes[i]) for i in range(size)], axis=1)
        return Evaluation(self._value(residuals.value, point, samples), gradient, hessian)
