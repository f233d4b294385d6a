"""The highest value of a function over the region where the log-likelihood is above a floor, from many starts in step.

Each step is the best on quadratic models of both, within a trust radius: Newton's method on the Lagrangian, as in
Venzon and Moolgavkar (Applied Statistics 37, 1988). Its multiplier, the *price*, is the log-likelihood that a unit of
height costs. As in a climb, each axis of the Hessian is limited by itself, so a flat ridge does not hold back the rest.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Array, some
from .._numerics.newton import Evaluation, eigh, hold, row_maxima

_FIRST_RADIUS, _LEAST_RADIUS = 3.0, 1e-5
_TRUSTED_SHARE, _SHRINK, _GROW = 0.25, 0.3, 2.0
_MOST_STEPS = 60
_STEPS_TO_CLEAR = 4  # after which a point that had no value was only an overshoot
_AT_AN_EDGE = 0.1  # a step so short that still ends where there is no value was no overshoot
_LOG_PRICES = np.array(
    [-24, -12, -7, -4.5, -3, -2, -1.3, -0.8, -0.45, -0.2, -0.07, -0.01, 0.01, 0.07, 0.2, 0.45, 0.8, 1.3, 2, 3]
)
_DEEPEST_STRAY = 0.25  # below the floor; a step that ends deeper may have crossed to a plateau with no way back
_MOST_CREDIT = 0.1  # of log-likelihood above the floor, that counts toward a point's merit
_ON_THE_FLOOR = 2e-3  # from within this, a last step on trust errs by less than its square
_LEFT_TO_GAIN, _LEAST_GAIN = 3e-5, 1e-10  # a share of the height, and a height
_LEVELLED = 0.3  # a radius, within which to gain nothing is to have reached a plateau
# Toward a limit the height levels off as -exp(-t), and Newton's step is always 1; so such a step is lengthened.
_LEVELLING_STEP, _LEVELLING_CURVATURE, _LEVELLING_STRIDE = 0.6, 0.1, 3.0
_OPTIMISM = 30.0  # how many times its predicted gain an ascent may yet deliver
_SAME_PEAK = 0.1
_FLAT = 1e-12


class Summits(NamedTuple):
    """For each ascent: its best `height`, which is -inf if it never stood in the region, and the `point` of that.

    It is `settled` if it converged. `blocked` is the slope with which it still rose where it met the box of the
    coordinates, or a point that has no likelihood or no height; or else 0.
    """

    point: Array
    height: Array
    settled: Array
    blocked: Array


class _Step(NamedTuple):
    move: Array
    price: Array
    rise: Array
    slack: Array  # the log-likelihood above the floor at its end
    limited: Array  # by the radius
    on_floor: Array


def _change(model: Evaluation, move: Array) -> Array:
    """Of a quadratic model, for several moves from each point."""
    return np.vecdot(move, model.gradient[:, None] + 0.5 * move @ model.hessian)


def _propose(slack: Evaluation, height: Evaluation, price: Array, radius: Array, held: Array | None) -> _Step:
    pull, push = slack.gradient, height.gradient
    # The last term adds curvature only across the floor, where the constraint decides the step.
    bend = slack.hessian + price[:, None, None] * height.hessian - pull[:, :, None] * pull[:, None]
    if held is not None:
        (pull, bend), push = hold(pull, bend, held), np.where(held, 0.0, push)
    curvature, axes = eigh(-bend)
    curvature, pull, push = (
        np.abs(curvature) + _FLAT,
        np.vecdot(axes.mT, pull[:, None]),
        np.vecdot(axes.mT, push[:, None]),
    )
    levelling = (np.abs(pull + price[:, None] * push) > _LEVELLING_STEP * curvature) & (
        curvature < _LEVELLING_CURVATURE
    )
    curvature /= np.where(levelling, _LEVELLING_STRIDE, 1.0)

    def moves(prices: Array) -> tuple[Array, Array]:
        along = (pull[:, None] + prices[..., None] * push[:, None]) / curvature[:, None]
        return np.minimum(np.maximum(along, -radius[:, None, None]), radius[:, None, None]) @ axes.mT, along

    # The price at which the step first meets the floor; if none reaches the region, the one that comes nearest.
    left = slack.value[:, None] + _change(slack, moves(price[:, None] * np.exp(_LOG_PRICES))[0])
    each, last, inside = np.arange(price.size), _LOG_PRICES.size - 1, left >= 0
    leaves = inside.copy()
    leaves[:, :-1] &= ~inside[:, 1:]
    chosen = np.where(inside.any(axis=1), leaves.argmax(axis=1), left[:, _LOG_PRICES < 0].argmax(axis=1))
    beyond = np.minimum(chosen + 1, last)
    inner, outer = left[each, chosen], left[each, beyond]
    on_floor = (inner >= 0) & (outer < 0)
    low, high = np.exp(_LOG_PRICES[chosen]), np.exp(_LOG_PRICES[beyond])
    price = price * np.where(on_floor, low + (high - low) * inner / (inner - outer), low)
    move, along = moves(price[:, None])
    ending = slack.value + _change(slack, move)[:, 0]
    return _Step(
        move[:, 0], price, _change(height, move)[:, 0], ending, row_maxima(np.abs(along[:, 0])) > radius, on_floor
    )


def _credit(slack: Array) -> Array:
    """The log-likelihood's part in an augmented Lagrangian."""
    slack = np.minimum(slack, _MOST_CREDIT)
    return slack - slack * slack


def _is_usable(model: Evaluation) -> Array:
    return np.isfinite(model.value + np.add.reduce(model.hessian, axis=(1, 2)))


