"""A model's lives on the log-odds scale, where neither tail loses digits, for units new or of a given age."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._numerics.arrays import Array, Values, patch, quiet
from .._numerics.jet import softplus
from .._numerics.logspace import conditional_log_odds, log_expit
from .model import Model


class Lives:
    """`params` are the distribution's arguments, which broadcast against the ages that are asked about.

    A discrete model's mass at k is spread over (k - 1, k] here; its `Model` rounds ages down, and lives up.
    """

    @quiet
    def __init__(self, model: Model, params: Sequence[Values]) -> None:
        self.model, self.params = model, params
        self.family, named = model.family, {**model.implied, **dict(zip(model.names, params))}
        self.log_alpha, self.loc, self.scale = np.log(named[model.tilt]), named["loc"], named["scale"]
        self.shapes = [named[shape.name] for shape in model.family.shapes]

    def __reduce__(self) -> tuple[Any, ...]:
        return Lives, (self.model, self.params)

    def take(self, chosen: Values) -> "Lives":
        """Index each parameter that is an array."""
        return Lives(self.model, [value[chosen] if np.ndim(value) else value for value in self.params])

    def cumulative_hazard(self, age: Values) -> Array:
        return softplus(self.log_odds(self.model.round_down(age)))

    @quiet
    def life(self, cumulative_hazard: Array) -> Array:
        """That of a unit which fails at this cumulative hazard, a standard exponential variable."""
        return self.model.round_up(self.age(cumulative_hazard + np.log(-np.expm1(-cumulative_hazard))))

    def support(self) -> tuple[Values, Values]:
        low, high = self.family.ends(*self.shapes)
        return self.loc + self.scale * low, self.loc + self.scale * high

    @quiet
    def log_odds(self, age: Values, given: Values = None) -> Array:
        """Of failing by `age`, for a unit that has survived to `given`."""
        if given is not None:
            return conditional_log_odds(self.log_odds(age), self.log_odds(given))
        z, low, high, *shapes = np.broadcast_arrays(
            (age - self.loc) / self.scale, *self.family.ends(*self.shapes), *self.shapes
        )
        inside = (low < z) & (z < high)
        if inside.all():
            return self._baseline_log_odds(z, *self.shapes) - self.log_alpha
        outside = np.where(z <= low, -np.inf, np.where(z >= high, np.inf, np.nan))
        return patch(outside, inside, self._baseline_log_odds, z, *shapes) - self.log_alpha

    def _baseline_log_odds(self, z: Array, *shapes: Values) -> Array:
        return np.subtract(*self.family.log_tails(np.atleast_1d(z), *shapes)).reshape(z.shape)

    @quiet
    def age(self, log_odds: Values, given: Values = None) -> Array:
        """The inverse of `log_odds`."""
        if given is not None:
            log_odds = np.logaddexp(self.log_odds(given), log_odds - log_expit(-self.log_odds(given)))
        u, *_ = np.broadcast_arrays(log_odds + self.log_alpha, *self.shapes)
        return self.loc + self.scale * self.family.quantile(np.atleast_1d(u), *self.shapes).value.reshape(u.shape)
