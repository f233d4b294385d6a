"""Wald's bounds, which are symmetric on a quantity's line."""

import copy

import numpy as np

from .._fitting.pinned_ends import pinned_ends
from .._fitting.report import Report
from .._numerics.arrays import Array
from .cutoffs import Confidence, deviance_cutoffs, value_and_error
from .quantities import Quantity

_SHARES = np.linspace(0.0, 1.0, 7)  # of the allowed deviance, that an end on an observation may spend


def by_wald(result: Report, quantity: Quantity, confidence: Confidence) -> Array:
    """The bounds of a curve that must rise are tightened, so that they never turn back either."""
    limit = getattr(result, "limit", None) if result._intercepts else None  # on which its coefficients settle
    if limit is not None and (same := quantity.for_fit(limit._parameters)) is not None:
        return by_wald(limit, same, confidence)
    whole = quantity.with_whole_curves(result._values)
    rows = _symmetric(result, whole or quantity, confidence)
    for order, _ in whole.curves() if whole else ():
        low, high = rows[1, order], rows[2, order[::-1]]
        rows[1, order] = np.where(np.isnan(low), np.nan, np.fmax.accumulate(low))
        rows[2, order[::-1]] = np.where(np.isnan(high), np.nan, np.fmin.accumulate(high))
    return rows[:, : quantity.size]


def by_normal(result: Report, quantity: Quantity, confidence: Confidence) -> Array:
    """The estimate ± z se, whatever the range."""
    unbounded = copy.copy(quantity)
    unbounded.low, unbounded.high = -np.inf, np.inf
    return _symmetric(result, unbounded, confidence)


def _symmetric(result: Report, quantity: Quantity, confidence: Confidence) -> Array:
    """With an end on an observation, the extremes as the allowed deviance is shared between it and the rest."""
    paths = pinned_ends(result) if result.status == "endpoint" and result._estimator.is_likelihood else []
    estimate, se = value_and_error(result, quantity)
    centre, signs = quantity.to_line(estimate), np.array([[-1.0], [1.0]])
    se = np.where(np.isinf(centre), 0.0, se * quantity.slope_of_line(estimate))
    moves = np.array([quantity.to_line(quantity.at(path.at(1.0))) for path in paths]).reshape(-1, quantity.size)
    moves = np.where(np.isinf(centre), -centre, moves - centre)
    cutoffs = deviance_cutoffs(se, moves, confidence)
    ends = signs * centre + se * np.sqrt(cutoffs)
    for path in paths:
        deviances = np.unique(np.append(_SHARES * cutoffs.max(), cutoffs if quantity.size <= _SHARES.size else []))[1:]
        moved = quantity.to_line(quantity.at(path.at(deviances / 2)))[:, None]
        # NaN once the end has spent more than is allowed.
        ends = np.fmax(
            ends, np.fmax.reduce(signs * moved + se * np.sqrt(cutoffs - deviances[:, None, None]), initial=-np.inf)
        )
    # A bound that is the estimate itself must not move by rounding.
    ends = np.where(signs * ends == centre, estimate, quantity.from_line(signs * ends))
    ends[:, np.isinf(estimate) & ~(quantity.saturates | quantity.is_certain())] = np.nan
    if paths and result.data._needs_sandwich:  # the law of such an end is not known
        ends[:] = np.nan
    pinned = [result._model.names.index(path.name) for path in paths]
    missing = [
        place for place, se in zip(result._parameters.places, result._errors[0]) if np.isnan(se) and place not in pinned
    ]
    ends[:, bool(missing) if quantity.places is None else np.isin(quantity.places, missing)] = np.nan
    return np.vstack((estimate, ends))
