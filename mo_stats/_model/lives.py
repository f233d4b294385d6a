"""A model's lives on the log-odds scale, where neither tail loses digits, for units new or of a given age."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
from scipy import special

from .._numerics.arrays import Array, Values, patch, quiet, some
from .._numerics.guarded import guarded
from .._numerics.jet import softplus
from .._numerics.logspace import Signed, conditional_log_odds, log_expit, log_odds_of
from .._numerics.quadrature import integrate, unless_guessed, with_guessed_parts
from .model import CURE, Continuous, Link, Model

_MEANS_AT_ONCE = 128  # whose nodes then fit the cache
_QUICK_STEP = 0.15  # in the asinh of the log-odds; it errs by about 1e-4 where a tail turns at odds of a million
_QUICK_NODES = np.arange(-7.5, 7.5, _QUICK_STEP)
_JUST_BORN = -1e4  # a log age at which a rate has reached its limit at 0
_LARGEST_REACHED = 1e7  # a log-odds, beyond which a search would follow the rounding of the lives that are left
_UNDERFLOW = -np.log(np.finfo(float).tiny)  # a log tilt, at which a foreign survival has lost its digits
_SLIGHT_RISE = 1e-6  # in log-odds, and in log age; across less, their difference has fewer digits than the hazard


class Lives:
    """`params` are the distribution's arguments, which broadcast against the ages that are asked about.

    Toward a limit, the tilt, the scale or a power can leave the range of floats while the probabilities stay ordinary.
    Their `logs` then serve in their place. A discrete model's mass at k is spread over (k - 1, k] here; its `Model`
    rounds ages down, and lives up. A cured share k turns the odds of surviving, O, into (O + k) / (1 - k).
    """

    @quiet
    def __init__(self, model: Model, params: Sequence[Values], logs: Mapping[str, Values] | None = None) -> None:
        self.model, self.params, self.logs = model, params, logs or {}
        self.family, named = cast(Continuous, model.family), {**model.implied, **dict(zip(model.names, params))}
        self.log_alpha = self.logs[model.tilt] if model.tilt in self.logs else np.log(named[model.tilt])
        self.loc, self.scale = named["loc"], named["scale"]
        self.cure: Values = named[CURE.name] if model.cured else None
        self.shapes = [named[shape.name] for shape in self.family.shapes]
        self.unpowered = self.shapes  # with a power of 1, where its log stands in
        self.in_logs = bool(self.logs) and self.family.exact and self.family.support[0] >= 0
        if self.in_logs:
            power = next((one.name for one in self.family.shapes if one.role == "power" and one.name in self.logs), "")
            self.log_scale = self.logs["scale"] if "scale" in self.logs else np.log(self.scale)
            self.log_power = self.logs.get(power)
            self.unpowered = [1.0 if shape.name == power else named[shape.name] for shape in self.family.shapes]

    def __reduce__(self) -> tuple[Any, ...]:
        return Lives, (self.model, self.params, self.logs)

    def take(self, chosen: Values) -> "Lives":
        """Index each parameter that is an array."""

        def part(value: Values) -> Values:
            return value[chosen] if np.ndim(value) else value

        return Lives(self.model, [*map(part, self.params)], {name: part(log) for name, log in self.logs.items()})

    def without_cure(self) -> "Lives":
        """Those of the units that can fail."""
        if self.cure is None:
            return self
        return Lives(self.model, [*self.params[:-3], 0.0 * self.cure, *self.params[-2:]], self.logs)

    @quiet
    def never_failing(self) -> Array:
        """The share of units: those that are cured, and any at which a user's own baseline levels off."""
        last = self.family.last_log_odds(*self.shapes) - self.log_alpha
        return special.expit(-last) + (0.0 if self.cure is None else self.cure * special.expit(last))

    def cumulative_hazard(self, age: Values) -> Array:
        return softplus(self.log_odds(self.model.round_down(age)))

    @quiet
    def life(self, cumulative_hazard: Array) -> Array:
        """That of a unit which fails at this cumulative hazard, a standard exponential variable."""
        return self.model.round_up(self.age(cumulative_hazard + np.log(-np.expm1(-cumulative_hazard))))

    @quiet
    def support(self) -> tuple[Values, Values]:
        low, high = (np.where(end == 0, 0.0, self.scale * end) for end in self.family.ends(*self.shapes))
        return self.loc + low, self.loc + (high if self.cure is None else np.where(self.cure > 0, np.inf, high))

    @quiet
    def log_odds(self, age: Values, given: Values = None) -> Array:
        """Of a life of at most `age`, for a unit that has survived to `given`. Endless lives end at inf."""
        log_odds = self.log_odds_of_failing(age, given)
        return log_odds if self.model.all_fail else np.where(np.equal(age, np.inf), np.inf, log_odds)

    @quiet
    def log_odds_of_failing(self, age: Values, given: Values = None) -> Array:
        """The same, but at inf that of ever failing."""
        if given is not None:
            return self._log_odds_given(age, given)
        w = self._log_odds_if_uncured(age)
        if self.cure is None:
            return w
        return np.log1p(-self.cure) - np.logaddexp(-w, np.log(self.cure))

    def _log_odds_if_uncured(self, age: Values) -> Array:
        if self.in_logs:
            return self._from_logs(age)[0]
        z, low, high, *shapes = np.broadcast_arrays(
            (age - self.loc) / self.scale, *self.family.ends(*self.shapes), *self.shapes
        )
        inside = (low < z) & (z < high)
        if inside.all():
            return self._baseline_log_odds(z, *self.shapes) - self.log_alpha
        outside = np.where(z <= low, -np.inf, np.where(z >= high, self.family.last_log_odds(*self.shapes), np.nan))
        return patch(outside, inside, self._baseline_log_odds, z, *shapes) - self.log_alpha

    def _log_odds_given(self, age: Values, given: Values) -> Array:
        log_odds = self._log_odds_given_uncured(age, given)
        if self.cure is None:
            return log_odds
        waiting = self._log_odds_of_waiting(self._log_odds_if_uncured(given))
        return np.where(waiting == -np.inf, -np.inf, log_expit(waiting) - np.logaddexp(-log_odds, log_expit(-waiting)))

    def _log_odds_of_waiting(self, w: Array) -> Array:
        """That a survivor is still to fail rather than cured, where those that can fail have the log-odds `w`."""
        return np.where(self.cure > 0, log_expit(-w) - special.logit(self.cure), np.inf)

    def _log_odds_given_uncured(self, age: Values, given: Values) -> Array:
        later, earlier = self._log_odds_if_uncured(age), self._log_odds_if_uncured(given)
        log_odds = conditional_log_odds(later, earlier)
        brief = (
            (age > given) & (later - earlier < _SLIGHT_RISE) & (age - given < _SLIGHT_RISE * np.abs(given - self.loc))
        )
        if self.model.discrete or not some(brief):
            return log_odds
        return np.where(brief, self.without_cure().log_hazard((age + given) / 2) + np.log(age - given), log_odds)

    def _baseline_log_odds(self, z: Array, *shapes: Values) -> Array:
        return np.subtract(*self.family.log_tails(np.atleast_1d(z), *shapes)).reshape(z.shape)

    def _from_logs(self, age: Values, at_start: float = -np.inf) -> tuple[Array, Array]:
        """The log-odds, and the log of its slope. A log age `at_start` stands in for that of 0."""
        log_age, (low, high) = np.log(np.maximum(age - self.loc, 0.0)), np.log(self.family.support)
        log_age = np.where(age == self.loc, at_start, log_age)
        log_z, *_ = np.broadcast_arrays(log_age - self.log_scale, *self.shapes)
        early, late = log_z <= low, log_z >= high
        index, log_slope = self.family.index(
            np.where(early | late, np.clip(0.0, low + 1, high - 1), log_z), *self.unpowered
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
        w, log_slope = self._from_logs(age, _JUST_BORN)
        log_share = 0.0 if self.cure is None else np.log1p(-self.cure)
        return np.where(np.isinf(w), -np.inf, log_expit(w) + log_expit(-w) + log_slope) + log_share

    @quiet
    def log_hazard(self, age: Values) -> Array:
        if not self.in_logs:
            before = self.cumulative_hazard(age - self.model.discrete)
            return np.where(before == np.inf, np.inf, self.log_density(age) + before)
        w, log_slope = self._from_logs(age, _JUST_BORN)
        log_hazard = np.where(np.isinf(w), w, log_expit(w) + log_slope)
        if self.cure is None:
            return log_hazard
        waiting = self._log_odds_of_waiting(w)
        return np.where(waiting == -np.inf, -np.inf, log_hazard + log_expit(waiting))

    @quiet
    def age(self, log_odds: Values, given: Values = None) -> Array:
        """The inverse of `log_odds`."""
        if given is not None:
            return np.maximum(self.age(_among_survivors(log_odds, self.log_odds(given))), given)
        z = self._quantile(log_odds)
        return self.loc + (np.exp(z.log + self.log_scale) if self.in_logs else self.scale * z.value)

    def _quantile(self, log_odds: Values, far: bool = False) -> Signed:
        """One that may be `far` in a tail needs a row for each distribution."""
        if self.cure is None:
            return self._quantile_if_uncured(log_odds, far)
        spent = np.where(self.cure > 0, np.log(self.cure) + softplus(log_odds), -np.inf)  # k over the survival
        sign, log = self._quantile_if_uncured(np.where(spent < 0, log_odds - np.log(-np.expm1(spent)), 0.0), far)
        return Signed(np.where(spent >= 0, 1.0, sign), np.where(spent < 0, log, spent + np.inf))

    def _quantile_if_uncured(self, log_odds: Values, far: bool) -> Signed:
        u, *_ = np.broadcast_arrays(log_odds + self.log_alpha, *self.shapes)
        if far and not self.family.exact:
            return self.family.quantile_and_slope(u, *self.shapes)[0]
        if self.in_logs and self.log_power is not None:
            u = self._unlink(self.family.link.from_log_odds(u)[0] - self.log_power)[0]
        sign, log = self.family.quantile(np.atleast_1d(u), *self.unpowered)
        return Signed(np.broadcast_to(sign, log.shape).reshape(np.shape(u)), log.reshape(np.shape(u)))

    @quiet
    def restricted_mean(self, end: Values, given: Values = -np.inf, origin: Values = 0.0) -> Array:
        """E[min(X, end) | X > given] - origin, for a continuous model; infinite where a tail is too heavy."""
        shape = np.broadcast(end, given, origin, *self.params).shape

        def column(value: Values) -> Array:
            return np.broadcast_to(value, shape).reshape(-1, 1)

        lives = Lives(self.model, [*map(column, self.params)], {name: column(log) for name, log in self.logs.items()})
        end, given, origin, means = column(end), column(given), column(origin), np.empty(math.prod(shape))
        for rows in np.array_split(np.arange(means.size), means.size // _MEANS_AT_ONCE + 1) if means.size else ():
            means[rows] = lives.take(rows)._restricted_mean(end[rows], given[rows], origin[rows])[:, 0]
        return means.reshape(shape)

    def _restricted_mean(self, end: Array, given: Array, origin: Array) -> Array:
        """The log-odds of those that fail before the end, among themselves, is standard logistic."""
        reached, failing = self.log_odds(given), self.log_odds(end, given)
        ends, tails = self.family.ends(*self.shapes), self.family.tails(*map(np.ravel, self.shapes))
        lower, upper = (np.isinf(one) & (np.reshape(tail.power, (-1, 1)) <= 1) for one, tail in zip(ends, tails))
        upper = upper if self.cure is None else upper | (self.cure > 0)
        lower, upper = lower & (given == -np.inf), upper & (end == np.inf)
        skipped = lower | upper | (failing == -np.inf) | (reached == np.inf) | np.isnan(failing)
        log_scale, shift = self.log_scale if self.in_logs else np.log(self.scale), Signed.of(origin - self.loc)
        known = np.broadcast_to(self.family.last_known_quantile(*self.shapes), end.shape)
        guesses = some(known < np.inf)

        def integrand(v: Array, rows: Array) -> Signed:
            early, late = log_expit(failing[rows]) + log_expit(v), log_expit(failing[rows]) + log_expit(-v)
            w = _among_survivors(early - np.logaddexp(late, log_expit(-failing[rows])), reached[rows])
            z = self.take(rows)._quantile(np.where(skipped[rows], 0.0, w), far=True)
            sign, log = Signed(z.sign, z.log + log_scale[rows]).minus(Signed(shift.sign[rows], shift.log[rows]))
            log = log + early + log_expit(-v)
            values = Signed(np.nan_to_num(sign)[None], np.where(log < np.inf, log, -np.inf)[None])
            return with_guessed_parts(values, z, known[rows]) if guesses else values

        if self.logs:  # a search asks often, and needs a rule that is smooth in the parameters
            tau = _QUICK_NODES if np.any(np.isinf(ends[0])) else _QUICK_NODES[_QUICK_NODES > -4.0]
            terms = integrand(np.tile(2.0 * np.sinh(tau), (len(end), 1)), np.arange(len(end))).value
            totals = Signed.of(terms @ (2.0 * _QUICK_STEP * np.cosh(tau)))
        else:
            totals = integrate(integrand, np.zeros(len(end)), np.full(len(end), 2.0), smooth=self.family.exact)
        failed = (unless_guessed(totals) if guesses else totals).value.T
        mean = failed + np.where(failing == np.inf, 0.0, special.expit(-failing) * (end - origin))
        mean = np.where(
            failing == -np.inf, end - origin, np.where(reached == np.inf, np.minimum(given, end) - origin, mean)
        )
        mean = np.where(lower | upper, np.where(lower, -np.inf, 0.0) + np.where(upper, np.inf, 0.0), mean)
        too_far = bool(self.logs) & (reached > _LARGEST_REACHED) & (reached < np.inf)
        too_far |= bool(self.logs) and not self.family.exact and self.log_alpha > _UNDERFLOW
        return np.where(np.isnan(failing) | too_far, np.nan, mean)


def _among_survivors(log_odds: Values, reached: Values) -> Array:
    """That of all units, given that among those which have `reached` some log-odds."""
    return np.logaddexp(reached, log_odds - log_expit(-reached))
