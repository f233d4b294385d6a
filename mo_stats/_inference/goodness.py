"""Goodness of fit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .. import _text as text
from .._data import checks
from .._data.product_limit import plotting_positions, survival_steps
from .._data.rows import Rows
from .._fitting.options import Options
from .._fitting.result import FitResult, model_of
from .._likelihood.model import Model
from .._numerics.arrays import Array, quiet
from .._resampling.blocks import tally
from .._resampling.replicates import Seed, replicate
from .._resampling.schemes import repeating
from .._resampling.workers import Workers
from .._stored.loader import Stored

_LABELS = {"ks": "KS", "w_star": "W*", "a_star": "A*", "mse": "MSE", "r2": "R²"}


@dataclass(repr=False, eq=False)
class Goodness(Stored, text.Printed, kind="gof"):
    """The statistics of `gof`."""

    ks: float
    w_star: float
    a_star: float
    mse: float
    r2: float
    pvalues: dict[str, float]
    reasons: dict[str, str]
    status: Array

    def to_dict(self) -> dict[str, Any]:
        """Columns for a DataFrame with a row for each statistic."""
        return {
            "statistic": list(_LABELS),
            "value": [getattr(self, name) for name in _LABELS],
            "pvalue": [self.pvalues.get(name, np.nan) for name in _LABELS],
            "reason": [self.reasons.get(name, "") for name in _LABELS],
        }

    def summary(self) -> str:
        """The table."""
        _, *columns = self.to_dict().values()
        note = "For p-values, pass n_resamples."
        if self.status.size:
            note = f"P-values are over the parametric replicates that have the statistic: {tally(self.status)}."
        rows = zip(_LABELS.values(), *columns)
        return text.lines(text.table(("", "value", "p-value", ""), rows, left=(0, 3)), "", text.paragraph(note))


@quiet
def _statistics(model: Model, params: Array, rows: Rows) -> Array:
    """The five statistics as columns, for right-censored samples with their own rows of `params`."""
    columns, failures = params.T[:, :, None], rows.failures
    log_sf = model.dist.logsf(rows.low, *columns)
    entered = rows.count < 0
    if entered.any():
        # The product-limit estimate is then conditional on reaching the first entry.
        truncated = np.abs(rows.count.sum(axis=1, keepdims=True)) < 0.5
        log_sf = log_sf - np.where(truncated, np.max(log_sf, axis=1, keepdims=True, where=entered, initial=-np.inf), 0)
    sf, total = np.exp(log_sf), failures.sum(axis=1, keepdims=True)
    ks = np.max([np.abs(step - sf) for step in survival_steps(rows)], axis=(0, 2), where=rows.count > 0, initial=0.0)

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
    complete = np.where((failures == rows.count).all(axis=1, keepdims=True), 1.0, np.nan)
    w_star, a_star = complete * cramer * (1 + 0.5 / total), complete * anderson * (1 + 0.75 / total + 2.25 / total**2)
    return np.concatenate((np.where(np.isnan(mse), np.nan, ks[:, None]), w_star, a_star, mse, r2), axis=1)


def _reason(result: FitResult, name: str) -> str:
    data = result.data
    if data.scheme == "interval-censored":
        return "not defined for interval-censored data"
    if name in ("w_star", "a_star") and (data.n_failures < data.n or data.entry is not None):
        return "defined only for complete samples"
    return "too few failures" if data.n_failures < 2 else "an observation lies on an end of the support"


def gof(
    result: FitResult, n_resamples: int = 0, rng: Seed = None, *, workers: Workers = 1, progress: bool = False
) -> Goodness:
    """Measure how far a fit lies from its sample.

    Under right censoring the fit is compared with the product-limit estimate. P-values come only from
    a parametric bootstrap that repeats the censoring and refits, because the usual ones are far too
    large once parameters have been estimated.

    Parameters
    ----------
    result : FitResult
        A fit by any method.
    n_resamples : int, optional
        The number of bootstrap replicates; by default none, and so no p-values.
    rng, workers, progress : optional
        As for `bootstrap`.

    Returns
    -------
    object
        ``ks`` (Kolmogorov-Smirnov), ``w_star`` and ``a_star`` (Chen and Balakrishnan's Cramér-von Mises and
        Anderson-Darling), and the ``mse`` and ``r2`` of the cdf against the plotting positions. A statistic
        that is not defined is NaN, and the dict ``reasons`` says why. ``pvalues`` is a dict by those names,
        and ``status`` holds the replicates' statuses. It prints as a table, and has ``to_dict()``.

    Examples
    --------
    >>> from mo_stats import datasets, fit, gof, mo_expon
    >>> check = gof(fit(mo_expon, datasets.load("transceiver")), n_resamples=999, rng=1)
    >>> round(check.ks, 4), round(check.w_star, 4), check.pvalues["ks"] < 0.05
    (0.1355, 0.0895, True)
    """
    model, values = model_of(result), np.full(len(_LABELS), np.nan)
    if result.data.scheme != "interval-censored":
        values = _statistics(model, np.array([tuple(result)]), Rows.of(result.data))[0]
    values[np.isinf(values)] = np.nan
    reasons = {name: _reason(result, name) for name, value in zip(_LABELS, values) if np.isnan(value)}
    pvalues, status = {}, np.zeros(0, dtype=str)
    if checks.whole_number(n_resamples, "n_resamples", least=0):
        pvalues = dict.fromkeys(_LABELS, np.nan)
        if len(reasons) < len(_LABELS):
            options, scheme = Options(result.fixed, {}, result.method), repeating(result.dist, result.data)
            block, replicates = replicate(model, options, scheme, n_resamples, rng, workers, progress, _statistics)
            worse = np.where([name == "r2" for name in _LABELS], replicates <= values, replicates >= values)
            shares = (1.0 + worse.sum(axis=0)) / (1.0 + np.isfinite(replicates).sum(axis=0))
            pvalues, status = dict(zip(_LABELS, np.where(np.isnan(values), np.nan, shares).tolist())), block.status
    ks, w_star, a_star, mse, r2 = values.tolist()
    return Goodness(ks, w_star, a_star, mse, r2, pvalues, reasons, status)
