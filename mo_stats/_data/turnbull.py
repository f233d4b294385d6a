"""Turnbull's estimate of a distribution from intervals, which assumes no model.

Steps of his self-consistency (EM) algorithm alternate with those of the iterative convex minorant, as in Wellner and
Zhan, JASA 92, 1997. EM alone takes for ever to empty a cell. The minorant works on the cumulative hazard, in which the
likelihood is concave even with late entry (Pan and Chappell, Lifetime Data Analysis 4, 1998).

With cutoffs it is not, and the steps are Efron and Petrosian's (JASA 94, 1999). For exact times they lead to the
product-limit estimate that runs backward in time. If every unit has a cutoff, the mass is relative to the last.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from .._numerics.arrays import Array, quiet
from .rows import Rows

_TOLERANCE = 1e-7  # by which EM would multiply any cell's mass, beyond 1
_MOST_STEPS = 1000
_MOST_HALVINGS = 20
_LEAST_CURVATURE = 1e-9
_LEAST_CHANCE = 1e-10  # below it, a row's claim would round the others away


class _Spans(NamedTuple):
    """Each row covers the cells from `first` up to but not including `last`; truncation has negative `units`."""

    first: Array
    last: Array
    units: Array


@quiet
def turnbull(rows: Rows) -> tuple[Array, Array, Array]:
    """For one sample: the ends of the cells that may hold mass, and the mass."""
    low, high, count = (part[0][rows.count[0] != 0] for part in rows[:3])
    seen = count > 0
    opens = np.where(low == high, np.nextafter(low, -np.inf), low)
    edges = np.unique(np.concatenate((opens, high)))
    # Mass sits where a row's opening end is followed at once by a closing end, or by an entry.
    # A cutoff opens a cell too.
    cell = np.isin(edges[:-1], np.concatenate((opens[seen], high[~seen])))
    cell &= np.isin(edges[1:], np.concatenate((high[seen], low[~seen])))
    left, right = edges[:-1][cell], edges[1:][cell]
    pairs = np.searchsorted(left, opens) * (left.size + 1) + np.searchsorted(right, high, side="right")
    pairs, row = np.unique(2 * pairs + seen, return_inverse=True)
    first, last = np.divmod(pairs // 2, left.size + 1)
    spans, mass = _Spans(first, last, np.bincount(row, count)), np.full(left.size, 1.0 / left.size)
    if rows.cutoffs.any():
        return left, right, _between_cutoffs(mass, spans)
    for _ in range(_MOST_STEPS):
        factors = _self_consistency(mass, spans)
        if factors.max() < 1.0 + _TOLERANCE:
            break
        mass = _convex_minorant(mass * factors, spans)
    return left, right, mass


def _survival(mass: Array) -> Array:
    return np.append(np.cumsum(mass[::-1])[::-1], 0.0)


def _self_consistency(mass: Array, spans: _Spans) -> Array:
    """The factor by which EM multiplies each cell's mass. Each entrant stands for unseen units that failed earlier."""
    (first, last, units), survival = spans, _survival(mass)
    share = np.abs(units) / np.maximum(survival[first] - survival[last], 1e-300)
    starts, stops = np.where(units > 0, first, 0), np.where(units > 0, last, first)
    claims = np.cumsum(np.bincount(starts, share, mass.size + 1) - np.bincount(stops, share, mass.size + 1))[:-1]
    claims = np.maximum(claims, 0.0)
    return claims / (claims @ mass)


def _between_cutoffs(mass: Array, spans: _Spans) -> Array:
    """Each cell's mass grows by the claims of the units that may lie in it, over those of all that could have."""
    (first, last, units), size = spans, mass.size + 1
    for _ in range(_MOST_STEPS):
        cdf = np.append(0.0, np.cumsum(mass))
        share = units / np.maximum(cdf[last] - cdf[first], _LEAST_CHANCE)
        seen, windows = (
            np.cumsum(np.bincount(first, part, size) - np.bincount(last, part, size))[:-1]
            for part in (np.maximum(share, 0.0), np.maximum(-share, 0.0))
        )
        previous, mass = mass, mass * np.maximum(seen, 0.0) / np.maximum(windows + units.sum(), _LEAST_CHANCE)
        mass /= mass.sum()
        if np.abs(mass - previous).sum() < _TOLERANCE:
            break
    return mass


def _convex_minorant(mass: Array, spans: _Spans) -> Array:
    """A Newton step for each cumulative hazard by itself, made to rise, and halved until it gains."""
    (first, last, units), survival, size = spans, _survival(mass), mass.size + 1
    chance = survival[first] - survival[last]
    ratio = survival[last] / chance
    slope = np.bincount(last, units * ratio, size) - np.bincount(first, units * (1.0 + ratio), size)
    curvature = sum(np.bincount(end, units * ratio * (1.0 + ratio), size) for end in (first, last)) + _LEAST_CURVATURE
    hazard, target = -np.log(survival[1:-1]), (slope / curvature - np.log(survival))[1:-1]
    if not (target.size and np.isfinite(target).all()):
        return mass
    move = np.maximum(optimize.isotonic_regression(target, weights=np.asarray(curvature)[1:-1]).x, 0.0) - hazard
    for halving in range(_MOST_HALVINGS):
        tried = np.concatenate(([1.0], np.exp(-hazard - move / 2**halving), [0.0]))
        if units @ np.log((tried[first] - tried[last]) / chance) >= 0:
            return np.maximum(-np.diff(tried), 0.0)
    return mass
