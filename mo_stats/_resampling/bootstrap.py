"""The bootstrap."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from scipy import special

from .._data import checks
from .._estimates.cutoffs import Confidence, value_and_error
from .._estimates.design_effects import DesignEffects
from .._estimates.intervals import confint
from .._estimates.methods import Method, bound, has_profile, quantiles
from .._estimates.quantities import Function, Quantity
from .._estimates.questions import by_name, plain
from .._fitting.messages import warn
from .._fitting.options import Options
from .._fitting.pinned_ends import Path, has_common_ends, pinned_ends, require_theory_of_ends
from .._fitting.report import Report
from .._fitting.sandwich import warn_of_few_clusters
from .._model.lives import Lives
from .._numerics.arrays import Array, quiet
from . import acceleration
from .blocks import has_estimate
from .open_ends import FindMoves, extremes
from .replicates import Experiment, Replicates, Seed
from .schemes import Resampling, Scheme, repeating
from .workers import Workers

# BCa takes the replicates for a bent normal sample, which those on a long ridge are not.
_MANY_LIMITS = 0.02  # a share of the replicates
_WIDE = 1000.0  # the ratio of a parameter's percentile bounds
_LEAST_SHOWN = 0.5  # of a variance; with that much, a 95% interval covers 83%
_ENDLESS, _ENDLESS_LINK = 1e300, 600.0  # stand for an infinite parameter, which no distribution accepts, and its log


@dataclass(repr=False, eq=False)
class Bootstrap(Replicates, kind="bootstrap"):
    """The refits of a `bootstrap` of `result`."""

    result: Any
    kind: str
    _without_failures: Array
    _moves: dict[int, Array] | None = None  # the endless ones, by number among the replicates that did not fail

    _caches = ("_jackknife", "_scores")

    @property
    def _original(self) -> Array:
        return self.result._values[self.result._parameters.places]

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
        method: Literal["percentile", "bca"] = "percentile",
        func: Callable[..., Any] | None = None,
        *,
        params: Sequence[str] | None = None,
    ) -> Any:
        """Confidence intervals from the replicates.

        A replicate without failures counts as if no unit ever failed, so a bound may be inf; so may one that turns on a
        group which is missing from some replicates, or has no failures in them. An end of the support that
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
            For the fractional kind, and with weights or clusters, if the failures are too few or alike to resample.
        """
        level, method = checks.level(level), checks.choice(method, "method", tuple(self._methods))
        if func is None:
            return confint(self, level, method, params=params)
        quantity = Function(lambda values: func(*self.result._parameters.at_zero(values)), self.result._values)
        return plain(bound(self, quantity, Confidence(level), method)[1:], quantity.shape)

    def _by_percentiles(self, quantity: Quantity, confidence: Confidence) -> Array:
        return self._bounds(quantity, confidence, corrected=False)

    def _by_bca(self, quantity: Quantity, confidence: Confidence) -> Array:
        if self.result.status != "endpoint" and self._is_weakly_determined():
            warn(
                "This fit's parameters are weakly determined, and BCa intervals then miss the truth far too often; "
                "use estimate on the fit itself, or method='percentile'."
            )
        return self._bounds(quantity, confidence, corrected=True)

    _methods: ClassVar[dict[str, Method]] = {"percentile": _by_percentiles, "bca": _by_bca}

    @property
    def _fitted(self) -> Report:
        return self.result

    def _is_weakly_determined(self) -> bool:
        parameters, found = self.result._parameters, self.estimates[self.status != "failed"]
        if self.result.status in ("limit", "unidentified") or np.mean(self.status == "limit") > _MANY_LIMITS:
            return True
        positive = found[:, [parameters.ranges[place].is_positive for place in parameters.places]]
        return bool(positive.size and np.any(np.divide(*np.quantile(positive, [0.975, 0.025], axis=0)) > _WIDE))

    @quiet
    def _collapses(self, quantity: Quantity) -> bool:
        """Weighting rows anew cannot show how their times might have differed."""
        result = self.result
        if not (self.kind == "fractional" or result.data._needs_sandwich):
            return False
        if result.status != "regular" or not has_profile(result):
            failed = np.isfinite(result.data.high) & (result.data.counts > 0)
            return not result._acts_on and np.unique(result.data.high[failed]).size <= len(result.free)
        uncertain = ~np.broadcast_to(quantity.is_certain(), quantity.size)
        return bool(np.any(uncertain & (DesignEffects(result).shown(quantity) < _LEAST_SHOWN)))

    def _values(self) -> Array:
        """All the values of each replicate that did not fail, with the original's in the fixed places."""
        values = np.tile(self.result._values, (int(np.sum(self.status != "failed")), 1))
        values[:, self.result._parameters.places] = self.estimates[self.status != "failed"]
        return values

    def _endless(self, quantity: Quantity) -> Array:
        """Each number for a replicate without failures: its limit as life grows, or NaN if that leaves it alone."""
        parameters, values = self.result._parameters, np.tile(self.result._values, (2, 1))
        names, on_whole_line = parameters.model.names, parameters.model.family.support[0] == -np.inf
        for name in [name for name in ("loc",) * on_whole_line + ("scale", "alpha") if name in names]:
            if name not in parameters.fixed:
                as_link = name in parameters.intercepts and name != "loc"
                values[1, names.index(name)] = _ENDLESS_LINK if as_link else _ENDLESS
                break
        original, limit = quantity.at(values)
        return np.where(limit == original, np.nan, np.where(np.abs(limit) > _ENDLESS**0.5, limit * np.inf, limit))

    def _drawn_ends(self, paths: list[Path], count: int) -> Array:
        """The fit's values, with each end moved out by a standard exponential fall of the log-likelihood."""
        original, rng = self.result._values, np.random.default_rng(0)
        falls = -np.log((np.arange(count) + 0.5) / count)
        return original + sum(path.at(rng.permutation(falls)) - original for path in paths)

    def _with_ends_of(self, others: Array, values: Array, held: list[int]) -> Array:
        """A free tilt makes up for the move, so that each replicate keeps its median."""
        model, moved = self.result._model, np.where(np.isin(np.arange(values.shape[1]), held), others, values)
        if held and model.tilted and "alpha" in self.names and not self.result._intercepts:
            before, after = (Lives(model, [*table.T]) for table in (values, moved))
            moved[:, 0] *= np.exp(np.nan_to_num(after.log_odds(before.age(0.0)), posinf=0.0, neginf=0.0))
        return moved

    def _bounds(self, quantity: Quantity, confidence: Confidence, corrected: bool, quietly: bool = False) -> Array:
        if self.result.status == "endpoint" and not (has_common_ends(self.result) or quietly):
            warn(
                "This fit puts several ends of the support on observations, and replicates can only move them inward, "
                "so these intervals miss too often; prefer a model with no such end."
            )
        if self._collapses(quantity):
            warn(
                "The failures behind these intervals are too few or too alike for resampling to show how they vary, "
                "so the intervals are too short, perhaps by far; use estimate on the fit itself."
            )
        runaway = np.mean(self.status == "limit") if self.result.data.cutoff is not None else 0.0
        if runaway > (1.0 - confidence.level) / 2 and not quietly:
            warn(
                f"{runaway:.0%} of these replicates have no maximum, as when lives may lie far beyond their cutoffs, "
                "so a bound may be only where their search stopped; use estimate on the fit itself."
            )
        original, values, shares = quantity.at(self.result._values), self._values(), np.array(confidence.shares)
        if not len(values):
            return np.vstack((original, np.full((2, quantity.size), np.nan)))
        paths = [path for path in pinned_ends(self.result) if path.touching]
        endless = np.zeros((0, quantity.size))
        if self._without_failures.any():
            endless = np.tile(self._endless(quantity), (int(self._without_failures.sum()), 1))
        held = [self.result._model.names.index(path.name) for path in paths]
        drawn = self._with_ends_of(self._drawn_ends(paths, len(values)), values, held)
        least, most = (
            np.vstack((part, endless)) for part in extremes(quantity, self.result._values, drawn, self._moves or {})
        )
        if corrected:
            smooth = np.clip(original, least, most)
            if paths:
                smooth = np.vstack((quantity.at(self._with_ends_of(self.result._values, values, held)), endless))
            shares = _corrected(shares[:, None], smooth, original, self._acceleration(quantity.at, held)).T
        rows = np.vstack((original, quantiles(least.T, shares)[0], quantiles(most.T, shares)[1]))
        if len(self.result._undetermined):  # each replicate has those wherever its search stopped
            unknown = np.isinf(value_and_error(self.result, quantity)[1])
            rows[1], rows[2] = np.where(unknown, quantity.low, rows[1]), np.where(unknown, quantity.high, rows[2])
        return rows

    @functools.cached_property
    def _jackknife(self) -> tuple[Array, Array]:
        return acceleration.jackknife(self.result)

    @functools.cached_property
    def _scores(self) -> tuple[Array, Array]:
        return acceleration.simulated_scores(self.result, _scheme(self.result, self.kind))

    def _acceleration(self, quantities: acceleration.Quantities, held: list[int]) -> Array:
        original = self.result._values
        if self.kind == "parametric":
            smooth = ~np.isin(self.result._parameters.places, held)
            steps, scores = self._scores
            return acceleration.by_scores(quantities, original, steps[smooth], scores[:, smooth])
        values, weights = self._jackknife
        return acceleration.by_jackknife(quantities, self._with_ends_of(original, values, held), weights)

    @quiet
    def to_dict(self) -> dict[str, Any]:
        """Columns for a DataFrame with a row for each parameter, with 95% percentile intervals."""
        ((_, own),) = by_name(self.result, self.names)
        _, low, high = self._bounds(own, Confidence(0.95), corrected=False, quietly=True).tolist()
        figures = {"estimate": self._original.tolist(), "bias": [*self.bias.values()], "se": [*self.se.values()]}
        return {"parameter": list(self.names), **figures, "low": low, "high": high}

    def summary(self) -> str:
        """The table, with the statuses counted."""
        endless = self._without_failures.sum()
        return self._table(
            f"{self.kind.capitalize()} bootstrap of {self.result.model}, fitted by {self.result._estimator.words}",
            "Bias and se are over the regular and endpoint replicates. The 95% percentile interval is over all that "
            "did not fail; a limit enters it with the extreme values at which it stopped."
            + (f" The {endless:,} without failures count as if no unit ever failed." if endless else "")
            + (f" The {len(self._moves):,} that lack a group, or its failures, leave it open." if self._moves else "")
            + (" An end on an observation is drawn from its likelihood." if pinned_ends(self.result) else ""),
        )


