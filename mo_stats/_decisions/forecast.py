"""How many working units will fail."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._data import checks
from .._data.lifedata import LifeData
from .._estimates.questions import plain
from .._model.lives import Lives
from .._numerics.arrays import Array, in_chunks, quiet
from .._resampling.replicates import Seed
from .uncertainty import fitted_lives, plausible_lives

_MOST_COHORTS = 200  # beyond which those of nearly one age are pooled
_LEAST_FUTURES = 20_000  # simulated, for a few cohorts; the bounds then vary little with the seed
_MOST_CELLS = 1_000_000


@quiet
def forecast(
    result: Any,
    horizon: ArrayLike,
    *,
    ages: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    level: float = 0.95,
    rng: Seed = None,
) -> tuple[Any, Any, Any]:
    """Forecast the failures among units that are still working. Failed units are not replaced.

    The interval carries both chance and the uncertainty of the fit. That comes from the posterior, with the default
    priors unless `result` is a posterior itself, so it exists for "limit" fits too.

    Parameters
    ----------
    result : FitResult or Posterior
        The model.
    horizon : array_like
        How much longer each unit will run.
    ages : array_like, optional
        The present ages of the working units; by default, those of the sample's survivors.
    counts : array_like of int, optional
        The number of units at each of `ages`; by default one.
    level : float, optional
        The chance that the interval holds the real number.
    rng : int or numpy.random.Generator, optional
        The seed, as in SciPy.

    Returns
    -------
    expected, low, high : float or ndarray
        With the shape of `horizon`. `expected` is at a fit's estimates, or the mean over a posterior. The bounds
        are whole numbers, and belong to the interval.

    Examples
    --------
    >>> from scipy import stats
    >>> from mo_stats import LifeData, fit, forecast
    >>> test = LifeData.type1([120, 210, 340, 410, 450, 480], end=500, n=100)
    >>> expected, low, high = forecast(fit(stats.expon, test), 500, rng=1)
    >>> round(expected, 1), low, high
    (5.6, 1.0, 13.0)
    """
    fitted, level, rng = fitted_lives(result), checks.level(level), np.random.default_rng(rng)
    horizons = checks.points(horizon, "horizon")
    if np.any(horizons < 0):
        raise ValueError("`horizon` is negative; it is how much longer the units will run.")
    ages, counts = _cohorts(result.data, ages, counts)
    steps, place = np.unique(horizons, return_inverse=True)
    pooled, lives = _pooled(ages, counts), plausible_lives(result, rng)
    mean, low, high = _simulate(lives, *pooled, steps, level, rng)
    if fitted is not None:
        mean = in_chunks(lambda step: _chances(fitted, ages, step) @ counts, ages.size, steps)
    return plain(np.array([mean, low, high])[:, place.ravel()], horizons.shape)


def _cohorts(data: LifeData, ages: Any, counts: Any) -> tuple[Array, Array]:
    """The distinct ages, and the units at each."""
    if ages is None:
        if counts is not None:
            raise ValueError("`counts` needs `ages`; for new units, give ages=0.")
        working = (data.high == np.inf) & (data.counts > 0)
        if not working.any():
            raise ValueError("The sample has no survivors; describe the working units with `ages` and `counts`.")
        ages, counts = data.low[working], data.counts[working]
    else:
        given, units = checks.times(ages, "ages"), checks.counts(1 if counts is None else counts, "counts")
        if 1 not in (given.values.size, units.values.size):
            checks.visible_rows(given, units)
        shown = (
            column.values if column.hidden is None else np.where(column.hidden, 0.0, column.values)
            for column in (given, units)
        )
        ages, counts = np.broadcast_arrays(*shown)
        counts = counts if given.hidden is None else counts * ~given.hidden
    distinct, cohort = np.unique(ages, return_inverse=True)
    return distinct, np.bincount(cohort, counts).astype(np.int64)


def _pooled(ages: Array, counts: Array) -> tuple[Array, Array]:
    """At their mean age, within bins that are narrow both in rank and in age. The error is of the second order."""
    if ages.size <= _MOST_COHORTS:
        return ages, counts
    place = np.cumsum(counts) / counts.sum() + (ages - ages[0]) / (ages[-1] - ages[0])
    starts = np.unique(np.searchsorted(place, np.linspace(0.0, 2.0, _MOST_COHORTS, endpoint=False)))
    units = np.add.reduceat(counts, starts)
    return (np.add.reduceat(counts * ages, starts) / units)[units > 0], units[units > 0]


def _chances(lives: Lives, age: Array, further: Any) -> Array:
    """Of failing within a further time. A unit that the model cannot believe is working fails at once."""
    round_down = lives.model.round_down
    return np.where(further > 0, special.expit(lives.log_odds(round_down(age + further), round_down(age))), 0.0)


def _simulate(lives: Lives, ages: Array, counts: Array, steps: Array, level: float, rng: np.random.Generator) -> Array:
    """The mean and the bounds at each horizon. Each future runs through them all, so the bounds never fall."""
    draws, figures = len(lives.params[0]), np.empty((3, steps.size))
    repeats = max(min(_LEAST_FUTURES // draws, _MOST_CELLS // (draws * ages.size)), 1)
    failed, before = np.zeros((repeats, ages.size, draws), dtype=np.int64), np.zeros((ages.size, draws))
    for number, step in enumerate(steps):
        chances = np.fmax(_chances(lives, ages[:, None], step), before)
        failed += rng.binomial(
            counts[:, None] - failed, np.nan_to_num((chances - before) / (1.0 - before)).clip(0.0, 1.0)
        )
        bounds = np.quantile(failed.sum(axis=1), [(1.0 - level) / 2, (1.0 + level) / 2], method="inverted_cdf")
        figures[:, number], before = (counts @ chances.mean(axis=1), *bounds), chances
    return figures
