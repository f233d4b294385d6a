"""The one map from estimates and rows of covariates to distributions. A single fit has no columns."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Array, Values, quiet
from .._numerics.ranges import Range
from .lives import Lives
from .model import CURE, Model

_NO_CURE = 1e-8


class Settings(NamedTuple):
    """Vectors of `values`, on their last axis; with the `logs` of any parameters that floats may not hold."""

    values: Array
    logs: Mapping[str, Array] = {}

    def take(self, chosen: Values) -> "Settings":
        return Settings(self.values[chosen], {name: log[chosen] for name, log in self.logs.items()})


class Parameters(NamedTuple):
    """The *values* of a fit are the model's parameters at covariates of 0, and then a coefficient for each column.

    A column `acts_on` one parameter, by adding to its link: the log of a positive one, the log-odds of a share, and
    `loc` itself. The parameters named in `intercepts` stand among the values as their links. A table
    ends with one more column for each of the `offsets`, whose coefficient is 1 and is not among the values.
    """

    model: Model
    fixed: Mapping[str, float]
    intercepts: tuple[str, ...] = ()
    acts_on: tuple[str, ...] = ()
    offsets: tuple[str, ...] = ()

    @property
    def varying(self) -> tuple[str, ...]:
        """The parameter of every column of a table."""
        return self.acts_on + self.offsets

    @property
    def places(self) -> list[int]:
        """Where the free values stand."""
        names = self.model.names
        free = [place for place, name in enumerate(names) if name not in self.fixed]
        return [*free, *range(len(names), len(names) + len(self.acts_on))]

    @property
    def ranges(self) -> list[Range]:
        """Those of all the values."""
        own = [Range() if name in self.intercepts else bounds for name, bounds in self.model.ranges.items()]
        return [*own, *[Range()] * len(self.acts_on)]

    @property
    def fixed_ends(self) -> tuple[float, float]:
        """The bounds on the support that hold for every unit, whatever the estimates."""
        return self.model.fixed_ends({name: value for name, value in self.fixed.items() if name not in self.intercepts})

    def columns_on(self, name: str) -> Array:
        """A mask of the columns."""
        return np.array([one == name for one in self.acts_on], dtype=bool)

    def links(self, values: Array, table: Array) -> dict[str, Array]:
        """That of each intercept's parameter. The leading axes of `values` and `table` broadcast."""
        names, count = self.model.names, len(self.acts_on)
        links = {
            name: values[..., names.index(name)]
            + np.vecdot(values[..., len(names) :] * self.columns_on(name), table[..., :count])
            for name in self.intercepts
        }
        for place, name in enumerate(self.offsets, count):
            links[name] = links[name] + table[..., place]
        return links

    @quiet
    def arguments(self, values: Array, table: Array) -> list[Values]:
        """The distribution's, for each row of the `table`."""
        links = self.links(values, table)
        return [
            self.model.linked(name).unlink(links[name]) if name in links else values[..., place][()]
            for place, name in enumerate(self.model.names)
        ]

    def at_zero(self, values: Array) -> list[float]:
        """The parameters at covariates of 0, and then the coefficients."""
        params = self.arguments(values, np.zeros(len(self.varying)))
        return [*map(float, params), *values[len(params) :].tolist()]

    def lives(self, settings: Settings, table: Array) -> Lives:
        values, logs = settings
        if logs and self.intercepts:
            links = self.links(values, table)
            logs = {**logs, **{name: link for name, link in links.items() if self.model.linked(name).is_positive}}
        params = self.arguments(values, table)
        if self.model.cured and CURE.name in self.acts_on:  # its log-odds can only near the share of 0 that it runs to
            params[-3] = params[-3] * (params[-3] > _NO_CURE)
        return Lives(self.model, params, logs)
