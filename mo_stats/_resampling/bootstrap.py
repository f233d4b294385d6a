"""The bootstrap."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._data import checks
from .._data.rows import Rows
from .._distributions.lives import Lives
from .._fitting.options import METHODS, Options
from .._fitting.result import FitResult, model_of
from .._fitting.wald import critical_value
from .._numerics.arrays import Array, quiet
from .blocks import block_size, fit_block, has_estimate
from .replicates import Replicates, Seed, replicate
from .schemes import Resampling, repeating
from .workers import Workers

_MOST_DELETIONS = 500


@dataclass(repr=False, eq=False)
class Bootstrap(Replicates, kind="bootstrap"):
    """The refits of a `bootstrap` of `result`."""

    result: FitResult
    kind: str
    _caches = ("_jackknife",)

    @property
    def _original(self) -> Array:
        return np.array([self.result.params[name] for name in self.names])

    @property
    def bias(self) -> dict[str, float]:
        """The mean of the replicates that have an estimate, less the original estimate."""
        return self._means(self.estimates - self._original)

    @property
    @quiet
    def se(self) -> dict[str, float]:
        """The standard deviation of the replicates that have an estimate."""
        used = self.estimates[has_estimate(self.status)]
        return dict(zip(self.names, used.std(axis=0, ddof=1).tolist() if len(used) > 1 else [np.nan] * len(self.names)))

    def confint(self, level: float = 0.95, method: str = "percentile", func: Callable[..., Any] | None = None) -> Any:
        """Confidence intervals from all the replicates that did not fail.

        Parameters
        ----------
        level : float, optional
            The confidence level.
        method : {"percentile", "bca"}, optional
            "bca" corrects for bias and skewness, with an acceleration from the jackknife.
        func : callable, optional
            A function ``func(*shapes, loc, scale)`` of the parameters, to bound instead of them.

        Returns
        -------
        dict or tuple
            ``(low, high)`` by name; with `func`, that pair alone.
        """
        z = critical_value(checks.level(level)) * np.array([-1.0, 1.0])
        corrected = checks.choice(method, "method", ("percentile", "bca")) == "bca"
        original = self._apply(func, self._original[None])[0]
        values = self._apply(func, self.estimates[self.status != "failed"]).reshape(-1, original.size)
        ends = np.full((original.size, 2), np.nan)
        acceleration = self._acceleration(func) if corrected else np.zeros(original.size)
        for i, (column, centre) in enumerate(zip(values.T, original.reshape(-1)) if len(values) else ()):
            shifted = z
            if corrected:
                below = (np.sum(column < centre) + np.sum(column <= centre) + 1.0) / (2.0 * column.size + 2.0)
                bias = special.ndtri(below)
                shifted = bias + (bias + z) / np.maximum(1.0 - acceleration[i] * (bias + z), 1e-9)
            with np.errstate(invalid="ignore"):
                ends[i] = np.quantile(column, special.ndtr(shifted))
        if func is None:
            return {name: (low, high) for name, (low, high) in zip(self.names, ends.tolist())}
        return tuple(end.reshape(original.shape) if original.ndim else float(end[0]) for end in ends.T)

    def _apply(self, func: Callable[..., Any] | None, estimates: Array) -> Array:
        if func is None:
            return estimates
        rows = ({**self.result.params, **dict(zip(self.names, row))} for row in estimates.tolist())
        return np.array([func(*row.values()) for row in rows], dtype=float)

    @functools.cached_property
    def _jackknife(self) -> tuple[Array, Array]:
        """The estimates without each row's unit in turn (in a long sample, random groups), and their weights."""
        result, counts = self.result, self.result.data.counts
        model, options, rng = model_of(result), Options(result.fixed, {}, result.method), np.random.default_rng(0)
        present = np.flatnonzero(counts)
        grouped = present.size > _MOST_DELETIONS
        weights = np.ones(_MOST_DELETIONS) if grouped else counts[present]

        def without(number: Any) -> Rows:
            gone = rng.binomial(counts, 1 / _MOST_DELETIONS) if grouped else np.arange(counts.size) == present[number]
            return Resampling(result.data).recount((counts - gone)[None])

        parts = np.array_split(np.arange(weights.size), min(-(-weights.size // block_size(counts.size)), weights.size))
        params = np.concatenate([fit_block(model, options, Rows.stack([*map(without, part)])).params for part in parts])
        found = np.isfinite(params).all(axis=1)
        return params[found][:, [model.names.index(name) for name in self.names]], weights[found]

    def _acceleration(self, func: Callable[..., Any] | None) -> Array:
        estimates, weights = self._jackknife
        values = self._apply(func, estimates).reshape(len(weights), -1)
        with np.errstate(all="ignore"):
            influence = weights @ values / weights.sum() - values
            influence /= np.abs(influence).max(axis=0)
            return np.nan_to_num(weights @ influence**3 / (6.0 * (weights @ influence**2) ** 1.5))

    def to_dict(self) -> dict[str, Any]:
        """Columns for a DataFrame with a row for each parameter, with 95% percentile intervals."""
        low, high = map(list, zip(*self.confint().values()))
        figures = {"estimate": self._original.tolist(), "bias": [*self.bias.values()], "se": [*self.se.values()]}
        return {"parameter": list(self.names), **figures, "low": low, "high": high}

    def summary(self) -> str:
        """The table, with the statuses counted."""
        return self._table(
            f"{self.kind.capitalize()} bootstrap of {self.result.model}, fitted by {METHODS[self.result.method]}",
            "Bias and se are over the regular and endpoint replicates. The 95% percentile interval is over all that "
            "did not fail; a limit enters it with the extreme values at which it stopped.",
        )


def bootstrap(
    result: FitResult,
    n_resamples: int = 999,
    kind: str = "parametric",
    rng: Seed = None,
    *,
    workers: Workers = 1,
    progress: bool = False,
) -> Bootstrap:
    """Refit many resamples, by the fit's own method and with its fixed parameters.

    Parameters
    ----------
    result : FitResult
        A fit by any method.
    n_resamples : int, optional
        The number of replicates.
    kind : {"parametric", "nonparametric"}, optional
        Draw from the fitted model under the sample's own censoring and truncation, or draw units
        from the sample with replacement. Interval-censored data need the second.
    rng : int or numpy.random.Generator, optional
        The seed, as in SciPy. The results do not depend on `workers`.
    workers : int or map-like callable, optional
        The number of processes (-1 for one a core), or the `map` of a pool or a cluster.
    progress : bool, optional
        Show a tqdm bar.

    Returns
    -------
    object
        ``estimates`` has a row for each replicate and a column for each of ``names``, the free
        parameters; ``status`` has an entry for each, and ``counts`` counts them. ``bias`` and ``se`` are
        dicts by name, over the regular and endpoint replicates. ``confint(level, method, func)`` gives
        percentile or BCa intervals. It prints as a table, and has ``to_dict()``.

    Examples
    --------
    >>> from mo_stats import bootstrap, datasets, fit, mo_flexweibull
    >>> result = fit(mo_flexweibull, datasets.load("pumps"), method="ls")
    >>> replicates = bootstrap(result, 199, rng=1)
    >>> low, high = replicates.confint(method="bca", func=mo_flexweibull.median)
    >>> bool(low < result.dist.median() < high)
    True
    """
    model, kind = model_of(result), checks.choice(kind, "kind", ("parametric", "nonparametric"))
    scheme = repeating(Lives(model, result), result.data) if kind == "parametric" else Resampling.of(result.data)
    options = Options(result.fixed, {}, result.method)
    block, _ = replicate(model, options, scheme, n_resamples, rng, workers, progress)
    estimates = block.params[:, [model.names.index(name) for name in result.free]]
    return Bootstrap(result.free, estimates, block.status, result, kind)
