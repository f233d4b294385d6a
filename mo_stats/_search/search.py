"""The global search: climb from every start, choose each sample's best candidate, and finish it.

A *candidate* is the point where a climb ended. The highest is not always the one to report: a true local maximum
is preferred to a singularity, and parameters that floats can hold to those that overflow.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._likelihood.moment_equations import is_root
from .._numerics.arrays import Array, Values, some
from .climb import Climbs, leaders, maximize
from .curvature import examine
from .ends import finish_approaches, is_singular, settle_on_kinks, touching_coordinates
from .problem import CLEAR_GAIN, TIE, Problem
from .starts import last_resorts, starting_points

_PRUNING_MARGIN = 0.05  # a climb that may come this near its leader goes on, as predictions of gain are rough

# The thinned sample only has to sort the peaks. Its log-likelihood is off by up to about this much, and by a
# little more for each failure, so every candidate within that of the best goes on to the whole sample.
_THINNING_ERROR = 0.5
_THINNING_ERROR_PER_FAILURE = 2e-5
_THINNED_TOLERANCE = 1e-5

_ABSURD = -1e4  # a log-likelihood for each failure, below which no start can have been near the data
_ROOT_BONUS = 1e6  # ranks every root of the moment equations, by its log-likelihood, above every point that is none


class Found(NamedTuple):
    """What the search found for each sample."""

    best: Climbs
    overflows: Array  # whether the parameters of `best` are beyond floats
    on_kink: Array  # the coordinates that hold an end on a censoring time
    centre: Array  # an ordinary point, against which to tell how far `best` has run
    overflowing: Climbs | None  # candidates beyond floats that are at least as good as their sample's best


class _Starts(NamedTuple):
    point: Array
    sample: Array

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
    """Climb on the thinned sample, if there is one, and from its best candidates on the whole."""
    if problem.thinned is not None:
        climbs, _, chosen = _climb_from_all(problem, starts, None, thinned=True)
        within_error = climbs.value[chosen] - _THINNING_ERROR - _THINNING_ERROR_PER_FAILURE * problem.failures
        # Only the whole sample can say which candidates reach `to_beat`.
        keep = (climbs.value >= within_error[climbs.sample]) | (to_beat is not None)
        starts = _Starts(climbs.point[keep], climbs.sample[keep])
    return _climb_from_all(problem, starts, to_beat, thinned=False)


def _climb_from_all(problem: Problem, starts: _Starts, to_beat: Array | None, thinned: bool) -> _Candidates:
    # Beside a singularity, or a second root, a lower candidate may be the one to report.
    if not (problem.coordinates.moving_ends or problem.solves_equations):
        candidates = _find_candidates(problem, starts, to_beat, thinned, _PRUNING_MARGIN + _THINNING_ERROR * thinned)
        # If the leader overflows, lower climbs were abandoned for a point that cannot be reported.
        if not some(candidates.overflows[candidates.chosen]):
            return candidates
    return _find_candidates(problem, starts, to_beat, thinned, np.inf)


def _find_candidates(
    problem: Problem, starts: _Starts, to_beat: Array | None, thinned: bool, margin: float
) -> _Candidates:
    coordinates, (point, sample) = problem.coordinates, starts
    objective, tolerance = problem.objective, problem.tolerance(sample)
    if thinned and problem.thinned is not None:
        objective, tolerance = problem.thinned, np.full(len(sample), _THINNED_TOLERANCE)
    climbs = maximize(objective, point, sample, coordinates.bounds(sample), tolerance, coordinates.overflows, margin)
    finished = climbs.value > -np.inf
    finished[leaders(sample, climbs.value)] = True  # a sample on which every climb failed keeps one
    climbs = climbs.take(finished.nonzero()[0])
    overflows = coordinates.overflows(climbs.point, climbs.sample)
    one_each = len(climbs.sample) == problem.size
    return _Candidates(climbs, overflows, problem.samples if one_each else _choose(problem, climbs, overflows, to_beat))


def _choose(problem: Problem, climbs: Climbs, overflows: Array, to_beat: Array | None) -> Array:
    """The highest candidate of the best class that each sample has."""
    value, sample = climbs.value, climbs.sample
    if problem.solves_equations:
        loglik = np.fmax(problem.likelihood.value(climbs.point, sample), -_ROOT_BONUS)
        value = np.where(is_root(value), _ROOT_BONUS + loglik, value)
    doubtful = _is_doubtful(problem, climbs, overflows)
    if to_beat is not None:
        doubtful |= value < to_beat[sample] - TIE
    # From best to worst: sound, doubtful, overflowing, and both.
    demerits = 2 * overflows + doubtful
    fewest = demerits[leaders(sample, -demerits)]
    return leaders(sample, np.where(demerits == fewest[sample], value, -np.inf), TIE)


def _is_doubtful(problem: Problem, climbs: Climbs, overflows: Array) -> Array:
    """The singularities; and, where a sample has one but no true peak, its plateaus, which have no better claim."""
    singular, sample = is_singular(problem, climbs), climbs.sample
    if not some(singular):
        return singular
    flat = examine(problem, climbs, touching_coordinates(problem, climbs)).flat
    with_peak = sample[~(flat | singular | overflows)]
    return singular | (np.isin(sample, sample[singular]) & ~np.isin(sample, with_peak))


def _best_overflowing(problem: Problem, candidates: _Candidates) -> Climbs | None:
    """For each sample that has one, the overflowing candidate that was chosen, or that beats the chosen one."""
    climbs, overflows, chosen = candidates
    if not some(overflows):
        return None
    rival = leaders(climbs.sample, np.where(overflows & ~is_singular(problem, climbs), climbs.value, -np.inf))
    rival = np.where(overflows[chosen], chosen, rival)
    wins = overflows[rival] & (overflows[chosen] | (climbs.value[rival] > climbs.value[chosen] + CLEAR_GAIN))
    return climbs.take(rival[wins]) if some(wins) else None