def _corrected(shares: Array, table: Array, original: Array, accelerations: Array) -> Array:
    """The shares of the replicates below BCa's bounds."""
    below = (table < original).sum(axis=0) + (table <= original).sum(axis=0) + 1.0
    bias = special.ndtri(below / (2.0 * (~np.isnan(table)).sum(axis=0) + 2.0))
    shifted = bias + special.ndtri(shares)
    return special.ndtr(bias + shifted / np.maximum(1.0 - accelerations * shifted, 1e-9))


def _scheme(result: Report, kind: str) -> Scheme:
    covariates = result._covariates
    if kind != "parametric":
        return Resampling.of(result.data, covariates, fractional=kind == "fractional")
    table = np.zeros((1, 0)) if covariates is None else covariates.table[0]
    params = result._parameters.arguments(result._values, table)
    return repeating(Lives(result._model, [np.squeeze(value)[()] for value in params]), result.data, covariates)


def bootstrap(
    result: Any,
    n_resamples: int = 999,
    kind: Literal["parametric", "nonparametric", "fractional"] | None = None,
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
    kind : {"parametric", "nonparametric", "fractional"}, optional
        Draw from the fitted model under the sample's own censoring and truncation; draw units, or whole
        clusters, from the sample with replacement; or give each a random exponential weight, so that no replicate
        loses its failures. The default is the first, but the second with weights or clusters. Interval-censored
        data need the second or third.
    rng : int or numpy.random.Generator, optional
        The seed, as in SciPy. The results do not depend on `workers`.
    workers : int, pool or map-like callable, optional
        The number of processes (-1 for one a core), or a pool or a cluster's client, or its `map`.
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
    if kind is None:
        kind = "nonparametric" if result.data._needs_sandwich else "parametric"
    kind = checks.choice(kind, "kind", ("parametric", "nonparametric", "fractional"))
    if kind == "fractional" and not result._estimator.is_likelihood:
        raise ValueError(f"method={result.method!r} takes no weights; use kind='nonparametric', or refit by 'mle'.")
    require_theory_of_ends(result)
    warn_of_few_clusters(result.data)
    options = Options(result.fixed, {}, result.method)
    measure = FindMoves(result._parameters, result._values) if result._acts_on else None
    experiment = Experiment(result._model, options, _scheme(result, kind), result._design(), measure)
    block, moves = experiment.repeat(n_resamples, rng, workers, progress)
    estimates = block.params[:, result._parameters.places]
    status = np.where(has_estimate(block.status) & [own.size > 0 for own in moves], "limit", block.status)
    endless = {number: own for number, own in enumerate(moves[status != "failed"]) if own.size}
    return Bootstrap(result.free, estimates, status, result, kind, block.without_failures, endless)
