"""Monte Carlo studies of an estimator."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .._data import checks
from .._distributions.any_model import lives_of_one
from .._fitting.covariance import literature_powers
from .._fitting.wald import wald_interval
from .._likelihood.estimators import COMPLETE, EstimatorName
from .._model.lives import Lives
from .._model.model import Model
from .._numerics.arrays import Array, quiet
from .._numerics.ranges import POSITIVE
from .batch import batch_options
from .blocks import Block
from .replicates import Experiment, Replicates, Seed
from .schemes import FixedTime, Hybrid, Scheme, Withdrawals
from .workers import Workers

_ENDLESS_TESTS = 1e-3  # the most of the samples that may never reach their last failure, and count as failed fits


@dataclass(repr=False, eq=False)
class Simulation(Replicates, kind="simulation"):
    """The refits of `simulate`. Each figure is a dict by parameter: the `names`, and then the literature's."""

    truth: dict[str, float]
    level: float
    _covered: Array  # 1, 0, or NaN without an interval
    _title: str
    _literature: Array  # its estimates
    _ends: Array  # the low and the high ends of the intervals

    @property
    def _reported(self) -> tuple[str, ...]:
        return tuple(self.truth)

    @property
    def _all_estimates(self) -> Array:
        return np.hstack((self.estimates, self._literature))

    @property
    def _errors(self) -> Array:
        return self._all_estimates - list(self.truth.values())

    @property
    def mean(self) -> dict[str, float]:
        """The mean over the regular and endpoint replicates, as are the four figures that follow from it."""
        return self._means(self._all_estimates)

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

    @property
    def mean_low(self) -> dict[str, float]:
        """The mean of the intervals' low ends."""
        return self._means(self._ends[0], ~np.isnan(self._ends[0]))

    @property
    def mean_high(self) -> dict[str, float]:
        """The mean of their high ends."""
        return self._means(self._ends[1], ~np.isnan(self._ends[1]))

    @property
    def mean_width(self) -> dict[str, float]:
        """Their mean width."""
        return {name: self.mean_high[name] - low for name, low in self.mean_low.items()}

    def to_dict(self) -> dict[str, Any]:
        """Columns for a DataFrame with a row for each parameter."""
        figures: tuple[str, ...] = ("truth", "mean", "bias", "relative_bias", "mse", "rmse", "coverage")
        figures += ("mean_low", "mean_high", "mean_width")
        return {"parameter": list(self.truth), **{name: list(getattr(self, name).values()) for name in figures}}

    def summary(self) -> str:
        """The table, with the statuses counted."""
        return self._table(
            self._title,
            "Mean, bias, mse and rmse are over the regular and endpoint replicates; limit, unidentified and failed "
            "ones have no estimate and are left out. Coverage, ends and width are those of "
            f"{100 * self.level:g}% Wald intervals, over the replicates that have one; only maximum likelihood "
            "gives any.",
            split_at="coverage",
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
        raise ValueError(f"A share of {never:.3g} never fails, so this test may never stop; stop it by an `end`.")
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
    stop: Literal["first", "last"] = "first",
    method: EstimatorName = "mle",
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
    workers : int, pool or map-like callable, optional
        The number of processes (-1 for one a core), or a pool or a cluster's client, or its `map`.
    progress : bool, optional
        Show a tqdm bar.
    **kwds
        As for `fit`. What `fit` holds by default is held at its true value.

    Returns
    -------
    object
        ``mean``, ``bias``, ``relative_bias``, ``mse``, ``rmse``, ``truth``, and the intervals' ``coverage``,
        ``mean_low``, ``mean_high`` and ``mean_width`` are dicts by parameter, the literature's included; the printed
        table says which replicates enter each. ``estimates`` has a row for every replicate and a column for each of
        ``names``; ``status`` has an entry for each, and ``counts`` counts them. ``to_frame()`` is the table.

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

    title = f"{model.dist.name} fitted by {options.estimator.words} to {description}"
    return _tabulate(
        model, truth, tuple(name for name in model.names if name not in options.fixed), block, level, title
    )


@quiet
def _tabulate(
    model: Model, truth: dict[str, float], names: tuple[str, ...], block: Block, level: float, title: str
) -> Simulation:
    figures = dict(zip(model.names, zip(block.params.T, block.se.T)))
    figures = {name: figures[name] for name in names}
    powers, free = literature_powers(model), np.isin(model.names, names)
    for (name, values), log_error in zip(model.literature(block.params.T).items(), block.literature_se.T):
        if powers[name][free].any():
            figures[name] = values, values * log_error
    truth = {**model.literature(truth.values()), **truth}
    truth = {name: truth[name] for name in figures}
    estimates, ends = np.empty((len(block.cause), len(figures))), np.empty((2, len(block.cause), len(figures)))
    for number, (name, (values, errors)) in enumerate(figures.items()):
        estimates[:, number] = values
        ends[:, :, number] = wald_interval(values, errors, model.ranges.get(name, POSITIVE), level)
    true = np.array([*truth.values()])
    on_edge = [value in model.ranges.get(name, POSITIVE)[:2] for name, value in truth.items()]  # no interval reaches it
    covered = np.where(np.isnan(ends[0]) | on_edge, np.nan, (ends[0] <= true) & (true <= ends[1]))
    own, others = np.hsplit(estimates, [len(names)])
    return Simulation(names, own, block.status, truth, level, covered, title, others, ends)
