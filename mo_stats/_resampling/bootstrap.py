"""The bootstrap."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._data import checks
from .._fitting.messages import warn
from .._fitting.options import METHODS, Options
from .._fitting.pinned_ends import Path, pinned_ends
from .._fitting.report import Report
from .._fitting.wald import critical_value
from .._model.lives import Lives
from .._model.model import SPELLED_OUT
from .._numerics.arrays import Array, quiet
from . import acceleration
from .blocks import has_estimate
from .replicates import Experiment, Replicates, Seed
from .schemes import Resampling, Scheme, repeating
from .workers import Workers

# BCa takes the replicates for a bent normal sample, which those on a long ridge are not.
_MANY_LIMITS = 0.02  # a share of the replicates
_WIDE = 1000.0  # the ratio of a parameter's percentile bounds
_ENDLESS = 1e300  # stands for an infinite scale, which no distribution accepts


@dataclass(repr=False, eq=False)
class Bootstrap(Replicates, kind="bootstrap"):
    """The refits of a `bootstrap` of `result`."""

    result: Any
    kind: str
    _without_failures: Array

    _caches = ("_jackknife", "_scores")

    @property
    def _original(self) -> Array:
        return self.result._estimates.values[self.result._estimates.places]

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

    @quiet
    def confint(
        self,
        level: float = 0.95,
        method: str = "percentile",
        func: Callable[..., Any] | None = None,
        *,
        params: Sequence[str] | None = None,
    ) -> Any:
        """Confidence intervals from the replicates.

        A replicate without failures counts as an endless life, so a bound may be inf. An end of the support that
        sits on an observation can only move inward in a replicate, so it is drawn from its likelihood instead.

        Parameters
        ----------
        level : float, optional
            The confidence level.
        method : {"percentile", "bca"}, optional
            "bca" corrects for bias and skewness.
        func : callable, optional
            A function ``func(*shapes, loc, scale)`` of the parameters, to bound instead of them. For a
            regression they are those at covariates of 0, and the coefficients follow.
        params : sequence of str, optional
            Which parameters; by default all the free ones. `mo_flexweibull` also has "lam" and "beta".

        Returns
        -------
        dict or tuple
            ``(low, high)`` by name; with `func`, that pair alone.

        Warns
        -----
        FitWarning
            For "bca", if the parameters are weakly determined; and if covariates put ends on observations.
        """
        level, method = checks.level(level), checks.choice(method, "method", ("percentile", "bca"))
        if method == "bca" and self.result.status != "endpoint" and self._is_weakly_determined():
            warn(
                "This fit's parameters are weakly determined, and BCa intervals then miss the truth far too often; "
                "use profile intervals, or method='percentile'."
            )
        if self.result.status == "endpoint" and not self.result._has_common_ends:
            warn(
                "This fit puts several ends of the support on observations, and replicates can only move them inward, "
                "so these intervals miss too often; prefer a model with no such end."
            )
        if func is not None:
            shape = np.shape(func(*self.result._parameters_and_coefficients(self.result._estimates.values)))
            ends = self._bounds(functools.partial(self._apply, func), level, method)
            return tuple(end.reshape(shape) if shape else float(end[0]) for end in ends)
        names = self.names if params is None else [params] if isinstance(params, str) else params
        ends = self._bounds(lambda values: np.stack([self._named(name, values) for name in names], 1), level, method)
        return dict(zip(names, map(tuple, ends.T.tolist())))

    def _is_weakly_determined(self) -> bool:
        estimates, found = self.result._estimates, self.estimates[self.status != "failed"]
        if self.result.status in ("limit", "unidentified") or np.mean(self.status == "limit") > _MANY_LIMITS:
            return True
        positive = found[:, [bounds.is_positive for bounds in estimates.ranges]]
        return bool(positive.size and np.any(np.divide(*np.quantile(positive, [0.975, 0.025], axis=0)) > _WIDE))

    def _named(self, name: Any, values: Array) -> Array:
        if name in self.names:
            return values[:, self.result._estimates.places[self.names.index(name)]]
        literature = self.result._model.literature
        known = (*map(str, self.names), *literature(np.ones(len(self.result.params))))
        name = checks.choice(SPELLED_OUT.get(name, name), "params", known)
        return self._apply(lambda *params: literature(params)[name], values)[:, 0]

    def _apply(self, func: Callable[..., Any], values: Array) -> Array:
        rows = map(self.result._parameters_and_coefficients, values)
        return np.array([np.ravel(func(*row)) for row in rows], dtype=float)

    def _values(self) -> Array:
        """All the values of each replicate that did not fail, with the original's in the fixed places."""
        estimates = self.result._estimates
        values = np.tile(estimates.values, (int(np.sum(self.status != "failed")), 1))
        values[:, estimates.places] = self.estimates[self.status != "failed"]
        return values

    def _endless(self, quantities: acceleration.Quantities) -> Array:
        """Each quantity for a replicate without failures: its limit as life grows, or NaN if that leaves it alone."""
        estimates, names = self.result._estimates, self.result._model.names
        growing = [names.index(name) for name in ("scale", "alpha") if name in self.names and name in names]
        values = np.tile(estimates.values, (2, 1))
        values[1, growing[:1]] = _ENDLESS
        original, limit = quantities(values)
        return np.where(limit == original, np.nan, np.where(np.abs(limit) > _ENDLESS**0.5, limit * np.inf, limit))

    def _with_ends_drawn(self, values: Array, paths: list[Path]) -> Array:
        """Move each end outward by a standard exponential fall of the log-likelihood; see `pinned_ends.py`."""
        model, original, rng = self.result._model, self.result._estimates.values, np.random.default_rng(0)
        places = [model.names.index(path.name) for path in paths]
        falls = -np.log((np.arange(len(values)) + 0.5) / len(values))
        moves = sum(path.at(rng.permutation(falls)) - original for path in paths)
        drawn = values.copy()
        drawn[:, places] = (original + moves)[:, places]
        return drawn

    def _bounds(self, quantities: acceleration.Quantities, level: float, method: str) -> Array:
        original = quantities(self.result._estimates.values[None])[0]
        values, ends = self._values(), np.full((2, original.size), np.nan)
        if not len(values):
            return ends
        paths = [path for path in pinned_ends(self.result) if path.touching]
        shares = np.tile(special.ndtr(critical_value(level) * np.array([[-1.0], [1.0]])), original.size)
        endless = np.zeros((0, original.size))
        if self._without_failures.any():
            endless = np.tile(self._endless(quantities), (int(self._without_failures.sum()), 1))
        table = np.vstack((quantities(self._with_ends_drawn(values, paths) if paths else values), endless))
        if method == "bca":
            held = [self.result._model.names.index(path.name) for path in paths]
            values[:, held] = self.result._estimates.values[held]
            smooth = np.vstack((quantities(values), endless)) if paths else table
            shares = _corrected(shares, smooth, original, self._acceleration(quantities, held))
        for number, column in enumerate(table.T):
            ends[:, number] = _quantiles(column[~np.isnan(column)], shares[:, number])
        return ends

    @functools.cached_property
    def _jackknife(self) -> tuple[Array, Array]:
        return acceleration.jackknife(self.result)

    @functools.cached_property
    def _scores(self) -> tuple[Array, Array]:
        return acceleration.simulated_scores(self.result, _scheme(self.result, self.kind))

    def _acceleration(self, quantities: acceleration.Quantities, held: list[int]) -> Array:
        estimates = self.result._estimates
        if self.kind == "parametric":
            smooth = ~np.isin(estimates.places, held)
            steps, scores = self._scores
            return acceleration.by_scores(quantities, estimates.values, steps[smooth], scores[:, smooth])
        values, weights = self._jackknife
        values = np.where(np.isin(np.arange(values.shape[1]), held), estimates.values, values)
        return acceleration.by_jackknife(quantities, values, weights)

    @quiet
    def to_dict(self) -> dict[str, Any]:
        """Columns for a DataFrame with a row for each parameter, with 95% percentile intervals."""
        low, high = self._bounds(lambda values: values[:, self.result._estimates.places], 0.95, "percentile").tolist()
        figures = {"estimate": self._original.tolist(), "bias": [*self.bias.values()], "se": [*self.se.values()]}
        return {"parameter": list(self.names), **figures, "low": low, "high": high}

    def summary(self) -> str:
        """The table, with the statuses counted."""
        endless = self._without_failures.sum()
        return self._table(
            f"{self.kind.capitalize()} bootstrap of {self.result.model}, fitted by {METHODS[self.result.method]}",
            "Bias and se are over the regular and endpoint replicates. The 95% percentile interval is over all that "
            "did not fail; a limit enters it with the extreme values at which it stopped."
            + (f" The {endless:,} without failures count as endless lives." if endless else "")
            + (" An end on an observation is drawn from its likelihood." if pinned_ends(self.result) else ""),
        )


