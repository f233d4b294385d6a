"""The global search: climb from every start, choose each sample's best candidate, and finish it.

A *candidate* is the point where a climb ended. The highest is not always the one to report: a true local maximum
is preferred to a singularity, and parameters that floats can hold to those that overflow.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._likelihood.likelihood import Likelihood
from .._likelihood.log_odds_terms import IMPOSSIBLE
from .._likelihood.moment_equations import is_root
from .._numerics.arrays import Array, Values, some
from .climb import Climbs, leaders, maximize
from .curvature import examine, is_steep
from .ends import finish_approaches, is_singular, settle_on_kinks, touching_coordinates
from .foreign.roughness import on_spike
from .foreign.second_opinion import is_rough, second_opinion
from .problem import CLEAR_GAIN, TIE, Problem
from .starts import last_resorts, starting_points

_PRUNING_MARGIN = 0.05  # a climb that may come this near its leader goes on, as predictions of gain are rough

# The thinned sample only has to sort the peaks. Its log-likelihood is off by up to about this much, and by a
# little more for each failure, so every candidate within that of the best goes on to the whole sample.
_THINNING_ERROR = 0.5
_THINNING_ERROR_PER_FAILURE = 2e-5
_SUSPECT_SHARE = 0.2  # of that allowance. An error above it at one peak may exceed the whole at another.
_THINNED_TOLERANCE = 1e-5
_THINNED_FINAL_LENGTH = 0.05  # of a step taken on trust, whose error is then no more than that of thinning
_LEVEL = 10.0  # tolerances, within which two climbs have reached the same height
_MOST_OF_A_KIND = 3

_ABSURD = -1e4  # a log-likelihood for each failure, below which no start can have been near the data
_ROOT_BONUS = 1e6  # ranks every root of the moment equations, by its log-likelihood, above every point that is none


class Found(NamedTuple):
    """What the search found for each sample."""

    best: Climbs
    overflows: Array  # whether the parameters of `best` are beyond floats
    on_kink: Array  # the coordinates that hold an end on a censoring time
    centre: Array  # an ordinary point, against which to tell how far `best` has run
    overflowing: Climbs | None  # candidates beyond floats that are at least as good as their sample's best
    singular: Values = False  # in a way that its coordinates do not show


class _Starts(NamedTuple):
    point: Array
    sample: Array

    def of(self, chosen: Array) -> "_Starts":
        """Those of the samples that are `chosen`, a mask."""
        return _Starts(self.point[chosen[self.sample]], self.sample[chosen[self.sample]])

    def with_one_more_each(self, extra: Array) -> "_Starts":
        sample = np.concatenate((self.sample, np.arange(len(extra))))
        order = np.argsort(sample, kind="stable")
        return _Starts(np.concatenate((self.point, extra))[order], sample[order])


class _Candidates(NamedTuple):
    climbs: Climbs
    overflows: Array
    chosen: Array  # the number of each sample's best


def search(problem: Problem, guesses: Sequence[Mapping[str, Values]] = (), to_beat: Array | None = None) -> Found:
    """Each of `guesses` adds a start. A candidate below the objective `to_beat` is no better than a singularity."""
    coordinates, screen = problem.coordinates, (problem.thinned or problem.objective).value
    starts = _Starts(*starting_points(coordinates, screen, problem.method))
    centre = _ordinary_points(problem, starts)
    for guess in filter(None, guesses):
        params = {**coordinates.decode(centre, problem.samples), **guess}
        starts = starts.with_one_more_each(coordinates.encode(params, problem.samples))

    candidates = _climb_in_stages(problem, starts, to_beat)
    if some(candidates.climbs.value[candidates.chosen] < _ABSURD * (1.0 + problem.failures)):
        starts = starts.with_one_more_each(last_resorts(coordinates, centre, screen))
        candidates = _climb_in_stages(problem, starts, to_beat)

    best, overflowing = candidates.climbs.take(candidates.chosen), _best_overflowing(problem, candidates)
    finish_approaches(problem, best)
    on_kink = settle_on_kinks(problem, best)
    return Found(best, candidates.overflows[candidates.chosen], on_kink, centre, overflowing)


def _ordinary_points(problem: Problem, starts: _Starts) -> Array:
    """Each sample's first start, which has the most ordinary tilt, with its ends clear of the data."""
    centre = starts.point[:: len(starts.sample) // problem.size].copy()
    for end in problem.coordinates.moving_ends:
        centre[:, end.coordinate] = 0.0
    return centre


def _climb_in_stages(problem: Problem, starts: _Starts, to_beat: Array | None) -> _Candidates:
    """Climb roughly on the thinned sample, and from its best candidates precisely on the whole.

    A foreign baseline is dear, so it has the rough stage even on a short sample. Otherwise, only the whole sample can
    say which candidates reach `to_beat`.
    """
    first_points = starts.point.reshape(problem.size, -1, starts.point.shape[1])
    foreign = not (problem.model.family.exact or problem.solves_equations)
    if problem.thinned is not None:
        climbs = _climb_from_all(problem, starts, thinned=True)
        keep = _worth_finishing(problem, climbs, foreign) | (to_beat is not None and not foreign)
        starts = _Starts(climbs.point[keep], climbs.sample[keep])
    climbs = _climb_from_all(problem, starts, thinned=False)
    settled: Values = False
    if problem.model.has_unmarked_edges and not problem.solves_equations:
        climbs, settled = second_opinion(problem, climbs, first_points)
    return _rank(problem, climbs, to_beat, settled=settled)


def is_misjudged(problem: Problem, best: Climbs) -> Array:
    """Whether the thinned sample errs so much at the best candidate that it may have hidden a better one."""
    assert isinstance(problem.thinned, Likelihood)
    thinned = problem.thinned.value(best.point, problem.samples) + problem.thinned.constant
    return np.abs(thinned - best.value - problem.likelihood.constant) > _SUSPECT_SHARE * _thinning_allowance(problem)


def _thinning_allowance(problem: Problem) -> Array:
    return _THINNING_ERROR + _THINNING_ERROR_PER_FAILURE * problem.failures


def _worth_finishing(problem: Problem, climbs: Climbs, foreign: bool) -> Array:
    _, overflows, chosen = _rank(problem, climbs, None, thinned=True)
    within_error = climbs.value[chosen] - _thinning_allowance(problem)
    keep = climbs.value >= within_error[climbs.sample]
    if not foreign:
        return keep & ~_repeats(problem, climbs, overflows)
    # Many climbs may be stuck at the same edge or on their way up spikes; the best of each kind stand for the rest.
    singular = is_singular(problem, climbs, thinned=True)
    steep = is_steep(problem, climbs) & ~singular
    sound, kept = ~(singular | steep), np.zeros_like(keep)
    several = 1 if problem.model.family.slow else _MOST_OF_A_KIND
    for kind, count in ((singular, 1), (steep, several), (sound & keep, several - 1), (sound, 1)):
        for _ in range(count):
            best = leaders(climbs.sample, np.where(kind, climbs.value, -np.inf))
            kept[best[kind[best]]], kind[best] = True, False
    return kept


def _repeats(problem: Problem, climbs: Climbs, overflows: Array) -> Array:
    """Many climbs may end on one plateau. The highest stands for those that are level with it, and of its kind."""
    kind = 4 * climbs.sample + 2 * overflows + touching_coordinates(problem, climbs).any(axis=1)
    order, repeats = np.lexsort((-climbs.value, kind)), np.zeros(kind.size, dtype=bool)
    repeats[order[1:]] = (np.diff(kind[order]) == 0) & (np.diff(climbs.value[order]) > -_LEVEL * _THINNED_TOLERANCE)
    return repeats


def _climb_from_all(problem: Problem, starts: _Starts, thinned: bool) -> Climbs:
    # Beside a singularity, or a second root, a lower candidate may be the one to report.
    family = problem.model.family
    if (problem.coordinates.moving_ends and family.exact) or family.bounded_by_shapes or problem.solves_equations:
        return _climb(problem, starts, thinned, np.inf)
    climbs = _climb(problem, starts, thinned, _PRUNING_MARGIN + _THINNING_ERROR * thinned)
    if len(starts.sample) == problem.size or (family.exact and problem.wants_only_height):
        return climbs
    again = _has_unsound_leader(problem, climbs, thinned)
    if not some(again):
        return climbs
    unpruned = _climb(problem, starts.of(again), thinned, np.inf)
    return climbs.take(~again[climbs.sample]).merge(unpruned)


def _has_unsound_leader(problem: Problem, climbs: Climbs, thinned: bool) -> Array:
    """The samples whose highest climb cannot be reported, so that their lower ones were abandoned in vain."""
    top = climbs if len(climbs.sample) == problem.size else climbs.take(leaders(climbs.sample, climbs.value))
    unsound = problem.coordinates.overflows(top.point, top.sample)
    if not problem.model.family.exact:
        unsound |= is_singular(problem, top, thinned) | is_steep(problem, top)
    return unsound


def _climb(problem: Problem, starts: _Starts, thinned: bool, margin: float) -> Climbs:
    coordinates, (point, sample) = problem.coordinates, starts
    objective, tolerance, patience = problem.objective, problem.tolerance(sample), problem.patience
    if thinned:
        objective, tolerance = problem.thinned or objective, np.full(len(sample), _THINNED_TOLERANCE)
        if problem.model.family.exact and not problem.solves_equations:  # others are judged by where they ended
            patience = patience._replace(final_length=_THINNED_FINAL_LENGTH)

    def runs_away(point: Array, sample: Array) -> Array:
        return coordinates.overflows(point, sample) | on_spike(problem, point, sample, thinned)

    bounds = coordinates.bounds(sample)
    floor = problem.floor_of(objective)[sample] if problem.wants_only_height else -np.inf
    climbs = maximize(objective, point, sample, bounds, tolerance, runs_away, margin, patience, floor)
    if problem.model.family.bounded_by_shapes and not thinned:
        # Beside an end of the support there are no differences to take, but the point may be a lead all the same.
        stuck = ~np.isfinite(climbs.hessian).all(axis=(1, 2))
        if some(stuck):
            climbs.value[stuck] = np.fmax(objective.value(climbs.point[stuck], sample[stuck]), -np.inf)
    finished = climbs.value > -np.inf
    finished[leaders(sample, climbs.value)] = True  # a sample on which every climb failed keeps one
    return climbs.take(finished.nonzero()[0])


def _rank(
    problem: Problem, climbs: Climbs, to_beat: Array | None, thinned: bool = False, settled: Values = False
) -> _Candidates:
    """Choose the highest candidate of the best class that each sample has."""
    value, sample = climbs.value, climbs.sample
    overflows = problem.coordinates.overflows(climbs.point, sample)
    if len(sample) == problem.size:
        return _Candidates(climbs, overflows, problem.samples)
    if problem.solves_equations:
        loglik = np.fmax(problem.likelihood.value(climbs.point, sample), -_ROOT_BONUS)
        value = np.where(is_root(value), _ROOT_BONUS + loglik, value)
    doubtful = _is_doubtful(problem, climbs, overflows, thinned, settled)
    if to_beat is not None:
        doubtful |= value < to_beat[sample] - TIE
    # From best to worst: sound, doubtful, overflowing, both, and failed.
    demerits = np.where(value > IMPOSSIBLE, 2 * overflows + doubtful, 4)
    fewest = demerits[leaders(sample, -demerits)]
    return _Candidates(climbs, overflows, leaders(sample, np.where(demerits == fewest[sample], value, -np.inf), TIE))


def _is_doubtful(problem: Problem, climbs: Climbs, overflows: Array, thinned: bool, settled: Values) -> Array:
    """The singularities; and, where a sample has one at an end but no true peak, its plateaus, with no better claim."""
    singular, sample = is_singular(problem, climbs, thinned), climbs.sample
    if not some(singular):
        return singular
    held, beside_singularity = touching_coordinates(problem, climbs), np.isin(sample, sample[singular])
    beside_singular_end = np.isin(sample, sample[singular & held.any(axis=1)])
    flat = examine(problem, climbs, held).flat
    if not problem.model.family.exact:
        flat &= ~(settled & is_rough(problem, climbs))
        singular |= beside_singularity & is_steep(problem, climbs) & ~np.asarray(settled)  # perhaps on its way there
    with_peak = sample[~(flat | singular | overflows)]
    return singular | (beside_singular_end & ~np.isin(sample, with_peak))


def _best_overflowing(problem: Problem, candidates: _Candidates) -> Climbs | None:
    """For each sample that has one, the overflowing candidate that was chosen, or that beats the chosen one."""
    climbs, overflows, chosen = candidates
    if not some(overflows):
        return None
    value = np.where(overflows & ~is_singular(problem, climbs), climbs.value, -np.inf)
    rival = leaders(climbs.sample, value)
    rival = np.where(overflows[chosen], chosen, rival)
    wins = overflows[rival] & (overflows[chosen] | (value[rival] > climbs.value[chosen] + CLEAR_GAIN))
    return climbs.take(rival[wins]) if some(wins) else None
