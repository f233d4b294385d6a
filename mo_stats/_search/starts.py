"""Where the search starts: the best point of each stratum of a table that spans the model.

The table has a grid for the tilt, for each moving end, and for the shapes and sizes that the family names. A grid
comes in groups, and a *stratum* is one choice of group from each. The other coordinates of a start follow from
these, so that it has the sample's own log-odds at its middle.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterable

import numpy as np
from scipy import special

from .._likelihood.coordinates import Coordinates
from .._likelihood.estimators import MLE, Estimator
from .._likelihood.free_loc import NoEnd, OneEnd
from .._likelihood.placement import TOUCHING, FixedLoc
from .._model.model import CURE, Family, Grid
from .._numerics.arrays import Array, Values, pick
from .._numerics.logspace import Signed

# Log clearances: touching the data, which a climb from elsewhere would approach only slowly; near; and far.
_CLEARANCES: Grid = ((TOUCHING, TOUCHING), (-4.5, -3.0), (-1.5, 0.0), (1.5, 3.0))
_CLEARANCES_OF_TWO_ENDS: Grid = ((TOUCHING, TOUCHING), (-4.5, -2.0), (0.0, 2.0))  # fewer, as the strata multiply
_CLEARANCE_RATIOS: Grid = ((TOUCHING,), (-3.0,), (0.0,), (3.0,), (-TOUCHING,))  # for two ends a fixed width apart
_CLEARANCES_WITH_SHAPE_ENDS: Grid = ((TOUCHING,), (-2.0,))  # such an end nearly always touches
_JUST_CLEAR = 0.97
_FEW_FAILED = -4.0  # a log-odds
_MOST_FAILED = 0.9  # by the middle of the sample, of the units that can fail
_LARGEST_SHIFT = 300.0  # of log z, by a starting clearance; more would overflow

_EXPONENTS_WITHOUT_SIZE: Grid = ((-1.5, -0.7, 0.0, 0.7), (-6.0, -4.5, -3.3, -2.3))  # they alone must vary the tilt
_NO_TILT: Grid = ((0.0,),)

_MOST_TRIALS = 1500  # points screened for one sample, which then cost about as much as its climbs
_SHARED_LOG_ODDS = 0.125  # a start that is off by half this is as good as any
_LEAST_MEMBERS = 8  # screened in a stratum, however many strata there are
_FAR_MOVES = np.outer([-1.0, 1.0], 2.0 ** np.arange(14)).ravel()  # doubling, out to the coordinates' bounds

# With no size to adjust, a foreign baseline's shapes must carry the unit of time, to some power. One of them, the
# follower, is then solved for, so that the start has the sample's log-odds at its middle.
_POWERS_OF_TIME: Grid = ((0.0, 0.0, -1.0, -1.0, -2.0, 1.0),)
_FOLLOWER_MOVES = [np.sinh(0.5 * np.arange(first, last + 1)) for first, last in ((0, 3), (3, 6), (6, 13))]
_FOLLOWER_HALVINGS = 5  # after which a straight line finds the root

# The keys of grids that are not themselves coordinates. That of the powers of time counts down for each shape.
_TILT, _FOLLOWER, _POWER_OF_TIME = -1, -2, -3


def starting_points(
    coordinates: Coordinates, value: Callable[[Array, Array], Array], estimator: Estimator = MLE
) -> tuple[Array, Array]:
    """The starts, and the sample that each belongs to. `value` screens the members of a stratum."""
    grids = _grids(coordinates, estimator)
    table = _combinations(tuple(grids.values()))
    strata, members = table.shape[1:]
    samples, cell = np.divmod(np.arange(len(coordinates.middle) * strata * members), strata * members)
    point = _complete(coordinates, dict(zip(grids, table.reshape(len(grids), -1, 1)[:, cell])), samples)
    return _screen(coordinates, point, samples, members, value) if members > 1 else (point, samples)


def last_resorts(coordinates: Coordinates, centre: Array, value: Callable[[Array, Array], Array]) -> Array:
    """For samples on which every start overflows: the best point far along one coordinate from `centre`."""
    moves = np.kron(np.eye(coordinates.count), _FAR_MOVES[:, None])
    point = (np.nan_to_num(centre)[:, None] + moves).reshape(-1, coordinates.count)
    return _screen(coordinates, point, np.repeat(np.arange(len(centre)), len(moves)), len(moves), value)[0]


def _screen(
    coordinates: Coordinates, point: Array, samples: Array, members: int, value: Callable[[Array, Array], Array]
) -> tuple[Array, Array]:
    """The best of each run of `members` points."""
    point = np.clip(point, *coordinates.bounds(samples))
    best = np.fmax(value(point, samples), -np.inf).reshape(-1, members).argmax(axis=1)
    chosen = best + members * np.arange(best.size)
    return point[chosen], samples[chosen]


# The table.


def _grids(coordinates: Coordinates, estimator: Estimator) -> dict[int, Grid]:
    """The grid for each coordinate that does not follow from the others, by its number."""
    grids = {**_shape_grids(coordinates, estimator), **_placement_grids(coordinates)}
    # A starting tilt needs a coordinate that can follow it, and so keep the log-odds at the middle.
    size_follows = coordinates.size is not None and coordinates.size not in grids
    needs_follower = coordinates.family.starts.carries_time or not coordinates.family.exact
    if needs_follower and not (size_follows or isinstance(coordinates.placement, NoEnd)):
        grids.update(_follower_grids(coordinates))
    can_follow = (
        _FOLLOWER in grids or coordinates.power is not None or isinstance(coordinates.placement, NoEnd) or size_follows
    )
    tilts = estimator.tilts or coordinates.family.starts.tilts
    return {_TILT: tilts if coordinates.tilt is not None and can_follow else _NO_TILT, **grids}


def _follower_grids(coordinates: Coordinates) -> dict[int, Grid]:
    numbers = tuple(number for number, shape in enumerate(coordinates.shapes) if not shape.is_end and shape is not CURE)
    grids: dict[int, Grid] = {_FOLLOWER: (numbers,)} if numbers else {}
    if len(numbers) > 1 and "scale" in coordinates.fixed:
        grids.update({_POWER_OF_TIME - n: _POWERS_OF_TIME for n in numbers if coordinates.shapes[n].range.is_positive})
    return grids


def _shape_grids(coordinates: Coordinates, estimator: Estimator) -> dict[int, Grid]:
    grids = {
        number: _EXPONENTS_WITHOUT_SIZE if shape.role == "exponent" and coordinates.size is None else shape.starts
        for number, shape in enumerate(coordinates.shapes)
        if number != coordinates.power
    }
    return {number: _halve_groups(grid) for number, grid in grids.items()} if estimator.many_optima else grids


def _halve_groups(grid: Grid) -> Grid:
    half = (len(grid[0]) + 1) // 2
    return tuple(dict.fromkeys(part for group in grid for part in (group[:half], group[-half:])))


def _placement_grids(coordinates: Coordinates) -> dict[int, Grid]:
    placement, ends, grids = coordinates.placement, coordinates.moving_ends, {}
    for end in ends:
        clearances = _CLEARANCES if len(ends) == 1 else _CLEARANCES_OF_TWO_ENDS
        if coordinates.shape_ends:
            clearances = _CLEARANCES_WITH_SHAPE_ENDS
        grids[end.coordinate] = _CLEARANCE_RATIOS if end.toward_data > 0 else clearances
    # Across zero, a scale cannot put a chosen quantile at the middle of the sample.
    size_can_follow = isinstance(placement, OneEnd) or placement.low == 0 or placement.high == 0
    size_needs_grid = not isinstance(placement, NoEnd) and (coordinates.power is not None or not size_can_follow)
    if coordinates.size is not None and size_needs_grid:
        grids[coordinates.size] = coordinates.family.starts.sizes
    return grids


@functools.cache
def _combinations(grids: tuple[Grid, ...]) -> Array:
    """Every combination, or a fixed random choice of them, as an array (grids, strata, members)."""
    strata, sizes = list(itertools.product(*grids)), [len(grid[0]) for grid in grids]
    members, most = math.prod(sizes), max(_MOST_TRIALS // len(strata), _LEAST_MEMBERS)
    chosen = np.random.default_rng(0).choice(members, most, replace=False) if members > most else np.arange(members)
    places = np.unravel_index(chosen, sizes)
    return np.array([[np.array(groups[n], dtype=float)[place] for groups in strata] for n, place in enumerate(places)])


# From a row of the table to a point.


def _complete(coordinates: Coordinates, entries: dict[int, Array], samples: Array) -> Array:
    """Fill in the coordinates that the table's `entries` leave open."""
    landmarks = coordinates.landmarks.take(samples)
    columns: list[Values] = [entries.get(number, 0.0) for number in range(coordinates.count)]
    log_odds = landmarks.log_odds
    log_steepening: Values = 0.0
    if coordinates.model.cured:  # the units that can fail do so sooner than the sample shows, and more steeply
        if coordinates.cure is None:
            share = np.minimum(pick(coordinates.fixed[CURE.name], samples), landmarks.plateau)
        else:
            share = entries[coordinates.cure] * landmarks.plateau
            columns[coordinates.cure] = coordinates.cure_coordinate(share)
        log_odds = special.logit(np.minimum(special.expit(log_odds) / (1.0 - share), _MOST_FAILED))
        log_steepening = np.log1p(share)
    # Where very few units fail, it takes a far greater tilt to put the failures in the bulk of the baseline.
    baseline_log_odds = log_odds + entries[_TILT] + (entries[_TILT] > 0) * np.maximum(_FEW_FAILED - log_odds, 0.0)
    if coordinates.tilt is None:
        baseline_log_odds = baseline_log_odds + pick(coordinates.log_alpha, samples)
    else:
        columns[coordinates.tilt] = log_odds
    index, log_index_slope = coordinates.family.link.from_log_odds(baseline_log_odds)

    _match_steepness(coordinates, columns, log_index_slope + log_steepening, samples)
    if isinstance(coordinates.placement, NoEnd):
        _match_quantile_and_spread(coordinates, columns, baseline_log_odds, samples)
    elif coordinates.size is not None and coordinates.size not in entries:
        columns[coordinates.size] = _size_for_quantile(coordinates, columns, baseline_log_odds, samples)

    point = np.empty((len(samples), coordinates.count))
    for number, column in enumerate(columns):
        point[:, number, None] = column
    if coordinates.power is not None:
        reached = coordinates.curve(point, samples, pick(coordinates.middle, samples), False).index
        point[:, coordinates.power, None] = index - reached
    if _FOLLOWER in entries:
        _solve_for_follower(coordinates, point, entries, baseline_log_odds, samples)
    return point