def _corrected(shares: Array, table: Array, original: Array, accelerations: Array) -> Array:
    """The shares of the replicates below BCa's bounds."""
    below = (table < original).sum(axis=0) + (table <= original).sum(axis=0) + 1.0
    bias = special.ndtri(below / (2.0 * (~np.isnan(table)).sum(axis=0) + 2.0))
    shifted = bias + special.ndtri(shares)
    return special.ndtr(bias + shifted / np.maximum(1.0 - accelerations * shifted, 1e-9))


def _quantiles(values: Array, shares: Array) -> Array:
    if not values.size:
        return np.full(2, np.nan)
    between = np.quantile(values, shares)
    return np.where(np.isfinite(between), between, np.quantile(values, shares, method="nearest"))


def _scheme(result: Report, kind: str) -> Scheme:
    covariates = result._covariates
    if kind == "nonparametric":
        return Resampling.of(result.data, covariates)
    table = np.zeros((1, 0)) if covariates is None else covariates.table[0]
    params = result._arguments(result._estimates.values, table)
    return repeating(Lives(result._model, [np.squeeze(value)[()] for value in params]), result.data, covariates)


def bootstrap(
    result: Any,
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
    result : FitResult or Regression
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
    if not isinstance(result, Report):
        raise TypeError(f"`result` must be what mo_stats.fit or regress returns, not a {type(result).__name__}.")
    if not result.free:
        raise ValueError("Every parameter of this fit is fixed, so there is nothing to refit; free one.")
    kind, options = (
        checks.choice(kind, "kind", ("parametric", "nonparametric")),
        Options(result.fixed, {}, result.method),
    )
    experiment = Experiment(result._model, options, _scheme(result, kind), result._design())
    block, _ = experiment.repeat(n_resamples, rng, workers, progress)
    estimates = block.params[:, result._estimates.places]
    return Bootstrap(result.free, estimates, block.status, result, kind, block.without_failures)
