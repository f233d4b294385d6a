"""Quantities: what is to be bounded, as functions of a fit's values. They know nothing of the methods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._model.lives import Lives
from .._model.parameters import Parameters, Settings
from .._numerics.arrays import Array, Values, pick

# How far a bound is followed before it counts as open, on the line that a range maps to.
_LARGEST_LOG = 320.0
_NEAREST_UPPER_END = 30.0  # a log-odds, beyond which a value rounds to the end of its range
_SHAPE_REACH = (-9.0, 11.0)  # further out, the other parameters cannot follow a shape without losing digits
_LEAST_REACH = 4.0  # to either side of an estimate
_WHOLE_CURVE = np.sinh(np.linspace(-5.0, 4.0, 91))  # log-odds that span a life


class Units(NamedTuple):
    """The units that are asked about: for each, a row of covariates and the age that it has survived to (or -inf)."""

    table: Array
    given: Array

    def take(self, chosen: Values) -> "Units":
        return Units(self.table[chosen], self.given[chosen])

    @property
    def ages(self) -> Array | None:
        """`given`, or None for new units."""
        return None if (self.given == -np.inf).all() else self.given

    def kinds(self) -> list[Array]:
        """The positions of the units that are alike."""
        if (self.table == self.table[0]).all() and (self.given == self.given[0]).all():
            return [np.arange(self.given.size)]
        kind = np.unique(np.column_stack(self), axis=0, return_inverse=True)[1].ravel()
        order = np.argsort(kind, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(kind[order])) + 1)


class Quantity:
    """`size` numbers between `low` and `high`. The methods bound these, and `finish` turns them into the user's.

    A Wald bound is symmetric on the quantity's *line*: the log of its distance from one end, its log-odds between two,
    or itself. A change of one `unit` there is an ordinary one.
    """

    size: int
    low: Values = -np.inf
    high: Values = np.inf
    unit: Values = 1.0
    places: list[int] | None = None  # of the values that it is, if it is some of them

    def __call__(self, settings: Settings, which: Array) -> Array:
        """The numbers `which`, an index that broadcasts against the leading axes of the `settings`."""
        raise NotImplementedError

    def at(self, values: Array) -> Array:
        """All the numbers, on a last axis, for each vector of `values`."""
        return self(Settings(values[..., None, :]), np.arange(self.size)) + np.zeros((*values.shape[:-1], self.size))

    def finish(self, numbers: Array) -> Array:
        """An increasing function."""
        return numbers

    def curves(self) -> list[tuple[Array, Array]]:
        """The positions of numbers that lie along one smooth curve, in order, with their places on its axis."""
        return []

    def with_whole_curves(self, values: Array) -> "Quantity | None":
        """If its curves must rise: the same numbers, followed by more that span each curve."""
        return None

    def for_fit(self, parameters: Parameters) -> "Quantity | None":
        """The same quantity under another model, if it means the same there."""
        return None

    def reach(self, centre: Array) -> tuple[Array, Array]:
        """On the line, given the estimates there."""
        bounded, shares = np.isfinite(self.low) | np.isfinite(self.high), np.isfinite(self.high - self.low)
        far = np.where(bounded, _LARGEST_LOG, np.inf)
        return centre - far, np.where(shares, np.maximum(_NEAREST_UPPER_END, centre + _LEAST_REACH), centre + far)

    def to_line(self, x: Array, which: Values = slice(None)) -> Array:
        low, high = pick(self.low, which), pick(self.high, which)
        above, below = np.log(np.maximum(x - low, 0.0)), np.log(np.maximum(high - x, 0.0))
        return np.where(
            high == np.inf, np.where(low == -np.inf, x, above), np.where(low == -np.inf, 0.0, above) - below
        )

    def from_line(self, y: Array) -> Array:
        low, high = self.low, self.high
        if_high = np.where(low == -np.inf, high - np.exp(-y), low + (high - low) * special.expit(y))
        return np.where(high == np.inf, np.where(low == -np.inf, y, low + np.exp(y)), if_high)

    def slope_of_line(self, x: Array) -> Array:
        return np.where(np.isinf(self.low) & np.isinf(self.high), 1.0, 1.0 / (x - self.low) + 1.0 / (self.high - x))


class OwnValues(Quantity):
    """The parameters and coefficients at these `places`, each with its ordinary change among the `units`."""

    places: list[int]

    def __init__(self, parameters: Parameters, places: list[int], units: Array) -> None:
        self.parameters, self.places, self.size, self.unit = parameters, places, len(places), units[places]
        self.low, self.high = np.array([parameters.ranges[place][:2] for place in places]).reshape(-1, 2).T

    def __call__(self, settings: Settings, which: Array) -> Array:
        return _pick_last(settings.values, np.array(self.places)[which])

    def reach(self, centre: Array) -> tuple[Array, Array]:
        (low, high), model = super().reach(centre), self.parameters.model
        for number, place in enumerate(self.places):
            shape = model.shapes[place] if place < len(model.shapes) else None
            if shape is None or shape.name in self.parameters.intercepts:
                continue
            farthest = model.family.largest_log_tilt / 2
            least, most = (-farthest, farthest) if shape.name == model.tilt or shape.role == "power" else _SHAPE_REACH
            # The log of a tiny shape, such as a Gompertz's, is uncertain in proportion to its size.
            low[number] = min(least, 2.0 * centre[number], centre[number] - _LEAST_REACH)
            high[number] = max(most, centre[number] + _LEAST_REACH)
        return low, high


class Literature(Quantity):
    """The other parameters that the model's literature reports, at covariates of 0."""

    low = 0.0

    def __init__(self, parameters: Parameters, names: Sequence[str]) -> None:
        self.parameters, self.names, self.size = parameters, names, len(names)

    def __call__(self, settings: Settings, which: Array) -> Array:
        params = self.parameters.arguments(settings.values, np.zeros(len(self.parameters.acts_on)))
        named = self.parameters.model.literature(params)
        return _pick_last(np.stack([named[name] for name in self.names], axis=-1), which)


