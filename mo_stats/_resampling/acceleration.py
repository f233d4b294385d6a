"""The acceleration of a BCa interval: a sixth of the skewness of its quantity's score (Efron, JASA 82, 1987)."""

from collections.abc import Callable

import numpy as np

from .._data.rows import Rows
from .._fitting.options import Options
from .._fitting.report import Report
from .._likelihood.pointwise import row_logliks
from .._numerics.arrays import Array
from .blocks import block_size, fit_block
from .schemes import Resampling, Scheme

Quantities = Callable[[Array], Array]
"""From rows of a result's values to rows of quantities."""

_MOST_DELETIONS = 500
_MOST_SAMPLES, _MOST_CELLS = 20_000, 100_000  # for the scores; the acceleration is then good to about 0.01
_SYMMETRIC = 2000  # rows, with which the acceleration is smaller than its simulation error
_STEP = 1e-6
_SINGULAR = 1e-10  # a share of the largest information, below which a direction is a plateau's


def _skewness(values: Array, weights: Array) -> Array:
    centred = values - weights @ values / weights.sum()
    centred /= np.abs(centred).max(axis=0)
    return np.nan_to_num(weights @ centred**3 / (weights @ centred**2) ** 1.5)


def jackknife(result: Report) -> tuple[Array, Array]:
    """The values without each unit or cluster in turn (in a long sample, random groups), and their weights."""
    scheme, rng = Resampling.of(result.data, result._covariates), np.random.default_rng(0)
    counts, options, design = scheme.units, Options(result.fixed, {}, result.method), result._design()
    present = np.flatnonzero(counts)
    grouped = present.size > _MOST_DELETIONS
    weights = np.ones(_MOST_DELETIONS) if grouped else counts[present]

    def without(numbers: Array) -> Rows:
        if grouped:
            return scheme.recount(counts - rng.binomial(counts, 1 / _MOST_DELETIONS, (numbers.size, counts.size)))
        return scheme.recount(counts - (np.arange(counts.size) == present[numbers, None]))

    parts = np.array_split(np.arange(weights.size), min(-(-weights.size // block_size(scheme.width)), weights.size))
    values = np.concatenate([fit_block(result._model, options, without(part), design).params for part in parts])
    found = np.isfinite(values).all(axis=1)
    return values[found], weights[found]


def by_jackknife(quantities: Quantities, values: Array, weights: Array) -> Array:
    return -_skewness(quantities(values), weights) / 6.0 if weights.size else np.zeros(1)


def simulated_scores(result: Report, scheme: Scheme) -> tuple[Array, Array]:
    """A small step in each free value, and the change that it makes to the log-likelihood of many new samples."""
    values, places = result._values, result._parameters.places
    steps = _STEP * np.diag(np.where(values == 0, 1.0, np.abs(values)))[places]
    if scheme.width > _SYMMETRIC:
        return steps, np.zeros((0, len(steps)))
    rows = scheme.draw(np.random.default_rng(0), min(_MOST_SAMPLES, _MOST_CELLS // scheme.width))
    table = np.zeros((1, 0)) if rows.covariates is None else rows.covariates.table

    def loglik(at: Array) -> Array:
        return np.vecdot(rows.count, row_logliks(result._model, result._parameters.arguments(at, table), rows))

    at_estimate = loglik(values)
    return steps, np.stack([loglik(values + step) - at_estimate for step in steps], axis=1)


def by_scores(quantities: Quantities, values: Array, steps: Array, scores: Array) -> Array:
    """Along each quantity's least favourable direction."""
    scores = scores[np.isfinite(scores).all(axis=1)]
    if not scores.size:
        return np.zeros(1)
    slopes = np.nan_to_num(quantities(values + steps) - quantities(values - steps), posinf=0.0, neginf=0.0)
    directions = np.linalg.lstsq(scores.T @ scores, slopes, rcond=_SINGULAR)[0]
    return _skewness(scores @ directions, np.ones(len(scores))) * np.sqrt(len(scores)) / 6.0
