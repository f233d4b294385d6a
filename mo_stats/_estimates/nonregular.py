"""Cut-offs and Wald bounds for "endpoint" fits, where the usual chi-squared theory fails.

In a large sample the error of any estimate is then the sum of a normal part, from the smooth parameters, and of an
exponential part from each end that touches the data (see `pinned_ends.py`). The deviance at the true value is an
explicit function of that sum, so its distribution is known. It runs from a chi-squared with 1 degree of freedom,
for a quantity that the ends hardly move, to one with 2 for an end itself, and a hair beyond it on the way.
"""

import functools
from collections.abc import Callable, Sequence

import numpy as np
from scipy import optimize, special

from .._fitting.pinned_ends import Path
from .._fitting.wald import critical_value
from .._numerics.arrays import Array

Estimator = Callable[[Array], tuple[Array, Array]]
"""From parameters to the values of some quantities, and at the estimates their errors, with the ends known."""

_MOST_RATIO = 1e4  # of the normal part to an exponential one, or the reverse; beyond it the lesser does not count
_NODES = (np.arange(400) + 0.5) / 400
_SHARES = np.linspace(0.0, 1.0, 7)  # of the allowed deviance, that an end may spend


def deviance_cutoffs(estimator: Estimator, params: Array, paths: Sequence[Path], level: float) -> Array:
    """For each quantity, the deviance that its true value stays below with the chance `level`."""
    value, se = estimator(params)
    cutoffs = np.full(value.shape, critical_value(level) ** 2)
    if paths:
        means = np.array(
            [np.nan_to_num(estimator(path.at(1.0))[0] - value, posinf=1e300, neginf=-1e300) for path in paths]
        )
        for index in np.ndindex(value.shape):
            cutoffs[index] = _cutoff(float(np.nan_to_num(se[index], posinf=0.0)), means[:, *index], level)
    return cutoffs


def _cutoff(sd: float, means: Array, level: float) -> float:
    """For the error sd * Z + sum(means * E), with Z normal and each E exponential."""
    least, largest = critical_value(level) ** 2, np.abs(means).max()
    if not largest * _MOST_RATIO > sd:
        return least
    means = means[np.argsort(-np.abs(means))] / largest * np.sign(means[np.abs(means).argmax()])
    sd, second = max(sd / largest, 1 / _MOST_RATIO), means[1] if means.size > 1 else 0.0
    return _standard_cutoff(float(f"{sd:.2e}"), round(second, 2), level)


@functools.lru_cache(maxsize=10_000)
def _standard_cutoff(sd: float, second: float, level: float) -> float:
    """With a first mean of 1. A band asks for many that are nearly the same."""
    least = critical_value(level) ** 2
    others = -second * np.log1p(-_NODES) if second else np.zeros(1)

    def reach(deviance: float, mean: float) -> float:
        """The error at which the deviance is reached, on the side that an end with this `mean` can explain."""
        return sd * deviance**0.5 if deviance**0.5 * mean <= sd else (mean * deviance + sd**2 / mean) / 2

    def excess(deviance: float) -> float:
        ends = np.array([[-reach(deviance, max(-second, 0.0))], [reach(deviance, 1.0)]])
        below, above = _normal_plus_exponential(ends - others, sd).mean(axis=1)
        return above - below - level

    greatest = 2 * special.chdtri(4, 1.0 - level)
    return least if excess(least) >= 0 else optimize.brentq(excess, least, greatest, xtol=1e-7)


def _normal_plus_exponential(x: Array, sd: float) -> Array:
    """The cdf of sd * Z + E. SciPy's `exponnorm` has it too, at twenty times the cost of a call."""
    return special.ndtr(x / sd) - np.exp(sd * sd / 2 - x + special.log_ndtr(x / sd - sd))


def wald_bounds(estimator: Estimator, params: Array, paths: Sequence[Path], level: float) -> Array:
    """The extremes of each quantity as the allowed deviance is shared out between an end and the other parameters."""
    cutoffs, (value, se) = deviance_cutoffs(estimator, params, paths, level), estimator(params)
    low, high = value - se * np.sqrt(cutoffs), value + se * np.sqrt(cutoffs)
    for path in paths:
        deviances = np.unique(
            np.append(_SHARES * cutoffs.max(initial=0.0), cutoffs if cutoffs.size <= _SHARES.size else [])
        )
        for deviance in deviances[1:]:
            value = estimator(path.at(deviance / 2))[0]
            reach = se * np.sqrt(cutoffs - deviance)  # NaN once the end has spent more than is allowed
            low, high = np.fmin(low, value - reach), np.fmax(high, value + reach)
    return np.array([low, high])
