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
from .climb import CLEAR_GAIN, TIE, Climbs, leaders, maximize
from .curvature import examine
from .ends import finish_approaches, is_singular, settle_on_kinks, touching_coordinates
from .problem import ROUGH_TOLERANCE, Problem
from .starts import last_resorts, starting_points

_PRUNING_MARGIN = 0.05  # a climb that may come this near its leader goes on, as predictions of gain are rough

# The thinned sample only has to sort the peaks. Its log-likelihood is off by up to about this much, and by a
# little more for each failure, so every candidate within that of the best goes on to the whole sample.
_THINNING_ERROR = 0.5
_THINNING_ERROR_PER_FAILURE = 2e-5
_SUSPECT_SHARE = 0.2  # of that allowance. An error above it at one peak may exceed the whole at another.
_LEVEL = 10.0  # tolerances, within which two climbs have reached the same height

_LONGEST_SHORTCUT = 2.0  # in any coordinate
_SHAPE_EFFECTS = np.array([[-3.0], [-1.0], [1.0], [3.0]])  # in its link, for a standard deviation of a column
_FAILURES_FOR_ONE_PEAK = 200  # for each coordinate; with more, the second round costs much and the first is sharp

_NEARLY_NO_CURE = 0.03  # the square root of a share
_ABSURD = -1e4  # a log-likelihood for each failure, below which no start can have been near the data
_ROOT_BONUS = 1e6  # ranks every root of the moment equations, by its log-likelihood, above every point that is none


class Found(NamedTuple):
    """What the search found for each sample."""

    best: Climbs
    overflows: Array  # whether the parameters of `best` are beyond floats
    on_kink: Array  # the coordinates that hold an end on a censoring time, or a cured share at 0
    centre: Array  # an ordinary point, against which to tell how far `best` has run
    overflowing: Climbs | None  # candidates beyond floats that are at least as good as their sample's best
    singular: Values = False  # in a way that its coordinates do not show


class Starts(NamedTuple):
    point: Array
    sample: Array

    def with_one_more_each(self, extra: Array) -> "Starts":
        sample = np.concatenate((self.sample, np.arange(len(extra))))
        order = np.argsort(sample, kind="stable")
        return Starts(np.concatenate((self.point, extra))[order], sample[order])


class _Candidates(NamedTuple):
    climbs: Climbs
    overflows: Array
    chosen: Array  # the number of each sample's best


def search(problem: Problem, guesses: Sequence[Mapping[str, Values]] = (), to_beat: Array | None = None) -> Found:
    """Each of `guesses` adds a start. A candidate below the objective `to_beat` is no better than a singularity."""
    coordinates, screen = problem.coordinates, problem.screen.value
    starts = first = Starts(*starting_points(coordinates, screen, problem.estimator))
    centre = _ordinary_points(problem, starts)
    for guess in filter(None, guesses):
        params = {**coordinates.decode(centre, problem.samples), **guess}
        starts = starts.with_one_more_each(coordinates.encode(params, problem.samples))

    candidates = _climb_in_stages(problem, starts, to_beat)
    if some(candidates.climbs.value[candidates.chosen] < _ABSURD * (1.0 + problem.failures)):
        starts = starts.with_one_more_each(last_resorts(coordinates, centre, screen))
        candidates = _climb_in_stages(problem, starts, to_beat)

    if (again := _with_effects_on_shapes(problem, first, candidates)) is not None:
        climbs = candidates.climbs.merge(_climb_in_stages(problem, again, to_beat).climbs)
        candidates = _rank(problem, climbs, to_beat)

    best, overflowing = candidates.climbs.take(candidates.chosen), _best_overflowing(problem, candidates)
    finish_approaches(problem, best)
    on_kink = settle_on_kinks(problem, best)
    if coordinates.folded:
        on_kink[:, coordinates.cure] = _settle_on_no_cure(problem, best)
    return Found(best, candidates.overflows[candidates.chosen], on_kink, centre, overflowing)


