"""Quantities: what is to be bounded, as functions of a fit's values. They know nothing of the methods."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from .._model.parameters import Parameters, Settings
from .._numerics.arrays import Array, Values, pick
from .._numerics.guarded import GIVING_UP, silence

# How far a bound is followed before it counts as open, on the line that a range maps to.
_LARGEST_LOG = 320.0
_NEAREST_UPPER_END = 30.0  # a log-odds, beyond which a value rounds to the end of its range
_SHAPE_REACH = (-9.0, 11.0)  # further out, the other parameters cannot follow a shape without losing digits
_OVERFLOWING = 575.0  # the log of a parameter, beyond which an inf may be only an overflow in standard units
_FOREIGN_LOG_TILT = 175.0  # further out, a formula's underflow can pass for a fall of the likelihood
_LEAST_REACH = 4.0  # to either side of an estimate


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
    ordinary = np.inf  # the size on the line beyond which an estimate tells nothing of where its bounds lie
    saturates = False  # an infinite number stands for an ordinary one, as the log-odds of a chance of 0 does
    erratic = False  # it may have several peaks, poles or steps, so that a profile has to look further

    def __call__(self, settings: Settings, which: Array) -> Array:
        """The numbers `which`, an index that broadcasts against the leading axes of the `settings`."""
        raise NotImplementedError

    def at(self, values: Array) -> Array:
        """All the numbers, on a last axis, for each vector of `values`."""
        return self(Settings(values[..., None, :]), np.arange(self.size)) + np.zeros((*values.shape[:-1], self.size))

    def finish(self, numbers: Array) -> Array:
        """An increasing function."""
        return numbers

    def is_certain(self) -> Values:
        """Which numbers no estimate can change."""
        return np.greater_equal(self.low, self.high)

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
        high = np.where(shares, np.maximum(_NEAREST_UPPER_END, centre + _LEAST_REACH), np.maximum(centre, 0.0) + far)
        return np.minimum(centre, 0.0) - far, high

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
            farthest = min(model.family.largest_log_tilt / 2, np.inf if model.family.exact else _FOREIGN_LOG_TILT)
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
        params = self.parameters.arguments(settings.values, np.zeros(len(self.parameters.varying)))
        named = self.parameters.model.literature(params)
        return _pick_last(np.stack([named[name] for name in self.names], axis=-1), which)


class Function(Quantity):
    """A user's, which takes one vector of values at a time and gives a number or an array of this `shape`."""

    erratic = True

    def __init__(self, function: Callable[[Array], Any], values: Array) -> None:
        first = np.asarray(function(values), dtype=float)
        self.function, self.shape, self.size = function, first.shape, first.size
        self.unit = np.where(np.isfinite(first) & (first != 0), np.abs(first), 1.0).ravel()

    def __call__(self, settings: Settings, which: Array) -> Array:
        # Bounds that share a start ask for the same values, and each call is slow.
        values, back = np.unique(settings.values.reshape(-1, settings.values.shape[-1]), axis=0, return_inverse=True)
        table = np.full((len(values), self.size), np.nan)
        with silence():
            for row, one in zip(table, values):
                with contextlib.suppress(*GIVING_UP):  # a method may try parameters that are too much for it
                    row[:] = np.ravel(self.function(one))
        sizes = np.abs(np.log(np.abs(values)))
        table[np.isinf(table) & ((sizes > _OVERFLOWING) & (sizes < np.inf)).any(axis=1, keepdims=True)] = np.nan
        return _pick_last(table[back].reshape(*settings.values.shape[:-1], self.size), which)


def _pick_last(table: Array, which: Array) -> Array:
    shape = np.broadcast_shapes(table.shape[:-1], which.shape)
    chosen = np.broadcast_to(which, shape)[..., None]
    return np.take_along_axis(np.broadcast_to(table, (*shape, table.shape[-1])), chosen, axis=-1)[..., 0]
