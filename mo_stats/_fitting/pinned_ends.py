"""The ends of an "endpoint" fit that sit on an observation, and how the likelihood falls as each moves off it.

Such an end converges at the rate 1/n, from one side. The log-likelihood falls in a straight line as the end moves
outward, and its fall at the true end is a standard exponential variable: half a chi-squared with 2 degrees of freedom
(Smith, "Maximum likelihood estimation in a class of nonregular cases", Biometrika 72, 1985).
"""

from typing import NamedTuple

import numpy as np

from .._data.rows import Rows
from .._numerics.arrays import Array, quiet
from .._search.problem import Problem
from .report import Report
from .result import FitResult

_TOUCHES = 1.0  # a log clearance within this of its bound has been rounded off the bound, no more
_LOG_CLEARANCES = np.arange(-16.0, 6.0, 0.1)
_STEPS_OFF_A_KINK = np.geomspace(1e-6, 6.0, 100)


class Path(NamedTuple):
    """The parameters, a row for each `fall` of the log-likelihood, as the end that `name` holds moves one way."""

    name: str
    fall: Array
    params: Array
    touching: bool  # the end is on a failure, which it cannot pass; otherwise on a censoring time

    def at(self, fall: Array | float) -> Array:
        """Beyond the greatest fall, the end is as far away as it can go."""
        return np.stack([np.interp(fall, self.fall, column) for column in self.params.T], axis=-1)


@quiet
def pinned_ends(result: Report) -> list[Path]:
    """No path unless the status is "endpoint"; two for an end that sits on a censoring time."""
    if result.status != "endpoint" or not isinstance(result, FitResult):
        return []
    model, sample = result._model, np.zeros(1, dtype=int)
    problem = Problem(model, Rows.of(result.data), result.fixed)
    coordinates = problem.coordinates
    params = {name: np.full((1, 1), result.params.get(name, 1.0)) for name in coordinates.order}
    estimate, bounds, paths = coordinates.encode(params, sample, onto_data=True)[0], coordinates.bounds(sample), []
    for end in coordinates.moving_ends:
        number, name = end.coordinate, coordinates.names[end.coordinate]
        touch = bounds[end.toward_data > 0][0, number]
        if abs(estimate[number] - touch) < _TOUCHES:
            estimate[number] = touch
            paths.append((name, number, -end.toward_data * _LOG_CLEARANCES, True))
        elif result.method == "mle" and np.isnan(result.se[name]):
            paths += [(name, number, estimate[number] + way * _STEPS_OFF_A_KINK, False) for way in (-1, 1)]
    return [_follow(problem, result, estimate, *path) for path in paths]


def _follow(
    problem: Problem, result: FitResult, estimate: Array, name: str, number: int, values: Array, touching: bool
) -> Path:
    points, samples = np.tile(estimate, (values.size + 1, 1)), np.zeros(values.size + 1, dtype=int)
    points[1:, number] = values
    points = np.clip(points, *problem.coordinates.bounds(samples))
    loglik, decoded = (
        (problem.thinned or problem.likelihood).value(points, samples),
        problem.coordinates.decode(points, samples),
    )
    params = np.hstack([decoded[name] for name in problem.model.names])
    params[0], fall = tuple(result), np.fmax.accumulate(loglik[0] - loglik)
    kept = np.append(True, np.diff(fall) > 0) & np.isfinite(fall + params.sum(axis=1))
    return Path(name, fall[kept], params[kept], touching)
