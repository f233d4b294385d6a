"""A search without derivatives, for samples whose highest climb did not reach a smooth peak or a level plateau.

Newton's method stalls at a kink in the density, and at an edge that the coordinates do not know of: an end of the
support that moves with a shape, shapes that restrict one another, or formulas that stop agreeing.
"""

from __future__ import annotations

import functools
import itertools
from typing import TYPE_CHECKING

import numpy as np

from ..._numerics.arrays import Array, some
from ..climb import Climbs, leaders
from ..curvature import is_steep
from ..ends import is_singular
from .evolution import evolve
from .roughness import shapes_within_support

if TYPE_CHECKING:
    from ..problem import Problem

_MOST_OF_A_CLASS = 3
_ROUNDS = 3  # a candidate may turn out to be on its way up a spike, and then the next is tried
_WITHIN_REACH = 3.0  # of log-likelihood, which a stalled climb may have left to gain
_SAME_PEAK = 0.2
_JUST_CLEAR = 1e-4  # of the sample's range
_GAPS = 20  # tried at each of three distances from a kink
_KINK_ERRORS = 2.0
_MEMBERS_PER_COORDINATE = 10
_LEAST_MEMBERS = 20

# The wide population is scattered about the starts, and only has to find the right peak.
_WIDE_SCATTER = 1.5
_WIDE_TOLERANCE = 1e-2
_WIDE_GENERATIONS = 100

# The close one is scattered over about this many standard errors, and has to reach the top.
_CLOSE_SCATTER = 4.0
_FINEST_SHARE = 0.03  # of that scatter, for the members that are to find a narrow ridge
_CLOSE_TOLERANCE = 1e-5  # for half of it; its best is then far nearer
_CLOSE_GENERATIONS = 240
# Without a kink it goes most of the way on the thinned sample. These are for there, and then for the whole.
_GENERATIONS, _GENERATIONS_IF_SLOW = (120, 40), (60, 8)


def shortlist(problem: Problem, climbs: Climbs, close: Array) -> Array:
    """Which rough climbs to finish. Many may be stuck at one edge or on spikes; the best of a class stand for it."""
    if problem.model.family.bounded_by_shapes and problem.summary is not problem.rows:  # where much is at stake
        _draw_ends_in(problem, climbs)
    singular = is_singular(problem, climbs, thinned=True)
    steep = is_steep(problem, climbs) & ~singular
    sound, kept = ~(singular | steep), np.zeros_like(close)
    several = 1 if problem.model.family.slow else _MOST_OF_A_CLASS
    for among, count in ((singular, 1), (steep, several), (sound & close, several - 1), (sound, 1)):
        for _ in range(count):
            best = leaders(climbs.sample, np.where(among, climbs.value, -np.inf))
            kept[best[among[best]]], among[best] = True, False
    return kept


def _draw_ends_in(problem: Problem, climbs: Climbs) -> None:
    """A climb stalls when one end meets the data, however far off the other is. So try both just clear of them."""
    coordinates, stalled = problem.coordinates, np.flatnonzero(is_steep(problem, climbs))
    if not stalled.size or problem.fixed.keys() & {"loc", "scale"} or problem.rows.covariates is not None:
        return
    sample, family = climbs.sample[stalled], coordinates.family
    params, marks = coordinates.decode(climbs.point[stalled], sample), coordinates.landmarks.take(sample)
    low, high = family.ends(*(params[shape.name] for shape in family.shapes))
    scale = (marks.last - marks.first) * (1.0 + _JUST_CLEAR) / (high - low)
    loc = (marks.last + marks.first - scale * (high + low)) / 2
    point = coordinates.encode({**params, "loc": loc, "scale": scale}, sample)
    if coordinates.tilt is not None:  # keep the sample's probability at the middle, rather than alpha
        point[:, coordinates.tilt, None] = marks.log_odds
    value = (problem.thinned or problem.objective).value(np.nan_to_num(point), sample)
    better = (value > climbs.value[stalled]) & np.isfinite(point).all(axis=1)
    better &= ~problem.kind.on_spike(problem, np.nan_to_num(point), sample, True)  # as a cusp at an end would seem
    climbs.point[stalled[better]], climbs.value[stalled[better]] = point[better], value[better]
    climbs.hessian[stalled[better]] = np.nan


