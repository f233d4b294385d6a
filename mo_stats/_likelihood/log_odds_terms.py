"""The terms of the objective that depend on the parameters only through w, the fitted log-odds of failure.

With G = expit(w), these are log G, log(1 - G) and an interval's log(1 - exp(w_low - w_high)); see `Terms`.
"""

from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Array, Values
from .._numerics.logspace import log1mexp
from .terms import Terms

OUTSIDE = 1e100
"""Stands for the infinite log-odds at a time outside the support, so that a weight of 0 cancels it."""

IMPOSSIBLE = -(OUTSIDE**0.5)
"""An objective this low has an observation outside the support."""

SQUARES_WEIGHT = 6.0  # gives a sum of squares about the curvature of a log-likelihood, as G (1 - G) averages 1/6


class InLogOdds(NamedTuple):
    """The sum of the terms; its `score` and `curvature` in each w; and its curvature in each interval's rise of w."""

    value: Array
    score: Values = None
    curvature: Values = None
    interval_curvature: Values = None


def log_odds_terms(w: Array, terms: Terms, derivatives: bool) -> InLogOdds:
    if terms.above_middle is None and terms.target is None:
        return _failures_only(w, terms.density)
    # G and 1 - G, and their logs, all share one exponential and one logarithm.
    below = np.minimum(w, 0.0)
    above = below - w
    lesser_odds = np.exp(below + above)
    if terms.target is not None:
        return _squares(*_tails(w, lesser_odds), terms)
    shared = np.log1p(lesser_odds)
    value = np.vecdot(terms.cdf, below - shared) + np.vecdot(terms.sf, above - shared)
    if terms.lows is not None:
        rise = np.where(terms.intervals != 0, terms.across_intervals(w), OUTSIDE)
        value += np.vecdot(terms.intervals, log1mexp(-rise))
    if not derivatives:
        return InLogOdds(value)

    cdf, sf = _tails(w, lesser_odds)
    from_cdf, from_sf = terms.cdf * sf, terms.sf * cdf
    score, curvature = from_cdf - from_sf, -(from_cdf * cdf + from_sf * sf)
    if terms.lows is None:
        return InLogOdds(value, score, curvature)

    slope = 1.0 / np.expm1(rise)
    interval_score = terms.intervals * slope
    score[:, -terms.lows.size :] += interval_score
    score[:, terms.lows] -= interval_score
    return InLogOdds(value, score, curvature, -interval_score * (1.0 + slope))


def _tails(w: Array, lesser_odds: Array) -> tuple[Array, Array]:
    greater = 1.0 / (1.0 + lesser_odds)
    lesser, early = lesser_odds * greater, w < 0
    return np.where(early, lesser, greater), np.where(early, greater, lesser)


def _failures_only(w: Array, count: Array) -> InLogOdds:
    """A short cut for equal weights on both tails."""
    size = np.abs(w)
    greater = 1.0 / (1.0 + np.exp(-size))  # of G and 1 - G
    balance = np.copysign(2.0 * greater - 1.0, w)
    score = -count * balance
    return InLogOdds(np.vecdot(count, 2.0 * np.log(greater) - size), score, -0.5 * (score * balance + count))


def _squares(cdf: Array, sf: Array, terms: Terms) -> InLogOdds:
    """Least squares: minus half the weighted squares of G less its target."""
    residual, slope, weight = cdf - terms.target, cdf * sf, -SQUARES_WEIGHT * terms.cdf
    weighted_slope = weight * slope
    return InLogOdds(
        np.vecdot(weight, residual * residual) / 2,
        weighted_slope * residual,
        weighted_slope * (slope + residual * (sf - cdf)),
    )