def _solve_for_follower(
    coordinates: Coordinates, point: Array, entries: dict[int, Array], log_odds: Array, samples: Array
) -> None:
    """Move each start's follower to the nearest value that gives the baseline `log_odds` at the middle, if any does."""
    middle = pick(coordinates.middle, samples)
    for number in range(len(coordinates.shapes)):
        if _POWER_OF_TIME - number in entries:
            point[:, number, None] += entries[_POWER_OF_TIME - number] * np.log(np.abs(middle))
    direction, bounds = np.arange(coordinates.count) == entries[_FOLLOWER], coordinates.bounds(samples)

    def excess(move: Array, rows: Array) -> Array:
        moved = np.clip(point[rows] + move[..., None] * direction[rows], *(bound[rows] for bound in bounds))
        index = coordinates.curve(moved, samples[rows], pick(middle, rows), False).index
        return np.arcsinh(index - pick(log_odds, rows))[..., 0]

    # Look outward to both sides until the sign changes, and then close in.
    rows, ends, heights = np.arange(len(point)), np.zeros((2, len(point))), np.full((2, len(point)), np.nan)
    for reach in _FOLLOWER_MOVES:
        moves = np.stack((reach, -reach), axis=1)
        found = excess(moves[..., None] + np.zeros(rows.size), rows)
        crosses = (found[1:] * found[:-1] <= 0).reshape(-1, rows.size)
        step, side = np.divmod(crosses.argmax(axis=0), 2)
        pair = step + np.array([[0], [1]])
        ends[:, rows], heights[:, rows] = moves[pair, side], found[pair, side, np.arange(rows.size)]
        if not (rows := rows[~crosses.any(axis=0)]).size:
            break
    rows = np.setdiff1d(np.arange(len(point)), rows)
    (near, far), (at_near, at_far) = ends[:, rows], heights[:, rows]
    for _ in range(_FOLLOWER_HALVINGS if rows.size else 0):
        half = (near + far) / 2
        beyond = ~((at_half := excess(half, rows)) * at_near > 0)
        near, far = np.where(beyond, near, half), np.where(beyond, half, far)
        at_near, at_far = np.where(beyond, at_near, at_half), np.where(beyond, at_half, at_far)
    point[rows] += (near + (far - near) * np.nan_to_num(at_near / (at_near - at_far)))[:, None] * direction[rows]


