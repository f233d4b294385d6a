"""How many working units will fail."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._data import checks
from .._distributions.any_model import lives_of
from .._estimates.cutoffs import Confidence
from .._estimates.questions import plain
from .._fitting.report import Report
from .._model.lives import Lives
from .._model.parameters import Parameters, Settings
from .._numerics.arrays import Array, quiet
from .._posterior.draws import Posterior
from .._progress import counts_steps
from .._resampling.replicates import Seed
from .._scipy_private import AnyFrozen
from .cohorts import Cohorts
from .uncertainty import LogOdds, Uncertain, as_frozen, flattened

_LEAST_FUTURES = 20_000  # simulated, for a few cohorts and horizons; the bounds then vary little with the seed
_FEWEST_FUTURES = 4000  # for many
_MOST_CELLS = 1_000_000
_KNOTS = np.array([0.5, 1.0, 1.5])  # times the level's normal score: where a profile is found, to be interpolated
_LARGEST_SCORE = 7.0  # whose level is still below 1 in floats
_CERTAIN = 50.0  # a log-odds at which no unit of any fleet does otherwise

LivesAt = Callable[[Array], Lives]
"""From the cohorts' rows to their lives, with an axis of cohorts and then one of draws."""


@quiet
@counts_steps
def forecast(
    result: Any,
    horizon: ArrayLike,
    *,
    ages: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    until: ArrayLike | None = None,
    X: Any = None,
    level: float = 0.95,
    rng: Seed = None,
    progress: bool = False,
) -> tuple[Any, Any, Any]:
    """Forecast the failures among units that are still working. Failed units are not replaced.

    The interval carries both chance and the uncertainty of the fit. That comes from a posterior whose priors are
    flat wherever the defaults could matter; or, if the data leave that open, from the profile, as in `estimate`.

    Parameters
    ----------
    result : FitResult, Regression, Posterior or frozen distribution
        The model. A frozen distribution is taken as known, and may have parameters for each cohort.
    horizon : array_like
        How much longer each unit will run.
    ages : array_like, optional
        The present ages of the working units; by default, those of the sample's survivors. A negative age is a unit
        that enters service after that time, unless the sample itself has negative times.
    counts : array_like of int, optional
        The number of units at each of `ages`; by default one.
    until : array_like, optional
        The age after which no failure counts, as when a warranty ends: one, or one for each of `ages`.
    X : DataFrame, dict or array_like, optional
        A regression's covariates, as for its ``predict``: one row, or one for each of `ages`. The sample's
        survivors have their own.
    level : float, optional
        The chance that the interval holds the real number.
    rng : int or numpy.random.Generator, optional
        The seed, as in SciPy.
    progress : bool, optional
        Show the work done and the time taken, for a slow baseline. It needs tqdm.

    Returns
    -------
    expected, low, high : float or ndarray
        With the shape of `horizon`. `expected` is at a fit's estimates, or the mean over a posterior. The bounds
        are whole numbers, and belong to the interval.

    Warns
    -----
    FitWarning
        If a fit's posterior is in doubt, as for `posterior`; or the forecast turns on a parameter that a default
        prior decides.

    Examples
    --------
    >>> from scipy import stats
    >>> from mo_stats import LifeData, fit, forecast
    >>> test = LifeData.type1([120, 210, 340, 410, 450, 480], end=500, n=100)
    >>> expected, low, high = forecast(fit(stats.expon, test), 500, rng=1)
    >>> round(expected, 1), low, high
    (5.6, 1.0, 13.0)
    """
    level, rng, horizons = checks.level(level), np.random.default_rng(rng), checks.points(horizon, "horizon")
    if np.any(horizons < 0):
        raise ValueError("`horizon` is negative; it is how much longer the units will run.")
    steps, place = np.unique(horizons, return_inverse=True)
    if isinstance(result, Report | Posterior):
        fitted = result._fitted if isinstance(result, Posterior) else result
        cohorts = Cohorts.for_fit(fitted, ages, counts, until, X)
        source = Uncertain.of(result, rng)
        at_best, drawn = source.best and _lives_at(fitted._parameters, source.best), source.draws
        at_draws, draws = _lives_at(fitted._parameters, drawn), len(drawn.values)
        source.check_determined(
            lambda settings: (
                cohorts.counts
                @ cohorts.chances(_lives_at(fitted._parameters, settings)(cohorts.rows), steps.max(initial=0.0))
            )
        )
    else:
        lives, source = _known(result, X), Uncertain(None)
        table = np.column_stack([np.ravel(value) for value in np.broadcast_arrays(*lives.params)])
        cohorts, draws = Cohorts.of(ages, counts, until, table, "result"), 1
        at_best = at_draws = lambda rows: Lives(lives.model, list(rows.T[..., None]))
    pooled = cohorts.pooled()
    means, totals = _simulate(at_draws, draws, pooled, steps, rng)
    if source.profiled is not None and means.size and pooled.counts.size:
        failing = _Failing(source.profiled._parameters, pooled, steps)
        totals = _moved(
            totals, means, failing.units[:, None], failing.shares(source.profiled, level, totals.shape[1]), rng
        )
    source.check(
        means[-1:],
        np.arange(draws),
        lambda one: pooled.expected(_lives_at(fitted._parameters, one)(pooled.rows), steps[-1:]),
    )
    bounds = [np.quantile(total, Confidence(level).shares, method="inverted_cdf") for total in totals]
    low, high = np.maximum.accumulate(np.reshape(bounds, (-1, 2))).T
    mean = means.mean(axis=1) if at_best is None else cohorts.expected(at_best(cohorts.rows), steps)
    return plain(np.array([mean, low, high])[:, place.ravel()], horizons.shape)


