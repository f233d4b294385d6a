"""Climbs: trust-region Newton ascents from many starts, for many samples, all in step.

Each iteration proposes a step for every climb that is still under way, retires those that have converged or
are of no further use, and tries the steps of the rest in one call of the objective. The trust radius follows
Nocedal and Wright, "Numerical Optimization", chapter 4.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Array, Values, some
from .._numerics.newton import Evaluation, Step, hold, newton_step, row_maxima

TIE = 1e-7
"""Log-likelihoods that differ by less are equal."""

CLEAR_GAIN = 10 * TIE
"""A difference that is safely more than a tie."""

# The trust radius. Coordinates are logs and log-odds, over which the likelihood is roughly quadratic for a unit or so.
_FIRST_RADIUS = 1.5
_TRUSTED_SHARE = 0.25  # of the predicted gain: a step that delivers less has outrun the quadratic model
_SHRINK, _GROW = 0.3, 2.0  # the next radius, as a multiple of the last step's length
_NOISE = 0.1  # of the tolerance: a step that loses less than this has lost only rounding

# Convergence. A pure Newton step squares the error, so one this short leaves about 1e-8 and needs no check.
_FINAL_LENGTH = 2e-4
FINAL_GAIN = 1e4  # tolerances; a short step that gains more is on a peak too sharp to trust unchecked
_NEAR_PEAK = 0.1  # pure steps shorter than this go on whatever they gain, to place a shallow peak precisely

# Progress is reviewed at intervals, since a single step may gain nothing while the radius adapts.
_REVIEW_INTERVAL = 12
_MOST_REVIEWS = 20  # in which a climb would have to reach its goal, at its present pace


class Patience(NamedTuple):
    """When to end a crawl along a curved ridge."""

    least_progress: float  # in one interval, in tolerances
    most_steps: int
    interval: int = _REVIEW_INTERVAL
    final_length: float = _FINAL_LENGTH


PATIENT = Patience(100.0, 30 * _REVIEW_INTERVAL)
IMPATIENT = Patience(1e4, 6 * _REVIEW_INTERVAL, 8)  # for dear steps, where a search without derivatives can take over
HURRIED = Patience(1e5, 4 * _REVIEW_INTERVAL, 6)  # for steps that are ten times dearer still


# Pruning: a climb is abandoned if it is bound for the same peak as its sample's leader, or cannot catch up.
_SAME_PEAK = 0.05  # a distance, widened by a share of a pure step, whose target is only that precise
_SAME_PEAK_SHARE = 0.5
_OPTIMISM_IF_PURE = 10.0  # how many times its predicted gain a climb may yet deliver
_OPTIMISM_OTHERWISE = 100.0
_HOPELESS_LAG = 1e6  # times the leader's value; such a climb is deep in a tail, where it predicts huge gains for ever


class Climbs(NamedTuple):
    """Where each climb ended, and the `sample` that it belongs to. An abandoned climb has the value -inf."""

    sample: Array
    point: Array
    value: Array
    gradient: Array
    hessian: Array

    def take(self, chosen: Array) -> "Climbs":
        return Climbs._make([column[chosen] for column in self])

    def put(self, places: Array, other: "Climbs") -> None:
        for column, new in zip(self, other):
            column[places] = new

    def merge(self, other: "Climbs") -> "Climbs":
        """Both, in order of sample."""
        both = Climbs._make(map(np.concatenate, zip(self, other)))
        return both.take(np.argsort(both.sample, kind="stable"))


def leaders(sample: Array, value: Array, slack: Values = 0.0) -> Array:
    """For entries sorted by `sample`: the first of each sample that is within `slack` of its best value."""
    if sample[0] == sample[-1]:
        return (value >= value.max() - slack).argmax(keepdims=True)
    is_first = np.concatenate(([True], sample[1:] != sample[:-1]))
    firsts = np.flatnonzero(is_first)
    good = value >= np.maximum.reduceat(value, firsts)[np.cumsum(is_first) - 1] - slack
    return np.minimum.reduceat(np.where(good, np.arange(sample.size), sample.size), firsts)


def maximize(
    objective: Callable[[Array, Array], Evaluation],
    start: Array,
    sample: Array,
    bounds: tuple[Array, Array],
    tolerance: Array,
    overflows: Callable[[Array, Array], Array],
    margin: float = np.inf,
    patience: Patience = PATIENT,
    floor: Values = -np.inf,
) -> Climbs:
    """Climb from each row of `start`, within `bounds`, until a step would gain less than `tolerance`.

    `sample` says, in increasing order, whose start each row is; `bounds` and `tolerance` have a row for each too.
    `objective` takes points and their samples. So does `overflows`, which says whether a point is past saving, as
    when its parameters are beyond floats. A climb with no prospect of coming within `margin` of its sample's leader
    is abandoned, and one that crawls too slowly to reach its `floor` or that leader stops.
    """
    ascent = _Ascent(objective, start, sample, bounds, tolerance)
    pruner = _Pruner(ascent.climbs, margin) if some(sample[1:] == sample[:-1]) else None
    for iteration in range(patience.most_steps + 1 if ascent.active.size else 0):
        step, target = ascent.propose()
        final, done = ascent.converged(step, patience.final_length)
        if iteration and iteration % patience.interval == 0:
            goal = np.maximum(floor, -np.inf if pruner is None else pruner.best() - margin) + np.zeros(len(sample))
            done |= ascent.stalled(overflows, patience.least_progress, goal) | (iteration == patience.most_steps)
        ascent.climbs.value[ascent.active] = ascent.value + step.gain * final
        if pruner is not None and iteration:
            done |= pruner.abandon(ascent.active, step, target, iteration)
        gain, length = step.gain, step.length
        if some(done):
            ascent.record(target, final, done)
            going = (~done).nonzero()[0]
            if not going.size:
                break
            ascent.keep(going)
            target, gain, length = target[going], gain[going], length[going]
        ascent.try_step(target, gain, length)
    return ascent.climbs


class _Ascent:
    """All `climbs`, and the state of those that are still under way, whose numbers are `active`."""

    def __init__(
        self,
        objective: Callable[[Array, Array], Evaluation],
        start: Array,
        sample: Array,
        bounds: tuple[Array, Array],
        tolerance: Array,
    ) -> None:
        self.objective = objective
        self.lower, self.upper = bounds
        self.free_reach = min(-self.lower.max(), self.upper.min())
        start = np.minimum(np.maximum(start, self.lower), self.upper)
        self.climbs = climbs = Climbs(sample, start, *objective(start, sample))
        usable = _is_usable(climbs.value, climbs.hessian)
        climbs.value[~usable] = -np.inf
        self.value_at_review = climbs.value.copy()
        self.overflowed_at_review = np.zeros(usable.size, dtype=bool)

        self.active = usable.nonzero()[0]
        self.sample, self.point, self.value, self.gradient, self.hessian = climbs.take(self.active)
        self.tolerance = tolerance[self.active]
        self.radius = np.full((self.active.size, 1), _FIRST_RADIUS)

    def _may_touch_bounds(self, point: Array) -> bool:
        """A quick test that spares most iterations any look at the bounds."""
        return bool(some(np.abs(point) < self.free_reach) < point.size)

    def propose(self) -> tuple[Step, Array]:
        """The step, and the point that it leads to. A coordinate that presses on its bound stays there."""
        gradient, hessian, held = self.gradient, self.hessian, None
        if self._may_touch_bounds(self.point):
            noise = self.tolerance[:, None]
            presses_down = (self.point <= self.lower[self.active]) & (gradient <= noise)
            presses_up = (self.point >= self.upper[self.active]) & (gradient >= -noise)
            held = presses_down | presses_up
            gradient, hessian = hold(gradient, hessian, held)
        step = newton_step(gradient, hessian, self.radius, self.tolerance)
        target = self.point + step.move
        if held is not None:  # rounding in the step must not lift an end off the observation that it touches
            target[held] = self.point[held]
        if self._may_touch_bounds(target):
            target = np.minimum(np.maximum(target, self.lower[self.active]), self.upper[self.active])
        return step, target

    def converged(self, step: Step, final_length: float) -> tuple[Array, Array]:
        """Which climbs end with this step, taken on trust; and which end now, with it or without."""
        final = step.pure & (step.length < final_length) & (step.gain < FINAL_GAIN * self.tolerance)
        near_peak = step.pure & (step.length < _NEAR_PEAK)
        return final, final | ((step.gain < self.tolerance) & ~near_peak)

    def stalled(self, overflows: Callable[[Array, Array], Array], least_progress: float, goal: Array) -> Array:
        """Which climbs have gained next to nothing since the last review, or were beyond floats at both."""
        overflowed, progress = overflows(self.point, self.sample), self.value - self.value_at_review[self.active]
        stalled = progress < np.maximum(
            least_progress * self.tolerance, (goal[self.active] - self.value) / _MOST_REVIEWS
        )
        stalled |= overflowed & self.overflowed_at_review[self.active]
        self.value_at_review[self.active], self.overflowed_at_review[self.active] = self.value, overflowed
        return stalled

    def record(self, target: Array, final: Array, done: Array) -> None:
        """Write down where each climb that is `done` has ended."""
        climbs, ended = self.climbs, self.active[done]
        climbs.point[ended] = np.where(final[:, None], target, self.point)[done]
        climbs.gradient[ended], climbs.hessian[ended] = self.gradient[done], self.hessian[done]

    def keep(self, going: Array) -> None:
        self.active, self.sample, self.point = self.active[going], self.sample[going], self.point[going]
        self.value, self.gradient, self.hessian = self.value[going], self.gradient[going], self.hessian[going]
        self.tolerance, self.radius = self.tolerance[going], self.radius[going]

    def try_step(self, target: Array, predicted_gain: Array, length: Array) -> None:
        """Move where the objective is no worse, and adapt each radius to how well its step was predicted."""
        value, gradient, hessian = self.objective(target, self.sample)
        gain = value - self.value
        accepted = (gain > -_NOISE * self.tolerance) & _is_usable(value, hessian)
        trusted = accepted & (gain > _TRUSTED_SHARE * predicted_gain)
        self.radius = np.where(trusted, np.maximum(self.radius[:, 0], _GROW * length), _SHRINK * length)[:, None]
        if some(accepted) < accepted.size:
            stay = (~accepted).nonzero()[0]
            target[stay], value[stay] = self.point[stay], self.value[stay]
            gradient[stay], hessian[stay] = self.gradient[stay], self.hessian[stay]
        self.point, self.value, self.gradient, self.hessian = target, value, gradient, hessian


def _is_usable(value: Array, hessian: Array) -> Array:
    return np.isfinite(value + np.add.reduce(hessian, axis=(1, 2)))


class _Pruner:
    """Decides which of a sample's climbs need not be followed further."""

    def __init__(self, climbs: Climbs, margin: float) -> None:
        self.value, self.margin = climbs.value, margin
        self.target = climbs.point.copy()
        sample = climbs.sample
        self.group = None if sample[0] == sample[-1] else np.cumsum(np.diff(sample, prepend=sample[0]) > 0)

    def best(self) -> Values:
        """The value of each climb's leader."""
        return self.value.max() if self.group is None else self.value[leaders(self.group, self.value)][self.group]

    def abandon(self, active: Array, step: Step, target: Array, iteration: int) -> Array:
        self.target[active] = target
        leader = self.value.argmax() if self.group is None else leaders(self.group, self.value)[self.group[active]]
        best = self.value[leader]
        lag = best - self.value[active]

        apart = row_maxima(np.abs(target - self.target[leader]))
        same_peak = (apart < _SAME_PEAK + _SAME_PEAK_SHARE * step.length * step.pure) & (active != leader)
        prospect = np.where(step.pure, _OPTIMISM_IF_PURE, _OPTIMISM_OTHERWISE) * step.gain
        abandoned = same_peak | (lag > prospect + self.margin)
        if iteration > _REVIEW_INTERVAL:
            abandoned |= lag > _HOPELESS_LAG * (1.0 + np.abs(best))
        self.value[active[abandoned]] = -np.inf
        return abandoned
