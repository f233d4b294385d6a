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

_SQUARES_WEIGHT = 6.0  # gives a sum of squares about the curvature of a log-likelihood, as G (1 - G) averages 1/6


class InLogOdds(NamedTuple):
    """The sum of the terms; its `score` and `curvature` in each w; and its curvature in each interval's rise of w."""

    value: Array
    score: Values = None
    curvature: Values = None
    interval_curvature: Values = None


def log_odds_terms(w: Array, terms: Terms, derivatives: bool) -> InLogOdds:
    if terms.above_middle is None and terms.target is None:
        return _failures_only(w, terms.density)
    log_cdf, log_sf = _log_tails(w)
    if terms.target is not None:
        return _squares(np.exp(log_cdf), np.exp(log_sf), terms)
    value = np.vecdot(terms.cdf, log_cdf) + np.vecdot(terms.sf, log_sf)
    if terms.lows is not None:
        rise = np.where(terms.intervals != 0, terms.across_intervals(w), OUTSIDE)
        value += np.vecdot(terms.intervals, log1mexp(-rise))
    if not derivatives:
        return InLogOdds(value)

    cdf, sf = np.exp(log_cdf), np.exp(log_sf)
    from_cdf, from_sf = terms.cdf * sf, terms.sf * cdf
    score, curvature = from_cdf - from_sf, -(from_cdf * cdf + from_sf * sf)
    if terms.lows is None:
        return InLogOdds(value, score, curvature)

    slope = 1.0 / np.expm1(rise)
    interval_score = terms.intervals * slope
    score[:, -terms.lows.size :] += interval_score
    score[:, terms.lows] -= interval_score
    return InLogOdds(value, score, curvature, -interval_score * (1.0 + slope))


def _log_tails(w: Array) -> tuple[Array, Array]:
    """log G and log(1 - G), sharing one exponential and one logarithm."""
    below = np.minimum(w, 0.0)
    above = below - w
    shared = np.log1p(np.exp(below + above))
    return below - shared, above - shared


def _failures_only(w: Array, count: Array) -> InLogOdds:
    """A short cut for equal weights on both tails, where G (1 - G) is 1 / (2 cosh(w / 2))**2."""
    half = -0.5 * w
    log_cosh, slope = np.abs(half), np.tanh(half)
    score = count * slope
    # log(2 cosh x) is |x| + log(2) - log(1 + |tanh x|).
    log_cosh += np.log(2.0 / (1.0 + np.abs(slope)))
    return InLogOdds(-2.0 * np.vecdot(count, log_cosh), score, 0.5 * (score * slope - count))


def _squares(cdf: Array, sf: Array, terms: Terms) -> InLogOdds:
    """Least squares: minus half the weighted squares of G less its target."""
    residual, slope, weight = cdf - terms.target, cdf * sf, -_SQUARES_WEIGHT * terms.cdf
    weighted_slope = weight * slope
    return InLogOdds(
        np.vecdot(weight, residual * residual) / 2,
        weighted_slope * residual,
        weighted_slope * (slope + residual * (sf - cdf)),
    )