def _known(result: Any, X: Any) -> Lives:
    frozen = as_frozen(result, "result")
    if not isinstance(frozen, AnyFrozen):
        raise TypeError(
            "`result` must be what fit, regress or posterior returns, or a frozen distribution such as "
            f"mo_weibull(0.5, 1.5), not a {type(result).__name__}."
        )
    if X is not None:
        raise ValueError("`X` is for regressions, and a frozen distribution has no covariates; leave it out.")
    lives = lives_of(frozen, "result")
    if sum(length > 1 for length in np.broadcast(*lives.params).shape) > 1:
        raise ValueError("`result` has a table of parameters; give one number for each, or one a cohort.")
    return lives


def _lives_at(parameters: Parameters, settings: Settings) -> LivesAt:
    return lambda rows: parameters.lives(settings, rows[:, None])


class _Failing(LogOdds):
    """The share of the `units` in service that is expected to fail within each of the `steps`."""

    def __init__(self, parameters: Parameters, cohorts: Cohorts, steps: Array) -> None:
        self.parameters, self.cohorts, self.steps, self.size = parameters, cohorts, steps, steps.size
        self.units = np.concatenate([cohorts.at_risk(step, parameters.model.discrete) for step in steps])

    def __call__(self, settings: Settings, which: Array) -> Array:
        shape = np.broadcast_shapes(settings.values.shape[:-1], which.shape)
        flat, steps = flattened(settings, shape), np.broadcast_to(self.steps[which], shape).ravel()
        log_odds, at_once = np.empty(steps.size), max(_MOST_CELLS // self.cohorts.counts.size, 1)
        for part in (slice(start, start + at_once) for start in range(0, steps.size, at_once)):
            lives = _lives_at(self.parameters, flat.take(part))(self.cohorts.rows)
            fail, last = (self.cohorts.counts @ self.cohorts.chances(lives, steps[part], sign) for sign in (1, -1))
            log_odds[part] = np.where(fail == 0, -np.inf, np.log(fail) - np.log(last))
        return log_odds.reshape(shape)

    def is_certain(self) -> Array:
        return self.units == 0

    def curves(self) -> list[tuple[Array, Array]]:
        return [(np.arange(self.size), np.log(self.steps))]

    def shares(self, result: Report, level: float, size: int) -> Array:
        """For each step, `size` shares whose quantiles are the profile's bounds."""
        scores = np.minimum(_KNOTS * special.ndtri(Confidence(level).shares[1]), _LARGEST_SCORE)
        best, low, high = np.stack([self.bounds(result, special.erf(z / np.sqrt(2))) for z in scores], axis=1)
        knots = np.sort(np.vstack((np.fmax(low, -_CERTAIN), best[:1], np.fmin(high, _CERTAIN))), axis=0)
        evenly, scores = special.ndtri((np.arange(size) + 0.5) / size), np.concatenate((-scores[::-1], [0], scores))
        return special.expit([np.interp(evenly, scores, one) for one in knots.clip(-_CERTAIN, _CERTAIN).T])


def _moved(totals: Array, means: Array, units: Array, shares: Array, rng: np.random.Generator) -> Array:
    """Futures with other expected `shares` of failures: some of the failed are spared, or some of the rest fail."""
    spared = np.fmax(1.0 - shares * units / means, 0.0)
    added = np.fmax(1.0 - (1.0 - shares) * units / np.maximum(units - means, 0.0), 0.0)
    return totals - rng.binomial(totals, spared) + rng.binomial(units - totals, added)


def _simulate(
    lives_at: LivesAt, draws: int, cohorts: Cohorts, steps: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """At each horizon, each draw's mean and each future's count. A future runs through them all."""
    futures = np.clip(_MOST_CELLS // max(cohorts.counts.size, steps.size, 1), _FEWEST_FUTURES, _LEAST_FUTURES)
    repeats = max(futures // draws, 1)
    means, totals = np.zeros((steps.size, draws)), np.zeros((steps.size, repeats, draws), dtype=np.int64)
    at_once = max(_MOST_CELLS // (repeats * draws), 1)
    for start in range(0, cohorts.counts.size, at_once):
        part = cohorts.take(slice(start, start + at_once))
        lives, before = lives_at(part.rows), np.zeros((part.counts.size, draws))
        failed = np.zeros((repeats, *before.shape), dtype=np.int64)
        for number, step in enumerate(steps):
            chances = np.fmax(part.chances(lives, step), before)
            further = np.nan_to_num((chances - before) / (1.0 - before)).clip(0.0, 1.0)
            failed += rng.binomial(part.counts[:, None] - failed, further)
            totals[number] += failed.sum(axis=1)
            means[number] += part.counts @ chances
            before = chances
    return means, totals.reshape(steps.size, repeats * draws)
