"""The one likelihood, with its gradient and Hessian, for many points and samples at once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._data.rows import Rows
from .._numerics import jet
from .._numerics.arrays import BLOCK, Array, Values
from .._numerics.logspace import Expansion, expand_log_odds, log1mexp
from .._numerics.newton import Evaluation
from .chart import Chart
from .protocol import Link
from .terms import Terms, build_terms

_OUTSIDE = 1e100  # the log-odds at a time outside the support
SQUARES_WEIGHT = 6.0  # gives a sum of squares about the curvature of a log-likelihood


class Likelihood:
    """The log-likelihood less `constant`; or, given `target` probabilities, minus a sum of squares.

    `rows` names the sample that each row of `point` belongs to.
    """

    def __init__(self, chart: Chart, samples: Rows, target: Array | None = None) -> None:
        self.chart = chart
        self.pieces, self.constant = build_terms(samples, chart, target)
        self.tile = max(BLOCK // self.pieces[0].prepared.shape[1], 1)

    def _tiles(self, point: Array, rows: Array) -> Iterator[tuple[Array, Array]]:
        for start in range(0, len(rows), self.tile):
            yield point[start : start + self.tile], rows[start : start + self.tile]

    def value(self, point: Array, rows: Array) -> Array:
        return np.concatenate(
            [sum(self._value(*tile, piece) for piece in self.pieces) for tile in self._tiles(point, rows)]
        )

    def __call__(self, point: Array, rows: Array) -> Evaluation:
        if len(rows) > self.tile:
            return Evaluation(*map(np.concatenate, zip(*(self(*tile) for tile in self._tiles(point, rows)))))
        total = self._evaluate(point, rows, self.pieces[0])
        for piece in self.pieces[1:]:
            for whole, part in zip(total, self._evaluate(point, rows, piece)):
                whole += part
        return total

    def log_odds_at(self, point: Array, time: Array) -> Array:
        """Each sample's log-odds at its own point and time."""
        chart, rows = self.chart, np.arange(len(point))
        prepared, _ = chart.placement.prepare(np.concatenate((chart.survey.middle, time), axis=1))
        log_odds = self._expand(chart.curve(point, rows, prepared, False).index, point)[0].value
        return log_odds[:, 1:] - chart.log_tilt(point, rows, log_odds)

    def _expand(self, index: Array, point: Array) -> tuple[Expansion, Expansion]:
        """The baseline's log-odds, and the log of its slope, as functions of the index."""
        if len(index) != len(point):
            index = np.broadcast_to(index, (len(point), index.shape[1]))
        link = self.chart.family.link
        if link is Link.ODDS:
            return Expansion(index, 1.0, 0.0), Expansion(0.0, 0.0, 0.0)
        log_odds, log_slope = expand_log_odds(index)
        return log_odds if link is Link.SURVIVAL else Expansion(*(-part for part in log_odds)), log_slope

    def _tilt(self, log_odds: Array, point: Array, rows: Array, terms: Terms) -> tuple[Array, Array | None]:
        """The tilted log-odds, and where (if anywhere) a censoring time lies outside the support."""
        chart = self.chart
        w = log_odds - chart.log_tilt(point, rows, log_odds)
        if terms.covariates is not None:
            w -= point[:, len(chart.names) :] @ terms.covariates
        if terms.side is None or np.abs(w).max() < _OUTSIDE:
            return w, None
        outside = ~(np.abs(w) < _OUTSIDE) & np.isfinite(w[:, :1])
        return np.where(outside, np.where(terms.side, _OUTSIDE, -_OUTSIDE), w), outside

    def _value(self, point: Array, rows: Array, terms: Terms) -> Array:
        terms = terms.take(rows)
        curve = self.chart.curve(point, rows, terms.prepared, False)
        log_odds, log_slope = self._expand(curve.index, point)
        w, outside = self._tilt(log_odds.value, point, rows, terms)
        total_slope = _inside(log_slope.value + curve.log_slope, outside)
        return _criterion(w, terms, False).value + np.vecdot(terms.density, total_slope)

    def _evaluate(self, point: Array, rows: Array, terms: Terms) -> Evaluation:
        chart, terms = self.chart, terms.take(rows)
        curve = chart.curve(point, rows, terms.prepared, True)
        index, own_slope = jet.as_jet(curve.index), jet.as_jet(curve.log_slope)
        log_odds, log_slope = self._expand(index.value, point)
        w, outside = self._tilt(log_odds.value, point, rows, terms)
        if outside is not None or (terms.side is not None and not chart.family.exact):
            # Differences may step outside the support at a time that is itself just inside.
            def clean(part: Values) -> Values:
                return _inside(np.where(np.isfinite(part) | (terms.density != 0), part, 0.0), outside)

            index, own_slope = index.map(clean), own_slope.map(clean)
            log_odds, log_slope = (Expansion(*map(clean, parts)) for parts in (log_odds, log_slope))
        value, pull, bend, link = _criterion(w, terms, True)
        density, count = terms.density, chart.baseline_count
        value += np.vecdot(density, log_slope.value + own_slope.value)

        # Derivatives of the index and of w, as arrays (coordinates, rows, times).
        d_index, d_w = np.empty((count, *w.shape)), np.empty((chart.count, *w.shape))
        for number in range(count):
            d_index[number] = index.first.get(number, 0.0)
        np.multiply(d_index, log_odds.slope, out=d_w[:count])
        if chart.tilt is not None:
            d_w[:count] -= d_w[:count, :, :1].copy()
            d_w[count] = 1.0
        if terms.covariates is not None:
            d_w[len(chart.names) :] = -terms.covariates[:, None]
        gradient, hessian = np.vecdot(d_w, pull), _gram(d_w, bend)
        if terms.lows is not None:
            hessian += _gram(d_w[:, :, -terms.lows.size :] - d_w[:, :, terms.lows], link)
        if chart.tilt is not None:
            pull[:, 0] = -gradient[count]  # alpha moves with the baseline's log-odds at the middle

        on_index = pull * log_odds.slope
        if chart.family.link is not Link.ODDS:
            through_slope = density * log_slope.slope
            on_index += through_slope
            gradient[:count] += np.vecdot(d_index, through_slope)
            hessian[:count, :count] += _gram(d_index, pull * log_odds.curvature + density * log_slope.curvature)
        for number, part in own_slope.first.items():
            gradient[number] += terms.failures * part if type(part) is float else _weighted_sum(density, part)
        for weights, second in ((on_index, index.second), (density, own_slope.second)):
            for (i, j), part in second.items():
                hessian[i, j] += _weighted_sum(weights, part)
                if i != j:
                    hessian[j, i] = hessian[i, j]
        return Evaluation(value, gradient.T, hessian.transpose(2, 0, 1))


