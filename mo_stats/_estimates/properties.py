"""The quantities that are properties of a unit's life: chances, lives, rates and means."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._distributions.factory import marshall_olkin
from .._model.lives import Lives
from .._model.parameters import Parameters, Settings
from .._numerics.arrays import Array, Values
from .._numerics.guarded import guarded
from .quantities import Quantity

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

    ordinary, saturates = 100.0, True
    sign: float = 1.0
    as_the: Callable[[Array], Array] = special.expit

    def of(self, lives: Lives, points: Array, given: Array | None) -> Array:
        return self.sign * lives.log_odds_of_failing(lives.model.round_down(points), given)

    def is_certain(self) -> Values:
        may_last = np.isinf(self.points) & (not self.parameters.model.all_fail)
        return (self.points <= self.start) | ((self.points >= self.parameters.fixed_ends[1]) & ~may_last)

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


@dataclass
class Rate(OfUnits):
    """The log of the hazard, or of the `density`, at each age; reported `as_the` rate."""

    ordinary = 100.0
    density: bool = False
    as_the: Callable[[Array], Array] = np.exp

    def of(self, lives: Lives, points: Array, given: Array | None) -> Array:
        log_rate = lives.log_density(points) if self.density else lives.log_hazard(points)
        if given is None:
            return log_rate
        log_rate = log_rate + lives.cumulative_hazard(given) if self.density else log_rate
        return np.where(points < given + lives.model.discrete, -np.inf, log_rate)

    def is_certain(self) -> Values:
        return (self.points < self.start) | (self.points > self.parameters.fixed_ends[1])

    def finish(self, numbers: Array) -> Array:
        return self.as_the(numbers)

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.isinf(self.points).any():
            raise ValueError("`at` has an infinite age, where no rate can be bounded; ask about a late one instead.")
        self.erratic = self.density  # at one age, it rises and then falls as the scale grows
        # A discrete hazard is a chance.
        self.high = 0.0 if self.parameters.model.discrete else np.inf


class Mean(OfUnits):
    """Of lives that are cut off at each age."""

    erratic = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self.high = np.minimum(self.points, self.parameters.fixed_ends[1])
        self.low = np.minimum(self.start, self.points)
        self.unit = np.where(np.isinf(self.low) & np.isinf(self.high), self.spread, 1.0)

    def of(self, lives: Lives, points: Array, given: Array | None) -> Array:
        return lives.restricted_mean(points, -np.inf if given is None else given)


class ResidualLife(OfUnits):
    """The mean of the life that is left at each age."""

    erratic = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self.low = np.maximum(self.start - self.points, 0.0)
        self.high = np.maximum(self.parameters.fixed_ends[1] - self.points, 0.0)

    def of(self, lives: Lives, points: Array, given: Array | None) -> Array:
        return lives.restricted_mean(np.inf, points if given is None else np.maximum(points, given), points)


@dataclass
class Argument(OfUnits):
    """A parameter of each unit's distribution."""

    name: str

    def __post_init__(self) -> None:
        super().__post_init__()
        bounds = self.parameters.model.ranges[self.name]
        self.low, self.high, self.unit = bounds.low, bounds.high, self.spread if self.name == "loc" else 1.0

    def of(self, lives: Lives, points: Array, given: Array | None) -> Array:
        return lives.params[lives.model.names.index(self.name)] + points

    def for_fit(self, parameters: Parameters) -> Any:
        return None


@dataclass
class Method(OfUnits):
    """Any other method of the distribution, by its `name`. It may take the points as its `argument`."""

    name: str
    argument: bool
    erratic = True

    def __post_init__(self) -> None:
        super().__post_init__()
        model = self.parameters.model
        # A plain distribution has the further methods of its product with no tilt.
        own = model.tilted or model.discrete or model.cured
        self.method, self.tilt = (
            getattr(model.dist if own else marshall_olkin(model.dist), self.name),
            () if own else (1.0,),
        )
        lower, upper = self.parameters.fixed_ends
        self.low, self.high = (0.0, np.inf) if self.name in ("var", "std", "song", "mgf") else (-np.inf, np.inf)
        if self.name in ("mean", "mode"):
            self.low, self.high = lower + model.discrete, upper
        self.unit = self.spread if self.name in ("mean", "mode") and np.isinf([lower, upper]).all() else 1.0
        if self.name == "moment":
            self.low, self.unit = 0.0 if lower >= 0 else -np.inf, 1.0 if lower >= 0 else self.spread**self.points

    def of(self, lives: Lives, points: Array, given: Array | None) -> Array:
        def one(*args: Values) -> Values:
            return self.method(*args[: self.argument], *self.tilt, *args[1:])

        return guarded(one, *np.broadcast_arrays(points, *lives.params))

    def curves(self) -> list[tuple[Array, Array]]:
        return []
