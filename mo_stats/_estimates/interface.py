"""The one interface through which intervals, decisions and pictures reach any kind of result."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from .._data.lifedata import LifeData
from .._model.lives import Lives
from .._model.model import Model
from .._numerics.arrays import Array


class Units(NamedTuple):
    """The units that are asked about: for each, a row of covariates and the age that it has survived to (or -inf)."""

    table: Array
    given: Array

    def take(self, chosen: Array) -> "Units":
        return Units(self.table[chosen], self.given[chosen])

    @property
    def ages(self) -> Array | None:
        """`given`, or None for new units."""
        return None if np.isneginf(self.given).all() else self.given

    def kinds(self) -> list[Array]:
        """The positions of the units that are alike."""
        kind = np.unique(np.column_stack(self), axis=0, return_inverse=True)[1].ravel()
        order = np.argsort(kind, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(kind[order])) + 1)


class Bounds(Protocol):
    """`methods` are those that give intervals, the default first. Bounds come as rows: estimate, low and high."""

    model: Model
    data: LifeData
    names: tuple[Any, ...]
    methods: tuple[str, ...]

    def table(self, X: Any) -> Array:
        """A user's covariates, checked; one row without columns if the result has none."""

    def parameter(self, name: Any, level: float, method: str) -> tuple[float, float]:
        """One of `names`, or a parameter of the model's literature."""

    def log_odds(self, ages: Array, units: Units, level: float, method: str) -> Array:
        """Of failing by each age."""

    def life(self, log_odds: Array, units: Units, level: float, method: str) -> Array:
        """The age at which each log-odds is reached."""

    def fitted_lives(self) -> Lives | None:
        """Those at the estimates, if the result has any."""

    def plausible_lives(self, rng: np.random.Generator) -> Lives:
        """Those at many draws of the parameters, which carry their uncertainty into a decision."""