def _inside(values: Values, outside: Array | None) -> Values:
    return values if outside is None else np.where(outside, 0.0, values)


def _weighted_sum(weights: Array, part: Values) -> Array:
    if isinstance(part, np.ndarray) and part.shape[-1] > 1:
        return np.vecdot(weights, part)
    return weights.sum(axis=1) * (part[:, 0] if isinstance(part, np.ndarray) else part)


def _gram(vectors: Array, weights: Array) -> Array:
    """Sums over times of weights * vectors[i] * vectors[j], as an array (i, j, rows)."""
    if len(vectors) <= 4:
        return np.vecdot((vectors * weights)[:, None], vectors)
    return ((vectors * weights).transpose(1, 0, 2) @ vectors.transpose(1, 2, 0)).transpose(1, 2, 0)


class _Criterion(NamedTuple):
    """The terms that depend on w alone, with their derivatives in each w and in each pair's difference."""

    value: Array
    pull: Values = None
    bend: Values = None
    link: Values = None


def _criterion(w: Array, terms: Terms, derivatives: bool) -> _Criterion:
    if terms.side is None and terms.target is None:
        return _failures_only(w, terms.density)
    below = np.minimum(w, 0.0)
    log_sf = below - w
    shared = np.log1p(np.exp(below + log_sf))
    log_cdf = below - shared
    log_sf -= shared
    if terms.target is not None:
        return _squares(np.exp(log_cdf), np.exp(log_sf), terms)
    value = np.vecdot(terms.cdf, log_cdf) + np.vecdot(terms.sf, log_sf)
    if terms.lows is not None:
        rise = np.where(terms.pairs != 0, w[:, -terms.lows.size :] - w[:, terms.lows], _OUTSIDE)
        value += np.vecdot(terms.pairs, log1mexp(-rise))
    if not derivatives:
        return _Criterion(value)
    cdf, sf = np.exp(log_cdf), np.exp(log_sf)
    rising, falling = terms.cdf * sf, terms.sf * cdf
    pull = rising - falling
    bend = -(rising * cdf + falling * sf)
    if terms.lows is None:
        return _Criterion(value, pull, bend)
    slope = 1.0 / np.expm1(rise)
    force = terms.pairs * slope
    pull[:, -terms.lows.size :] += force
    pull[:, terms.lows] -= force
    return _Criterion(value, pull, bend, -force * (1.0 + slope))


def _failures_only(w: Array, count: Array) -> _Criterion:
    """The same for equal weights on both tails, where G (1 - G) is 1 / (2 cosh(w / 2))**2."""
    half = -0.5 * w
    size, slope = np.abs(half), np.tanh(half)
    pull = count * slope
    # log(2 cosh x) is |x| + log(2) - log(1 + |tanh x|).
    size += np.log(2.0 / (1.0 + np.abs(slope)))
    return _Criterion(-2.0 * np.vecdot(count, size), pull, 0.5 * (pull * slope - count))


def _squares(cdf: Array, sf: Array, terms: Terms) -> _Criterion:
    miss, slope, weight = cdf - terms.target, cdf * sf, -SQUARES_WEIGHT * terms.cdf
    scaled = weight * slope
    return _Criterion(np.vecdot(weight, miss * miss) / 2, scaled * miss, scaled * (slope + miss * (sf - cdf)))
