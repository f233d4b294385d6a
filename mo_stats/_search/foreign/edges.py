"""Where a foreign likelihood stops being valid: its shapes are not allowed, or its formulas break down."""

from collections.abc import Callable

import numpy as np

from ..._numerics.arrays import Array
from ..climb import Climbs
from ..curvature import is_steep
from ..problem import Problem

_SHORT_STEP = 1e-4


def is_at_an_edge(problem: Problem, best: Climbs, among: Array) -> Array:
    """Whether a short step along some coordinate leaves the region in which the likelihood is valid."""
    return _holds_nearby(problem, best, among, lambda point, samples: np.isnan(problem.objective.value(point, samples)))


def is_held_back(problem: Problem, best: Climbs) -> Array:
    """Whether overflow or cancellation, and not the model, may be all that keeps each maximum so low.

    That can be told only where the support is fixed: no density is then truly 0 at an observation.
    """
    coordinates = problem.coordinates
    if not problem.model.may_be_rough or coordinates.moving_ends or problem.model.family.bounded_by_shapes:
        return np.zeros(problem.size, dtype=bool)

    def breaks_down(point: Array, samples: Array) -> Array:
        return np.isnan(problem.objective.value(point, samples)) & coordinates.is_allowed(point, samples)

    failed = ~(best.value > -np.inf)
    if problem.constraint is not None:  # one on a probability meets such an edge only where little is left to gain
        return failed
    failed |= coordinates.overflows(best.point, problem.samples)
    return failed | _holds_nearby(problem, best, is_steep(problem, best) & ~failed, breaks_down)


def _holds_nearby(problem: Problem, best: Climbs, among: Array, test: Callable[[Array, Array], Array]) -> Array:
    holds, samples = np.zeros(problem.size, dtype=bool), np.flatnonzero(among)
    for step in np.kron(np.eye(best.point.shape[1]), [[-_SHORT_STEP], [_SHORT_STEP]]) if samples.size else ():
        holds[samples] |= test(np.clip(best.point[samples] + step, *problem.coordinates.bounds(samples)), samples)
    return holds
