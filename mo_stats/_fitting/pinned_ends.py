"""The ends of a fit that sit on an observation, and how the likelihood falls as each moves off it.

Such an end converges at the rate 1/n, from one side. The log-likelihood falls in a straight line as the end moves
outward, and its fall at the true end is a standard exponential variable: half a chi-squared with 2 degrees of freedom
(Smith, "Maximum likelihood estimation in a class of nonregular cases", Biometrika 72, 1985).
"""

from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Array, quiet
from .report import Report
from .surface import Surface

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


def has_common_ends(result: Report) -> bool:
    """Whether all units share one support, whose ends can be followed off the data."""
    return "scale" not in result._parameters.varying and (not result._acts_on or result._predictors.raw is not None)


def own_ends(result: Report) -> list[int]:
    """Where covariates give each row its own end of the support: the free values that put those on observations."""
    parameters, names = result._parameters, result._model.names
    moves = any(0 < abs(end) < np.inf for end in result._model.family.support_given(result.fixed))
    if result.status == "regular" or "scale" not in parameters.varying or not moves:
        return []
    return [place for place in parameters.places if (*names, *parameters.acts_on)[place] == "scale"]


@quiet
def pinned_ends(result: Report) -> list[Path]:
    """One path for an end on a failure, in an "endpoint" fit or a bounded "limit"; two for one on a censoring time."""
    if result.status not in ("endpoint", "limit") or result._unbounded or not has_common_ends(result):
        return []
    surface, paths = Surface(result), []
    coordinates, lacks_error = surface.coordinates, dict(zip(result._parameters.places, np.isnan(result._errors[0])))
    estimate, bounds = surface.estimate.copy(), coordinates.bounds(surface.problem.samples)
    for end in coordinates.moving_ends:
        number, name = end.coordinate, coordinates.names[end.coordinate]
        touch = bounds[end.toward_data > 0][0, number]
        if abs(estimate[number] - touch) < _TOUCHES:
            estimate[number] = touch
            paths.append((name, number, -end.toward_data * _LOG_CLEARANCES, True))
        elif (
            result.status == "endpoint"
            and result._estimator.is_likelihood
            and lacks_error[result._model.names.index(name)]
        ):
            paths += [(name, number, estimate[number] + way * _STEPS_OFF_A_KINK, False) for way in (-1, 1)]
    return [_follow(surface, estimate, *path) for path in paths]


def require_theory_of_ends(result: Report) -> None:
    if result.data._needs_sandwich and (own_ends(result) or pinned_ends(result)):
        result.data._require_true_likelihood(
            "Inference from a fit with an end of its support on an observation",
            "fix that end with floc or fscale, or use a model that has none",
        )


def _follow(surface: Surface, estimate: Array, name: str, number: int, values: Array, touching: bool) -> Path:
    points, samples = np.tile(estimate, (values.size + 1, 1)), np.zeros(values.size + 1, dtype=int)
    points[1:, number] = values
    points = np.clip(points, *surface.coordinates.bounds(samples))
    loglik = (surface.problem.thinned or surface.problem.likelihood).value(points, samples)
    params = surface.settings(points).values
    params[0], fall = surface.values, np.fmax.accumulate(loglik[0] - loglik)
    kept = np.append(True, np.diff(fall) > 0) & np.isfinite(fall + params.sum(axis=1))
    return Path(name, fall[kept], params[kept], touching)
