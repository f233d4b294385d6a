"""The search when covariates on the scale give each row an end of the support of its own.

No coordinate can then keep all the ends off the data, and the best fit often puts several on observations. So each
observation is joined by a fraction of a unit that is known only to lie on its inner side. That is a logarithmic barrier
(Nocedal and Wright, "Numerical Optimization", chapter 19), and the climbs follow their peaks as it fades.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from .._data.rows import Rows
from .._likelihood.likelihood import Likelihood
from .._likelihood.log_odds_terms import IMPOSSIBLE
from .._likelihood.pointwise import arguments
from .._numerics.arrays import Array, Values, some
from .climb import TIE, Climbs, leaders
from .curvature import examine, is_steep
from .foreign.evolution import evolve
from .problem import Problem
from .search import Found, Starts, choose, search
from .starts import starting_points

# The last fraction costs 5e-7 of log-likelihood for each end that touches. A larger first one would push the ends so
# far off that a climb could be lost on the plateau there.
_FRACTIONS = 8.0 ** -np.arange(2, 8)
_LEAST_START = -2.0  # the log clearance of a start, which must be well inside
_TOUCHING = 1e-5  # a clearance, relative to the end, that only the barrier keeps open
_SINGULAR = 1e-11  # one that the barrier could not keep open
_MEMBERS, _GENERATIONS, _SCATTER = 60, 400, (1e-4, 0.3)  # of the search without derivatives, for a peak on a kink


def ends_vary(problem: Problem) -> bool:
    return "scale" in problem.coordinates.varying and bool(_moving(problem))


def _moving(problem: Problem) -> dict[bool, float]:
    """The ends that move with the scale, by whether they are upper ones."""
    support = problem.model.family.support_given(problem.fixed)
    return {upper: end for upper, end in zip((False, True), support) if 0 < abs(end) < np.inf}


def search_with_barrier(problem: Problem, guesses: Sequence[Mapping[str, Values]] = ()) -> Found:
    coordinates = problem.coordinates
    point, sample = _starts(problem, guesses)
    centre = point[leaders(sample, np.zeros(sample.size))]
    for fraction in _FRACTIONS:
        objective = _with_barrier(problem, fraction)
        top = problem.climb(point, sample, instead=objective).point  # whose last step, on trust, may leave the support
        point = np.where((objective.value(top, sample) > IMPOSSIBLE)[:, None], top, point)
    climbs = Climbs(sample, point, *problem.likelihood(point, sample))
    if problem.rows.low is not problem.rows.high:
        _cross_kinks(problem, climbs)
    clearance, overflows = _least_clearance(problem, climbs), coordinates.overflows(point, sample)
    value, singular, held = np.fmax(climbs.value, -np.inf), clearance < _SINGULAR, np.zeros(point.shape, dtype=bool)
    pinned = (clearance < _TOUCHING) | is_steep(problem, climbs)  # a peak on a kink has an end on a censoring time
    held[pinned, coordinates.coefficients["scale"]] = True
    if coordinates.size is not None:
        held[pinned, coordinates.size] = True
    # Beside a singularity, only a true peak has a better claim.
    with_peak = sample[~(examine(problem, climbs, held).flat | singular | overflows) & (value > IMPOSSIBLE)]
    doubtful = singular | (np.isin(sample, sample[singular]) & ~np.isin(sample, with_peak))
    chosen = choose(sample, value, overflows, doubtful)
    beyond = chosen[overflows[chosen]]
    overflowing = climbs.take(beyond) if beyond.size else None
    return Found(climbs.take(chosen), overflows[chosen], held[chosen], centre, overflowing, singular[chosen])


def _starts(problem: Problem, guesses: Sequence[Mapping[str, Values]]) -> Starts:
    """Those of the same rows without covariates, the fit of those rows, and the guesses."""
    pooled = Problem(problem.model, problem.rows._replace(covariates=None), problem.fixed)
    starts = Starts(*starting_points(pooled.coordinates, (pooled.thinned or pooled.objective).value))
    point, sample = starts.with_one_more_each(search(pooled).best.point)
    for end in pooled.coordinates.moving_ends:
        point[:, end.coordinate] = np.maximum(point[:, end.coordinate], _LEAST_START)
    params = pooled.coordinates.decode(point, sample)
    starts = Starts(problem.coordinates.encode(params, sample), sample)
    ordinary = {name: column[leaders(sample, np.zeros(sample.size))] for name, column in params.items()}
    for guess in filter(None, guesses):
        starts = starts.with_one_more_each(problem.coordinates.encode({**ordinary, **guess}, problem.samples))
    return starts


def _with_barrier(problem: Problem, fraction: float) -> Likelihood:
    rows = problem.rows
    assert rows.covariates is not None
    parts, present = [rows[:3]], rows.count > 0
    for upper in _moving(problem):
        inner = present & np.isfinite(rows.low if upper else rows.high)
        time = np.where(inner, rows.low if upper else rows.high, rows.time)
        parts.append((time, time + np.inf, fraction * inner) if upper else (time - np.inf, time, fraction * inner))
    low, high, count = (np.concatenate(columns, axis=1) for columns in zip(*parts))
    covariates = rows.covariates.take(np.tile(np.arange(rows.low.shape[1]), len(parts)))
    return problem.kind.likelihood(problem.coordinates, Rows(low, high, count, covariates))


def _cross_kinks(problem: Problem, climbs: Climbs) -> None:
    """Newton's method stalls where an end passes a censoring time, so each sample's leader goes on without it."""
    chosen = leaders(climbs.sample, np.where(_least_clearance(problem, climbs) > _SINGULAR, climbs.value, -np.inf))
    chosen = chosen[_least_clearance(problem, climbs.take(chosen), passable=True) < _SCATTER[0]]
    if not some(chosen + 1):
        return
    sample, offsets = climbs.sample[chosen], np.random.default_rng(1).standard_normal((_MEMBERS, climbs.point.shape[1]))
    offsets *= np.append(0.0, np.geomspace(*_SCATTER, _MEMBERS - 1))[:, None]
    point, _ = evolve(
        _with_barrier(problem, _FRACTIONS[-1]).value,
        climbs.point[chosen, None] + offsets,
        sample,
        problem.coordinates.bounds(sample),
        TIE,
        _GENERATIONS,
        problem.coordinates.overflows,
    )
    climbs.put(chosen, Climbs(sample, point, *problem.likelihood(point, sample)))


def _least_clearance(problem: Problem, climbs: Climbs, passable: bool = False) -> Array:
    """Between an end and an observation that it cannot pass; or a censoring time that is `passable`."""
    table, rows = problem.coordinates.table_at(climbs.point, climbs.sample), problem.rows.take(climbs.sample)
    *_, loc, scale = arguments(problem.model, table, rows)
    least = np.full(len(table), np.inf)
    for upper, end in _moving(problem).items():
        time = rows.low if upper != passable else rows.high
        counted = (rows.count != 0) & (rows.low != rows.high) if passable else rows.count > 0
        least = np.fmin(least, np.where(counted, np.abs((time - loc) / (scale * end) - 1.0), np.inf).min(axis=1))
    return least
