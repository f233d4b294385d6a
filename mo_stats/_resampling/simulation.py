"""Monte Carlo studies of an estimator."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .._data import checks
from .._distributions.any_model import lives_of_one
from .._fitting.wald import wald_interval
from .._likelihood.estimators import COMPLETE
from .._model.lives import Lives
from .._numerics.arrays import Array, quiet
from .batch import batch_options
from .replicates import Experiment, Replicates, Seed
from .schemes import FixedTime, Hybrid, Scheme, Withdrawals
from .workers import Workers

_ENDLESS_TESTS = 1e-3  # the most of the samples that may never reach their last failure, and count as failed fits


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


def _scheme(lives: Lives, n: int, end: Any, r: Any, removed: Any, stop: str) -> tuple[Scheme, str]:
    if removed is not None and (end is not None or r is not None):
        raise ValueError("Give at most one scheme: `end` (type I), `r` (type II), both (hybrid), or `removed`.")
    if lives.model.discrete and (r is not None or removed is not None):
        raise ValueError("Whole-number lives tie, so a test cannot stop at one failure; stop it at a time with `end`.")
    end = None if end is None else checks.number(end, "end")
    never, failures = float(lives.never_failing().max()), n if r is None else checks.whole_number(r, "r")
    waits = end is None or (r is not None and stop == "last")
    if never and waits and stats.binom.cdf(failures - 1, n, 1.0 - never) > _ENDLESS_TESTS:
        raise ValueError(f"A share of {never:.3g} never fails, so this test may never stop; give it an `end`.")
    if end is not None and r is None:
        return FixedTime(lives, n, end), f"type I samples of {n:,}, stopped at time {end:g}"
    if removed is not None:
        counts = checks.counts(removed, "removed").values
        if counts.size + counts.sum() != n:
            raise ValueError(
                f"`removed` accounts for {counts.size + counts.sum():g} units with its failures, but n = {n}."
            )
        return Withdrawals(lives, counts), f"progressive samples of {n:,} with {counts.size:,} failures"
    if failures > n:
        raise ValueError(f"r = {failures} is above n = {n}; a test cannot see more failures than it has units.")
    if end is not None:
        rule = f"the {stop} of time {end:g} and failure {failures:,}"
        return Hybrid(lives, n, end, failures, stop), f"hybrid samples of {n:,}, stopped at {rule}"
    kind = f"complete samples of {n:,}" if r is None else f"type II samples of {n:,}, stopped at failure {failures:,}"
    return Withdrawals.stopped(lives, n, failures), kind


def simulate(
    frozen: Any,
    n: int,
    n_resamples: int,
    *,
    end: float | None = None,
    r: int | None = None,
    removed: ArrayLike | None = None,
    stop: str = "first",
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
        The time at which a type I test stops, the failure at which a type II test stops, or the
        withdrawals of a progressive test. `end` with `r` is a hybrid test.
    stop : {"first", "last"}, optional
        Which of `end` and `r` stops a hybrid test.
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
    lives, level, stop = lives_of_one(frozen), checks.level(level), checks.choice(stop, "stop", ("first", "last"))
    model, truth = lives.model, dict(zip(lives.model.names, lives.params))
    held = {f"f{name}": truth[name] for name in model.life_defaults}
    options = batch_options(model, {**held, **kwds, "method": method})
    scheme, description = _scheme(lives, checks.whole_number(n, "n"), end, r, removed, stop)
    if options.estimator.needs is COMPLETE and not description.startswith("complete"):
        raise ValueError(f"method={options.method!r} needs complete samples; use 'mle', 'ls' or 'mps' with censoring.")
    block, _ = Experiment(model, options, scheme).repeat(n_resamples, rng, workers, progress)

    names = tuple(name for name in model.names if name not in options.fixed)
    columns = [model.names.index(name) for name in names]
    covered = np.empty((len(block.cause), len(names)))
    for number, (name, column) in enumerate(zip(names, columns)):
        low, high = wald_interval(block.params[:, column], block.se[:, column], model.ranges[name], level)
        on_edge = truth[name] in model.ranges[name][:2]  # which no Wald interval reaches
        covered[:, number] = np.where(np.isnan(low) | on_edge, np.nan, (low <= truth[name]) & (truth[name] <= high))
    title = f"{model.dist.name} fitted by {options.estimator.words} to {description}"
    free_truth = {name: truth[name] for name in names}
    return Simulation(names, block.params[:, columns], block.status, free_truth, level, covered, title)
