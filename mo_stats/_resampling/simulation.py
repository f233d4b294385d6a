"""Monte Carlo studies of an estimator."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data import checks
from .._distributions.dispatch import as_model
from .._fitting.options import METHODS
from .._fitting.wald import wald_interval
from .._numerics.arrays import Array, quiet
from .._scipy_private import Frozen, frozen_args
from .batch import batch_options
from .replicates import Replicates, Seed, replicate
from .schemes import FixedTime, Scheme, Withdrawals
from .workers import Workers


@dataclass(repr=False, eq=False)
class Simulation(Replicates, kind="simulation"):
    """The refits of `simulate`. Each figure is a dict by parameter."""

    truth: dict[str, float]
    level: float
    _covered: Array  # 1, 0, or NaN without an interval
    _title: str

    @property
    def _errors(self) -> Array:
        return self.estimates - list(self.truth.values())

    @property
    def mean(self) -> dict[str, float]:
        """The mean over the regular and endpoint replicates, as are the four figures that follow from it."""
        return self._means(self.estimates)

    @property
    def bias(self) -> dict[str, float]:
        """The mean less the truth."""
        return self._means(self._errors)

    @property
    def relative_bias(self) -> dict[str, float]:
        """The bias over the truth."""
        return {name: bias / self.truth[name] if self.truth[name] else np.nan for name, bias in self.bias.items()}

    @property
    @quiet
    def mse(self) -> dict[str, float]:
        """The mean squared error."""
        return self._means(self._errors**2)

    @property
    def rmse(self) -> dict[str, float]:
        """Its root."""
        return {name: mse**0.5 for name, mse in self.mse.items()}

    @property
    def coverage(self) -> dict[str, float]:
        """The share of Wald intervals that hold the truth, among the replicates that have one."""
        return self._means(self._covered, ~np.isnan(self._covered))

    def to_dict(self) -> dict[str, Any]:
        """Columns for a DataFrame with a row for each parameter."""
        figures = ("truth", "mean", "bias", "relative_bias", "mse", "rmse", "coverage")
        return {"parameter": list(self.names), **{name: list(getattr(self, name).values()) for name in figures}}

    def summary(self) -> str:
        """The table, with the statuses counted."""
        return self._table(
            self._title,
            "Mean, bias, mse and rmse are over the regular and endpoint replicates; limit, unidentified and failed "
            f"ones have no estimate and are left out. Coverage is that of {100 * self.level:g}% Wald intervals, over "
            "the replicates that have one; only maximum likelihood gives any.",
        )


def _scheme(frozen: Any, n: int, end: Any, r: Any, removed: Any) -> tuple[Scheme, str]:
    if sum(option is not None for option in (end, r, removed)) > 1:
        raise ValueError("Give at most one of `end` (type I), `r` (type II) and `removed` (progressive).")
    if end is not None:
        return FixedTime(frozen, n, checks.number(end, "end")), f"type I samples of {n:,}, stopped at time {end:g}"
    if removed is not None:
        counts = checks.counts(removed, "removed").values
        if counts.size + counts.sum() != n:
            raise ValueError(
                f"`removed` accounts for {counts.size + counts.sum():g} units with its failures, but n = {n}."
            )
        return Withdrawals(frozen, counts), f"progressive samples of {n:,} with {counts.size:,} failures"
    failures = n if r is None else checks.whole_number(r, "r")
    if failures > n:
        raise ValueError(f"r = {failures} is above n = {n}; a test cannot see more failures than it has units.")
    kind = f"complete samples of {n:,}" if r is None else f"type II samples of {n:,}, stopped at failure {failures:,}"
    return Withdrawals.stopped(frozen, n, failures), kind


def simulate(
    frozen: Any,
    n: int,
    n_resamples: int,
    *,
    end: float | None = None,
    r: int | None = None,
    removed: ArrayLike | None = None,
    method: str = "mle",
    level: float = 0.95,
    rng: Seed = None,
    workers: Workers = 1,
    progress: bool = False,
    **kwds: Any,
) -> Simulation:
    """Study an estimator: draw samples from a known distribution, and fit each.

    Parameters
    ----------
    frozen : frozen distribution
        The truth, such as ``mo_weibull(0.5, 1.5, scale=2)``.
    n : int
        The units in each sample.
    n_resamples : int
        The number of samples.
    end, r, removed : optional
        At most one: the time at which a type I test stops, the failure at which a type II test stops,
        or the withdrawals of a progressive test.
    method : str, optional
        The estimator, as for `fit`.
    level : float, optional
        The level of the Wald intervals whose coverage is counted.
    rng : int or numpy.random.Generator, optional
        The seed, as in SciPy. The results do not depend on `workers`.
    workers : int or map-like callable, optional
        The number of processes (-1 for one a core), or the `map` of a pool or a cluster.
    progress : bool, optional
        Show a tqdm bar.
    **kwds
        As for `fit`. What `fit` holds by default is held at its true value.

    Returns
    -------
    object
        ``mean``, ``bias``, ``relative_bias``, ``mse``, ``rmse``, ``coverage`` and ``truth`` are dicts by
        parameter; the printed table says which replicates enter each. ``estimates`` has a row for
        every replicate and a column for each of ``names``; ``status`` has an entry for each, and
        ``counts`` counts them. ``to_dict()`` suits a DataFrame.

    Examples
    --------
    >>> from mo_stats import mo_expon, simulate
    >>> study = simulate(mo_expon(2, scale=3), n=150, n_resamples=2000, rng=1)
    >>> study.counts
    {'regular': 2000}
    >>> 0.93 < study.coverage["alpha"] < 0.97
    True
    """
    if not isinstance(frozen, Frozen):
        raise TypeError("`frozen` must be a distribution with its parameters given, such as mo_weibull(0.5, 1.5).")
    model, (shapes, loc, scale), level = as_model(frozen.dist), frozen_args(frozen), checks.level(level)
    truth = {name: checks.number(value, name) for name, value in zip(model.names, (*shapes, loc, scale))}
    if np.isnan(frozen.support()[0]):
        raise ValueError(f"`frozen` has invalid parameters, {truth}; see help({model.dist.name}).")
    held = {f"f{name}": truth[name] for name in model.life_defaults}
    options = batch_options(model, {**held, **kwds, "method": method})
    scheme, description = _scheme(frozen, checks.whole_number(n, "n"), end, r, removed)
    if options.method.endswith("mm") and not description.startswith("complete"):
        raise ValueError(f"method={options.method!r} needs complete samples; use 'mle', 'ls' or 'mps' with censoring.")
    block, _ = replicate(model, options, scheme, n_resamples, rng, workers, progress)

    names = tuple(name for name in model.names if name not in options.fixed)
    columns = [model.names.index(name) for name in names]
    covered = np.empty((len(block.cause), len(names)))
    for number, (name, column) in enumerate(zip(names, columns)):
        low, high = wald_interval(block.params[:, column], block.se[:, column], model.ranges[name], level)
        covered[:, number] = np.where(np.isnan(low), np.nan, (low <= truth[name]) & (truth[name] <= high))
    title = f"{model.dist.name} fitted by {METHODS[options.method]} to {description}"
    free_truth = {name: truth[name] for name in names}
    return Simulation(names, block.params[:, columns], block.status, free_truth, level, covered, title)
