"""A closer look at where a climb ended, for a baseline whose derivatives may mislead."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..._numerics.arrays import Array
from ..climb import Climbs
from ..curvature import Curvature, examine_at_the_top, is_steep
from ..fits import Findings
from .edges import is_at_an_edge
from .roughness import outer_product_of_scores
from .second_opinion import settle

if TYPE_CHECKING:
    from ..problem import Problem

# Noise in a foreign formula can pass for a slight curvature, so a shallow peak must be seen to fall away.
_SHALLOW = 0.3
_SHALLOW_SHARE = 1e-4  # of the greatest curvature
_EXTREME_SHAPE = 4.0  # a log. There a "kink" may be a smooth shoulder on its way to a corner, or an end of the support.
_SLOPE_LEFT = 1e-3  # toward a limit, the slope is about what is left to gain
_TEST_FALL = 0.01  # predicted at the distance tried, which is at most 1
_LEAST_SHARE_OF_FALL = 0.1  # a true peak beside a plateau still falls by 0.4 of the prediction


def scrutinize(problem: Problem, best: Climbs, held: Array, findings: Findings) -> Curvature:
    """The curvature, with false peaks taken as flat. Also finds which searches stopped short."""
    rough, shapes = problem.kind.has_kink(problem, best.point, best.sample), problem.coordinates.shapes
    if (samples := np.flatnonzero(rough)).size:  # the top was found without derivatives, so the scores stand in
        best.gradient[samples] = 0.0
        best.hessian[samples] = -outer_product_of_scores(problem, best.point[samples], samples)
    curvature = examine_at_the_top(problem, best, held)
    flat, blocked, logs = curvature.flat, curvature.blocked, best.point[:, : len(shapes)]
    # Differences see no edge at a kink, and make a sharp peak of a corner between two ends of the support.
    steep = is_steep(problem, best, held) | is_at_an_edge(problem, best, rough | problem.model.family.bounded_by_shapes)
    positive = np.array([shape.range.is_positive and not shape.is_end for shape in shapes], dtype=bool)
    steep |= rough & ((np.abs(logs) > _EXTREME_SHAPE) & positive).any(axis=1)
    steep |= (np.abs(logs) >= [shape.largest_log for shape in shapes]).any(axis=1)  # kept to for speed, not by nature
    blocked |= steep
    for among, climb in ((~rough, problem.climb), (rough, functools.partial(settle, problem))):
        flat |= _is_false_peak(problem, best, curvature, held, among & ~(flat | blocked | findings.singular), climb)
    findings.stopped = steep | (flat & _still_rises(best, curvature, held))
    return curvature._replace(flat=flat, blocked=blocked)


def _is_false_peak(
    problem: Problem, best: Climbs, curvature: Curvature, held: Array, among: Array, climb: Callable[..., Climbs]
) -> Array:
    """Hold the flattest coordinate to either side of each shallow peak: does the objective fail to fall?"""
    false = np.zeros(problem.size, dtype=bool)
    shallow = curvature.eigenvalues[:, 0] < _SHALLOW + _SHALLOW_SHARE * curvature.eigenvalues[:, -1]
    samples = np.tile(np.flatnonzero(among & shallow), 2)
    if samples.size:
        least, axis, held = curvature.eigenvalues[samples, 0], curvature.axes[samples, :, 0], held[samples]
        distance = np.minimum(np.sqrt(2 * _TEST_FALL / least), 1.0) * np.repeat([-1.0, 1.0], samples.size // 2)
        held[np.arange(samples.size), np.abs(axis).argmax(axis=1)] = True
        fall = best.value[samples] - climb(best.point[samples] + distance[:, None] * axis, samples, held).value
        unseen = np.isinf(fall) & (np.abs(distance) == 1.0)
        false[samples[unseen | (fall < _LEAST_SHARE_OF_FALL * least * distance**2 / 2)]] = True
    return false


def _still_rises(best: Climbs, curvature: Curvature, held: Array) -> Array:
    """On a narrow ridge the error of differences passes for curvature, and a climb crawls and stops early.

    Where the objective was seen to be flat, a slope gives that away, and so does a curvature that is far from flat.
    """
    slope = np.vecdot(curvature.axes[:, :, 0], np.where(held, 0.0, best.gradient))
    least = np.abs(curvature.eigenvalues[:, 0])
    return (np.abs(slope) > _SLOPE_LEFT * (1.0 + least)) | (least > _SHALLOW)
