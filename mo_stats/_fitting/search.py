"""The global search: climb from every start, then choose and finish each sample's best candidate."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Array, Values
from .._numerics.newton import Climbs, leaders, maximize
from .moment_equations import Equations
from .peaks import closed_coordinates, closed_gaps, examine, is_spike
from .problem import Objective, Problem
from .starts import starting_points

_MARGIN = 0.05
_ROUGH_TOLERANCE = 1e-5
_ROOT = -1e-9
TIE = 1e-7
"""Log-likelihoods that differ by less are equal."""


class Found(NamedTuple):
    """For each sample: its `best` candidate, a `better` one that floats cannot hold (else of value -inf),
    the coordinates that `best` has `pinned` on a censoring time, and an ordinary point to compare with.
    """

    best: Climbs
    better: Climbs
    pinned: Array
    centre: Array


def tolerance(problem: Problem, rows: Array) -> Array:
    """A little above the rounding noise of the objective."""
    return 1e-10 + (1e-14 if problem.chart.family.exact else 1e-12) * problem.failures[rows]


def climb(problem: Problem, start: Array, rows: Array, pins: Array | None = None) -> Climbs:
    """Climb from each start by itself, holding the coordinates `pins` where they start."""
    lower, upper = problem.chart.bounds(rows)
    if pins is not None:
        lower, upper = np.where(pins, start, lower), np.where(pins, start, upper)

    def objective(point: Array, numbers: Array) -> Values:
        return problem.objective(point, rows[numbers])

    climbs = maximize(objective, start, np.arange(len(rows)), (lower, upper), tolerance(problem, rows))
    climbs.owner = rows
    return climbs


def search(problem: Problem, guesses: Sequence[Mapping[str, Values]] = (), least: Array | None = None) -> Found:
    """Each of `guesses` adds a start. A candidate below the objective `least` is a last resort, as a spike is."""
    chart, everyone = problem.chart, np.arange(problem.size)
    start, owner = starting_points(chart, problem.rough.value)
    centre = start[:: len(owner) // problem.size].copy()
    centre[:, [gap.coordinate for gap in chart.gaps]] = 0.0
    for guess in filter(None, guesses):
        guessed = chart.encode({**chart.decode(centre, everyone), **guess}, everyone)
        order = np.argsort(np.concatenate((owner, everyone)), kind="stable")
        start, owner = np.concatenate((start, guessed))[order], np.concatenate((owner, everyone))[order]

    if problem.rough is not problem.objective:
        rough = _race(problem, problem.rough, start, owner, np.full(len(owner), _ROUGH_TOLERANCE))
        best = rough.value[_choose(problem, rough, None)]
        keep = (rough.value >= (best - 0.5 - 2e-5 * problem.failures)[owner]) | (least is not None)
        keep &= np.isfinite(rough.value) | np.isinf(best)[owner]
        start, owner = rough.point[keep], owner[keep]
    climbs = _race(problem, problem.objective, start, owner, tolerance(problem, owner))

    best = climbs.take(_choose(problem, climbs, least))
    better = best
    if climbs.escaped.any():
        beyond = np.where(climbs.escaped & ~is_spike(problem, climbs), climbs.value, -np.inf)
        better = climbs.take(leaders(owner, beyond))
    wins = better.escaped & (best.escaped | (better.value > best.value + 10 * TIE))
    better = Climbs(**{**vars(better), "value": np.where(wins, better.value, -np.inf)})
    pinned = np.zeros(best.point.shape, dtype=bool)
    if chart.gaps:
        _close_gaps(problem, best)
        _settle_on_kinks(problem, best, pinned)
    return Found(best, better, pinned, centre)


def _race(problem: Problem, objective: Objective, start: Array, owner: Array, tolerances: Array) -> Climbs:
    # Beside a spike, or a second root, a lower candidate may be the one to report.
    margin = np.inf if problem.chart.gaps or isinstance(objective, Equations) else _MARGIN
    if objective is not problem.objective:
        margin = margin + 0.5
    return maximize(objective, start, owner, problem.chart.bounds(owner), tolerances, margin)


def _choose(problem: Problem, climbs: Climbs, least: Array | None) -> Array:
    """Each sample's best row: a true maximum before a spike, representable before not; of several roots, the likeliest."""
    value, owner = climbs.value, climbs.owner
    if isinstance(problem.objective, Equations):
        value = np.where(is_root(value), 1e9 + np.fmax(problem.likelihood.value(climbs.point, owner), -1e9), value)
    second_best = is_spike(problem, climbs)
    if second_best.any():
        # Without a true maximum, a plateau has no better claim than a spike.
        flat = examine(problem, climbs, closed_coordinates(problem, climbs)).flat
        peaked = owner[~(flat | second_best | climbs.escaped) & (value > -np.inf)]
        second_best |= np.isin(owner, owner[second_best]) & ~np.isin(owner, peaked)
    if least is not None:
        second_best |= value < least[owner] - TIE
    rank = np.where(value > -np.inf, 3 - 2 * climbs.escaped - second_best, -1)
    top = rank[leaders(owner, rank)]
    return leaders(owner, np.where(rank == top[owner], value, -np.inf), TIE)