def _first_price(slack: Evaluation, height: Evaluation) -> Array:
    """That of the Wald bound, with no direction taken as flatter than a step allows."""
    curvature, axes = eigh(-slack.hessian)
    variance = np.vecdot(
        np.vecdot(axes.mT, height.gradient[:, None]) ** 2, 1.0 / (np.abs(curvature) + _FIRST_RADIUS**-2)
    )
    return np.sqrt(2.0 * np.maximum(slack.value, 0.5) / (variance + 1e-30))


def ascend(
    evaluate: Callable[[Array, Array], tuple[Evaluation, Evaluation]],
    start: Array,
    group: Array,
    box: tuple[Array, Array],
) -> Summits:
    """`evaluate(points, numbers)` gives the slack and the height for the ascents of those numbers.

    Those of one `group` seek the same summit, so an infinite height ends them all, and laggards are abandoned.
    """
    size, (lower, upper) = len(start), box
    summits = Summits(start.copy(), np.full(size, -np.inf), np.zeros(size, dtype=bool), np.zeros(size))
    active, point, radius = np.arange(size), start.copy(), np.full(size, _FIRST_RADIUS)
    slack, height = evaluate(point, active)
    going, price = _is_usable(slack) & _is_usable(height), np.ones(size)
    price[going] = _first_price(*(Evaluation(*(part[going] for part in model)) for model in (slack, height)))
    best, leader = np.full(group.max() + 1, -np.inf), np.zeros(group.max() + 1, dtype=int)

    clear = np.zeros(size, dtype=int)  # steps since each last met a point that has no value

    def record(where: Array, points: Array, heights: Array) -> None:
        where = where & (heights > summits.height[active])
        summits.point[active[where]], summits.height[active[where]] = points[where], heights[where]
        np.maximum.at(best, group[active[where]], heights[where])
        leading = active[summits.height[active] == best[group[active]]]
        leader[group[leading]] = leading

    record(slack.value >= 0, point, height.value)
    for _ in range(_MOST_STEPS):
        going &= best[group[active]] < np.inf
        if not some(going):
            break
        if some(going) < going.size:
            active, point, radius, price = active[going], point[going], radius[going], price[going]
            slack, height = (Evaluation(*(part[going] for part in model)) for model in (slack, height))
        held = None
        if some(point <= lower) or some(point >= upper):
            force = slack.gradient + price[:, None] * height.gradient
            held = ((point <= lower) & (force < _LEFT_TO_GAIN)) | ((point >= upper) & (force > -_LEFT_TO_GAIN))
        step = _propose(slack, height, price, radius, held)
        target, length = np.minimum(np.maximum(point + step.move, lower), upper), row_maxima(np.abs(step.move))
        if held is not None:
            target[held] = point[held]

        # Retire those that have converged, or are of no further use.
        left = step.rise + (step.slack - slack.value) / step.price * step.on_floor  # beyond what slack would buy
        small = np.abs(left) < _LEFT_TO_GAIN * np.abs(height.value) + _LEAST_GAIN
        near = (slack.value > -_ON_THE_FLOOR) & ((slack.value < _ON_THE_FLOOR) | ~step.on_floor)
        done = small & near & (~step.limited | (radius > _LEVELLED))
        if some(done):
            summits.height[active[done]] = -np.inf
            record(done, point, height.value + step.rise + step.slack / step.price * step.on_floor)
            summits.settled[active[done]], clear[active[done]] = True, -_MOST_STEPS
            summits.blocked[active[done]] = 0.0 if held is None else row_maxima(np.abs(height.gradient) * held)[done]
        owed = _credit(np.minimum(slack.value, 0.0))  # slack in hand is there to be spent
        gain = step.rise + (_credit(step.slack) - owed) / step.price
        ahead = leader[group[active]]
        behind = (ahead != active) & (best[group[active]] > -np.inf)
        hopeless = height.value + _OPTIMISM * (np.abs(gain) + np.abs(step.rise)) < best[group[active]]
        following = row_maxima(np.abs(target - summits.point[ahead])) < _SAME_PEAK
        going = ~(done | (behind & (following | (hopeless & (radius > _LEVELLED))))) & (radius > _LEAST_RADIUS)
        if not some(going):
            break

        new_slack, new_height = evaluate(target, active)
        gained = new_height.value - height.value + (_credit(new_slack.value) - owed) / step.price
        known = _is_usable(new_slack) & _is_usable(new_height)
        accepted = known & (gained > 0) & (new_slack.value > np.minimum(slack.value, -_DEEPEST_STRAY))
        accepted &= (new_height.value > height.value) | ((slack.value < 0) & (new_slack.value > slack.value))
        shortfall = np.where(new_height.value == np.inf, 0.0, 2.0 * np.minimum(new_slack.value, 0.0) / step.price)
        record(going & (new_slack.value > -_ON_THE_FLOOR), target, new_height.value + shortfall)
        unknown = np.isnan(new_slack.value + new_height.value) | (~known & (new_slack.value > -_DEEPEST_STRAY))
        unknown &= going & (slack.value > -_MOST_CREDIT) & (new_height.value != -np.inf)
        summits.blocked[active[unknown]] = (np.abs(step.rise) / length)[unknown]
        clear[active] = np.where(unknown, 0, clear[active] + going)
        summits.blocked[clear > _STEPS_TO_CLEAR] = 0.0
        going &= ~(unknown & (length < _AT_AN_EDGE))
        trusted = accepted & (gained > _TRUSTED_SHARE * gain)
        radius = np.where(trusted, np.maximum(radius, _GROW * length), _SHRINK * np.minimum(length, radius))
        price = np.where(step.on_floor | accepted, np.maximum(step.price, price * 0.05), price)
        point[accepted] = target[accepted]
        for old, new in zip((*slack, *height), (*new_slack, *new_height)):
            old[accepted] = new[accepted]
    return summits
