"""One trust-region Newton step toward a maximum, for many small problems at once.

The Hessian is split into its eigenvectors, and the step along each is limited by itself, so a flat ridge
does not hold back the steep directions across it. Curvatures enter by their size, so the step goes uphill
from a saddle too.
"""

import functools
from typing import NamedTuple

import numpy as np

from .arrays import Array, some

# Added to each curvature, as a share of the tolerance: along a flat direction, rounding noise is then no step.
_DAMPING = 1e-2

# Toward a limit the objective levels off as -exp(-t). Newton's step on that curve is always 1, and would take
# twenty iterations to arrive; so a step of about that size on a slight curvature is lengthened.
_LEVELLING_STEP = 0.8
_LEVELLING_CURVATURE = 0.3
_LEVELLING_STRIDE = 3.0

_FEW_COLUMNS = 5  # below this, a loop over columns beats NumPy's maximum over short rows


class Evaluation(NamedTuple):
    """The objective, its gradient and its Hessian, for each row."""

    value: Array
    gradient: Array
    hessian: Array


class Step(NamedTuple):
    """For each row: the `move`, the `gain` that the quadratic model predicts, and its greatest `length` along an axis.

    It is `pure` if it is Newton's own step to the top of a concave model, neither shortened nor lengthened.
    """

    move: Array
    gain: Array
    length: Array
    pure: Array


def newton_step(gradient: Array, hessian: Array, radius: Array, tolerance: Array) -> Step:
    """The step within the trust `radius`, a column. `tolerance` is the smallest gain that matters."""
    curvature, axes = eigh(-hessian)
    slope = np.vecdot(axes.mT, gradient[:, None])
    steepness, curvature_size = np.abs(slope), np.abs(curvature)
    newton_distance = steepness / (curvature_size + _DAMPING * tolerance[:, None])
    distance = np.minimum(newton_distance, radius)
    gain = np.vecdot(distance, steepness - 0.5 * curvature * distance)
    levelling = (newton_distance > _LEVELLING_STEP) & (curvature_size < _LEVELLING_CURVATURE)
    if some(levelling):
        distance = np.maximum(distance, np.minimum(_LEVELLING_STRIDE * levelling, radius))
    length = row_maxima(distance)
    pure = (curvature[:, 0] > 0) & (row_maxima(newton_distance) == length)
    return Step(np.vecdot(axes, np.copysign(distance, slope)[:, None]), gain, length, pure)


def hold(gradient: Array, hessian: Array, held: Array) -> tuple[Array, Array]:
    """Replace the `held` coordinates by ones that are already at a maximum of unit curvature."""
    hessian = np.where(held[:, :, None] | held[:, None, :], -np.eye(held.shape[1]), hessian)
    return np.where(held, 0.0, gradient), hessian


def eigh(matrices: Array) -> tuple[Array, Array]:
    """`numpy.linalg.eigh`, with a closed form for 2 by 2 matrices, where LAPACK's overhead dominates."""
    if matrices.shape[-1] != 2:
        return np.linalg.eigh(matrices)
    a, b, d = matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1]
    mean, half = (a + d) * 0.5, (a - d) * 0.5
    radius, angle = np.hypot(half, b), np.arctan2(b, half) * 0.5
    values, vectors = np.empty(matrices.shape[:2]), np.empty(matrices.shape)
    values[:, 0], values[:, 1] = mean - radius, mean + radius
    vectors[:, 0, 1] = vectors[:, 1, 0] = np.cos(angle)
    vectors[:, 1, 1] = np.sin(angle)
    vectors[:, 0, 0] = -vectors[:, 1, 1]
    return values, vectors


def row_maxima(table: Array) -> Array:
    return functools.reduce(np.maximum, table.T) if table.shape[1] < _FEW_COLUMNS else table.max(axis=1)
