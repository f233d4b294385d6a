"""A safeguarded Newton ascent for many small problems at once."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Array, Values, some


class Evaluation(NamedTuple):
    """The objective, its gradient and its Hessian, for each row."""

    value: Array
    gradient: Array
    hessian: Array


class Climbs(NamedTuple):
    """Where each start ended. A start that joined a better one, or fell far behind, has value -inf."""

    owner: Array
    point: Array
    value: Array
    gradient: Array
    hessian: Array

    def take(self, rows: Array) -> "Climbs":
        return Climbs._make([column[rows] for column in self])

    def put(self, rows: Array, other: "Climbs") -> None:
        for column, new in zip(self, other):
            column[rows] = new


_FIRST_RADIUS = 1.5
_STRIDE = 3.0
_LAST_STEP = 2e-4
_PATIENCE = 12
_MOST_STEPS = 30 * _PATIENCE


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


def restrict(gradient: Array, hessian: Array, held: Array) -> tuple[Array, Array]:
    """Replace the `held` coordinates by ones that are already at a maximum of unit curvature."""
    hessian = np.where(held[:, :, None] | held[:, None, :], -np.eye(held.shape[1]), hessian)
    return np.where(held, 0.0, gradient), hessian


def leaders(owner: Array, value: Array, slack: Values = 0.0) -> Array:
    """For rows sorted by owner: the first row of each owner that is within `slack` of its best value."""
    if owner[0] == owner[-1]:
        return (value >= value.max() - slack).argmax(keepdims=True)
    new = np.concatenate(([True], owner[1:] != owner[:-1]))
    first = np.flatnonzero(new)
    good = value >= np.maximum.reduceat(value, first)[np.cumsum(new) - 1] - slack
    return np.minimum.reduceat(np.where(good, np.arange(owner.size), owner.size), first)


def maximize(
    objective: Callable[[Array, Array], Evaluation],
    start: Array,
    owner: Array,
    bounds: tuple[Array, Array],
    tolerance: Array,
    astray: Callable[[Array, Array], Array],
    margin: float = np.inf,
) -> Climbs:
    """Climb from each row of `start`, within `bounds`, until a step would gain less than `tolerance`.

    Rows are sorted by `owner`, and rows of one owner are starts for the same problem. `objective`
    takes points and their owners; so does `astray`, which tells of points that are of no further use.
    A row is abandoned when it is bound for the same point as its problem's best row, or has no
    prospect of coming within `margin` of it. `bounds` and `tolerance` have a row for each start.
    """
    lower, upper = bounds
    clear = min(-lower.max(), upper.min())
    x = np.minimum(np.maximum(start, lower), upper)
    result = Climbs(owner, x, *objective(x, owner))
    usable = _usable(result.value, result.hessian)
    result.value[~usable] = -np.inf
    race = _Race(result, margin) if some(owner[1:] == owner[:-1]) else None
    rows = usable.nonzero()[0]
    _, x, value, gradient, hessian = result.take(rows)
    radius, small, boxed = np.full((rows.size, 1), _FIRST_RADIUS), tolerance[rows], True
    before, was_astray = result.value.copy(), np.zeros(usable.size, dtype=bool)

    for iteration in range(_MOST_STEPS + 1 if rows.size else 0):
        slope, curve = gradient, hessian
        if boxed and some(np.abs(x) < clear) < x.size:
            outward = small[:, None]
            slope, curve = restrict(
                slope, curve, ((x <= lower[rows]) & (slope <= outward)) | ((x >= upper[rows]) & (slope >= -outward))
            )
        step, gain, length, calm = _propose(slope, curve, radius, small)
        trial = x + step
        boxed = bool(some(np.abs(trial) < clear) < trial.size)
        if boxed:
            trial = np.minimum(np.maximum(trial, lower[rows]), upper[rows])
        # A last small Newton step needs no check, and squares the remaining error.
        last = calm & (length < _LAST_STEP) & (gain < 1e4 * small)
        stop = last | ((gain < small) & ~(calm & (length < 0.1)))
        if iteration and iteration % _PATIENCE == 0:
            out = astray(x, owner[rows])
            stop |= (value - before[rows] < 100.0 * small) | (out & was_astray[rows]) | (iteration == _MOST_STEPS)
            before[rows], was_astray[rows] = value, out
        if some(stop):
            ended = rows[stop]
            result.point[ended] = np.where(last[:, None], trial, x)[stop]
            result.gradient[ended], result.hessian[ended] = gradient[stop], hessian[stop]
        result.value[rows] = value + gain * last
        if race is not None and iteration:
            stop |= race.abandon(rows, trial, gain, length, calm, iteration)
        if some(stop):
            go = (~stop).nonzero()[0]
            if not go.size:
                break
            state = (rows, x, trial, value, gradient, hessian, small, radius, gain, length)
            rows, x, trial, value, gradient, hessian, small, radius, gain, length = [part[go] for part in state]

        new = objective(trial, owner[rows])
        rise = new.value - value
        better = (rise > -0.1 * small) & _usable(new.value, new.hessian)
        faithful = better & (rise > 0.25 * gain)
        radius = np.maximum(radius[:, 0] * faithful, (0.3 + 1.7 * faithful) * length)[:, None]
        if some(better) < better.size:
            worse = (~better).nonzero()[0]
            for old, fresh in zip((x, value, gradient, hessian), (trial, *new)):
                fresh[worse] = old[worse]
            boxed = True
        x, (value, gradient, hessian) = trial, new
    return result


def _usable(value: Array, hessian: Array) -> Array:
    return np.isfinite(value + np.add.reduce(hessian, axis=(1, 2)))


def _propose(gradient: Array, hessian: Array, radius: Array, tolerance: Array) -> tuple[Array, Array, Array, Array]:
    """Return the step, the gain expected of it, its length, and whether it is a plain Newton step.

    Each eigendirection is limited by itself, so a flat ridge does not hold back the steep ones.
    """
    curvature, axes = eigh(-hessian)
    slope = np.vecdot(axes.mT, gradient[:, None])
    pull, firmness = np.abs(slope), np.abs(curvature)
    wanted = pull / (firmness + 1e-2 * tolerance[:, None])
    reach = np.minimum(wanted, radius)
    gain = np.vecdot(reach, pull - 0.5 * curvature * reach)
    # Toward a limit the objective levels off exponentially, and Newton would advance one unit a step.
    levelling = (wanted > 0.8) & (firmness < 0.3)
    if some(levelling):
        reach = np.maximum(reach, np.minimum(_STRIDE * levelling, radius))
    length = _largest(reach)
    calm = (curvature[:, 0] > 0) & (_largest(wanted) == length)
    return np.vecdot(axes, np.copysign(reach, slope)[:, None]), gain, length, calm


def _largest(table: Array) -> Array:
    """The maximum of each row; NumPy's own is slow over many short rows."""
    return functools.reduce(np.maximum, table.T) if table.shape[1] < 5 else table.max(axis=1)


class _Race:
    """Decides which of a problem's starts need not be followed further."""

    def __init__(self, climbs: Climbs, margin: float) -> None:
        self.value, self.margin = climbs.value, margin
        self.goal = climbs.point.copy()
        owner = climbs.owner
        self.group = None if owner[0] == owner[-1] else np.cumsum(np.diff(owner, prepend=owner[0]) > 0)

    def abandon(self, rows: Array, goal: Array, gain: Array, length: Array, calm: Array, iteration: int) -> Array:
        self.goal[rows] = goal
        leader = self.value.argmax() if self.group is None else leaders(self.group, self.value)[self.group[rows]]
        best = self.value[leader]
        lag = best - self.value[rows]
        joined = (_largest(np.abs(goal - self.goal[leader])) < 0.05 + 0.5 * length * calm) & (rows != leader)
        lost = joined | (lag > (100.0 - 90.0 * calm) * gain + self.margin)
        if iteration > _PATIENCE:
            lost |= lag > 1e6 * (1.0 + np.abs(best))
        self.value[rows[lost]] = -np.inf
        return lost
