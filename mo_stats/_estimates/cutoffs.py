"""The deviance at which a bound lies. It is a chi-squared's quantile, except for an "endpoint" fit.

There, in a large sample, the error of any estimate is the sum of a normal part, from the smooth parameters, and of an
exponential part from each end that touches the data (see `pinned_ends.py`). The deviance at the true value is an
explicit function of that sum, so its distribution is known. It runs from a chi-squared with 1 degree of freedom,
for a quantity that the ends hardly move, to one with 2 for an end itself, and a hair beyond it on the way.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from .._fitting.pinned_ends import Path
from .._fitting.report import Report
from .._fitting.wald import critical_value
from .._numerics.arrays import Array, quiet
from .._numerics.differences import PRECISE
from .quantities import Quantity

_MOST_RATIO = 1e4  # of the normal part to an exponential one, or the reverse; beyond it the lesser does not count
_NODES = (np.arange(400) + 0.5) / 400
_STEP = 1e-3  # of a standard error, or of the way to an end of the parameter's range if that is nearer


class Confidence(NamedTuple):
    level: float

    @property
    def sides(self) -> list[int]:
        """Those that are wanted: 0 for the low bound, and 1 for the high."""
        return [0, 1]

    @property
    def shares(self) -> tuple[float, float]:
        """Of a distribution, below each bound."""
        return (1.0 - self.level) / 2, (1.0 + self.level) / 2


@quiet
def value_and_error(result: Report, quantity: Quantity) -> tuple[Array, Array]:
    """By the delta method, with the error that is due to those estimates that have one."""
    values, parameters, (errors, correlation) = result._values, result._parameters, result._errors
    estimate, known = quantity.at(values), np.flatnonzero(~np.isnan(errors))
    places, errors = np.array(parameters.places, dtype=int)[known], errors[known]
    low, high = np.array([bounds[:2] for bounds in parameters.ranges])[places].T
    shares = _STEP * np.minimum(np.minimum(values[places] - low, high - values[places]) / errors, 1.0)
    moved = values + np.multiply.outer(PRECISE.offsets, (shares * errors)[:, None] * np.eye(values.size)[places])
    changes = np.tensordot(PRECISE.slope, quantity.at(moved) - estimate, 1) / shares[:, None]
    return estimate, np.sqrt(np.abs(np.sum(changes * (correlation[known][:, known] @ changes), axis=0)))


def deviance_cutoffs(result: Report, quantity: Quantity, paths: Sequence[Path], confidence: Confidence) -> Array:
    """For the low and the high bound of each number."""
    cutoffs = np.full((2, quantity.size), critical_value(confidence.level) ** 2)
    if paths:
        estimate, se = value_and_error(result, quantity)
        means = np.nan_to_num(
            quantity.at(np.array([path.at(1.0) for path in paths])) - estimate, posinf=1e300, neginf=-1e300
        )
        for number, sd in enumerate(np.nan_to_num(se, posinf=0.0).tolist()):
            cutoffs[:, number] = _cutoff(sd, means[:, number], confidence.level)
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
