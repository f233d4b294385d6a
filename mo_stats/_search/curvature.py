"""What the gradient and the Hessian say of the point where a climb ended, and the covariance that follows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._likelihood.coordinates import Coordinates
from .._numerics import jet
from .._numerics.arrays import Array, Values, some
from .._numerics.newton import eigh, hold, row_maxima
from .climb import FINAL_GAIN, Climbs

if TYPE_CHECKING:
    from .problem import Problem

# A curvature is no evidence of a peak if it is below the sum of these and its own noise.
_LEAST_CURVATURE = 1e-6  # a standard error of 1,000, in a log
_EIGENVALUE_NOISE = 1e-14  # relative to the largest

_UNFINISHED = 1e-3  # twice the gain of a Newton step, which a climb that reached its peak would have taken


class Curvature(NamedTuple):
    """For each climb: the eigenvalues of minus the Hessian, least first, with their `axes`.

    It is `flat` if the least is too small to trust. It is `blocked` if it ended on a bound of the coordinates, or on
    a slope that it could not go up.
    """

    eigenvalues: Array
    axes: Array
    flat: Array
    blocked: Array


def _most_left(problem: Problem, climbs: Climbs) -> Array:
    """The gradient is from before a climb's last step, which may gain much in a huge sample."""
    return _UNFINISHED + 2.0 * FINAL_GAIN * problem.tolerance(climbs.sample)


def examine(problem: Problem, climbs: Climbs, held: Array) -> Curvature:
    """Look along every coordinate that is not `held`."""
    gradient, hessian = climbs.gradient, climbs.hessian
    if some(held):
        gradient, hessian = hold(gradient, hessian, held)
    if problem.model.has_unmarked_edges or some(climbs.value > -np.inf) < len(held):
        hessian = np.nan_to_num(hessian, posinf=0.0, neginf=0.0)
    eigenvalues, axes = eigh(-hessian)

    noise = problem.kind.curvature_noise * problem.failures[climbs.sample]
    flat = eigenvalues[:, 0] < _LEAST_CURVATURE + noise + _EIGENVALUE_NOISE * eigenvalues[:, -1]

    lower, upper = problem.coordinates.bounds(climbs.sample)
    on_bound = (((climbs.point <= lower) | (climbs.point >= upper)) & ~held).any(axis=1)
    unfinished = np.vecdot(np.vecdot(axes.mT, gradient[:, None]) ** 2, 1.0 / eigenvalues) > _most_left(problem, climbs)
    # Moments that have no solution end on a slope of Gauss and Newton's model, and are reported all the same.
    return Curvature(eigenvalues, axes, flat, on_bound | (~flat & unfinished & (not problem.estimator.takes_nearest)))


def examine_at_the_top(problem: Problem, best: Climbs, held: Array) -> Curvature:
    """The derivatives are from before a climb's last step. The errors are to be those at its end."""
    curvature = examine(problem, best, held)
    slope = row_maxima(np.abs(best.gradient) * ~held)
    stale = np.flatnonzero(
        (slope > problem.kind.stale_slope * curvature.eigenvalues[:, 0]) & ~(curvature.flat | curvature.blocked)
    )
    if not stale.size or not problem.estimator.is_likelihood:
        return curvature
    _, gradient, hessian = problem.objective(best.point[stale], stale)
    known = np.isfinite(hessian).all(axis=(1, 2))
    best.gradient[stale[known]], best.hessian[stale[known]] = gradient[known], hessian[known]
    return examine(problem, best, held)


def is_steep(problem: Problem, climbs: Climbs, held: Array | None = None) -> Array:
    """Whether a climb ended where a step of at most 1 should still gain something, or where it has no derivatives.

    By default, the coordinates that are on their bounds are `held`.
    """
    if held is None:
        lower, upper = problem.coordinates.bounds(climbs.sample)
        held = (climbs.point <= lower) | (climbs.point >= upper)
    gradient, hessian = hold(climbs.gradient, climbs.hessian, held)
    known = np.isfinite(climbs.value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
    curvature, axes = eigh(np.where(known[:, None, None], -hessian, 0.0))
    slope = np.abs(np.vecdot(axes.mT, gradient[:, None]))
    return ~known | (np.fmin(slope, slope**2 / np.abs(curvature)).sum(axis=1) > _most_left(problem, climbs))


def jacobian_of(coordinates: Coordinates, parameters: Mapping[str, Values], size: int) -> Array:
    """Of the `parameters`, which are jets, and the coefficients, for each of `size` samples."""
    order, own = coordinates.order, len(coordinates.names)
    jacobian = np.zeros((size, len(order) + coordinates.count - own, coordinates.count))
    for name, parameter in parameters.items():
        for number, part in jet.as_jet(parameter).first.items():
            jacobian[:, order.index(name), number, None] = part
    for number in range(own, coordinates.count):
        jacobian[:, len(order) + number - own, number] = 1.0
    return jacobian


def covariance(coordinates: Coordinates, parameters: Mapping[str, Values], curvature: Curvature, held: Array) -> Array:
    """The inverse of the observed information, carried from the coordinates to the `parameters`, which are jets.

    A parameter whose coordinate is `held` has NaN, and the others take it as known.
    """
    order, own = coordinates.order, len(coordinates.names)
    jacobian = jacobian_of(coordinates, parameters, len(held))
    if some(held):
        jacobian *= ~held[:, None]
        for number, name in enumerate(coordinates.names):
            jacobian[held[:, number], order.index(name)] = np.nan
        jacobian[:, len(order) :][held[:, own:]] = np.nan
    root = jacobian @ (curvature.axes / np.sqrt(curvature.eigenvalues)[:, None])
    return root @ root.mT