def _with_effects_on_shapes(problem: Problem, starts: Starts, candidates: _Candidates) -> Starts | None:
    """Covariates on a shape make peaks of their own. So start again with the best coefficients, and around them."""
    coordinates = problem.coordinates
    own, shapes = len(coordinates.names), [shape.name for shape in coordinates.family.shapes]
    on_shapes = [number for number, name in enumerate(coordinates.acts_on, own) if name in shapes]
    if not on_shapes or problem.failures.min() > _FAILURES_FOR_ONE_PEAK * coordinates.count:
        return None
    moves = np.eye(coordinates.count)[on_shapes]
    best = candidates.climbs.point[candidates.chosen, None]
    fresh = starts.point.reshape(problem.size, -1, coordinates.count).copy()
    fresh[..., own:] = best[..., own:]
    point = np.hstack((fresh, best + np.kron(_SHAPE_EFFECTS, moves), best * (1.0 + moves.sum(axis=0))))
    return Starts(point.reshape(-1, coordinates.count), np.repeat(problem.samples, point.shape[1]))


def _settle_on_no_cure(problem: Problem, best: Climbs) -> Array:
    """Put a share that has all but reached 0 exactly there; return which have."""
    number, settled = problem.coordinates.cure, np.zeros(problem.size, dtype=bool)
    near = np.flatnonzero(np.abs(best.point[:, number]) < _NEARLY_NO_CURE)
    if near.size:
        moved = best.point[near]
        moved[:, number] = 0.0
        settled[near] = problem.objective.value(moved, near) > best.value[near] - CLEAR_GAIN
        best.point[settled, number] = 0.0
    return settled


