"""Wald and profile bounds, for fits and regressions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from .._data.rows import Rows
from .._fitting.messages import warn
from .._fitting.pinned_ends import pinned_ends
from .._fitting.report import Report
from .._model.lives import Lives
from .._numerics.arrays import Array, quiet
from .._numerics.ranges import POSITIVE, Range
from .._posterior.posterior import draw_posterior
from .delta_method import value_and_error
from .interface import Units
from .nonregular import Estimator, deviance_cutoffs, wald_bounds
from .profile import Quantity, profile_bounds

# How far a profile is followed, on the line that each quantity's range maps to.
_LARGEST_LOG_ODDS = 600.0
_NEAREST_UPPER_BOUND = 30.0
_SHAPE_REACH = (-9.0, 11.0)  # further out, the other parameters cannot follow a shape without losing digits
_LARGEST_LOG_TIME = 320.0
_LARGEST_LOG_UNIT = 50.0
_TIME_REACH_ON_THE_LINE = 12.0
_COEFFICIENT_REACH = 8.0  # asinh of the change in its effect, for a standard deviation of its covariate
_LITERATURE_REACH = 20.0
_AT_MOVING_END = 18.0  # the search brings an end no nearer to a time than about exp(-23)
_DRAWS = 4000
_REACH_GIVEN_AGE = 14.0  # a log-odds; further out, the made-up units of a constraint cancel too many digits
_LEAST_REACH = 4.0  # to either side of a regular estimate
_BELOW_CUT_OFF = 1.0  # of log-likelihood: exact heights this much lower bracket a bound closely
_WHOLE_CURVE = np.sinh(np.linspace(-5.0, 4.0, 91))  # log-odds at which a Wald band is checked for turning back


class ByLikelihood:
    """See `Bounds`."""

    methods: tuple[str, ...] = ("wald", "normal", "profile")

    def __init__(self, result: Report) -> None:
        self.result, self.estimates = result, result._estimates
        self.model, self.data, self.names = result._model, result.data, result.free
        self.stand_in = None if result._stand_in is None else ByLikelihood(result._stand_in)
        self.paths = pinned_ends(result) if result.method == "mle" else []

    def table(self, X: Any) -> Array:
        return self.result._table(X)

    def _lives(self, values: Array, units: Units) -> Lives:
        return Lives(self.model, self.result._arguments(values, units.table))

    def _with_error(self, func: Callable[[Array], Any], values: Array) -> tuple[Array, Array]:
        """The covariance holds only at the estimates, so anywhere else the error is left at 0."""
        if values is self.estimates.values:
            return value_and_error(self.estimates, func, values)
        value = np.asarray(func(values), dtype=float)
        return value, np.zeros(value.shape)

    def fitted_lives(self) -> Lives:
        if self.estimates.values.size > len(self.model.names):
            raise TypeError(
                "A regression has a distribution for each unit; pass one of its predictions, or use sf_interval with "
                "`X` and `given`."
            )
        return Lives(self.model, self.result._parameters_and_coefficients(self.estimates.values))

    def plausible_lives(self, rng: np.random.Generator) -> Lives:
        """From the posterior with the default priors, which exists for every status."""
        if not self.names:
            return Lives(self.model, [np.full(_DRAWS, value) for value in self.fitted_lives().params])
        return Lives(self.model, draw_posterior(self.model, self.data, self.result.fixed, None, _DRAWS, rng)._params)

    # Parameters.

    @quiet
    def parameter(self, name: Any, level: float, method: str) -> tuple[float, float]:
        if name not in self.names:
            return self._literature_parameter(name, level, method)
        number = self.names.index(name)
        place, se, bounds = self.estimates.places[number], self.estimates.se[number], self.estimates.ranges[number]

        def estimator(values: Array) -> tuple[Array, Array]:
            return values[[place]], np.array([0.0 if self.paths and np.isnan(se) else se])

        if method == "profile":
            self.result._require_profile()
            profile, span = self.result._profile_of(number, self._deepest_fall(level)), self._span(number)
            ends = self._profile(lambda _, values: profile(values), estimator, *span, level)
        else:
            ends = self._wald(estimator, Range() if method == "normal" else bounds, level, needs=[number])
        return tuple(ends.ravel().tolist())

    def _literature_parameter(self, name: str, level: float, method: str) -> tuple[float, float]:
        def literature(values: Array) -> list[float]:
            return [self.model.literature(self.result._parameters_and_coefficients(values))[name]]

        def estimator(values: Array) -> tuple[Array, Array]:
            return self._with_error(literature, values)

        if method == "profile":
            self.result._require_profile()
            fits, bounds = self.result._conditional().down_to(self._deepest_fall(level)), POSITIVE
            centre = float(np.log(literature(self.estimates.values)[0]))
            reach = (centre - _LITERATURE_REACH, centre + _LITERATURE_REACH)
            ends = self._profile(lambda _, values: fits.given_literature(name, values), estimator, bounds, reach, level)
        else:
            ends = self._wald(estimator, Range() if method == "normal" else POSITIVE, level)
        return tuple(ends.ravel().tolist())

    def _span(self, number: int) -> tuple[Range, tuple[float, float]]:
        """The line on which to profile a parameter, and how far to follow it."""
        model, name, bounds = self.model, self.names[number], self.estimates.ranges[number]
        place = self.estimates.places[number]
        value = self.estimates.values[place]
        if place >= len(model.names) or name != model.names[place]:
            return Range(origin=value, unit=self.result._unit_of(number)), (-_COEFFICIENT_REACH, _COEFFICIENT_REACH)
        if name in ("loc", "scale"):
            return self._time_span(bounds)
        powers = [shape.name for shape in model.family.shapes if shape.role == "power"]
        farthest = model.family.largest_log_tilt / 2
        low, high = (-farthest, farthest) if name in (model.tilt, *powers) else _SHAPE_REACH
        if self.result.status == "regular" and bounds.is_positive:
            # The log of a tiny shape, such as a Gompertz's, is uncertain in proportion to its size.
            low = min(low, max(2.0 * np.log(value), -_LARGEST_LOG_ODDS))
        return bounds, (low, high)

    def _time_span(self, bounds: Range) -> tuple[Range, tuple[float, float]]:
        """A quantity in units of time, measured in those of the sample, and how far to follow it."""
        times = Rows.of(self.data).time
        if np.isfinite(bounds.high - bounds.low):
            return bounds, (-_LARGEST_LOG_ODDS, _NEAREST_UPPER_BOUND)
        if np.isfinite(bounds.low) or np.isfinite(bounds.high):
            log_unit = np.clip(np.log(np.abs(times).max()), -_LARGEST_LOG_UNIT, _LARGEST_LOG_UNIT)
            middle = log_unit if np.isfinite(bounds.low) else -log_unit
            return bounds, (middle - _LARGEST_LOG_TIME, middle + _LARGEST_LOG_TIME)
        on_line = bounds._replace(origin=float(np.median(times)), unit=np.ptp(times) or 1.0)
        return on_line, (-_TIME_REACH_ON_THE_LINE, _TIME_REACH_ON_THE_LINE)

    # Probabilities and lives.

    @quiet
    def log_odds(self, ages: Array, units: Units, level: float, method: str) -> Array:
        asked, method = ages.size, method if self.names else "wald"
        if method == "wald" and self.stand_in is not None:
            return self.stand_in.log_odds(ages, units, level, method)
        if method == "wald":
            added, units = _with_whole_curves(units)
            curves = units.take(np.arange(asked, asked + added.size))
            ages = np.append(ages, self._lives(self.estimates.values, curves).age(added, curves.ages))
            ends = self._wald(self._log_odds_estimator(ages, units), Range(), level)
        else:
            ends = _for_each_kind(units, lambda alike: self._profile_log_odds(ages[alike], units.take(alike), level))
        estimate = self._lives(self.estimates.values, units).log_odds(ages, units.ages)
        return np.vstack((estimate, _rising(ages, ends, units)))[:, :asked]

    def _log_odds_estimator(self, ages: Array, units: Units) -> Estimator:
        def estimator(values: Array) -> tuple[Array, Array]:
            log_odds, se = self._with_error(lambda at: self._lives(at, units).log_odds(ages, units.ages), values)
            return log_odds, np.where(np.isinf(log_odds), 0.0, se)

        return estimator

    def _constrained(self, units: Units, level: float) -> tuple[Callable[[Array, Array], Array], Range]:
        """For units that are alike: the best log-likelihood with given log-odds at given ages, and their range."""
        self.result._require_profile()
        fits = self.result._conditional(units.table[0]).down_to(self._deepest_fall(level))
        lower, upper = self._fixed_ends()
        given = units.given[0] if units.given[0] > lower else -np.inf
        return lambda ages, log_odds: fits.given_log_odds(ages, log_odds, given), Range(max(lower, given), upper)

    def _fixed_ends(self) -> tuple[float, float]:
        return self.model.fixed_ends(self.result._fixed_for_all)

    def _profile_log_odds(self, ages: Array, units: Units, level: float) -> Array:
        (profile, (lower, upper, *_)), values = self._constrained(units, level), self.estimates.values
        support = self._lives(values, units.take(np.zeros(1, dtype=int))).support()
        reach = (
            -_LARGEST_LOG_ODDS if np.all(support[0] <= lower) else -_AT_MOVING_END,
            _LARGEST_LOG_ODDS if np.all(support[1] == upper) else _AT_MOVING_END,
        )
        if units.given[0] > self._fixed_ends()[0]:
            reach = (-_REACH_GIVEN_AGE, _REACH_GIVEN_AGE)
        ends, inside = np.tile(np.where(ages <= lower, -np.inf, np.inf), (2, 1)), (lower < ages) & (ages < upper)
        estimator = self._log_odds_estimator(ages[inside], units.take(inside))
        (log_odds, se), cuts = estimator(values), np.sqrt(deviance_cutoffs(estimator, values, self.paths, level))
        quantities = [
            Quantity(centre, cut * error, reach, cut) for centre, error, cut in zip(np.clip(log_odds, *reach), se, cuts)
        ]
        ends[:, inside] = self._follow(lambda numbers, y: profile(ages[inside][numbers], y), quantities)
        return ends

    @quiet
    def life(self, log_odds: Array, units: Units, level: float, method: str) -> Array:
        asked, method = log_odds.size, method if self.names else "wald"
        if method == "wald" and self.stand_in is not None:
            return self.stand_in.life(log_odds, units, level, method)
        if method == "wald":
            added, units = _with_whole_curves(units)
            log_odds = np.append(log_odds, added)
            ends = self._wald_life(log_odds, units, level)
        else:
            ends = _for_each_kind(units, lambda alike: self._profile_life(log_odds[alike], units.take(alike), level))
        estimate = self._lives(self.estimates.values, units).age(log_odds, units.ages)
        return np.vstack((estimate, _rising(log_odds, ends, units)))[:, :asked]

    def _life_estimator(self, log_odds: Array, units: Units) -> Estimator:
        return lambda values: self._with_error(lambda at: self._lives(at, units).age(log_odds, units.ages), values)

    def _wald_life(self, log_odds: Array, units: Units, level: float) -> Array:
        estimator, (lower, upper) = self._life_estimator(log_odds, units), self._fixed_ends()
        if units.ages is None or np.isinf(np.maximum(units.given, lower)).any():
            return self._wald(estimator, Range(lower, upper), level)
        # The remaining life is what is positive, or a share of what is left of the support.
        origin = np.maximum(units.given, lower)
        room = upper - origin if np.isfinite(upper) else 1.0

        def remaining(values: Array) -> tuple[Array, Array]:
            age, se = estimator(values)
            return (age - origin) / room, se / room

        return origin + room * self._wald(remaining, Range(0.0, 1.0 if np.isfinite(upper) else np.inf), level)

    def _profile_life(self, log_odds: Array, units: Units, level: float) -> Array:
        (profile, bounds), estimator = self._constrained(units, level), self._life_estimator(log_odds, units)
        if units.given[0] > self._fixed_ends()[0] and np.abs(log_odds).max() > _REACH_GIVEN_AGE:
            raise ValueError("With `given`, a profile needs `q` between 1e-6 and 1 - 1e-6; use method='wald'.")
        return self._profile(
            lambda numbers, ages: profile(ages, log_odds[numbers]), estimator, *self._time_span(bounds), level
        )

    # The two methods.

    def _wald(self, estimator: Estimator, bounds: Range, level: float, needs: list[int] | None = None) -> Array:
        """Symmetric in the log of a positive quantity, and in the log-odds of one that has two bounds.

        It `needs` the errors of some free parameters, by default all. An end on an observation has its path instead.
        """
        values, unbounded, pinned = (
            self.estimates.values,
            np.isinf(bounds[:2]).all(),
            [path.name for path in self.paths],
        )
        missing = np.isnan(self.estimates.se) & np.array([name not in pinned for name in self.names], dtype=bool)
        if missing[slice(None) if needs is None else needs].any():
            return np.full((2, *estimator(values)[0].shape), np.nan)

        def on_line(values: Array) -> tuple[Array, Array]:
            value, se = estimator(values)
            return (value, se) if unbounded else (bounds.to_line(value), se / bounds.stretch(value))

        ends = wald_bounds(on_line, values, self.paths, level)
        return ends if unbounded else _from_line(bounds, ends, estimator(values)[0])

    def _deepest_fall(self, level: float) -> float:
        """Safely beyond every cut-off. An end on an observation adds at most two degrees of freedom to one."""
        return special.chdtri(1 + 2 * len(self.paths), 1.0 - level) / 2 + _BELOW_CUT_OFF

    def _profile(
        self,
        profile: Callable[[Array, Array], Array],
        estimator: Estimator,
        bounds: Range,
        reach: tuple[float, float],
        level: float,
    ) -> Array:
        """Profile some quantities, each in the variable that maps its range onto the line."""
        estimates, errors = estimator(self.estimates.values)
        cuts, quantities = np.sqrt(deviance_cutoffs(estimator, self.estimates.values, self.paths, level)), []
        for centre, step, cut in zip(bounds.to_line(estimates), cuts * errors / bounds.stretch(estimates), cuts):
            wider = (min(reach[0], centre - _LEAST_REACH), max(reach[1], centre + _LEAST_REACH))
            quantities.append(Quantity(centre, step, wider if self.result.status == "regular" else reach, cut))
        ends = self._follow(lambda numbers, y: profile(numbers, bounds.from_line(y)), quantities)
        return _from_line(bounds, ends, estimates)

    def _follow(self, profile: Callable[[Array, Array], Array], quantities: list[Quantity]) -> Array:
        """The low and the high bounds. One is open if its profile is lost before it has fallen to the cut-off."""
        params = self.result._parameters_and_coefficients(self.estimates.values)[: len(self.model.names)]
        moves = Lives(self.model, params).support() != self._fixed_ends() or self.model.family.bounded_by_shapes
        ends = profile_bounds(profile, self.result.loglik, quantities, may_jump=bool(moves))
        if self.model.may_be_rough and np.isnan(ends).any():
            warn(
                f"{self.model.dist.name}: an end of a profile interval is left open, because on the way to it the cdf, "
                "sf and pdf overflow or stop agreeing, or the likelihood is unbounded. If the baseline is your own, "
                "give it a _logsf and a _logpdf that neither overflow nor cancel."
            )
        return np.where(np.isnan(ends), [-np.inf, np.inf], ends).T


def _from_line(bounds: Range, ends: Array, estimates: Array) -> Array:
    """A bound that is the estimate itself, as at an endpoint, must not move by rounding."""
    return np.where(ends == bounds.to_line(estimates), estimates, bounds.from_line(ends))


def _for_each_kind(units: Units, bounds_of: Callable[[Array], Array]) -> Array:
    ends = np.empty((2, len(units.given)))
    for alike in units.kinds():
        ends[:, alike] = bounds_of(alike)
    return ends


def _with_whole_curves(units: Units) -> tuple[Array, Units]:
    """Log-odds that span a whole life for each kind of unit; and the units, followed by one for each of those."""
    firsts = np.array([alike[0] for alike in units.kinds()])
    chosen = np.append(np.arange(len(units.given)), np.repeat(firsts, _WHOLE_CURVE.size))
    return np.tile(_WHOLE_CURVE, firsts.size), units.take(chosen)


def _rising(keys: Array, ends: Array, units: Units) -> Array:
    """Tighten the bounds of curves that rise with `keys`, so that they never turn back either."""
    tightened = np.empty(ends.shape)
    for alike in units.kinds():
        order = alike[np.argsort(keys[alike])]
        tightened[0, order] = np.fmax.accumulate(ends[0, order])
        tightened[1, order[::-1]] = np.fmin.accumulate(ends[1, order[::-1]])
    return np.where(np.isnan(ends), np.nan, tightened)
