"""Between the variables that have priors and the values of the map of parameters.

A *table* has a row for each draw: the measure of each of the reference unit's parameters, and then the coefficients.
With logs in it, it holds parameters that floats do not.
"""

from collections.abc import Mapping

import numpy as np

from .._fitting.design import Design
from .._model.lives import Lives
from .._model.parameters import Settings
from .._numerics.arrays import Array
from .priors import Prior, baseline_ranges, literature_powers

ORDINARY_LOG = 300.0
"""Within this, a parameter and its ratio to a time are floats."""


class Variables:
    def __init__(self, design: Design, priors: list[Prior]) -> None:
        self.design, self.parameters, self.priors = design, design.parameters, priors
        self.model, self.powers = design.parameters.model, literature_powers(design.parameters)
        self.count = len(self.model.names)
        self.logged = np.array([bounds.is_positive for bounds in baseline_ranges(self.model).values()])

    def _measures(self, params: Array) -> Array:
        return np.where(self.logged, np.log(params), params)

    def blank(self, size: int) -> Array:
        """A table of the fixed parameters, with 0 for the rest."""
        fixed = self._measures(np.array([self.parameters.fixed.get(name, np.nan) for name in self.model.names]))
        return np.tile(np.append(np.nan_to_num(fixed), np.zeros(len(self.parameters.acts_on))), (size, 1))

    def table_at(self, values: Array) -> Array:
        params = self._measures(np.array(self.parameters.arguments(values, self.design.origin)))
        return np.append(params, values[self.count :])[None]

    def params(self, table: Array) -> Array:
        """Those of the reference unit."""
        return np.where(self.logged, np.exp(table[:, : self.count]), table[:, : self.count])

    def _logs(self, table: Array) -> dict[str, Array]:
        """None unless they are needed."""
        logs = {name: column for name, column, logged in zip(self.model.names, table.T, self.logged) if logged}
        return logs if any(np.any(np.abs(log) > ORDINARY_LOG) for log in logs.values()) else {}

    def lives(self, table: Array) -> Lives:
        """Those of the reference unit, as columns."""
        logs = {name: log[:, None] for name, log in self._logs(table).items()}
        return Lives(self.model, list(self.params(table).T[..., None]), logs)

    def _effect(self, table: Array, name: str) -> Array:
        """What the reference unit's covariates add to an intercept."""
        slopes = np.hstack((np.zeros((len(table), self.count)), table[:, self.count :]))
        return self.parameters.links(slopes, self.design.origin)[name]

    def _intercept(self, table: Array, place: int) -> Array:
        name = self.model.names[place]
        link = table[:, place] if self.logged[place] else self.model.ranges[name].link(table[:, place])
        return link - self._effect(table, name)

    def settings(self, table: Array) -> Settings:
        values = np.hstack((self.params(table), table[:, self.count :]))
        for place, name in enumerate(self.model.names):
            if name in self.parameters.intercepts:
                values[:, place] = self._intercept(table, place)
            elif name in self.parameters.fixed:
                values[:, place] = self.parameters.fixed[name]
        return Settings(values, self._logs(table))

    def read(self, table: Array, prior: Prior) -> Array:
        """The measure of a prior's variable."""
        if prior.on == "literature":
            return table[:, : self.count] @ self.powers[prior.name]
        return self._intercept(table, prior.place) if prior.on == "intercept" else table[:, prior.place]

    def write(self, table: Array, measures: Mapping[int, Array]) -> None:
        """The inverse of `read`, for the priors with these numbers. They include all that any of them rests on."""
        for number, measure in measures.items():
            table[:, self.priors[number].place] = 0.0 if self.priors[number].on == "literature" else measure
        for prior in (self.priors[number] for number in measures if self.priors[number].on == "intercept"):
            name = self.model.names[prior.place]
            link = table[:, prior.place] + self._effect(table, name)
            table[:, prior.place] = link if self.logged[prior.place] else self.model.ranges[name].unlink(link)
        if others := {self.priors[n]: measure for n, measure in measures.items() if self.priors[n].on == "literature"}:
            places = [prior.place for prior in others]
            left = [measure - self.read(table, prior) for prior, measure in others.items()]
            table[:, places] = np.linalg.solve([self.powers[prior.name][places] for prior in others], left).T

    def log_stretch(self, table: Array, prior: Prior) -> Array | float:
        """The log slope of a prior's measure in the table's, less any constant."""
        if prior.on != "intercept" or self.logged[prior.place]:
            return 0.0
        bounds = self.model.ranges[self.model.names[prior.place]]
        return 0.0 if bounds.is_whole_line else -np.log(np.abs(bounds.stretch(table[:, prior.place])))

    def with_factors(self, numbers: set[int]) -> set[int]:
        """If one of these priors is on the literature's parameters: also those on the factors of any such."""
        others = [number for number, prior in enumerate(self.priors) if prior.on == "literature"]
        if numbers.isdisjoint(others):
            return numbers
        factors = np.flatnonzero(np.any([self.powers[self.priors[number].name] for number in others], axis=0))
        return numbers | {number for number, prior in enumerate(self.priors) if prior.place in factors}
