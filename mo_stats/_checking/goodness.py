"""Goodness of fit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _text as text
from .._data import checks
from .._data.lifedata import LifeData
from .._data.product_limit import longest_stretch, unlinked_ages
from .._data.rows import Rows
from .._fitting.messages import warn
from .._fitting.options import Options
from .._fitting.report import Report
from .._model.lives import Lives
from .._model.model import Model
from .._model.parameters import Settings
from .._numerics.arrays import Array, quiet
from .._regression.regression import Regression
from .._resampling.blocks import tally
from .._resampling.recording import Grouped, Rounded, Rounding
from .._resampling.replicates import Experiment, Measure, Seed
from .._resampling.schemes import Resampling, Scheme, repeating
from .._resampling.workers import Workers
from .._stored.loader import Stored
from . import distances

LABELS = dict(zip(distances.NAMES, ("KS", "W*", "A*", "MSE", "R²")))
_TIE = 1e-9  # a discrete statistic equals many of its replicates, but for rounding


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
    rounding: float
    _notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        """Columns for a DataFrame with a row for each statistic."""
        return {
            "statistic": list(LABELS),
            "value": [getattr(self, name) for name in LABELS],
            "pvalue": [self.pvalues.get(name, np.nan) for name in LABELS],
            "reason": [self.reasons.get(name, "") for name in LABELS],
        }

    def summary(self) -> str:
        """The table."""
        _, *columns = self.to_dict().values()
        note = "For p-values, pass n_resamples."
        if self.status.size:
            note = f"P-values are over the replicates that have the statistic: {tally(self.status)}."
        rows = zip(LABELS.values(), *columns)
        return text.lines(
            text.table(("", "value", "p-value", ""), rows, left=(0, 3)),
            "",
            text.paragraph(" ".join((note, *self._notes))),
        )


def _reason(result: Report, name: str) -> str:
    data = result.data
    if data.scheme == "interval-censored":
        return "not defined for interval-censored data"
    if result._model.discrete:
        return "not defined for a discrete model"
    if name != "ks" and (data.cutoff is not None or data.weights is not None):
        return "not defined with weights or a cutoff"
    if name in ("w_star", "a_star") and (data.n_failures < data.n or data.entry is not None):
        return "defined only for complete samples"
    compared = longest_stretch(Rows.of(data))[0].failures.sum()
    return "too few failures" if compared < 2 else "an observation lies on an end of the support"


def _as_one_sample(result: Report) -> tuple[Model, Array, LifeData]:
    """A model, a row of its parameters and a sample; for a regression, the standard exponential and the residuals."""
    if isinstance(result, Regression):
        return distances.standard_exponential(), np.array([[0.0, 1.0]]), result.residuals()
    return result._model, result._values[None], result.data


def _measure(result: Report, sample: LifeData) -> Measure:
    if result.data.scheme == "interval-censored":
        return distances.WithIntervals.of(sample)
    return distances.right_censored if sample.cutoff is None else distances.right_truncated


def statistics(result: Report) -> dict[str, float]:
    """NaN for those that are not defined."""
    model, params, sample = _as_one_sample(result)
    values = _measure(result, sample)(model, params, Rows.of(sample))[0]
    if sample.weights is not None:  # the others take each unit's rank
        values[1:] = np.nan
    return dict(zip(LABELS, np.where(np.isinf(values), np.nan, values).tolist()))


def note_on_empty_risk_set(rows: Rows) -> list[str]:
    """Warns, too."""
    if rows.cutoffs.any() and (gaps := unlinked_ages(rows)).size:
        note = (
            f"With this truncation no unit is at risk across age {gaps[0]:g}, so the product-limit estimate cannot "
            "relate the lives before it to those after, and its heights and its distance from a fit mean nothing; "
            "look at the rows on each side by themselves, as data[rows]."
        )
        warn(note)
        return [note]
    kept, start, broken = longest_stretch(rows)
    if not broken[0]:
        return []
    ages = kept.time[kept.count > 0]
    note = (
        "With this late entry there are ages after which no unit is at risk until the next enters, and the "
        "product-limit estimate cannot cross "
        f"them. The fit is compared with it from {f'age {start.item():g}' if start > -np.inf else 'the start'} to "
        f"{ages.max():g}, which holds {kept.failures.sum():,.0f} of the {rows.failures.sum():,.0f} failures."
    )
    warn(note)
    return [note]


def _experiment(result: Report) -> tuple[Experiment, float, list[str]]:
    """With the step to which its replicates are rounded, and what a reader must know of them."""
    (model, params, sample), data = _as_one_sample(result), result.data
    measure, regression = _measure(result, sample), isinstance(result, Regression)
    scheme: Scheme | None
    if not isinstance(measure, distances.WithIntervals):
        scheme, rounding, notes = _as_recorded(result)
    else:
        scheme, rounding, notes = None if regression else Grouped.of(Lives(model, list(params[0])), data), 0.0, []
        if scheme is None:
            # The sample does not say when each unit would have been inspected. But resamples stray from its own gaps
            # as it strays from none (Babu and Rao, Sankhya 66, 2004).
            measure = measure._replace(centre=measure.gaps(model, params, Rows.of(sample)))
            scheme = Resampling.of(data, result._covariates)
            why = "have covariates" if regression else "were inspected at different times"
            why = "have weights, clusters or cutoffs" if data._needs_sandwich or data.cutoff is not None else why
            notes = [f"Units {why}, so they were resampled."]
    experiment = Experiment(result._model, Options(result.fixed, {}, result.method), scheme, measure=measure)
    if regression:
        experiment = experiment._replace(
            design=result._design(), measure=distances.OfResiduals(result._parameters, measure)
        )
    return experiment, rounding, notes


def _as_recorded(result: Report) -> tuple[Scheme, float, list[str]]:
    """The sample's own scheme, with its rounding if failures are tied."""
    data, covariates, parameters = result.data, result._covariates, result._parameters
    data._require_true_likelihood("A p-value of gof", "leave `n_resamples` out for the distance alone, and see plot")
    lives = parameters.lives(Settings(result._values), np.zeros(0) if covariates is None else covariates.table[0])
    scheme, failed = repeating(lives, data, covariates), (data.low == data.high) & (data.counts > 0)
    times = np.unique(data.low[failed])
    if times.size == data.n_failures or lives.model.discrete:
        return scheme, 0.0, []
    rounding = Rounding.of(times)
    if rounding is None:
        note = (
            "Some failures are tied, but lie on no grid to which replicates could be rounded, so the p-values may be "
            "too small; give rounded times as intervals, with LifeData.from_intervals."
        )
        warn(note)
        return scheme, 0.0, [note]
    rounded = Rounded(scheme, rounding, rounding.holds(data.low[~failed]), parameters.fixed_ends)
    return rounded, rounding.step, [f"The times are rounded to {rounding}, and so were the replicates."]


