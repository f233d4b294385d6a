"""The deviance at which a bound lies. It is a chi-squared's quantile, except for an "endpoint" fit.

There, in a large sample, the error of any estimate is the sum of a normal part, from the smooth parameters, and of an
exponential part from each end that touches the data (see `pinned_ends.py`). The deviance at the true value is an
explicit function of that sum, so its distribution is known. It runs from a chi-squared with 1 degree of freedom,
for a quantity that the ends hardly move, to one with 2 for an end itself, and a hair beyond it on the way.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from .._fitting.report import Report
from .._numerics.arrays import Array, quiet
from .._numerics.differences import PRECISE
from .quantities import Quantity

_MOST_RATIO = 1e4  # of the normal part to an exponential one, or the reverse; beyond it the lesser does not count
_NODES = (np.arange(400) + 0.5) / 400
# A normal model's spread is not counted among its parameters, and a tilt can add only a bounded amount to the
# likelihood. A skewed model needs a cut-off nearer to the full count, but beyond this factor gains only width.
_FOR_SKEW, _MOST_FOR_SKEW = 0.5, 1.4
_LEAST_SPARE = 1.0  # failures beyond the parameters; with none, every bound would be open
_STEP = 1e-3  # of a standard error, or of the way to an end of the parameter's range if that is nearer


class Confidence(NamedTuple):
    """As in SciPy, the alternative "greater" asks for a low bound alone, and "less" for a high one."""

    level: float
    alternative: str = "two-sided"

    @property
    def sides(self) -> list[int]:
        """Those that are wanted: 0 for the low bound, and 1 for the high."""
        return {"two-sided": [0, 1], "greater": [0], "less": [1]}[self.alternative]

    @property
    def shares(self) -> tuple[float, float]:
        """Of a distribution, below each bound."""
        beyond = (1.0 - self.level) / len(self.sides)
        return beyond, 1.0 - beyond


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
    error = np.sqrt(np.abs(np.sum(changes * (correlation[known][:, known] @ changes), axis=0)))
    for move in (*result._undetermined, *-result._undetermined):
        unmoved = np.isclose(quantity.at(values + move), estimate, 1e-9, 1e-6 * np.nan_to_num(error, posinf=0.0))
        error[~unmoved] = np.inf
    return estimate, error


class Adjustment(NamedTuple):
    """The factors by which a cut-off grows in a small test: for its normal part, and for an end's."""

    normal: float = 1.0
    exponential: float = 1.0

    @classmethod
    def of(cls, result: Report, ends: int, confidence: Confidence) -> "Adjustment":
        """With r failures and p coefficients, r log(1 + t² / (r - p)) is exact for a normal linear model; and with p
        smooth parameters, r / (r - p) for the threshold of an exponential.
        """
        data, smooth, tail = result.data, len(result.free) - ends, confidence.shares[0]
        failures, free_tilt = data.n_failures, result._model.tilt not in {**result._model.implied, **result.fixed}

        def factor(counted: float) -> float:
            spare = max(failures - max(counted, 0), _LEAST_SPARE)
            deviance = (spare + max(counted, 0)) * np.log1p(special.stdtrit(spare, tail) ** 2 / spare)
            return float(deviance / special.ndtri(tail) ** 2) if tail < 0.5 else 1.0

        normal = factor(smooth - 1 - free_tilt)
        if np.any((data.low > -np.inf) & (data.low != 0) & (data.high < np.inf)):  # one-shot data need no more
            normal = max(normal, min(factor(smooth - _FOR_SKEW), _MOST_FOR_SKEW))
        return cls(normal, max(failures / max(failures - smooth, 1), 1.0))


_PLAIN = Adjustment()


def deviance_cutoffs(se: Array, moves: Array, confidence: Confidence, adjustment: Adjustment = _PLAIN) -> Array:
    """For the low and the high bound of each number, from its `se` with the ends known.

    `moves` has a row for each end on an observation: how the numbers change as it costs a unit of log-likelihood.
    """
    cutoffs = np.full((2, se.size), special.ndtri(confidence.shares[0]) ** 2 * adjustment.normal)
    if not moves.size:
        return cutoffs
    moves = np.nan_to_num(moves, posinf=1e300, neginf=-1e300)
    for number, (sd, means) in enumerate(zip(np.nan_to_num(se, posinf=0.0).tolist(), moves.T)):
        largest = means[np.abs(means).argmax()]
        if abs(largest) * _MOST_RATIO > sd:  # the error is sd * Z + sum(means * E), with each E exponential
            means, sd = means[np.argsort(-np.abs(means))] / largest, max(sd / abs(largest), 1 / _MOST_RATIO)
            found = _standard_cutoffs(float(f"{sd:.2e}"), round(means[1], 2) if means.size > 1 else 0.0, confidence)
            factor = (sd**2 * adjustment.normal + adjustment.exponential) / (sd**2 + 1.0)
            cutoffs[:, number] = factor * np.array(found[:: 1 if largest > 0 else -1])
    return cutoffs


@functools.lru_cache(maxsize=10_000)
def _standard_cutoffs(sd: float, second: float, confidence: Confidence) -> tuple[float, float]:
    """With a first mean of 1. A band asks for many that are nearly the same.

    An interval has one cut-off, though all its error may lie on one side. A single bound has its own. In theory
    that can be less than the normal part's, but a small sample does not bear that out.
    """
    level, others = confidence.level, -second * np.log1p(-_NODES) if second else np.zeros(1)

    def reach(deviance: float, mean: float) -> float:
        """The error at which the deviance is reached, on the side that an end with this `mean` can explain."""
        return sd * deviance**0.5 if deviance**0.5 * mean <= sd else (mean * deviance + sd**2 / mean) / 2

    def excess(deviance: float, sides: list[int]) -> float:
        ends = np.array([[-reach(deviance, max(-second, 0.0))], [reach(deviance, 1.0)]])
        below, above = _normal_plus_exponential(ends - others, sd).mean(axis=1)
        return 1.0 - level - np.array([below, 1.0 - above])[sides].sum()

    def solve(sides: list[int]) -> float:
        least, greatest = special.ndtri(confidence.shares[0]) ** 2, 2 * special.chdtri(4, 1.0 - level)
        return least if excess(least, sides) >= 0 else optimize.brentq(excess, least, greatest, (sides,), xtol=1e-7)

    return (solve([0]), solve([1])) if len(confidence.sides) == 1 else (solve([0, 1]),) * 2


def _normal_plus_exponential(x: Array, sd: float) -> Array:
    """The cdf of sd * Z + E. SciPy's `exponnorm` has it too, at twenty times the cost of a call."""
    return special.ndtr(x / sd) - np.exp(sd * sd / 2 - x + special.log_ndtr(x / sd - sd))
