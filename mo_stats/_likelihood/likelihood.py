"""The one likelihood, with its gradient and Hessian, for many points and samples at once.

It is a chain of three steps, evaluated at every time of a sample:

    coordinates  ->  the baseline's index  ->  its log-odds u  ->  w = u - log alpha

The density is G (1 - G) dw/dx, so the log-likelihood is a sum of terms in w alone (`log_odds_terms.py`) and, at
exact failures, of log(du / d index) + log(d index / dx). Only the first step needs the model's own derivatives.
Covariates add an *effect* to the link of a parameter: to log alpha in the last step, and to any other in the first.
A cured share changes only the terms in w (`cure_terms.py`).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import _progress as progress
from .._data.rows import Rows
from .._model.model import CURE, Link
from .._numerics import jet
from .._numerics.arrays import BLOCK, Array, Values
from .._numerics.differences import PRECISE, Rule
from .._numerics.logspace import Expansion
from .._numerics.newton import Evaluation
from .coordinates import Coordinates, Curve
from .cure_terms import InCure, cure_terms
from .log_odds_terms import OUTSIDE, log_odds_terms
from .terms import Terms, build_terms

_FEW_COORDINATES = 4  # up to this many, dot products beat a matrix product


class _Chain(NamedTuple):
    """The index and its log slope in x, as jets; u and its log slope, as functions of the index; and w."""

    index: jet.Jet  # type: ignore[assignment]  # hides tuple.index
    log_index_slope: jet.Jet
    log_odds: Expansion
    log_link_slope: Expansion
    w: Array


class _InIndex(NamedTuple):
    """The `score` in each index; and the parts of it, and of the curvature, that a w linear in the index would lack."""

    score: Array
    link_score: Values = 0.0
    link_curvature: Values = 0.0


class Likelihood:
    """The log-likelihood less `constant`; or, given `target` probabilities, minus a sum of squares.

    `samples` names the sample that each row of `point` belongs to. Long samples are taken in `pieces`, and many
    points a `tile` at a time, so that the temporaries stay in the cache.
    """

    def __init__(self, coordinates: Coordinates, rows: Rows, target: Array | None = None, rule: Rule = PRECISE) -> None:
        self.coordinates, self.rule = coordinates, rule
        self.pieces, self.constant = build_terms(rows, coordinates, target)
        self.tile = max(BLOCK // self.pieces[0].prepared.shape[1], 1)

    def _tiles(self, point: Array, samples: Array) -> Iterator[tuple[Array, Array]]:
        for start in range(0, len(samples), self.tile):
            yield point[start : start + self.tile], samples[start : start + self.tile]

    def value(self, point: Array, samples: Array) -> Array:
        tiles = [sum(self._value(*tile, piece) for piece in self.pieces) for tile in self._tiles(point, samples)]
        return np.concatenate(tiles)

    def __call__(self, point: Array, samples: Array) -> Evaluation:
        if len(samples) > self.tile:
            return Evaluation(
                *map(np.concatenate, zip(*(self._sum_pieces(*tile) for tile in self._tiles(point, samples))))
            )
        return self._sum_pieces(point, samples)

    def _sum_pieces(self, point: Array, samples: Array) -> Evaluation:
        total = self._evaluate(point, samples, self.pieces[0])
        for piece in self.pieces[1:]:
            for whole, part in zip(total, self._evaluate(point, samples, piece)):
                whole += part
        return total

    def _curve(self, point: Array, samples: Array, terms: Terms, derivatives: bool) -> Curve:
        progress.step()
        effects = {name: self._effect(point, terms, name) for name in self.coordinates.variables}
        return self.coordinates.curve(point, samples, terms.prepared, derivatives, self.rule, effects)

    def _covariates(self, terms: Terms, name: str) -> Array:
        """Those that act on this parameter, as an array (columns, samples, times)."""
        assert terms.covariates is not None
        own, first = self.coordinates.coefficients[name], len(self.coordinates.names)
        return terms.covariates[:, own.start - first : own.stop - first].swapaxes(0, 1)

    def _effect(self, point: Array, terms: Terms, name: str) -> Array:
        assert terms.covariates is not None
        coordinates = self.coordinates
        effect = (point[:, None, coordinates.coefficients[name]] @ self._covariates(terms, name).swapaxes(0, 1))[:, 0]
        if name in coordinates.offsets:
            effect += terms.covariates[:, len(coordinates.acts_on) + coordinates.offsets.index(name)]
        return effect

    def _value(self, point: Array, samples: Array, terms: Terms) -> Array:
        terms = terms.take(samples)
        curve = self._curve(point, samples, terms, False)
        log_odds, log_link_slope = self._expand_link(curve.index, point)
        w, outside = self._tilt(log_odds.value, point, samples, terms)
        log_slope = _zero_where(outside, log_link_slope.value + curve.log_slope)
        value = log_odds_terms(w, terms, False).value + np.vecdot(terms.density, log_slope)
        if terms.survivors is None:
            return value
        return value + cure_terms(w, self._cure_log_odds(point, samples, terms).value, terms, False).value

    def _cure_log_odds(self, point: Array, samples: Array, terms: Terms) -> Expansion:
        log_odds = self.coordinates.cure_log_odds(point, samples)
        if CURE.name not in self.coordinates.coefficients:
            return log_odds
        return log_odds._replace(value=log_odds.value + self._effect(point, terms, CURE.name))

    def _evaluate(self, point: Array, samples: Array, terms: Terms) -> Evaluation:
        """Derivatives are built with the coordinates as their leading axes, and turned round at the end."""
        terms = terms.take(samples)
        chain = self._follow_chain(point, samples, terms)
        value, score, curvature, interval_curvature = log_odds_terms(chain.w, terms, True)
        value += np.vecdot(terms.density, chain.log_link_slope.value + chain.log_index_slope.value)
        if terms.survivors is not None:
            cure = self._cure_log_odds(point, samples, terms)
            in_cure = cure_terms(chain.w, cure.value, terms, True)
            value += in_cure.value
            score[:, in_cure.times] += in_cure.w_score
            curvature[:, in_cure.times] += in_cure.w_curvature

        # First as if w were linear in the coordinates.
        d_index, d_w = self._first_derivatives(chain, terms)
        gradient, hessian = np.vecdot(d_w, score), _outer_sums(d_w, curvature, d_w)
        if terms.lows is not None:
            d_rise = terms.across_intervals(d_w)
            hessian += _outer_sums(d_rise, interval_curvature, d_rise)

        # Then the curvature of each step of the chain, and the log slopes.
        if self.coordinates.tilt is not None:
            score[:, 0] = -gradient[self.coordinates.tilt]  # u at the middle enters every w, through log alpha
        in_index = self._add_link(gradient, hessian, chain, d_index, score, terms)
        if self.coordinates.variables:
            chain = self._add_effects(gradient, hessian, chain, in_index, terms)
        _add_baseline(gradient, hessian, chain, in_index.score, terms)
        if terms.survivors is not None:
            self._add_cure(gradient, hessian, d_w[..., in_cure.times], cure, in_cure, terms)
        return Evaluation(value, gradient.T, hessian.transpose(2, 0, 1))

    def _follow_chain(self, point: Array, samples: Array, terms: Terms) -> _Chain:
        curve = self._curve(point, samples, terms, True)
        index, log_index_slope = jet.as_jet(curve.index), jet.as_jet(curve.log_slope)
        log_odds, log_link_slope = self._expand_link(index.value, point)
        w, outside = self._tilt(log_odds.value, point, samples, terms)
        chain = _Chain(index, log_index_slope, log_odds, log_link_slope, w)
        # Differences may step outside the support at a censoring time that is itself just inside.
        may_step_outside = terms.above_middle is not None and not self.coordinates.family.exact
        return _without_times_outside(chain, outside, terms) if outside is not None or may_step_outside else chain

    def _expand_link(self, index: Array, point: Array) -> tuple[Expansion, Expansion]:
        if len(index) != len(point):
            index = np.broadcast_to(index, (len(point), index.shape[1]))
        return self.coordinates.family.link.expand(index)

    def _tilt(self, log_odds: Array, point: Array, samples: Array, terms: Terms) -> tuple[Array, Array | None]:
        """w, and where (if anywhere) a censoring time lies outside the support."""
        w = log_odds - self.coordinates.log_tilt(point, samples, log_odds)
        if self.coordinates.model.tilt in self.coordinates.coefficients:
            w -= self._effect(point, terms, self.coordinates.model.tilt)
        if terms.above_middle is None or np.abs(w).max() < OUTSIDE:
            return w, None
        outside = ~(np.abs(w) < OUTSIDE) & np.isfinite(w[:, :1])
        return np.where(outside, np.where(terms.above_middle, OUTSIDE, -OUTSIDE), w), outside

    def _first_derivatives(self, chain: _Chain, terms: Terms) -> tuple[Array, Array]:
        """Those of the index and of w, as arrays (coordinates, points, times)."""
        coordinates, count = self.coordinates, self.coordinates.baseline_count
        d_index, d_w = np.empty((count, *chain.w.shape)), np.empty((coordinates.count, *chain.w.shape))
        for number in range(count):
            d_index[number] = chain.index.first.get(number, 0.0)
        np.multiply(d_index, chain.log_odds.slope, out=d_w[:count])
        if coordinates.tilt is not None:
            # w is u, less u at the middle, plus the tilt's coordinate.
            d_w[:count] -= d_w[:count, :, :1].copy()
            d_w[count] = 1.0
        for name, own in coordinates.coefficients.items():
            variable = coordinates.variables.get(name)
            in_effect = (
                -float(name == coordinates.model.tilt)
                if variable is None
                else chain.index.first[variable] * chain.log_odds.slope
            )
            np.multiply(self._covariates(terms, name), in_effect, out=d_w[own])
        return d_index, d_w

    def _add_link(
        self, gradient: Array, hessian: Array, chain: _Chain, d_index: Array, score: Array, terms: Terms
    ) -> _InIndex:
        """Add what the step from the index to u contributes."""
        if self.coordinates.family.link is Link.ODDS:
            return _InIndex(score)
        from_slope, count = terms.density * chain.log_link_slope.slope, len(d_index)
        curvature = score * chain.log_odds.curvature + terms.density * chain.log_link_slope.curvature
        gradient[:count] += np.vecdot(d_index, from_slope)
        hessian[:count, :count] += _outer_sums(d_index, curvature, d_index)
        return _InIndex(score * chain.log_odds.slope + from_slope, from_slope, curvature)

    def _add_cure(
        self, gradient: Array, hessian: Array, d_w: Array, log_odds: Expansion, in_cure: InCure, terms: Terms
    ) -> None:
        """Add the derivatives in the share's own coordinate and coefficients, on which w does not depend."""
        number, own, slopes = self.coordinates.cure, [], []
        if number is not None:
            own, slopes = [number], [log_odds.slope]
            hessian[number, number] += _weighted_sum(in_cure.score, log_odds.curvature)
        if CURE.name in self.coordinates.coefficients:
            own += range(len(gradient))[self.coordinates.coefficients[CURE.name]]
            slopes += [*self._covariates(terms, CURE.name)]
        if own:
            d_cure = np.array(np.broadcast_arrays(d_w[0], *slopes)[1:])
            mixed = _outer_sums(d_cure, in_cure.mixed, d_w)
            gradient[own] += np.vecdot(d_cure, in_cure.score)
            hessian[own] += mixed
            hessian[:, own] += mixed.swapaxes(0, 1)
            hessian[np.ix_(own, own)] += _outer_sums(d_cure, in_cure.curvature, d_cure)

    def _add_effects(self, gradient: Array, hessian: Array, chain: _Chain, in_index: _InIndex, terms: Terms) -> _Chain:
        """Carry the derivatives in each effect to its coefficients. Return the chain without them."""
        coordinates, index, log_slope = self.coordinates, chain.index, chain.log_index_slope

        def curvature(i: int, j: int) -> Array:
            return (
                in_index.link_curvature * index.first[j] * index.first.get(i, 0.0)
                + in_index.score * index.second.get((i, j), 0.0)
                + terms.density * log_slope.second.get((i, j), 0.0)
            )

        for name, effect in coordinates.variables.items():
            own, covariates = coordinates.coefficients[name], self._covariates(terms, name)
            score = in_index.link_score * index.first[effect] + terms.density * log_slope.first.get(effect, 0.0)
            gradient[own] += np.vecdot(covariates, score)
            for number in range(coordinates.baseline_count):
                hessian[own, number] += np.vecdot(covariates, curvature(number, effect))
            for other, number in coordinates.variables.items():
                if number <= effect:
                    block = _outer_sums(covariates, curvature(number, effect), self._covariates(terms, other))
                    hessian[own, coordinates.coefficients[other]] += block
            hessian[: own.start, own] = hessian[own, : own.start].swapaxes(0, 1)
        effects = coordinates.variables.values()
        return chain._replace(index=index.without(effects), log_index_slope=log_slope.without(effects))


