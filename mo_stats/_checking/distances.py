"""The statistics of goodness of fit, for a batch of samples with a row of parameters each."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from .._data.lifedata import LifeData
from .._data.product_limit import longest_stretch, plotting_positions, survival_steps
from .._data.rows import Rows
from .._distributions.any_model import as_model
from .._model.lives import Lives
from .._model.model import Model
from .._model.parameters import Parameters, Settings
from .._numerics.arrays import Array, Values, quiet

NAMES = ("ks", "w_star", "a_star", "mse", "r2")

_MOST_AGES = 2000
_POINT = 1e-9  # a probability so small that its interval counts as one time


class WithIntervals(NamedTuple):
    """KS alone, at some `ages`, against the sample's cdf with each unit spread over its interval as the model would.

    For grouped data that is the ordinary distance at the inspections. Unlike Turnbull's, it settles at the usual rate.
    The gaps are measured from `centre`. With truncation, each unit is set against the model within its own window.
    """

    ages: Array
    centre: Values = 0.0

    @classmethod
    def of(cls, data: LifeData) -> "WithIntervals":
        ends = np.unique(np.concatenate((data.low[data.counts > 0], data.high[data.counts > 0])))
        ends = ends[np.isfinite(ends)]
        return cls(ends[:: ends.size // _MOST_AGES + 1])

    @quiet
    def gaps(self, model: Model, params: Array, rows: Rows) -> Array:
        gaps, _, order = self._at_every_end(model, params, rows)
        return gaps[order >= 2 * rows.low.shape[1]].reshape(len(gaps), -1)

    def _at_every_end(self, model: Model, params: Array, rows: Rows) -> tuple[Array, Array, Array]:
        """The gaps after each end of a row and each age, the jumps there, and their order.

        On the scale of the fitted cdf, each row adds a ramp across its interval; truncation takes one away.
        """
        rows, lives = model.as_lives(rows), Lives(model, list(params.T[:, :, None]))
        logs = [special.log_expit(lives.log_odds(end)) for end in (rows.low, rows.high, self.ages[None])]
        top = np.max(logs[1], axis=1, keepdims=True, where=rows.count != 0, initial=-np.inf)  # tiny at early cutoffs
        top = np.where(rows.cutoffs.any(axis=1, keepdims=True), top, 0.0)
        low, high, asked = (np.exp(np.minimum(log - top, 0.0)) for log in logs)
        share, wide = rows.count / np.maximum(rows.count, 0).sum(axis=1, keepdims=True), high - low > _POINT
        slope, jump = np.where(wide, share / (high - low), 0.0), np.where(wide, 0.0, share)
        order = np.argsort(np.hstack((low, high, asked)), axis=1, kind="stable")
        places, slopes, jumps = (
            np.take_along_axis(np.hstack(parts), order, axis=1)
            for parts in ((low, high, asked), (slope, -slope, 0 * asked), (jump, 0 * jump, 0 * asked))
        )
        totals = np.cumsum((np.cumsum(slopes, axis=1) - slopes) * np.diff(places, axis=1, prepend=0.0) + jumps, axis=1)
        return totals - share.sum(axis=1, keepdims=True) * np.exp(top) * places, jumps, order

    def __call__(self, model: Model, params: Array, rows: Rows) -> Array:
        table = np.full((len(params), len(NAMES)), np.nan)
        table[:, 0] = np.abs(self.gaps(model, params, rows) - self.centre).max(axis=1)
        return table


@quiet
def right_truncated(model: Model, params: Array, rows: Rows) -> Array:
    """KS alone. With one cutoff, it is the ordinary distance from the model's cdf given failure by then."""
    gaps, jumps, _ = WithIntervals(np.zeros(0))._at_every_end(model, params, rows)
    table = np.full((len(params), len(NAMES)), np.nan)
    table[:, 0] = np.abs([gaps, gaps - jumps]).max(axis=(0, 2))
    return table


@quiet
def right_censored(model: Model, params: Array, rows: Rows) -> Array:
    """The five statistics as columns."""
    lives, complete = Lives(model, list(params.T[:, :, None])), (rows.failures == rows.count).all(axis=1, keepdims=True)
    rows, start, _ = longest_stretch(rows)
    # With late entry the product-limit estimate is conditional on reaching the start.
    at_start = lives.cumulative_hazard(start)
    log_sf, failures = at_start - lives.cumulative_hazard(rows.low), rows.failures
    sf, total, (before, after) = np.exp(log_sf), failures.sum(axis=1, keepdims=True), survival_steps(rows)
    if model.discrete:
        return _on_whole_numbers(rows, before - np.exp(at_start - lives.cumulative_hazard(rows.low - 1)), after - sf)
    ks = np.max(np.abs([before - sf, after - sf]), axis=(0, 2), where=rows.count > 0, initial=0.0)

    def mean(values: Array) -> Array:
        return np.sum(failures * values, axis=1, keepdims=True, where=failures > 0) / total

    position, scatter = plotting_positions(rows)
    mse = mean((1.0 - sf - position) ** 2 + scatter)
    r2 = 1.0 - mse / mean((position - mean(position)) ** 2 + scatter)

    y = -special.ndtri_exp(log_sf)
    y -= mean(y)
    y /= np.sqrt(mean(y**2) * total / (total - 1.0))
    middle = (np.cumsum(failures, axis=1) - failures / 2) / total
    cramer = total * mean((special.ndtr(y) - middle) ** 2 + (failures**2 - 1) / (12 * total**2)) + 1 / (12 * total)
    anderson = -total * (1.0 + 2.0 * mean(middle * special.log_ndtr(y) + (1.0 - middle) * special.log_ndtr(-y)))
    starred = np.hstack((cramer * (1 + 0.5 / total), anderson * (1 + 0.75 / total + 2.25 / total**2)))
    return np.hstack((np.where(np.isnan(mse), np.nan, ks[:, None]), np.where(complete, starred, np.nan), mse, r2))


def _on_whole_numbers(rows: Rows, before: Array, after: Array) -> Array:
    """KS alone, from the gaps at the number before each row's and at its own. Tied rows are one step."""
    changes, table = np.diff(rows.low, axis=1) > 0, np.full((len(before), len(NAMES)), np.nan)
    firsts, lasts = (np.pad(changes, ((0, 0), widths), constant_values=True) for widths in ((1, 0), (0, 1)))
    seen = (
        np.maximum.accumulate(rows.count > 0, axis=1) & np.maximum.accumulate(rows.count[:, ::-1] > 0, axis=1)[:, ::-1]
    )
    table[:, 0] = np.maximum(np.abs(before) * firsts, np.abs(after) * lasts).max(axis=1, where=seen, initial=0.0)
    return table


class OfResiduals(NamedTuple):
    """Another `measure`, of a regression's Cox-Snell residuals against the standard exponential."""

    parameters: Parameters
    measure: Any

    @quiet
    def __call__(self, model: Model, values: Array, rows: Rows) -> Array:
        table = np.zeros((1, 0)) if rows.covariates is None else rows.covariates.table
        lives = self.parameters.lives(Settings(values[:, None]), table)
        low, high = (np.where(np.isinf(time), time, lives.cumulative_hazard(time)) for time in rows[:2])
        standard = np.where(np.isnan(values).any(axis=1, keepdims=True), np.nan, [0.0, 1.0])
        return self.measure(standard_exponential(), standard, Rows(low, high, rows.count).sorted())


def standard_exponential() -> Model:
    return as_model(stats.expon)