class Function(Quantity):
    """A user's, which takes one vector of values at a time and gives a number or an array of this `shape`."""

    def __init__(self, function: Callable[[Array], Any], values: Array) -> None:
        first = np.asarray(function(values), dtype=float)
        self.function, self.shape, self.size = function, first.shape, first.size
        self.unit = np.where(np.isfinite(first) & (first != 0), np.abs(first), 1.0).ravel()

    def __call__(self, settings: Settings, which: Array) -> Array:
        values = settings.values
        table = [np.ravel(self.function(row)) for row in values.reshape(-1, values.shape[-1])]
        return _pick_last(np.array(table, dtype=float).reshape(*values.shape[:-1], self.size), which)


def _pick_last(table: Array, which: Array) -> Array:
    shape = np.broadcast_shapes(table.shape[:-1], which.shape)
    chosen = np.broadcast_to(which, shape)[..., None]
    return np.take_along_axis(np.broadcast_to(table, (*shape, table.shape[-1])), chosen, axis=-1)[..., 0]


@dataclass
class OfUnits(Quantity):
    """A property of each of some `units`' lives, at its own one of the `points`. `spread` is an ordinary time."""

    parameters: Parameters
    points: Array
    units: Units
    spread: float

    def __post_init__(self) -> None:
        self.size, self.new = self.points.size, self.units.ages is None
        self.start = np.maximum(self.parameters.fixed_ends[0], self.units.given)

    def of(self, lives: Lives, points: Array, given: Array | None) -> Array:
        raise NotImplementedError

    def __call__(self, settings: Settings, which: Array) -> Array:
        lives = self.parameters.lives(settings, self.units.table[which])
        return self.of(lives, self.points[which], None if self.new else self.units.given[which])

    def for_fit(self, parameters: Parameters) -> Quantity:
        return replace(self, parameters=parameters)

    def axis(self) -> Array:
        """The points on a scale along which the quantity is smooth; by default they are ages."""
        return np.where(self.start > -np.inf, np.log(self.points - self.start), self.points / self.spread)

    def curves(self) -> list[tuple[Array, Array]]:
        axis = self.axis()
        ordered = (alike[np.argsort(self.points[alike], kind="stable")] for alike in self.units.kinds())
        return [(order, axis[order]) for order in ordered]

    def _extended(self, points: Callable[[Array, Units], Array]) -> "OfUnits":
        firsts = np.array([alike[0] for alike in self.units.kinds()])
        units = self.units.take(np.append(np.arange(self.size), np.repeat(firsts, _WHOLE_CURVE.size)))
        added = points(np.tile(_WHOLE_CURVE, firsts.size), units.take(slice(self.size, None)))
        return replace(self, points=np.append(self.points, added), units=units)


@dataclass
class Chance(OfUnits):
    """The log-odds of failing by each age, or for a `sign` of -1 of surviving it; reported `as_the` chance."""

    sign: float = 1.0
    as_the: Callable[[Array], Array] = special.expit

    def of(self, lives: Lives, points: Array, given: Array | None) -> Array:
        return self.sign * lives.log_odds(lives.model.round_down(points), given)

    def finish(self, numbers: Array) -> Array:
        return self.as_the(numbers)

    def curves(self) -> list[tuple[Array, Array]]:
        return [(order, axis) if self.sign > 0 else (order[::-1], -axis[::-1]) for order, axis in super().curves()]

    def with_whole_curves(self, values: Array) -> Quantity:
        return self._extended(lambda w, units: self.parameters.lives(Settings(values), units.table).age(w, units.ages))


class Life(OfUnits):
    """The age at which each log-odds of failing is reached."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.low, self.high = self.start, self.parameters.fixed_ends[1]
        self.unit = np.where(np.isinf(self.low) & np.isinf(self.high), self.spread, 1.0)

    def of(self, lives: Lives, points: Array, given: Array | None) -> Array:
        return lives.age(points, given)

    def finish(self, numbers: Array) -> Array:
        return self.parameters.model.round_up(numbers)

    def axis(self) -> Array:
        return self.points

    def with_whole_curves(self, values: Array) -> Quantity:
        return self._extended(lambda w, units: w)