@quiet
def gof(
    result: Report, n_resamples: int = 0, rng: Seed = None, *, workers: Workers = 1, progress: bool = False
) -> Goodness:
    """Measure how far a fit lies from its sample.

    Under right censoring the fit is compared with the product-limit estimate. P-values come only from
    a parametric bootstrap that repeats the censoring and refits, because the usual ones are far too
    large once parameters have been estimated. If failures are tied, the replicates are rounded as the
    data were. Intervals, weights, cutoffs and discrete models have the KS distance alone. With weights or clusters,
    only interval-censored data have a p-value.

    Parameters
    ----------
    result : FitResult or Regression
        A fit by any method. A regression's Cox-Snell residuals are compared with the standard exponential.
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
        and ``status`` holds the replicates' statuses. ``rounding`` is the step to which they were rounded,
        or 0. It prints as a table, and has ``to_dict()``.

    Warns
    -----
    FitWarning
        If late entry leaves ages with no unit at risk, or tied times lie on no grid.

    Examples
    --------
    >>> from mo_stats import datasets, fit, gof, mo_expon
    >>> check = gof(fit(mo_expon, datasets.load("transceiver")), n_resamples=999, rng=1)
    >>> round(check.ks, 4), round(check.w_star, 4), check.pvalues["ks"] < 0.05
    (0.1355, 0.0895, True)
    """
    if not isinstance(result, Report):
        raise TypeError(f"`result` must be what mo_stats.fit or regress returns, not a {type(result).__name__}.")
    found = statistics(result)
    reasons = {name: _reason(result, name) for name, value in found.items() if np.isnan(value)}
    notes = (
        [] if result.data.scheme == "interval-censored" else note_on_empty_risk_set(Rows.of(_as_one_sample(result)[2]))
    )
    if isinstance(result, Regression):
        notes.append("The statistics, and any ages above, are those of the Cox-Snell residuals.")
    pvalues, status, rounding = {}, np.zeros(0, dtype=str), 0.0
    if checks.whole_number(n_resamples, "n_resamples", least=0):
        pvalues = dict.fromkeys(LABELS, np.nan)
        if len(reasons) < len(LABELS):
            experiment, rounding, more = _experiment(result)
            block, replicates = experiment.repeat(n_resamples, rng, workers, progress)
            pvalues, status, notes = _pvalues(found, replicates), block.status, notes + more
    ks, w_star, a_star, mse, r2 = found.values()
    return Goodness(ks, w_star, a_star, mse, r2, pvalues, reasons, status, rounding, notes)


def _pvalues(found: dict[str, float], replicates: Array) -> dict[str, float]:
    values = np.array([*found.values()])
    worse = (replicates - values) * [-1.0 if name == "r2" else 1.0 for name in found] >= -_TIE
    shares = (1.0 + worse.sum(axis=0)) / (1.0 + np.isfinite(replicates).sum(axis=0))
    return dict(zip(found, np.where(np.isnan(values), np.nan, shares).tolist()))
