"""The ways to bound any quantity. Each gives its numbers as rows: the estimate, the low bound and the high one."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

from .._fitting.fit_result import FitResult
from .._fitting.limits import limit_out_of_reach
from .._fitting.messages import warn
from .._fitting.pinned_ends import own_ends, pinned_ends, require_theory_of_ends
from .._fitting.report import Fitted, Report
from .._fitting.surface import Surface
from .._model.parameters import Settings
from .._numerics.arrays import Array, in_chunks, quiet
from .bands import along_curves
from .by_wald import by_normal, by_wald
from .cutoffs import Adjustment, Confidence, deviance_cutoffs, value_and_error
from .design_effects import cutoff_factors
from .quantities import Literature, OwnValues, Quantity
from .region import Region

Method = Callable[[Any, Quantity, Confidence], Array]

_FEW_DRAWS = 0.1  # of those beyond a bound
_RUNNING_OFF = 0.1  # on a line, between two far tilts; the log of a shape that falls as 1 / log alpha moves by 0.3
_AT_THE_ESTIMATE = 1e-9  # on a line: a bound so near, as at an end of the support, is the estimate itself


def has_profile(result: Report) -> bool:
    try:
        require_profile(result)
    except ValueError:
        return False
    return not result._acts_on or result._predictors.raw is not None


def require_profile(result: Report) -> None:
    """Too few failures cannot rank a model. But a built-in one of all positive lives has no spike to offer them."""
    family, plain = result._model.family, not (result._model.cured or result._acts_on)
    smooth = plain and family.exact and family.support == (0.0, np.inf) and "loc" in result.fixed
    if not (smooth and result.status == "unidentified" and result._estimator.is_likelihood):
        result._require_likelihood("A profile")
    require_theory_of_ends(result)


def by_profile(result: Report, quantity: Quantity, confidence: Confidence, adjusted: bool = False) -> Array:
    estimate = quantity.at(result._values)
    if not result.free:
        return np.tile(estimate, (3, 1))
    require_profile(result)
    paths, se = pinned_ends(result) if adjusted or result.status == "endpoint" else [], np.zeros(quantity.size)
    if paths and result.status == "endpoint":
        se = value_and_error(result, quantity)[1]
    elif paths:  # a limit has no errors, but the nearer bound shows the part that is not the end's
        rough = _within(result, quantity, estimate, lambda which: np.ones((2, which.size)), [0, 1])
        se = np.fmin(rough[2] - estimate, estimate - rough[1])
    moves = np.array([quantity.at(path.at(1.0)) - estimate for path in paths]).reshape(-1, quantity.size)
    # An estimate at an end of its range, as of a chance beyond the fitted support, can be moved only by that end.
    line = quantity.to_line(estimate)
    moves, se = np.where(np.isinf(line), -line, moves), np.where(np.isinf(line), 0.0, se)
    adjustment = Adjustment.of(result, len({path.name for path in paths}), confidence) if adjusted else Adjustment()

    least = np.zeros(quantity.size)
    if ends := own_ends(result):  # their deviance has 2 degrees of freedom each, and no quantity's exceeds the whole
        moved = True if quantity.places is None else np.isin(quantity.places, ends)
        least += moved * special.chdtri(2 * len(ends) + 1, 1.0 - confidence.level) * adjustment.exponential

    factors = np.ones(quantity.size)
    if result.data._needs_sandwich:
        factors = cutoff_factors(result, quantity, confidence, adjustment.normal if adjusted else None)

    def cutoffs(which: Array) -> Array:
        return factors[which] * np.maximum(
            deviance_cutoffs(se[which], moves[:, which], confidence, adjustment), least[which]
        )

    rows = _within(result, quantity, estimate, cutoffs, confidence.sides)
    rows = _with_far_limit(result, quantity, rows, cutoffs, confidence.sides)
    return _left_open(result, quantity, rows) if len(result._undetermined) else rows


def _with_far_limit(
    result: Report, quantity: Quantity, rows: Array, cutoffs: Callable[[Array], Array], sides: list[int]
) -> Array:
    """The region may have a piece at a tilt that a foreign baseline cannot follow. Its far end is a log-logistic."""
    if result._model.family.exact:
        return rows
    deviances = cutoffs(np.arange(quantity.size))
    limit = limit_out_of_reach(result._parameters, result.data, result._relative_loglik - deviances[sides].max() / 2)
    if limit is None:
        return rows
    left = deviances - 2.0 * max(result._relative_loglik - limit.solution.loglik, 0.0)
    reached, low, high = (left > 0) & np.isin([[0], [1]], sides), rows[1], rows[2]
    if (same := quantity.for_fit(limit.solution.parameters)) is not None:
        there = FitResult._of(limit.solution)
        _, low, high = _within(there, same, same.at(there._values), lambda which: left[:, which], sides)
    elif isinstance(quantity, OwnValues | Literature):
        for near, far in limit.ways:
            drift = quantity.to_line(quantity.at(far.values)) - quantity.to_line(quantity.at(near.values))
            # A shape that heads for the log-logistic's own, as a Lomax's does, settles there.
            is_shape = np.isin(quantity.places or -1, range(1, len(result._model.shapes)))
            drift[is_shape & (drift * (limit.solution.values[0] - quantity.at(far.values)) > 0)] = 0.0
            low = np.where(drift < -_RUNNING_OFF * quantity.unit, quantity.low, low)
            high = np.where(drift > _RUNNING_OFF * quantity.unit, quantity.high, high)
    else:
        warn(
            f"{result.model}: these bounds may be too short. The model tends to a log-logistic that fits about as "
            "well, at an alpha that its formulas cannot reach; widen them to hold those from scipy.stats.fisk."
        )
    return np.where([[False] * quantity.size, *reached], [rows[0], np.fmin(rows[1], low), np.fmax(rows[2], high)], rows)


def _left_open(result: Report, quantity: Quantity, rows: Array) -> Array:
    """An ascent stops where the coordinates end. A number that an endless move keeps moving has no bound that way."""
    is_open = np.zeros((2, quantity.size), dtype=bool)
    for move in result._endless:
        along = quantity.at(result._values + np.arange(3.0)[:, None] * move)
        steps = np.abs(np.diff([along, quantity.to_line(along)], axis=1))
        moving = ~np.isclose(along[1], along[0], 1e-6, 0.0) & ~(steps[:, 1] < steps[:, 0] / 2).all(axis=0)
        is_open |= moving & np.array([along[1] < along[0], along[1] > along[0]])
    if quantity.places is not None:  # such as the shape of a group whose scale has run off
        is_open |= result._undetermined[:, quantity.places].any(axis=0) & ~result._endless[:, quantity.places].any(
            axis=0
        )
    rows[1], rows[2] = np.where(is_open[0], quantity.low, rows[1]), np.where(is_open[1], quantity.high, rows[2])
    return rows


def _within(
    result: Report, quantity: Quantity, estimate: Array, cutoffs: Callable[[Array], Array], sides: list[int]
) -> Array:
    """The extremes within the deviances that `cutoffs` gives, for each side of some of the numbers."""
    region, centre = Region(Surface(result)), quantity.to_line(estimate)
    uncertain = ~np.broadcast_to(quantity.is_certain(), quantity.size)

    def solve(which: Array) -> Array:
        ends, falls = np.tile(centre[which], (len(sides), 1)), cutoffs(which)[sides] / 2
        row, column = np.nonzero((falls > 0) & uncertain[which])
        if row.size:
            ends[row, column] = region.bounds(
                quantity, which[column], 2.0 * np.take(sides, row) - 1.0, falls[row, column]
            )
        return ends

    ends = np.tile(centre, (2, 1))
    ends[sides] = along_curves(quantity, centre, solve)
    moved = np.abs(ends - centre) > _AT_THE_ESTIMATE * quantity.unit
    return np.vstack((estimate, np.where(moved, quantity.from_line(ends), estimate)))


def by_draws(result: Any, quantity: Quantity, confidence: Confidence) -> Array:
    """The median and the tails of a posterior."""
    draws: Settings = result._settings.take((slice(None), None))

    def summarise(which: Array) -> Array:
        numbers = quantity(draws, which[:, 0]) + np.zeros((len(draws.values), 1))
        return np.vstack((quantiles(numbers.T, [0.5, *confidence.shares]), np.isnan(numbers).mean(axis=0)))

    *rows, unknown = in_chunks(summarise, len(draws.values), np.arange(quantity.size))
    if unknown.max() > _FEW_DRAWS * confidence.shares[0]:
        warn(f"This quantity has no value at {unknown.max():.1%} of the draws, and its bounds are those of the rest.")
    return np.array(rows)


@quiet
def quantiles(values: Array, shares: Any) -> Array:
    """Along the last axis, with a first axis for the shares. Infinite values count, and NaN does not."""
    ordered, known = np.sort(values, axis=-1), np.count_nonzero(~np.isnan(values), axis=-1)
    places = np.maximum(known - 1, 0)[..., None] * np.asarray(shares)
    below, above = (np.take_along_axis(ordered, side(places).astype(int), axis=-1) for side in (np.floor, np.ceil))
    between = below + (above - below) * (places % 1)
    return np.moveaxis(np.where(np.isfinite(between), between, np.where(places % 1 < 0.5, below, above)), -1, 0)


_OF_A_LIKELIHOOD: dict[str, Method] = {
    "wald": by_wald,
    "normal": by_normal,
    "profile": by_profile,
    "adjusted": functools.partial(by_profile, adjusted=True),
}


def methods_of(result: Any) -> tuple[Fitted, Mapping[str, Method]]:
    """The model with its sample, and the methods that the result supports."""
    if isinstance(result, Report):
        return result, _OF_A_LIKELIHOOD
    if not hasattr(result, "_methods"):
        raise TypeError(
            f"`result` must be what fit, regress, posterior or bootstrap returns, not a {type(result).__name__}."
        )
    return result._fitted, result._methods


@quiet
def bound(result: Any, quantity: Quantity, confidence: Confidence, method: str) -> Array:
    """The rows as the user gets them."""
    if not quantity.size:
        return np.zeros((3, 0))
    rows = methods_of(result)[1][method](result, quantity, confidence)
    for side, end in enumerate((quantity.low, quantity.high)):
        if side not in confidence.sides:
            rows[1 + side] = end
    return quantity.finish(rows)
