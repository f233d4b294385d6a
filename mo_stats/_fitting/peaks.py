"""What kind of point a climb has ended on."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Array, some
from .._numerics.newton import Climbs, eigh, restrict
from .placement import Gap
from .problem import Problem


class Peak(NamedTuple):
    """The curvatures, least first, and their axes; whether the least is too small to trust; and
    whether the point lies on an edge: of the coordinates' box or, still on a slope, one that they do not know of.
    """

    curvature: Array
    axes: Array
    flat: Array
    on_edge: Array


def examine(problem: Problem, climbs: Climbs, held: Array) -> Peak:
    """Look along every coordinate that is not `held`."""
    gradient, hessian = climbs.gradient, climbs.hessian
    if some(held):
        gradient, hessian = restrict(gradient, hessian, held)
    curvature, axes = eigh(
        -hessian if some(climbs.value > -np.inf) == len(held) else -np.nan_to_num(hessian, posinf=0.0, neginf=0.0)
    )
    noise = 1e-11 if problem.chart.family.exact else 1e-8
    flat = curvature[:, 0] < 1e-6 + noise * problem.failures[climbs.owner] + 1e-14 * curvature[:, -1]
    gain = np.vecdot(np.vecdot(axes.mT, gradient[:, None]) ** 2, 1.0 / curvature)
    lower, upper = problem.chart.bounds(climbs.owner)
    boxed = (((climbs.point <= lower) | (climbs.point >= upper)) & ~held).any(axis=1)
    return Peak(curvature, axes, flat, boxed | (~flat & (gain > 1e-3) & (problem.method != "mm")))


def closed_coordinates(problem: Problem, climbs: Climbs) -> Array:
    held = np.zeros(climbs.point.shape, dtype=bool)
    for gap, closed in _gaps(problem, climbs):
        held[:, gap.coordinate] |= closed
    return held


def _gaps(problem: Problem, climbs: Climbs) -> Iterator[tuple[Gap, Array]]:
    for gap in problem.chart.gaps:
        shut = problem.chart.bounds(climbs.owner)[gap.closing > 0]
        yield gap, climbs.point[:, gap.coordinate] == shut[:, gap.coordinate]


def closed_gaps(problem: Problem, climbs: Climbs) -> Array:
    """Whether each gap is closed, as an array (rows, gaps)."""
    return np.stack([closed for _, closed in _gaps(problem, climbs)], axis=1)


def is_spike(problem: Problem, climbs: Climbs) -> Array:
    """Whether the likelihood is still rising in proportion to log(1 / gap) where a gap has closed."""
    spike = np.zeros(len(climbs.owner), dtype=bool)
    for gap, closed in _gaps(problem, climbs):
        spike |= closed & (
            gap.closing * climbs.gradient[:, gap.coordinate] > 1e-3 + 1e-7 * problem.failures[climbs.owner]
        )
    return spike