def _ordinary_points(problem: Problem, starts: Starts) -> Array:
    """Each sample's first start, which has the most ordinary tilt, with its ends clear of the data."""
    centre = starts.point[:: len(starts.sample) // problem.size].copy()
    for end in problem.coordinates.moving_ends:
        centre[:, end.coordinate] = 0.0
    return centre


def _climb_in_stages(problem: Problem, starts: Starts, to_beat: Array | None) -> _Candidates:
    """Climb roughly on the thinned sample, and from its best candidates precisely on the whole."""
    first_points = starts.point.reshape(problem.size, -1, starts.point.shape[1])
    if problem.thinned is not None:
        climbs = _climb_from_all(problem, starts, thinned=True)
        keep = _worth_finishing(problem, climbs, to_beat)
        starts = Starts(climbs.point[keep], climbs.sample[keep])
    elif len(starts.sample) == problem.size and (sketch := problem.sketch()):
        # With one start there is no peak to choose. A long way, as where a rare group was left out, is not trusted.
        near = problem.climb(*starts, instead=sketch).point
        starts = Starts(
            np.where(np.abs(near - starts.point).max(axis=1, keepdims=True) < _LONGEST_SHORTCUT, near, starts.point),
            starts.sample,
        )
    climbs = _climb_from_all(problem, starts, thinned=False)
    climbs, settled = problem.kind.second_opinion(problem, climbs, first_points)
    return _rank(problem, climbs, to_beat, settled=settled)


def _climb_from_all(problem: Problem, starts: Starts, thinned: bool) -> Climbs:
    """With pruning. Where the leader cannot be reported, its rivals were abandoned in vain, and go on."""
    margin = _PRUNING_MARGIN + _THINNING_ERROR * thinned if problem.kind.prunes else np.inf
    climbs = _climb(problem, starts, thinned, margin)
    if problem.kind.prunes and some(abandoned := climbs.value == -np.inf):
        top = climbs.take(leaders(climbs.sample, climbs.value))
        in_vain = problem.coordinates.overflows(top.point, top.sample) | is_singular(problem, top, thinned)
        if some(resumed := abandoned & (in_vain | problem.kind.is_stalled(problem, top))[climbs.sample]):
            rivals = Starts(climbs.point[resumed], climbs.sample[resumed])
            climbs.put(resumed, _climb(problem, rivals, thinned, np.inf))
    if not thinned:
        problem.kind.revive(problem, climbs)
    finished = climbs.value > -np.inf
    finished[leaders(climbs.sample, climbs.value)] = True  # a sample on which every climb failed keeps one
    return climbs.take(finished.nonzero()[0])


def _climb(problem: Problem, starts: Starts, thinned: bool, margin: float) -> Climbs:
    coordinates, (point, sample) = problem.coordinates, starts
    objective, tolerance, patience = problem.objective, problem.tolerance(sample), problem.kind.patience
    if thinned:
        objective, tolerance = problem.thinned or objective, np.full(len(sample), ROUGH_TOLERANCE)
        patience = problem.kind.rough_patience

    def runs_away(point: Array, sample: Array) -> Array:
        return coordinates.overflows(point, sample) | problem.kind.on_spike(problem, point, sample, thinned)

    return maximize(objective, point, sample, coordinates.bounds(sample), tolerance, runs_away, margin, patience)


def _worth_finishing(problem: Problem, climbs: Climbs, to_beat: Array | None) -> Array:
    _, overflows, chosen = _rank(problem, climbs, None, thinned=True)
    close = climbs.value >= (climbs.value[chosen] - _thinning_allowance(problem))[climbs.sample]
    if problem.kind.shortlist:
        return problem.kind.shortlist(problem, climbs, close)
    # Many climbs may end on one plateau. The highest stands for those that are level with it, and of its class.
    classes = 4 * climbs.sample + 2 * overflows + touching_coordinates(problem, climbs).any(axis=1)
    order, repeats = np.lexsort((-climbs.value, classes)), np.zeros(classes.size, dtype=bool)
    repeats[order[1:]] = (np.diff(classes[order]) == 0) & (np.diff(climbs.value[order]) > -_LEVEL * ROUGH_TOLERANCE)
    return (close & ~repeats) | (to_beat is not None)  # only the whole sample can say which reach that


def _rank(
    problem: Problem, climbs: Climbs, to_beat: Array | None, thinned: bool = False, settled: Values = np.False_
) -> _Candidates:
    value, sample = climbs.value, climbs.sample
    overflows = problem.coordinates.overflows(climbs.point, sample)
    if len(sample) == problem.size:
        return _Candidates(climbs, overflows, problem.samples)
    if problem.estimator.solves_equations:
        loglik = np.fmax(problem.likelihood.value(climbs.point, sample), -_ROOT_BONUS)
        value = np.where(is_root(value), _ROOT_BONUS + loglik, value)
    doubtful = _is_doubtful(problem, climbs, overflows, thinned, settled)
    if to_beat is not None:
        doubtful |= value < to_beat[sample] - TIE
    return _Candidates(climbs, overflows, choose(sample, value, overflows, doubtful))


def choose(sample: Array, value: Array, overflows: Array, doubtful: Array) -> Array:
    """Each sample's highest candidate of the best class that it has: sound, doubtful, overflowing, both, or failed."""
    demerits = np.where(value > IMPOSSIBLE, 2 * overflows + doubtful, 4)
    fewest = demerits[leaders(sample, -demerits)]
    return leaders(sample, np.where(demerits == fewest[sample], value, -np.inf), TIE)


def _is_doubtful(problem: Problem, climbs: Climbs, overflows: Array, thinned: bool, settled: Values) -> Array:
    """The singularities; and, where a sample has one at an end but no true peak, its plateaus, with no better claim."""
    singular, sample = is_singular(problem, climbs, thinned), climbs.sample
    if not some(singular):
        return singular
    held, beside_singularity = touching_coordinates(problem, climbs), np.isin(sample, sample[singular])
    beside_singular_end = np.isin(sample, sample[singular & held.any(axis=1)])
    curvature = examine(problem, climbs, held)
    flat = curvature.flat | (curvature.eigenvalues[:, 0] < problem.kind.sure_curvature)
    flat &= ~(settled & problem.kind.has_kink(problem, climbs.point, sample))
    singular |= beside_singularity & problem.kind.is_stalled(problem, climbs) & ~settled  # perhaps on its way there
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


def is_misjudged(problem: Problem, best: Climbs) -> Array:
    """Whether the thinned sample errs so much at the best candidate that it may have hidden a better one."""
    assert isinstance(problem.thinned, Likelihood)
    thinned = problem.thinned.value(best.point, problem.samples) + problem.thinned.constant
    return np.abs(thinned - best.value - problem.likelihood.constant) > _SUSPECT_SHARE * _thinning_allowance(problem)


def _thinning_allowance(problem: Problem) -> Array:
    return _THINNING_ERROR + _THINNING_ERROR_PER_FAILURE * problem.failures
