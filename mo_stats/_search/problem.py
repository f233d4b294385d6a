"""A batch of samples, a model and an estimator, ready for the search."""

import copy
import functools
from collections.abc import Mapping

import numpy as np

from .._data.rows import Rows
from .._likelihood.coordinates import Coordinates
from .._likelihood.estimators import ESTIMATORS, MLE, Objective
from .._likelihood.landmarks import Landmarks
from .._likelihood.likelihood import Likelihood
from .._model.model import Model
from .._numerics.arrays import Array, Values, pick, some
from .._numerics.differences import CHEAP, PRECISE, Rule
from .climb import PATIENT, Climbs, maximize
from .kinds import Kind, kind_of
from .thinning import (
    COARSENING,
    FINEST_WIDTH,
    MOST_ROWS,
    MOST_ROWS_IF_COARSE,
    MOST_ROWS_IN_A_BATCH,
    WIDEST,
    bin_width,
    thin,
)

# A climb ends when it can gain no more than the rounding noise of the objective, which grows with its terms.
_LEAST_TOLERANCE = 1e-10
ROUGH_TOLERANCE = 1e-5  # where a climb only has to sort the peaks
_SKETCHED_ROWS, _LEAST_SAVING = 5000, 4  # so many bring a start within two Newton steps of the peak
_BATCH = 20  # samples


class Problem:
    """`objective` is what the estimator maximises. `thinned` is a cheaper likeness of it, if one is needed.

    That is on a short `summary` of a long sample, and has cheaper differences for a foreign baseline.

    A batch `may_be_coarse`: it is then thinned further, and `solve` repeats the samples for which that was too far.
    """

    least_tolerance = _LEAST_TOLERANCE

    def __init__(
        self,
        model: Model,
        rows: Rows,
        fixed: Mapping[str, Values],
        method: str = MLE.name,
        may_be_coarse: bool = False,
    ) -> None:
        self.model = model
        self.estimator = estimator = ESTIMATORS[method]
        self.fixed = {**fixed, **model.implied}
        self.rows = rows = model.as_lives(rows).within(*model.fixed_ends(rows.shared(fixed)))
        self.size = len(rows.low)
        self.samples = np.arange(self.size)
        self.failures = rows.failures.sum(axis=1)

        coarse = may_be_coarse and self.size >= _BATCH and estimator.is_likelihood
        most_rows = MOST_ROWS_IF_COARSE if coarse else MOST_ROWS_IN_A_BATCH if self.size >= _BATCH else MOST_ROWS
        long = rows.low.shape[1] > most_rows and rows.covariates is None
        self.is_coarse = coarse and long
        self.summary = summary = self._thin(rows) if long else rows
        self.coordinates = Coordinates(model, self.fixed, Landmarks.of(summary, model), rows.covariates)
        self.kind = kind_of(self.coordinates, estimator)
        recast = estimator.recast(rows)
        self.objective = self._build_objective(recast)
        self.thinned: Objective | None = None
        if (long and estimator.thins) or self.kind.shortlist:
            summary = summary if recast is rows else self._thin(recast) if long else recast
            self.thinned = self._build_objective(summary, CHEAP)

    def _thin(self, rows: Rows) -> Rows:
        # A kink or a threshold makes the likelihood depend on finer detail, which a single fit can afford.
        smooth = self.model.family.exact and "loc" in self.fixed
        width = bin_width(rows) if smooth or self.size >= _BATCH else FINEST_WIDTH
        widened = width * COARSENING if self.is_coarse else width
        # A foreign density may bend far more sharply in its tails than ours do.
        return thin(rows, self.model.origin(self.fixed), widened if self.model.family.exact else width, widened)

    def _build_objective(self, rows: Rows, rule: Rule = PRECISE) -> Objective:
        likelihood = functools.partial(self.kind.likelihood, self.coordinates, rule=rule)
        return self.estimator.objective(self.coordinates, rows, likelihood)

    @functools.cached_property
    def screen(self) -> Objective:
        """For choosing starts. A foreign baseline has over a thousand to rank, and a few dozen rows can do that."""
        long = self.rows.low.shape[1] > MOST_ROWS_IF_COARSE and self.rows.covariates is None
        if not (long and self.kind.shortlist and self.estimator.thins):
            return self.thinned or self.objective
        rows = thin(self.estimator.recast(self.rows), self.model.origin(self.fixed), WIDEST, WIDEST)
        return self._build_objective(rows)

    def roughly(self) -> "Problem":
        """With cheap differences, a loose tolerance and no second opinion, for where a height to 0.01 will do."""
        rough = copy.copy(self)
        rough.objective = self._build_objective(self.estimator.recast(self.rows), CHEAP)
        rough.kind = self.kind._replace(patience=self.kind.rough_patience, second_opinion=Kind().second_opinion)
        rough.least_tolerance = ROUGH_TOLERANCE
        return rough

    @functools.cached_property
    def likelihood(self) -> Likelihood:
        if self.estimator.is_likelihood and isinstance(self.objective, Likelihood):
            return self.objective
        return self.kind.likelihood(self.coordinates, self.rows)

    @functools.cached_property
    def lightest(self) -> Array:
        return self.rows.lightest

    def sketch(self) -> Objective | None:
        """For a very long sample with covariates, which cannot be thinned: the likelihood of every so many rows."""
        rows, step = self.rows, self.rows.low.shape[1] // _SKETCHED_ROWS
        if rows.covariates is None or step < _LEAST_SAVING or some(rows.count < 0):  # an entry needs its own row
            return None
        chosen = slice(step // 2, None, step)
        low, high, count = (part[:, chosen] for part in rows[:3])
        return self._build_objective(Rows(low, high, count, rows.covariates.take(chosen)))

    def scan(self, sample: Array, held: Mapping[str, Array]) -> "Problem":
        """The likelihood of one sample, with parameters `held` at each row of their columns."""
        fixed = {key: pick(value, sample) for key, value in self.fixed.items()}
        return Problem(self.model, self.rows.take(sample).repeat(max(map(len, held.values()))), {**fixed, **held})

    def subset(self, samples: Array, **more_fixed: Values) -> "Problem":
        """The problem for some of the samples, with more parameters fixed."""
        fixed = {name: pick(value, samples) for name, value in self.fixed.items()}
        return Problem(self.model, self.rows.take(samples), {**fixed, **more_fixed}, self.estimator.name)

    def tolerance(self, samples: Array) -> Array:
        """The smallest gain in the objective that is worth a step."""
        return self.least_tolerance + self.kind.noise * self.failures[samples]

    def bounds(self, start: Array, samples: Array, held: Array | None) -> tuple[Array, Array]:
        lower, upper = self.coordinates.bounds(samples)
        return (lower, upper) if held is None else (np.where(held, start, lower), np.where(held, start, upper))

    def climb(
        self, start: Array, samples: Array, held: Array | None = None, instead: Objective | None = None
    ) -> Climbs:
        """Climb from each start by itself, with no pruning, keeping the coordinates `held` where they start.

        An objective to climb `instead` of the problem's has no other search to fall back on, so it gets all patience.
        """
        climbs = maximize(
            lambda point, numbers: (instead or self.objective)(point, samples[numbers]),
            start,
            np.arange(len(samples)),
            self.bounds(start, samples, held),
            self.tolerance(samples),
            lambda point, numbers: self.coordinates.overflows(point, samples[numbers]),
            patience=PATIENT if instead else self.kind.patience,
        )
        return climbs._replace(sample=samples)
