"""A batch of samples, a model and an estimator, ready for the search."""

import functools
from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from .._data.product_limit import plotting_positions
from .._data.rows import Rows
from .._numerics.arrays import Array, Values, pick
from .._numerics.logspace import log_expit
from .._numerics.newton import Evaluation
from .admission import fixed_ends
from .chart import Chart
from .likelihood import Likelihood
from .moment_equations import ModifiedMoments, Moments
from .protocol import Model
from .spacings import spacings
from .survey import Survey, survey
from .thinning import MOST_ROWS, thin


class Objective(Protocol):
    def value(self, point: Array, rows: Array) -> Array: ...

    def __call__(self, point: Array, rows: Array) -> Evaluation: ...


class Anchor(NamedTuple):
    """Columns that pull each fit's log-odds at `time` toward `log_odds`, with the curvature `stiffness`.

    The pull is that of a large made-up inspection at that time, so the likelihood needs no new term.
    """

    time: Array
    log_odds: Array
    stiffness: float

    @property
    def counts(self) -> tuple[Array, Array]:
        """How many of the made-up units had failed, and how many survived."""
        return self.stiffness / special.expit(-self.log_odds), self.stiffness / special.expit(self.log_odds)

    def penalty(self, log_odds: Array) -> tuple[Array, Array]:
        """The made-up units' log-likelihood at `log_odds`, and its slope."""
        (failed, survived), log_cdf, log_sf = self.counts, log_expit(log_odds), log_expit(-log_odds)
        return failed * log_cdf + survived * log_sf, failed * np.exp(log_sf) - survived * np.exp(log_cdf)

    def add_to(self, rows: Rows) -> Rows:
        failed, survived = self.counts
        never = np.full(self.time.shape, np.inf)
        added = ((-never, self.time), (self.time, never), (failed, survived))
        return Rows(*(np.concatenate((old, *new), axis=1) for old, new in zip(rows[:3], added)))

    def adjust(self, old: Survey, moving_end: bool) -> Survey:
        centred = ((old.first < self.time) & (self.time < old.last)) | (not moving_end)
        return old._replace(
            first=np.minimum(old.first, self.time),
            last=np.maximum(old.last, self.time),
            middle=np.where(centred, self.time, old.middle),
            level=np.where(centred, self.log_odds, old.level),
        )


class Problem:
    """`objective` is what the estimator maximises; `rough`, if it differs, is the same on a thinned sample."""

    def __init__(
        self,
        model: Model,
        samples: Rows,
        fixed: Mapping[str, Values],
        method: str = "mle",
        anchor: Anchor | None = None,
    ) -> None:
        self.model, self.method, self.anchor = model, method, anchor
        self.fixed = dict(fixed) if model.tilted else {**fixed, "alpha": 1.0}
        self.ends = fixed_ends(model, fixed)
        self.samples = samples = samples.within(*self.ends)
        self.size = len(samples.low)
        self.failures = samples.failures.sum(axis=1) + (0.0 if anchor is None else 10.0 * anchor.stiffness)
        large = samples.low.shape[1] > MOST_ROWS and samples.covariates is None
        summary = self._thin(samples) if large else samples
        covariates = 0 if samples.covariates is None else samples.covariates.shape[1]
        self.chart = Chart(model, self.fixed, survey(summary), covariates)
        if anchor is not None:
            self.chart = Chart(model, self.fixed, anchor.adjust(self.chart.survey, bool(self.chart.gaps)))
        if method == "mps":
            samples = spacings(samples)
            summary = self._thin(samples) if large else samples
        self.objective = self._objective(samples)
        self.rough = self._objective(summary) if large and method != "mm" else self.objective

    def _thin(self, rows: Rows) -> Rows:
        positive = "loc" in self.fixed and self.model.family.support[0] >= 0
        return thin(rows, np.asarray(self.fixed["loc"]) if positive else None)

    def _objective(self, rows: Rows) -> Objective:
        if self.method == "mm":
            return Moments(self.model, self.chart, rows)
        if self.method == "modified-mm":
            return ModifiedMoments(self.chart, rows)
        if self.method == "ls":
            return Likelihood(self.chart, rows, plotting_positions(rows)[0])
        return Likelihood(self.chart, rows if self.anchor is None else self.anchor.add_to(rows))

    @functools.cached_property
    def likelihood(self) -> Likelihood:
        if self.method == "mle" and isinstance(self.objective, Likelihood):
            return self.objective
        return Likelihood(self.chart, self.samples)

    def narrow(self, rows: Array, **more_fixed: Values) -> "Problem":
        """The problem for some of the samples, with more parameters fixed."""
        fixed = {name: pick(value, rows) for name, value in self.fixed.items()}
        anchor = self.anchor and Anchor(self.anchor.time[rows], self.anchor.log_odds[rows], self.anchor.stiffness)
        return Problem(self.model, self.samples.take(rows), {**fixed, **more_fixed}, self.method, anchor)
