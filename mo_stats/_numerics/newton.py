"""A safeguarded Newton ascent for many small problems at once."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from .arrays import Array, Values


class Evaluation(NamedTuple):
    """Per row: the objective, its gradient, its Hessian, and whether the row has left the region of use.

    A row that has `escaped` climbs on, but no other row is abandoned in its favour.
    """

    value: Array
    gradient: Array
    hessian: Array
    escaped: Array


Objective = Callable[[Array, Array], Evaluation]
"""Maps points (rows, coordinates) and the problem that owns each row to their evaluation."""


@dataclass
class Climbs:
    """Where each start ended. A start that joined a better one, or fell far behind, has value -inf."""

    owner: Array
    point: Array
    value: Array
    gradient: Array
    hessian: Array
    escaped: Array

    def take(self, rows: Array) -> "Climbs":
        return Climbs(*(getattr(self, field.name)[rows] for field in fields(self)))

    def put(self, rows: Array, other: "Climbs") -> None:
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(other, field.name)


_FIRST_RADIUS = 1.5
_STRIDE = 3.0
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


def _usable(evaluation: Evaluation) -> Array:
    return np.isfinite(evaluation.value + evaluation.hessian.sum(axis=(1, 2)))


def maximize(
    objective: Objective,
    start: Array,
    owner: Array,
    bounds: tuple[Array, Array],
    tolerance: Array,
    margin: Values = np.inf,
) -> Climbs:
    """Climb from each row of `start`, within `bounds`, until a step would gain less than `tolerance`.

    Rows are sorted by `owner`, and rows of one owner are starts for the same problem. A row is
    abandoned when it is bound for the same point as that problem's best row, or has no prospect
    of coming within `margin` of it. `bounds` and `tolerance` have one row per start.
    """
    lower, upper = bounds
    x = np.minimum(np.maximum(start, lower), upper)
    first = objective(x, owner)
    usable = _usable(first)
    result = Climbs(owner, x, np.where(usable, first.value, -np.inf), *first[1:])
    race = _Race(result, margin) if (owner[1:] == owner[:-1]).any() else None
    rows = np.flatnonzero(usable)
    x, value, gradient, hessian, escaped = (part[rows] for part in (x, *first))
    lower, upper, tolerance, owner = lower[rows], upper[rows], tolerance[rows], owner[rows]
    radius = np.full(rows.size, _FIRST_RADIUS)
    before, was_out = np.full(usable.size, -np.inf), np.zeros(usable.size, dtype=bool)

    for iteration in range(_MOST_STEPS + 1):
        if not rows.size:
            break
        slope, curve = gradient, hessian
        if ((x <= lower) | (x >= upper)).any():
            held = ((x <= lower) & (slope <= tolerance[:, None])) | ((x >= upper) & (slope >= -tolerance[:, None]))
            slope, curve = restrict(slope, curve, held)
        step, gain, length, calm = _propose(slope, curve, radius, tolerance)
        trial = np.minimum(np.maximum(x + step, lower), upper)
        done = gain < tolerance
        if iteration % _PATIENCE == 0:
            # Give up on rows that have stalled, or have stayed out of the region of use.
            done |= (value - before[rows] < 100.0 * tolerance) | (escaped & was_out[rows]) | (iteration == _MOST_STEPS)
            before[rows], was_out[rows] = value, escaped & (iteration > 0)
        result.value[rows], result.escaped[rows] = value, escaped
        stop = done
        if race is not None and iteration:
            lost = race.losers(rows, trial, value, gain, length, calm)
            result.value[rows[lost]] = -np.inf
            stop = done | lost
        if stop.any():
            if done.any():
                # The last small step is free, and squares the remaining error.
                final = np.where((calm & (length < 1e-3))[:, None], trial, x)
                ended = rows[done]
                result.point[ended] = final[done]
                result.gradient[ended], result.hessian[ended] = gradient[done], hessian[done]
            go = np.flatnonzero(~stop)
            if not go.size:
                break
            rows, owner, x, trial, value, gradient, hessian, escaped = (
                part[go] for part in (rows, owner, x, trial, value, gradient, hessian, escaped)
            )
            lower, upper, tolerance, radius, gain, length = (
                part[go] for part in (lower, upper, tolerance, radius, gain, length)
            )

        new = objective(trial, owner)
        rise = new.value - value
        better = (rise > -0.1 * tolerance) & _usable(new)
        radius = np.where(better & (rise > 0.25 * gain), np.maximum(radius, 2.0 * length), 0.3 * length)
        if better.all():
            x, (value, gradient, hessian, escaped) = trial, new
        else:
            for kept, fresh in zip((x, value, gradient, hessian, escaped), (trial, *new)):
                kept[better] = fresh[better]
    return result


def _propose(gradient: Array, hessian: Array, radius: Array, tolerance: Array) -> tuple[Array, Array, Array, Array]:
    """Return the step, the gain expected of it, its length, and whether it is a plain Newton step.

    Each eigendirection is limited by itself, so a flat ridge does not hold back the steep ones.
    """
    curvature, axes = eigh(-hessian)
    slope = (gradient[:, None, :] @ axes)[:, 0]
    pull, firmness = np.abs(slope), np.abs(curvature)
    wanted = pull / (firmness + 1e-2 * tolerance[:, None])
    reach = np.minimum(wanted, radius[:, None])
    gain = np.vecdot(reach, pull - 0.5 * curvature * reach)
    # Toward a limit the objective levels off exponentially, and Newton would advance one unit a step.
    levelling = (wanted > 0.8) & (firmness < 0.3)
    if levelling.any():
        reach = np.where(levelling, np.minimum(np.maximum(wanted, _STRIDE), radius[:, None]), reach)
    length = reach.max(axis=1)
    calm = (curvature[:, 0] > 0) & (wanted.max(axis=1) == length)
    return (axes @ np.copysign(reach, slope)[:, :, None])[:, :, 0], gain, length, calm


class _Race:
    """Decides which of a problem's starts need not be followed further."""

    def __init__(self, climbs: Climbs, margin: Values) -> None:
        self.climbs, self.steps = climbs, 0
        self.margin = np.broadcast_to(margin, climbs.owner.shape)
        self.goal = np.full_like(climbs.point, np.nan)
        self.group = np.concatenate(([0], np.cumsum(climbs.owner[1:] != climbs.owner[:-1])))

    def losers(self, rows: Array, goal: Array, value: Array, gain: Array, length: Array, calm: Array) -> Array:
        self.goal[rows] = goal
        self.steps += 1
        standing = np.where(self.climbs.escaped, -np.inf, self.climbs.value)
        leader = leaders(self.group, standing)[self.group[rows]]
        lag = standing[leader] - value
        distance = np.abs(goal - self.goal[leader]).max(axis=1)
        joined = (distance < 0.05 + 0.5 * length * calm) & (leader != rows) & (lag >= 0)
        hopeless = (lag > 1e6 * (1.0 + np.abs(standing[leader]))) & (self.steps > _PATIENCE)
        return joined | hopeless | (lag > np.where(calm, 10.0, 100.0) * gain + self.margin[rows])