def _match_steepness(coordinates: Coordinates, columns: list[Values], log_index_slope: Values, samples: Array) -> None:
    """The table gives some coordinates relative to the sample's steepness; make them absolute."""
    placement, first = coordinates.placement, len(coordinates.shapes)
    origin = placement.decode(columns[first : coordinates.baseline_count], samples)[0]
    log_steepness = np.log(coordinates.landmarks.take(samples).steepness(origin))
    if isinstance(placement, FixedLoc) and placement.moving_ends:
        shift = np.minimum(np.exp(columns[first] - log_steepness), _LARGEST_SHIFT)
        columns[first] = np.where(columns[first] > TOUCHING, np.log(np.expm1(shift)), columns[first])
    for number, shape in enumerate(coordinates.shapes):
        if shape.role in ("exponent", "rate"):
            log = columns[number] + log_steepness + (log_index_slope if shape.role == "exponent" else 0.0)
            columns[number] = -log if shape.inverted else log


def _nominal_shapes(coordinates: Coordinates, columns: list[Values], samples: Array) -> dict[str, Values]:
    """A shape that is an end depends on the placement that is being sought, so a typical value stands in."""
    ends = {shape.name: shape.typical for shape in coordinates.shapes if shape.is_end}
    return {**coordinates.shape_values(columns, samples), **ends}