def revive(problem: Problem, climbs: Climbs) -> None:
    """Beside an end of the support there are no differences to take, but the point may be a lead all the same."""
    stuck = ~np.isfinite(climbs.hessian).all(axis=(1, 2))
    if stuck.any():
        climbs.value[stuck] = np.fmax(problem.objective.value(climbs.point[stuck], climbs.sample[stuck]), -np.inf)


def second_opinion(problem: Problem, climbs: Climbs, starts: Array) -> tuple[Climbs, Array]:
    """The candidates, improved where need be; and which have been `settled` without derivatives.

    `starts` (samples, starts, coordinates) are where the search began.
    """
    settled, tried = np.zeros((2, len(climbs.sample)), dtype=bool)
    thorough = not problem.model.family.slow
    for attempt in range(_ROUNDS if thorough else 1):
        chosen = _to_settle(problem, climbs, settled, tried, first=attempt == 0)
        if not chosen.size:
            break
        point, samples = climbs.point[chosen], climbs.sample[chosen]
        origin = np.full((problem.size, point.shape[1]), np.inf)
        origin[samples] = point
        tried |= np.abs(climbs.point - origin[climbs.sample]).max(axis=1) < _SAME_PEAK
        tops = settle(problem, point, samples)
        # A cusp at an end passes for a spike. The way up to it is then a better report than some far lower peak.
        kept = ~(is_singular(problem, tops) & problem.model.family.bounded_by_shapes)
        climbs.put(chosen[kept], tops.take(kept))
        settled[chosen] = tried[chosen] = True
        if attempt == 0 and thorough:
            leads = _search_widely(problem, starts[samples], samples)
            moved, their_samples = _with_kink_moved(problem, climbs.take(chosen))
            samples = np.concatenate((samples, their_samples))
            found = settle(problem, np.concatenate((leads, moved)), samples)
            order = np.argsort(np.concatenate((climbs.sample, samples)), kind="stable")
            climbs = Climbs(*map(np.concatenate, zip(climbs, found))).take(order)
            settled, tried = (np.append(flags, np.ones(samples.size, dtype=bool))[order] for flags in (settled, tried))
    return climbs, settled


def _to_settle(problem: Problem, climbs: Climbs, settled: Array, tried: Array, first: bool) -> Array:
    """For each sample that has one, the highest stalled candidate that may yet beat the finished ones."""
    singular, sample = is_singular(problem, climbs), climbs.sample
    stalled = (is_steep(problem, climbs) | problem.kind.has_kink(problem, climbs.point, climbs.sample)) & ~singular
    finished = np.where(singular | (stalled & ~settled), -np.inf, climbs.value)
    to_beat = finished[leaders(sample, finished)][sample]
    reach = np.inf if first and problem.model.family.bounded_by_shapes else _WITHIN_REACH
    wanted = stalled & ~tried & (climbs.value >= to_beat - reach)
    if first:  # with nothing but singularities, look further before saying so
        wanted |= ~np.isin(sample, sample[~singular])
    highest = leaders(sample, np.where(wanted, np.fmax(climbs.value, np.finfo(float).min), -np.inf))
    return highest[wanted[highest]]


def _scatter(problem: Problem) -> Array:
    """Standard normal offsets (members, coordinates), of which the first is none."""
    count = problem.coordinates.count
    offsets = np.random.default_rng(1).standard_normal((max(_MEMBERS_PER_COORDINATE * count, _LEAST_MEMBERS), count))
    offsets[0] = 0.0
    return offsets


def _search_widely(problem: Problem, starts: Array, samples: Array) -> Array:
    offsets = _scatter(problem)
    population = np.nan_to_num(starts[:, np.arange(len(offsets)) % starts.shape[1]]) + _WIDE_SCATTER * offsets
    value, bounds = (problem.thinned or problem.objective).value, problem.coordinates.bounds(samples)
    on_thinned_spike = functools.partial(problem.kind.on_spike, problem, thinned=True)
    return evolve(value, population, samples, bounds, _WIDE_TOLERANCE, _WIDE_GENERATIONS, on_thinned_spike)[0]


