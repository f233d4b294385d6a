"""Moving ends of the support: whether they touch the data, and maxima that Newton's method cannot reach.

Where an end touches an observation, the likelihood is either at a finite maximum or at a *singularity*: it grows
without bound, because the density is infinite at that end.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from .._likelihood.placement import MovingEnd
from .._numerics.arrays import Array
from .._numerics.guarded import guarded
from .climb import CLEAR_GAIN, TIE, Climbs

if TYPE_CHECKING:
    from .problem import Problem

# A density like clearance**(a - 1) gives the log-likelihood the slope 1 - a in the log clearance for ever. A finite
# density leaves a slope of about the clearance itself for each failure.
_SINGULAR_SLOPE = 1e-3
_FINITE_SLOPE_PER_FAILURE = 1e-7

_NEARLY_TOUCHING = 10.0  # minus a log clearance, from which so little is left to gain that a climb may stop

_MOST_KINKS = 20  # crossed one after another
_BESIDE_KINK = 1e-9  # keeps a censoring time on the outer side of the end, against rounding
_RELEASE = 1e-4  # how far from a kink a climb is let go, to see whether it leaves
_AT_KINK = 0.01  # a climb that stopped this near a kink was stopped by it

_SAME_DENSITY = 1e-3  # a change in log density that shows a finite density at the end, not 0 or infinity


def touches(problem: Problem, climbs: Climbs, end: MovingEnd) -> Array:
    """Whether this end is on its nearest observation."""
    bound = problem.coordinates.bounds(climbs.sample)[end.toward_data > 0]
    return climbs.point[:, end.coordinate] == bound[:, end.coordinate]


def touching_coordinates(problem: Problem, climbs: Climbs) -> Array:
    """Which coordinates of each climb hold an end on an observation."""
    touching = np.zeros(climbs.point.shape, dtype=bool)
    for end in problem.coordinates.moving_ends:
        touching[:, end.coordinate] |= touches(problem, climbs, end)
    return touching


def is_singular(problem: Problem, climbs: Climbs, thinned: bool = False) -> Array:
    """Whether an end touches the data with the likelihood still rising, or a foreign density has a spike on them."""
    singular = np.full(len(climbs.sample), problem.kind.on_spike(problem, climbs.point, climbs.sample, thinned))
    for end in problem.coordinates.moving_ends:
        slope = end.toward_data * climbs.gradient[:, end.coordinate]
        least = _SINGULAR_SLOPE * problem.lightest + _FINITE_SLOPE_PER_FAILURE * problem.failures
        rising = slope > least[climbs.sample]
        singular |= touches(problem, climbs, end) & rising
    return singular


def _adopt(problem: Problem, best: Climbs, rivals: Climbs, least_gain: float) -> Array:
    """Let each rival that gains enough replace its sample's best; return which did."""
    wins = rivals.value > best.value[rivals.sample] + least_gain
    wins &= ~problem.coordinates.overflows(rivals.point, rivals.sample)
    best.put(rivals.sample[wins], rivals.take(wins))
    return wins


def finish_approaches(problem: Problem, best: Climbs) -> None:
    """A climb toward an observation levels off, and may stop just short: try the end on it."""
    for end in problem.coordinates.moving_ends:
        near = end.toward_data * best.point[:, end.coordinate] > _NEARLY_TOUCHING
        samples = np.flatnonzero(near & ~touches(problem, best, end))
        if samples.size:
            start = best.point[samples]
            start[:, end.coordinate] = problem.coordinates.bounds(samples)[end.toward_data > 0][:, end.coordinate]
            rivals = problem.climb(start, samples)
            rivals.value[is_singular(problem, rivals)] = -np.inf
            _adopt(problem, best, rivals, -TIE)


def settle_on_kinks(problem: Problem, best: Climbs) -> Array:
    """The likelihood has a kink where an end passes a censoring time, and Newton's method stalls there.

    Return which coordinates now hold an end on such a time.
    """
    on_kink = np.zeros(best.point.shape, dtype=bool)
    if problem.rows.low is problem.rows.high or problem.estimator.solves_equations:
        return on_kink
    for end in problem.coordinates.moving_ends:
        kinks = _kinks(problem, end)
        samples = np.flatnonzero(np.isfinite(kinks).any(axis=1) & np.isfinite(best.value))
        for _ in range(_MOST_KINKS):
            if not samples.size:
                break
            before, was_singular = best.value[samples], is_singular(problem, best)
            for direction in (-1.0, 1.0):
                ahead = direction * (kinks[samples] - best.point[samples, end.coordinate, None])
                distance = np.min(ahead, axis=1, where=ahead > 0, initial=np.inf)
                found = distance < np.inf
                if found.any():
                    move = direction * distance[found]
                    _try_kink(problem, best, on_kink, end.coordinate, samples[found], move, was_singular)
            samples = samples[best.value[samples] > before + CLEAR_GAIN]
    return on_kink


