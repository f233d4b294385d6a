"""The posterior of a long sample, from its thinned likelihood.

Over the small region where the posterior lives, the whole log-likelihood differs from the thinned one by a smooth
function. A quadratic is fitted to that difference at a few dozen draws, and used only if it fits them closely.
"""

import itertools
from collections.abc import Callable

import numpy as np

from .._numerics.arrays import Array
from .._search.thinning import FINEST_WIDTH, thin
from .sampler import Sample, adapt, sample
from .target import Target

_MOST_ROWS = 1000
_POINTS_PER_TERM = 3
_GREATEST_MISFIT = (
    0.03  # of log-likelihood, as a standard deviation; it then moves no probability by more than about 1%
)
_GREATEST_MOVE = 0.5  # standard deviations, of the draws from where the quadratic was fitted
_ROUNDS = 5
_PILOT = 1000


def thinned(whole: Target) -> Target:
    """Or the whole, if it is short or its rows cannot be pooled."""
    if whole.rows.low.size <= _MOST_ROWS or whole.model.discrete or whole.rows.covariates is not None:
        return whole
    return whole.on(thin(whole.rows, whole.model.origin(whole.fixed), FINEST_WIDTH, FINEST_WIDTH))


def _fit_quadratic(whole: Target, short: Target, position: Array) -> tuple[Callable[[Array], Array], float]:
    """The difference between the two log densities, and the standard deviation that it leaves."""
    centre, size = position.mean(axis=0), position.shape[1]
    whitening = np.linalg.inv(np.linalg.cholesky(np.atleast_2d(np.cov(position.T))))
    pairs = np.array(list(itertools.combinations_with_replacement(range(size + 1), 2))).T

    def terms(at: Array) -> Array:
        standard = np.pad((at - centre) @ whitening.T, ((0, 0), (0, 1)), constant_values=1.0)
        # Far beyond the points it is held level, so that it cannot make a peak of its own.
        standard[:, :-1] *= np.minimum(1.0, 8.0 / np.linalg.norm(standard[:, :-1], axis=1, keepdims=True))
        return standard[:, pairs[0]] * standard[:, pairs[1]]

    points, short.correction = position[: _POINTS_PER_TERM * pairs.shape[1]], None
    difference = whole(points)[0] - short(points)[0]
    coefficients = np.linalg.lstsq(terms(points), np.nan_to_num(difference, neginf=0.0))[0]
    misfit = np.std(difference - terms(points) @ coefficients) * np.sqrt(_POINTS_PER_TERM / (_POINTS_PER_TERM - 1))
    return lambda at: terms(at) @ coefficients, float(misfit)


def sample_corrected(whole: Target, short: Target, pilot: Sample, rng: np.random.Generator, size: int) -> Sample:
    """If no quadratic will do, the draws are from the whole likelihood after all, at its full cost."""
    for _ in range(_ROUNDS):
        before = pilot.position
        short.correction, misfit = _fit_quadratic(whole, short, before)
        pilot = sample(short, adapt(short, pilot.proposal, rng), rng, max(size, _PILOT))
        if np.all(np.abs(pilot.position.mean(axis=0) - before.mean(axis=0)) < _GREATEST_MOVE * before.std(axis=0)):
            if misfit < _GREATEST_MISFIT:
                return pilot if size >= _PILOT else sample(short, pilot.proposal, rng, size)
            break
    return sample(whole, adapt(whole, pilot.proposal, rng), rng, size)
