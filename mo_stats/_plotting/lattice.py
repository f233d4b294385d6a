"""A function on a fine lattice, worked out only where that can move one of its contours.

The lattice is halved several times. A new point is interpolated, unless it lies beside one at which interpolation has
just failed, or beside the floor of a valley that may dip under the contour between two points.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage
from scipy.optimize import elementwise

from .._numerics.arrays import Array, quiet, some

_FIRST_POINTS, _HALVINGS = 33, 4  # which ends on about a point a pixel
_SURPRISE = 0.02  # of the contour's level
_FAR_BELOW, _FAR_ABOVE = 0.6, 1.6  # levels, beyond which a value's error cannot move the contour
_HIGHEST = 1e6  # levels; it stands for infinity, so that there are slopes
_STEPS_INTO_A_VALLEY = 10

Function = Callable[[Array, Array], Array]


@quiet
def on_lattice(function: Function, level: float) -> Array:
    """`function(x, y)` over the unit square, with a row for each y.

    Where it dips under `level` in a valley that is thinner than the lattice, the nearest point has the value there.
    """

    def levels(rows: Array, columns: Array, size: int) -> Array:
        return np.fmin(function(columns / (size - 1), rows / (size - 1)) / level, _HIGHEST)

    rows, columns = np.indices((_FIRST_POINTS, _FIRST_POINTS)).reshape(2, -1)
    values = levels(rows, columns, _FIRST_POINTS).reshape(_FIRST_POINTS, -1)
    known, doubted = np.ones(values.shape, dtype=bool), np.zeros(values.shape, dtype=bool)
    doubted |= ndimage.maximum_filter(values < 1, 3) & (values >= 1)
    for _ in range(_HALVINGS):
        doubted |= _valley_floors(values) | _valley_floors(values.T).T
        values, known = _halved(values), _spread_out(known)
        wanted = ndimage.maximum_filter(_spread_out(doubted), 5) & ~known
        expected = values.clip(_FAR_BELOW, _FAR_ABOVE)
        if some(wanted):
            rows, columns = wanted.nonzero()
            values[wanted], known = levels(rows, columns, len(values)), known | wanted
        doubted = np.abs(values.clip(_FAR_BELOW, _FAR_ABOVE) - expected) > _SURPRISE
    across = _depths(values, lambda column, row: levels(row, column, len(values)))
    up = _depths(values.T, lambda row, column: levels(row, column, len(values))).T
    return np.minimum(across, up) * level


def _halved(values: Array) -> Array:
    """With interpolated points between."""
    for _ in range(2):
        finer = np.repeat(values, 2, axis=0)[:-1]
        finer[1::2] = (values[:-1] + values[1:]) / 2
        values = finer.T
    return values


def _spread_out(mask: Array) -> Array:
    finer = np.zeros(np.multiply(mask.shape, 2) - 1, dtype=bool)
    finer[::2, ::2] = mask
    return finer


def _valley_floors(values: Array) -> Array:
    """The points above 1 that are the lowest of three in their row, with sides so steep that it may dip under 1."""
    padded = np.pad(values, ((0, 0), (1, 1)), mode="reflect")
    before, after = padded[:, :-2], padded[:, 2:]
    return (values >= 1) & (values < before) & (values <= after) & (2 * values - np.maximum(before, after) < 1)


def _depths(values: Array, levels: Function) -> Array:
    """With each valley's floor lowered to the least value between its neighbours."""
    rows, columns = _valley_floors(values)[:, 1:-1].nonzero()
    values = values.copy()
    if rows.size:
        bracket = (columns + 0.0, columns + 1.0, columns + 2.0)
        least = elementwise.find_minimum(
            lambda column, row: levels(column, row) ** 2, bracket, args=(rows,), maxiter=_STEPS_INTO_A_VALLEY
        )
        values[rows, columns + 1] = np.fmin(values[rows, columns + 1], np.sqrt(least.f_x))
    return values
