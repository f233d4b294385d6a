"""A batch of samples, a model and an estimator, ready for the search."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._data.rows import Rows
from .._likelihood.constraint import Constraint
from .._likelihood.coordinates import Coordinates
from .._likelihood.estimators import ESTIMATORS, MLE, Objective
from .._likelihood.landmarks import Landmarks
from .._likelihood.likelihood import Likelihood
from .._model.model import Model
from .._numerics.arrays import Array, Values, pick
from .._numerics.differences import CHEAP, PRECISE, Rule
from .climb import FOR_HEIGHT, PATIENT, Climbs, maximize
from .kinds import kind_of
from .thinning import COARSENING, FINEST_WIDTH, MOST_ROWS, MOST_ROWS_IF_COARSE, MOST_ROWS_IN_A_BATCH, bin_width, thin

# A climb ends when it can gain no more than the rounding noise of the objective, which grows with its terms.
_LEAST_TOLERANCE = 1e-10
_HEIGHT_TOLERANCE = 1e-6
_BATCH = 20  # samples
_FAILURES_PER_STIFFNESS = 10.0  # a constraint's made-up units add about this much noise


class Problem:
    """`objective` is what the estimator maximises. `thinned` is a cheaper likeness of it, if one is needed.

    That is on a short `summary` of a long sample, and has cheaper differences for a foreign baseline.

    A batch `may_be_coarse`: it is then thinned further, and `solve` repeats the samples for which that was too far.

    A profile has a `floor`. It needs only the height of each maximum, and not even that below this log-likelihood.
    """

    def __init__(
        self,
        model: Model,
        rows: Rows,
        fixed: Mapping[Any, Values],
        method: str = MLE.name,
        constraint: Constraint | None = None,
        floor: float = -np.inf,
        may_be_coarse: bool = False,
    ) -> None:
        self.model, self.constraint, self.floor = model, constraint, floor
        self.estimator = estimator = ESTIMATORS[method]
        self.wants_only_height = floor > -np.inf
        self.fixed = {**fixed, **model.implied}
        self.rows = rows = model.as_lives(rows).within(*model.fixed_ends(rows.shared(fixed)))
        self.size = len(rows.low)
        self.samples = np.arange(self.size)
        self.failures = rows.failures.sum(axis=1)
        if constraint is not None:
            self.failures += _FAILURES_PER_STIFFNESS * constraint.stiffness

        coarse = may_be_coarse and self.size >= _BATCH and estimator.is_likelihood
        most_rows = MOST_ROWS_IF_COARSE if coarse else MOST_ROWS_IN_A_BATCH if self.size >= _BATCH else MOST_ROWS
        long = rows.low.shape[1] > most_rows and rows.covariates is None
        self.is_coarse = coarse and long
        self.summary = summary = self._thin(rows) if long else rows
        self.coordinates = self._choose_coordinates(Landmarks.of(summary))
        self.kind = kind_of(self.coordinates, estimator)
        self.patience = FOR_HEIGHT if self.wants_only_height else self.kind.patience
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

    def _choose_coordinates(self, landmarks: Landmarks) -> Coordinates:
        covariates = self.rows.covariates
        coordinates = Coordinates(self.model, self.fixed, landmarks, covariates)
        if self.constraint is None:
            return coordinates
        return Coordinates(
            self.model, self.fixed, self.constraint.recentre(landmarks, bool(coordinates.moving_ends)), covariates
        )

    def _build_objective(self, rows: Rows, rule: Rule = PRECISE) -> Objective:
        likelihood = functools.partial(self.kind.likelihood, self.coordinates, rule=rule)
        rows = rows if self.constraint is None else self.constraint.add_to(rows)
        return self.estimator.objective(self.coordinates, rows, likelihood)

    @functools.cached_property
    def likelihood(self) -> Likelihood:
        if self.estimator.is_likelihood and isinstance(self.objective, Likelihood):
            return self.objective
        return self.kind.likelihood(self.coordinates, self.rows)

    def scan(self, sample: Array, name: str, values: Array) -> "Problem":
        """The likelihood of one sample, with a parameter held at each of a column of `values`."""
        fixed = {key: pick(value, sample) for key, value in self.fixed.items()}
        return Problem(self.model, self.rows.take(sample).repeat(len(values)), {**fixed, name: values})

    def subset(self, samples: Array, **more_fixed: Values) -> "Problem":
        """The problem for some of the samples, with more parameters fixed."""
        fixed = {name: pick(value, samples) for name, value in self.fixed.items()}
        constraint = self.constraint and self.constraint.take(samples)
        return Problem(self.model, self.rows.take(samples), {**fixed, **more_fixed}, self.estimator.name, constraint)

    def tolerance(self, samples: Array) -> Array:
        """The smallest gain in the objective that is worth a step."""
        least = _HEIGHT_TOLERANCE if self.wants_only_height else _LEAST_TOLERANCE
        return least + self.kind.noise * self.failures[samples]

    def floor_of(self, objective: Any) -> Array:
        """The value of the `objective`, whole or thinned, at which the sample's own log-likelihood is the `floor`."""
        made_up = 0.0 if self.constraint is None else self.constraint.penalty(self.constraint.log_odds)[0][:, 0]
        return self.floor - objective.constant + made_up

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
            patience=PATIENT if instead else self.patience,
        )
        return climbs._replace(sample=samples)
