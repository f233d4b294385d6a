"""A model's lives on the log-odds scale, where neither tail loses digits, for units new or of a given age."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._numerics.arrays import Array, Values, patch, quiet
from .._numerics.guarded import guarded
from .._numerics.jet import softplus
from .._numerics.logspace import conditional_log_odds, log_expit, log_odds_of
from .model import Link, Model


class Lives:
    """`params` are the distribution's arguments, which broadcast against the ages that are asked about.

    Toward a limit, the tilt, the scale or a power can leave the range of floats while the probabilities stay ordinary.
    Their `logs` then serve in their place. A discrete model's mass at k is spread over (k - 1, k] here; its `Model`
    rounds ages down, and lives up.
    """

    @quiet
    def __init__(self, model: Model, params: Sequence[Values], logs: Mapping[str, Values] | None = None) -> None:
        self.model, self.params, self.logs = model, params, logs or {}
        self.family, named = model.family, {**model.implied, **dict(zip(model.names, params))}
        self.log_alpha = self.logs[model.tilt] if model.tilt in self.logs else np.log(named[model.tilt])
        self.loc, self.scale = named["loc"], named["scale"]
        self.shapes = [named[shape.name] for shape in self.family.shapes]
        self.in_logs = bool(self.logs) and self.family.exact and self.family.support[0] >= 0
        if self.in_logs:
            power = next((one.name for one in self.family.shapes if one.role == "power" and one.name in self.logs), "")
            self.log_scale = self.logs["scale"] if "scale" in self.logs else np.log(self.scale)
            self.log_power = self.logs.get(power)
            self.shapes = [1.0 if shape.name == power else named[shape.name] for shape in self.family.shapes]

    def __reduce__(self) -> tuple[Any, ...]:
        return Lives, (self.model, self.params, self.logs)

    def take(self, chosen: Values) -> "Lives":
        """Index each parameter that is an array."""

        def part(value: Values) -> Values:
            return value[chosen] if np.ndim(value) else value

        return Lives(self.model, [*map(part, self.params)], {name: part(log) for name, log in self.logs.items()})

    def cumulative_hazard(self, age: Values) -> Array:
        return softplus(self.log_odds(self.model.round_down(age)))

    @quiet
    def life(self, cumulative_hazard: Array) -> Array:
        """That of a unit which fails at this cumulative hazard, a standard exponential variable."""
        return self.model.round_up(self.age(cumulative_hazard + np.log(-np.expm1(-cumulative_hazard))))

    @quiet
    def support(self) -> tuple[Values, Values]:
        low, high = (np.where(end == 0, 0.0, self.scale * end) for end in self.family.ends(*self.shapes))
        return self.loc + low, self.loc + high

    @quiet
    def log_odds(self, age: Values, given: Values = None) -> Array:
        """Of failing by `age`, for a unit that has survived to `given`."""
        if given is not None:
            return conditional_log_odds(self.log_odds(age), self.log_odds(given))
        if self.in_logs:
            return self._from_logs(age)[0]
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

    def _from_logs(self, age: Values) -> tuple[Array, Array]:
        """The log-odds, and the log of its slope."""
        log_age, (low, high) = np.log(np.maximum(age - self.loc, 0.0)), np.log(self.family.support)
        log_z, *_ = np.broadcast_arrays(log_age - self.log_scale, *self.shapes)
        early, late = log_z <= low, log_z >= high
        index, log_slope = self.family.index(
            np.where(early | late, np.clip(0.0, low + 1, high - 1), log_z), *self.shapes
        )
        u, log_link_slope = self._unlink(index if self.log_power is None else index + self.log_power)
        return np.where(
            early, -np.inf, np.where(late, np.inf, u)
        ) - self.log_alpha, log_slope + log_link_slope - log_age

    def _unlink(self, index: Array) -> tuple[Array, Values]:
        if self.family.link is Link.ODDS:
            return index, 0.0
        u, log_slope = log_odds_of(index)
        return self.family.link.value * u, log_slope

    @quiet
    def log_density(self, age: Values) -> Array:
        """For a discrete model, the log of the mass."""
        if not self.in_logs:
            return guarded(self.model.log_density, age, *(np.atleast_1d(value) for value in self.params))
        w, log_slope = self._from_logs(age)
        return np.where(np.isinf(w), -np.inf, log_expit(w) + log_expit(-w) + log_slope)

    @quiet
    def log_hazard(self, age: Values) -> Array:
        if not self.in_logs:
            before = self.cumulative_hazard(age - self.model.discrete)
            return np.where(before == np.inf, np.inf, self.log_density(age) + before)
        w, log_slope = self._from_logs(age)
        return np.where(np.isinf(w), w, log_expit(w) + log_slope)

    @quiet
    def age(self, log_odds: Values, given: Values = None) -> Array:
        """The inverse of `log_odds`."""
        if given is not None:
            log_odds = np.logaddexp(self.log_odds(given), log_odds - log_expit(-self.log_odds(given)))
        u, *_ = np.broadcast_arrays(log_odds + self.log_alpha, *self.shapes)
        if self.in_logs and self.log_power is not None:
            u = self._unlink(self.family.link.from_log_odds(u)[0] - self.log_power)[0]
        z = self.family.quantile(np.atleast_1d(u), *self.shapes)
        if self.in_logs:
            return self.loc + np.exp(z.log.reshape(np.shape(u)) + self.log_scale)
        return self.loc + self.scale * z.value.reshape(u.shape)