def _with_kink_moved(problem: Problem, climbs: Climbs) -> tuple[Array, Array]:
    """A kink or a zero of the density can leave a peak for each gap between failures.

    So hold the parameter that places it in many gaps, and climb in the rest. Returns the best point, and its sample,
    for each such parameter and each climb that has a kink.
    """
    coordinates, points, samples = problem.coordinates, [climbs.point[:0]], [climbs.sample[:0]]
    for name, number in itertools.product(
        _placing_kinks(problem), np.flatnonzero(problem.kind.has_kink(problem, climbs.point, climbs.sample))
    ):
        sample, rows = climbs.sample[[number]], problem.rows.take(climbs.sample[[number]])
        params, times = coordinates.decode(climbs.point[[number]], sample), np.unique(rows.low[rows.low == rows.high])
        gaps = (times[1:] + times[:-1]) / 2 - (0.0 if name == "loc" else params["loc"].item())
        gaps /= 1.0 if name in ("loc", "scale") else params["scale"].item()
        held = _gaps_to_try(gaps, params[name].item())[:, None]
        if not held.size:
            continue
        scan = problem.scan(sample, {name: held}).roughly()
        start = scan.coordinates.encode({**params, name: held}, scan.samples)
        if coordinates.tilt is not None:  # keep the fitted probability at the middle, rather than alpha
            start[:, scan.coordinates.tilt] = climbs.point[number, coordinates.tilt]
        ended = scan.climb(start, scan.samples)
        loglik = np.where(is_singular(scan, ended), -np.inf, ended.value + scan.likelihood.constant)
        best = np.argmax(np.fmax(loglik, -np.inf), keepdims=True)
        points.append(coordinates.encode(scan.coordinates.decode(ended.point[best], best), sample))
        samples.append(sample)
    return np.concatenate(points), np.concatenate(samples)


def _placing_kinks(problem: Problem) -> list[str]:
    """A kink is nearly always at `loc`, at `scale` if that is fixed, or at a shape that ranges over the support."""
    coordinates, name = problem.coordinates, "scale" if "loc" in problem.fixed else "loc"
    if problem.rows.covariates is not None or len(coordinates.names) == len(coordinates.placement.names):
        return []
    names = shapes_within_support(coordinates.family) or ([] if coordinates.moving_ends else [name])
    return [name for name in names if name not in problem.fixed]


def _gaps_to_try(gaps: Array, kink: float) -> Array:
    """The nearest; some as far as the kink is uncertain, which is about the root of their number; and some of all."""
    if not gaps.size:
        return gaps
    nearest = np.argsort(np.abs(gaps - kink))[:_GAPS]
    around = nearest[0] + _KINK_ERRORS * np.sqrt(gaps.size) * np.linspace(-1.0, 1.0, _GAPS)
    places = np.concatenate((nearest, around, np.linspace(0, gaps.size - 1, _GAPS)))
    return gaps[np.unique(np.clip(places, 0, gaps.size - 1).astype(int))]


def settle(problem: Problem, point: Array, samples: Array, held: Array | None = None) -> Climbs:
    """The top of the peak near each point; Newton's method has the last word wherever it can take a step."""
    offsets, bounds = _scatter(problem), problem.bounds(point, samples, held)
    offsets *= np.geomspace(_FINEST_SHARE, 1.0, len(offsets))[:, None]
    offsets = offsets * _CLOSE_SCATTER / np.sqrt(problem.failures[samples, None, None])

    def evolve_about(centre: Array, share: float, generations: int, thinned: bool) -> tuple[Array, Array]:
        objective = (problem.thinned if thinned else None) or problem.objective
        population = np.nan_to_num(centre)[:, None] + share * offsets
        is_lost = functools.partial(problem.kind.on_spike, problem, thinned=thinned)
        return evolve(objective.value, population, samples, bounds, _CLOSE_TOLERANCE, generations, is_lost)

    slow = problem.model.family.slow
    if problem.summary is not problem.rows and (slow or not some(problem.kind.has_kink(problem, point, samples))):
        first, last = _GENERATIONS_IF_SLOW if slow else _GENERATIONS
        near_top = evolve_about(point, 1.0, first, thinned=True)[0]
        point, value = evolve_about(near_top, _FINEST_SHARE, last, thinned=False)
    else:  # which gap a kink is in depends on every failure
        point, value = evolve_about(point, 1.0, _CLOSE_GENERATIONS, thinned=False)
    climbs = problem.climb(point, samples, held)
    # Its last step is taken on trust, which a kink betrays.
    climbs.value[:] = problem.objective.value(climbs.point, samples)
    no_gain = ~(climbs.value >= value)
    climbs.point[no_gain], climbs.value[no_gain] = point[no_gain], value[no_gain]
    return climbs