def _kinks(problem: Problem, end: MovingEnd) -> Array:
    """The values of the end's coordinate at each censoring time that it can pass; NaN at the other rows."""
    rows, nearest = problem.rows, end.nearest_time(problem.coordinates.landmarks)
    times = rows.high if end.upper else rows.low
    if problem.model.cured:  # whose survivors an upper end can pass too
        times = np.where(times == np.inf, rows.low, times)
    passable = (rows.count != 0) & np.isfinite(times) & (times > nearest if end.upper else times < nearest)
    if not passable.any() or end in problem.coordinates.shape_ends:
        return np.full((problem.size, 1), np.nan)
    kinks = problem.coordinates.placement.coordinate_for_end_at(end, times)
    return np.where(passable, kinks, np.nan) + _BESIDE_KINK * end.toward_data


def _try_kink(
    problem: Problem, best: Climbs, on_kink: Array, coordinate: int, samples: Array, move: Array, was_singular: Array
) -> None:
    """Climb with the end held on the kink that lies `move` away, then let go to either side of it."""
    start, held = best.point[samples], on_kink[samples]
    start[:, coordinate] += move
    held[:, coordinate] = True
    along_kink = problem.climb(start, samples, held)

    def consider(rivals: Climbs, least_gain: float, is_on_kink: bool) -> None:
        rivals.value[is_singular(problem, rivals) & ~was_singular[samples]] = -np.inf
        on_kink[samples[_adopt(problem, best, rivals, least_gain)], coordinate] = is_on_kink

    consider(along_kink, TIE if np.abs(move).max() > _AT_KINK else -TIE, is_on_kink=True)
    held[:, coordinate] = False
    for offset in (-_RELEASE, _RELEASE):
        start = along_kink.point.copy()
        start[:, coordinate] += offset
        consider(problem.climb(start, samples, held), TIE, is_on_kink=False)


def exactly_touching(problem: Problem, params: Mapping[str, Array], touching: Array) -> tuple[Array, Array]:
    """The parameters, side by side, that put each `touching` end (samples, ends) exactly on its observation.

    Also says for which samples the density allows it.
    """
    coordinates, model = problem.coordinates, problem.model
    nearest = np.concatenate([end.nearest_time(coordinates.landmarks) for end in coordinates.moving_ends], axis=1)
    moved, placed = dict(params), len(coordinates.placement.moving_ends)
    if placed:
        moved["loc"], moved["scale"] = _loc_and_scale_for_touch(
            problem, params["loc"], params["scale"], touching[:, :placed]
        )
    for column, end in enumerate(coordinates.shape_ends, start=placed):
        name, z = coordinates.names[end.coordinate], (nearest[:, column, None] - moved["loc"]) / moved["scale"]
        moved[name] = np.where(touching[:, column, None], z, params[name])
    before, after = guarded(
        model.dist.logpdf, nearest, *(np.stack((params[name], moved[name])) for name in model.names)
    )
    allowed = touching.any(axis=1) & (np.abs(after - before) < _SAME_DENSITY).all(axis=1)
    return np.concatenate(list(moved.values()), axis=1), allowed


def _loc_and_scale_for_touch(problem: Problem, loc: Array, scale: Array, touching: Array) -> tuple[Array, Array]:
    placement = problem.coordinates.placement
    support = placement.low, placement.high
    ends = [loc + scale * end for end in support]
    for end, touch in zip(placement.moving_ends, touching.T):
        ends[end.upper] = np.where(touch[:, None], end.nearest_time(placement.landmarks), ends[end.upper])
    side = placement.moving_ends[0].upper
    if "loc" in problem.fixed:
        return loc, (ends[side] - loc) / support[side]
    if len(placement.moving_ends) == 1:
        return ends[side] - scale * support[side], scale
    if "scale" in problem.fixed:
        return np.where(touching[:, 1:], ends[1] - scale * support[1], ends[0] - scale * support[0]), scale
    scale = (ends[1] - ends[0]) / (support[1] - support[0])
    return ends[0] - scale * support[0], scale