def _add_baseline(gradient: Array, hessian: Array, chain: _Chain, index_score: Array, terms: Terms) -> None:
    """Add the derivatives of the index's log slope, and the index's own curvature."""
    for number, part in chain.log_index_slope.first.items():
        gradient[number] += terms.failures * part if type(part) is float else _weighted_sum(terms.density, part)
    for weights, second in ((index_score, chain.index.second), (terms.density, chain.log_index_slope.second)):
        for (i, j), part in second.items():
            hessian[i, j] += _weighted_sum(weights, part)
            if i != j:
                hessian[j, i] = hessian[i, j]


def _without_times_outside(chain: _Chain, outside: Array | None, terms: Terms) -> _Chain:
    """A censoring time outside the support has a constant term, but NaN in its derivatives."""

    def clean(part: Values) -> Values:
        finite = np.isfinite(part)
        return _zero_where(outside, part if finite.all() else np.where(finite | (terms.density != 0), part, 0.0))

    log_odds, log_link_slope = (Expansion(*map(clean, parts)) for parts in (chain.log_odds, chain.log_link_slope))
    return _Chain(chain.index.map(clean), chain.log_index_slope.map(clean), log_odds, log_link_slope, chain.w)


def _zero_where(mask: Array | None, values: Values) -> Values:
    return values if mask is None else np.where(mask, 0.0, values)


def _weighted_sum(weights: Array, part: Values) -> Array:
    """The sum over times, where `part` may be the same at all of them."""
    if isinstance(part, np.ndarray) and part.shape[-1] > 1:
        return np.vecdot(weights, part)
    return weights.sum(axis=1) * (part[:, 0] if isinstance(part, np.ndarray) else part)


def _outer_sums(left: Array, weights: Array, right: Array) -> Array:
    """Sums over times of weights * left[i] * right[j], as an array (i, j, points)."""
    if len(left) <= _FEW_COORDINATES:
        return np.vecdot((left * weights)[:, None], right)
    return ((left * weights).transpose(1, 0, 2) @ right.transpose(1, 2, 0)).transpose(1, 2, 0)
