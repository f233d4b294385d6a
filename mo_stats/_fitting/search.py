"""The global search: climb from every start, then choose and finish each sample's best candidate."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Array, Values, some
from .._numerics.newton import Climbs, leaders, maximize
from .moment_equations import Equations
from .peaks import closed_coordinates, closed_gaps, examine, is_spike
from .problem import Objective, Problem
from .starts import last_resorts, starting_points

_MARGIN = 0.05
_ROUGH_TOLERANCE = 1e-5
_ABSURD = -1e4  # a log-likelihood for each failure
_ROOT = -1e-9
TIE = 1e-7
"""Log-likelihoods that differ by less are equal."""


class Found(NamedTuple):
    """For each sample: its `best` candidate, whether that has `escaped` the range of floats, the coordinates
    that it has `pinned` on a censoring time, and an ordinary point to compare with. `beyond` holds the
    candidates, if any, that have escaped and are at least as good as their sample's best.
    """

    best: Climbs
    escaped: Array
    pinned: Array
    centre: Array
    beyond: Climbs | None


def tolerance(problem: Problem, rows: Array) -> Array:
    """A little above the rounding noise of the objective."""
    return 1e-10 + (1e-14 if problem.chart.family.exact else 1e-12) * problem.failures[rows]


def climb(problem: Problem, start: Array, rows: Array, pins: Array | None = None) -> Climbs:
    """Climb from each start by itself, holding the coordinates `pins` where they start."""
    lower, upper = problem.chart.bounds(rows)
    if pins is not None:
        lower, upper = np.where(pins, start, lower), np.where(pins, start, upper)

    climbs = maximize(
        lambda point, numbers: problem.objective(point, rows[numbers]),
        start,
        np.arange(len(rows)),
        (lower, upper),
        tolerance(problem, rows),
        lambda point, numbers: problem.chart.escaped(point, rows[numbers]),
    )
    return climbs._replace(owner=rows)


def search(problem: Problem, guesses: Sequence[Mapping[str, Values]] = (), least: Array | None = None) -> Found:
    """Each of `guesses` adds a start. A candidate below the objective `least` is a last resort, as a spike is."""
    chart, everyone = problem.chart, np.arange(problem.size)
    start, owner = starting_points(chart, problem.rough.value, problem.method)
    centre = start[:: len(owner) // problem.size].copy()
    for gap in chart.gaps:
        centre[:, gap.coordinate] = 0.0
    for guess in filter(None, guesses):
        start, owner = _with(start, owner, chart.encode({**chart.decode(centre, everyone), **guess}, everyone))
    climbs, escaped, chosen = _compete(problem, start, owner, least)
    if some(climbs.value[chosen] < _ABSURD * (1.0 + problem.failures)):
        start, owner = _with(start, owner, last_resorts(chart, centre, problem.rough.value))
        climbs, escaped, chosen = _compete(problem, start, owner, least)

    best, beyond = climbs.take(chosen), None
    if some(escaped):
        rival = leaders(climbs.owner, np.where(escaped & ~is_spike(problem, climbs), climbs.value, -np.inf))
        rival = np.where(escaped[chosen], chosen, rival)
        wins = escaped[rival] & (escaped[chosen] | (climbs.value[rival] > best.value + 10 * TIE))
        beyond = climbs.take(rival[wins]) if some(wins) else None
    pinned = np.zeros(best.point.shape, dtype=bool)
    if chart.gaps:
        _close_gaps(problem, best)
        _settle_on_kinks(problem, best, pinned)
    return Found(best, escaped[chosen], pinned, centre, beyond)


def _with(start: Array, owner: Array, extra: Array) -> tuple[Array, Array]:
    """Add a start for each sample."""
    owner = np.concatenate((owner, np.arange(len(extra))))
    order = np.argsort(owner, kind="stable")
    return np.concatenate((start, extra))[order], owner[order]


def _compete(problem: Problem, start: Array, owner: Array, least: Array | None) -> tuple[Climbs, Array, Array]:
    """Race on the thinned sample, if there is one, and then among the leaders on the whole."""
    if problem.rough is not problem.objective:
        rough, _, chosen = _race(problem, problem.rough, start, owner, None)
        keep = (rough.value >= (rough.value[chosen] - 0.5 - 2e-5 * problem.failures)[rough.owner]) | (least is not None)
        start, owner = rough.point[keep], rough.owner[keep]
    return _race(problem, problem.objective, start, owner, least)


def _race(
    problem: Problem, objective: Objective, start: Array, owner: Array, least: Array | None, patient: bool = False
) -> tuple[Climbs, Array, Array]:
    """The candidates, which of them have escaped, and the number of each sample's best."""
    chart, rough = problem.chart, objective is not problem.objective
    # Beside a spike, or a second root, a lower candidate may be the one to report.
    patient = patient or bool(chart.gaps) or isinstance(objective, Equations)
    tolerances = np.full(len(owner), _ROUGH_TOLERANCE) if rough else tolerance(problem, owner)
    margin = np.inf if patient else _MARGIN + 0.5 * rough
    climbs = maximize(objective, start, owner, chart.bounds(owner), tolerances, chart.escaped, margin)
    alive = climbs.value > -np.inf
    alive[leaders(owner, climbs.value)] = True
    climbs = climbs.take(alive.nonzero()[0])
    escaped = chart.escaped(climbs.point, climbs.owner)
    single = len(climbs.owner) == problem.size
    chosen = np.arange(problem.size) if single else _choose(problem, climbs, escaped, least)
    if some(escaped[chosen]) and not patient:
        # Starts were abandoned in favour of a point that cannot be reported.
        return _race(problem, objective, start, owner, least, patient=True)
    return climbs, escaped, chosen