def is_root(value: Array) -> Array:
    return value > _ROOT


def _improve(best: Climbs, rivals: Climbs, slack: float) -> Array:
    """Put in each rival that is not worse by `slack`; return which those were."""
    wins = (rivals.value > best.value[rivals.owner] - slack) & ~rivals.escaped
    best.put(rivals.owner[wins], rivals.take(wins))
    return wins


def _close_gaps(problem: Problem, best: Climbs) -> None:
    """A climb toward an endpoint levels off, and may stop just short of it."""
    for number, gap in enumerate(problem.chart.gaps):
        near = gap.closing * best.point[:, gap.coordinate] > 10.0
        rows = np.flatnonzero(near & ~closed_gaps(problem, best)[:, number])
        if rows.size:
            start = best.point[rows]
            start[:, gap.coordinate] = problem.chart.bounds(rows)[gap.closing > 0][:, gap.coordinate]
            rivals = climb(problem, start, rows)
            rivals.value[is_spike(problem, rivals)] = -np.inf
            _improve(best, rivals, TIE)


def _settle_on_kinks(problem: Problem, best: Climbs, pinned: Array) -> None:
    """The likelihood has a corner where an end passes a censoring time, and Newton's method stalls there."""
    samples, survey = problem.samples, problem.chart.survey
    if samples.low is samples.high or isinstance(problem.objective, Equations):
        return
    for gap in problem.chart.gaps:
        times, edge = (samples.high, survey.last) if gap.upper else (samples.low, survey.first)
        passable = (samples.count != 0) & np.isfinite(times) & (times > edge if gap.upper else times < edge)
        if not passable.any():
            continue
        kinks = np.where(passable, problem.chart.placement.gap_reaching(gap, times), np.nan) + 1e-9 * gap.closing
        rows = np.flatnonzero(np.isfinite(kinks).any(axis=1) & np.isfinite(best.value))
        for _ in range(20):
            if rows.size:
                rows = _try_nearest_kinks(problem, best, pinned, gap.coordinate, kinks, rows)


def _try_nearest_kinks(problem: Problem, best: Climbs, pinned: Array, column: int, kinks: Array, rows: Array) -> Array:
    """Pin the end on the kink to either side, and let go just beyond it. Return the rows that gained."""
    before, spike = best.value[rows], is_spike(problem, best)
    for direction in (-1.0, 1.0):
        ahead = direction * (kinks[rows] - best.point[rows, column, None])
        step = np.min(ahead, axis=1, where=ahead > 0, initial=np.inf)
        some, step = rows[step < np.inf], step[step < np.inf]
        if not some.size:
            continue
        start, pins = best.point[some], pinned[some]
        start[:, column] += direction * step
        pins[:, column] = True
        on_kink = climb(problem, start, some, pins)
        start = on_kink.point.copy()
        for offset in (0.0, -1e-4, 1e-4):
            start[:, column], pins[:, column] = on_kink.point[:, column] + offset, offset == 0
            rivals = climb(problem, start, some, pins) if offset else on_kink
            rivals.value[is_spike(problem, rivals) & ~spike[some]] = -np.inf
            wins = _improve(best, rivals, -TIE if offset or step.max() > 0.01 else TIE)
            pinned[some[wins], column] = offset == 0
    return rows[best.value[rows] > before + 10 * TIE]