def _quantile(family: Family, log_odds: Array, shapes: Iterable[Values], offsets: Values = 0.0) -> Signed:
    """A foreign quantile is dear, and a start needs only a rough one; so the samples of a batch share theirs."""
    if family.exact:
        return family.quantile(log_odds + offsets, *shapes)
    table = np.hstack(np.broadcast_arrays(np.round(log_odds / _SHARED_LOG_ODDS) * _SHARED_LOG_ODDS, *shapes))
    distinct, places = np.unique(table, axis=0, return_inverse=True)
    found = family.quantile(distinct[:, :1] + offsets, *distinct.T[1:, :, None])
    return Signed(*(np.broadcast_to(part, found.log.shape)[places.ravel()] for part in found))


def _match_quantile_and_spread(
    coordinates: Coordinates, columns: list[Values], log_odds: Array, samples: Array
) -> None:
    """On the whole line: give the baseline `log_odds` at the middle of the sample, and the sample's slope there."""
    shapes = _nominal_shapes(coordinates, columns, samples).values()
    below, at, above = np.split(_quantile(coordinates.family, log_odds, shapes, np.arange(-1, 2)).value, 3, axis=1)
    columns[len(coordinates.shapes)] = np.arcsinh(at)
    if coordinates.size is not None:
        # An end that moves with the shapes must clear the sample.
        landmarks, (low, high) = coordinates.landmarks.take(samples), coordinates.family.ends(*shapes)
        room = np.minimum(
            (at - low) / (landmarks.middle - landmarks.first), (high - at) / (landmarks.last - landmarks.middle)
        )
        largest = np.inf if coordinates.shape_ends else _JUST_CLEAR * room * landmarks.spread
        columns[coordinates.size] = np.log(np.fmin((above - below) / 2, largest))


def _size_for_quantile(coordinates: Coordinates, columns: list[Values], log_odds: Array, samples: Array) -> Array:
    """The size at which the baseline has `log_odds` at the middle of the sample."""
    placement, family = coordinates.placement, coordinates.family
    shapes, placed = _nominal_shapes(coordinates, columns, samples), columns[len(coordinates.shapes) :]
    z = _quantile(family, log_odds, shapes.values())
    position = placement.position(placed, pick(coordinates.middle, samples), samples)[0]
    end = placement.low if np.isfinite(placement.low) else placement.high
    if placement.in_logs and end == 0:
        return (z.log - position) * coordinates.exponent_of(shapes.get(coordinates.exponent or "", 1.0))
    return np.log((z.value - end) / ((np.exp(position) if placement.in_logs else position) - end))