def _choose(problem: Problem, climbs: Climbs, escaped: Array, least: Array | None) -> Array:
    """Prefer a true maximum to a spike, and what floats can hold; of several roots, the likeliest."""
    value, owner = climbs.value, climbs.owner
    if isinstance(problem.objective, Equations):
        value = np.where(is_root(value), 1e6 + np.fmax(problem.likelihood.value(climbs.point, owner), -1e6), value)
    second_best = is_spike(problem, climbs)
    if some(second_best):
        # Without a true maximum, a plateau has no better claim than a spike.
        flat = examine(problem, climbs, closed_coordinates(problem, climbs)).flat
        peaked = owner[~(flat | second_best | escaped)]
        second_best |= np.isin(owner, owner[second_best]) & ~np.isin(owner, peaked)
    if least is not None:
        second_best |= value < least[owner] - TIE
    rank = 3 - 2 * escaped - second_best
    top = rank[leaders(owner, rank)]
    return leaders(owner, np.where(rank == top[owner], value, -np.inf), TIE)


def is_root(value: Array) -> Array:
    return value > _ROOT


def _improve(problem: Problem, best: Climbs, rivals: Climbs, slack: float) -> Array:
    """Put in each rival that is not worse by `slack`; return which those were."""
    wins = (rivals.value > best.value[rivals.owner] - slack) & ~problem.chart.escaped(rivals.point, rivals.owner)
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
            _improve(problem, best, rivals, TIE)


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
        ready, step = rows[step < np.inf], step[step < np.inf]
        if not ready.size:
            continue
        start, pins = best.point[ready], pinned[ready]
        start[:, column] += direction * step
        pins[:, column] = True
        on_kink = climb(problem, start, ready, pins)
        start = on_kink.point.copy()
        for offset in (0.0, -1e-4, 1e-4):
            start[:, column], pins[:, column] = on_kink.point[:, column] + offset, offset == 0
            rivals = climb(problem, start, ready, pins) if offset else on_kink
            rivals.value[is_spike(problem, rivals) & ~spike[ready]] = -np.inf
            wins = _improve(problem, best, rivals, -TIE if offset or step.max() > 0.01 else TIE)
            pinned[ready[wins], column] = offset == 0
    return rows[best.value[rows] > before + 10 * TIE]
