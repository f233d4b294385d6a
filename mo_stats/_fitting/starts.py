"""Where the search starts: the best point of each stratum of a table that spans the model.

Every start puts the sample's own log-odds at its middle. Strata differ in the tilt, in the gaps at
moving ends, and in whatever groups of shapes and sizes the family names.
"""

import functools
import itertools
from collections.abc import Callable

import numpy as np

from .._numerics.arrays import Array, Values, pick
from .chart import Chart, from_log_odds
from .placement import FLOOR, FixedLoc, NoEnd, OneEnd
from .protocol import Grid

_GAPS: Grid = ((FLOOR, FLOOR), (-4.5, -3.0), (-1.5, 0.0), (1.5, 3.0))
_TWO_GAPS: Grid = ((FLOOR, FLOOR), (-4.5, -2.0), (0.0, 2.0))
_EXPONENTS: Grid = ((-1.5, -0.7, 0.0, 0.7), (-6.0, -4.5, -3.3, -2.3))  # where no size can set the tilt
# Moment equations have roots and false minima where the likelihood has one peak.
_ROOT_TILTS: Grid = ((0.0,), (-1.5,), (-3.0,), (-5.0,), (2.5,), (5.5,))
_FAR_MOVES = np.outer([-1.0, 1.0], 2.0 ** np.arange(14)).ravel()
_MOST_TRIALS = 1500


@functools.cache
def _table(grids: tuple[Grid, ...]) -> Array:
    """Every combination, as an array (grids, strata, members)."""
    table = np.array([list(itertools.product(*groups)) for groups in itertools.product(*grids)])
    most = max(_MOST_TRIALS // len(table), 8)
    if table.shape[1] > most:
        table = table[:, np.random.default_rng(0).choice(table.shape[1], most, replace=False)]
    return np.moveaxis(table, 2, 0).copy()


def _halved(grid: Grid) -> Grid:
    half = (len(grid[0]) + 1) // 2
    return tuple(dict.fromkeys(part for group in grid for part in (group[:half], group[-half:])))


def _grids(chart: Chart, method: str) -> dict[int, Grid]:
    """The grid for each coordinate that does not follow from the others; the tilt's has the key -1."""
    placement, starts = chart.placement, chart.family.starts
    grids = {number: shape.starts for number, shape in enumerate(chart.shapes) if number != chart.power}
    if chart.size is None:
        grids.update({i: _EXPONENTS for i, shape in enumerate(chart.shapes) if shape.role == "exponent"})
    if method not in ("mle", "mps"):
        # A sum of squares can give up on part of the sample, so it has more local optima than a likelihood.
        grids = {number: _halved(grid) for number, grid in grids.items()}
    for gap in chart.gaps:
        grids[gap.coordinate] = _GAPS if len(chart.gaps) == 1 else _TWO_GAPS
        if gap.closing > 0:
            grids[gap.coordinate] = ((FLOOR,), (-3.0,), (0.0,), (3.0,), (-FLOOR,))
    # Across zero, a scale cannot put a chosen quantile at the middle of the sample.
    by_quantile = isinstance(placement, OneEnd) or placement.low == 0 or placement.high == 0
    if chart.size is not None and not isinstance(placement, NoEnd) and (chart.power is not None or not by_quantile):
        grids[chart.size] = starts.sizes
    follows_tilt = chart.power is not None or isinstance(placement, NoEnd) or chart.size not in (None, *grids)
    tilts = _ROOT_TILTS if method.endswith("mm") else starts.tilts
    return {-1: tilts if chart.tilt is not None and follows_tilt else ((0.0,),), **grids}


def starting_points(chart: Chart, value: Callable[[Array, Array], Array], method: str) -> tuple[Array, Array]:
    """The starts, and the sample that owns each. `value` screens the members of a stratum."""
    grids = _grids(chart, method)
    table = _table(tuple(grids.values()))
    samples, (strata, members) = len(chart.middle), table.shape[1:]
    rows, cell = np.divmod(np.arange(samples * strata * members), strata * members)
    point = _complete(chart, dict(zip(grids, table.reshape(len(grids), -1, 1)[:, cell])), rows)
    return _screen(chart, point, rows, members, value) if members > 1 else (point, rows)


def last_resorts(chart: Chart, centre: Array, value: Callable[[Array, Array], Array]) -> Array:
    """For samples on which every start overflows: the best point far along one coordinate from `centre`."""
    moves = np.kron(np.eye(chart.count), _FAR_MOVES[:, None])
    rows = np.repeat(np.arange(len(centre)), len(moves))
    return _screen(chart, (np.nan_to_num(centre)[:, None] + moves).reshape(-1, chart.count), rows, len(moves), value)[0]


def _screen(
    chart: Chart, point: Array, rows: Array, members: int, value: Callable[[Array, Array], Array]
) -> tuple[Array, Array]:
    point = np.clip(point, *chart.bounds(rows))
    best = np.fmax(value(point, rows), -np.inf).reshape(-1, members).argmax(axis=1)
    chosen = best + members * np.arange(best.size)
    return point[chosen], rows[chosen]


def _complete(chart: Chart, entries: dict[int, Array], rows: Array) -> Array:
    placement, survey, first = chart.placement, chart.survey.take(rows), len(chart.shapes)
    columns: list[Values] = [entries.get(number, 0.0) for number in range(chart.count)]
    log_odds = survey.level + entries[-1] + (0.0 if chart.tilt is not None else pick(chart.log_alpha, rows))
    index, log_index_slope = from_log_odds(chart.family.link, log_odds)
    if chart.tilt is not None:
        columns[chart.tilt] = survey.level

    origin = placement.frame(columns[first : chart.baseline_count], rows)[0]
    log_steepness = np.log(survey.steepness(origin))
    if isinstance(placement, FixedLoc) and chart.gaps:
        gap = columns[first]
        columns[first] = np.where(gap > FLOOR, np.log(np.expm1(np.minimum(np.exp(gap - log_steepness), 300.0))), gap)
    for number, shape in enumerate(chart.shapes):
        if shape.role in ("exponent", "rate"):
            columns[number] = columns[number] + log_steepness + (log_index_slope if shape.role == "exponent" else 0.0)

    if isinstance(placement, NoEnd) or chart.size not in (None, *entries):
        _match_quantile(chart, columns, log_odds, rows)
    point = np.empty((len(rows), chart.count))
    for number, column in enumerate(columns):
        point[:, number, None] = column
    if chart.power is not None:
        point[:, chart.power, None] = index - chart.curve(point, rows, pick(chart.middle, rows), False).index
    return point


def _match_quantile(chart: Chart, columns: list[Values], log_odds: Array, rows: Array) -> None:
    """Place the baseline so that it has `log_odds` at the middle of the sample."""
    placement, first = chart.placement, len(chart.shapes)
    shapes = chart.shape_values(columns, rows)
    if isinstance(placement, NoEnd):
        below, at, above = np.split(chart.family.quantile(log_odds + np.arange(-1, 2), *shapes.values()).value, 3, 1)
        columns[first] = at
        if chart.size is not None:
            columns[chart.size] = np.log((above - below) / 2)
        return
    assert chart.size is not None
    z = chart.family.quantile(log_odds, *shapes.values())
    position = placement.position(columns[first : chart.baseline_count], pick(chart.middle, rows), rows)[0]
    end = placement.low if np.isfinite(placement.low) else placement.high
    if chart.family.exact and end == 0:
        columns[chart.size] = (z.log - position) * shapes.get(chart.exponent or "", 1.0)
    else:
        columns[chart.size] = np.log((z.value - end) / ((np.exp(position) if chart.family.exact else position) - end))
