"""Confidence intervals for parameters, reliability and quantiles."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._data import checks
from .._data.rows import Rows
from .._fitting.pinned_ends import pinned_ends
from .._fitting.result import FitResult, model_of
from .._numerics.arrays import Array, quiet
from .._numerics.ranges import Range
from .delta_method import value_and_error
from .fitted import conditional
from .nonregular import Estimator, deviance_cutoffs, wald_bounds
from .profile import Quantity, profile_bounds

# How far a profile is followed, on the line that each quantity's range maps to.
_LARGEST_LOG_ODDS = 600.0
_NEAREST_UPPER_BOUND = 30.0
_SHAPE_REACH = (-9.0, 11.0)  # further out, the other parameters cannot follow a shape without losing digits
_LARGEST_LOG_TIME = 320.0
_LARGEST_LOG_UNIT = 50.0
_TIME_REACH_ON_THE_LINE = 12.0
_AT_MOVING_END = 18.0  # the search brings an end no nearer to a time than about exp(-23)
_LEAST_REACH = 4.0  # to either side of a regular estimate

_WHOLE_CURVE = np.sinh(np.linspace(-5.0, 4.0, 91))  # log-odds at which a Wald band is checked for turning back


def confint(
    result: FitResult, level: float = 0.95, method: str = "wald", *, params: Sequence[str] | None = None
) -> dict[str, tuple[float, float]]:
    """Confidence intervals for the estimated parameters.

    Parameters
    ----------
    result : FitResult
        A fit.
    level : float, optional
        The confidence level.
    method : {"wald", "normal", "profile"}, optional
        "wald" is symmetric in the log of a positive parameter and "normal" is estimate ± z se; both
        are NaN where the fit has no standard error. "profile" inverts the likelihood ratio test. It is
        the most reliable, and works for "endpoint" and "limit" fits; an end that the data do not
        bound is 0 or inf.
    params : sequence of str, optional
        Which parameters; by default all the free ones.

    Returns
    -------
    dict
        ``(low, high)`` by name.

    Examples
    --------
    >>> from mo_stats import confint, datasets, fit, mo_expon
    >>> result = fit(mo_expon, datasets.load("transceiver"))
    >>> low, high = confint(result, method="profile")["alpha"]
    >>> round(low, 4), round(high, 4)
    (0.0726, 1.0539)
    """
    ranges, level = model_of(result).ranges, checks.level(level)
    method = checks.choice(method, "method", ("wald", "normal", "profile"))
    names = result.free if params is None else [params] if isinstance(params, str) else params
    names = ["alpha" if name == "base_alpha" and name not in ranges else name for name in names]
    intervals: dict[str, Any] = type(result.params)()
    for name in (checks.choice(name, "params", result.free) for name in names):
        intervals[name] = tuple(_parameter_bounds(result, name, level, method).ravel().tolist())
    return intervals


@quiet
def _parameter_bounds(result: FitResult, name: str, level: float, method: str) -> Array:
    column = list(result.params).index(name)
    bounds = Range() if method == "normal" else result._model.ranges[name]
    se = 0.0 if result.status == "endpoint" and np.isnan(result.se[name]) else result.se[name]

    def estimator(params: Array) -> tuple[Array, Array]:
        return params[[column]], np.array([se])

    if method != "profile":
        return _wald(result, estimator, bounds, level)
    fits = conditional(result)
    bounds, reach = _time_range(result, bounds) if name in ("loc", "scale") else (bounds, _shape_reach(result, name))
    return _profile(result, lambda _, values: fits.given_parameter(name, values), estimator, bounds, reach, level)


def _shape_reach(result: FitResult, name: str) -> tuple[float, float]:
    model = result._model
    powers = [shape.name for shape in model.family.shapes if shape.role == "power"]
    farthest = model.family.largest_log_tilt / 2
    low, high = (-farthest, farthest) if name in (model.tilt, *powers) else _SHAPE_REACH
    if result.status == "regular" and model.ranges[name].is_positive:
        # The log of a tiny shape, such as a Gompertz's, is uncertain in proportion to its size.
        low = min(low, max(2.0 * np.log(result.params[name]), -_LARGEST_LOG_ODDS))
    return low, high


def _time_range(result: FitResult, bounds: Range) -> tuple[Range, tuple[float, float]]:
    """A quantity in units of time, measured in those of the sample, and how far to follow it."""
    times = Rows.of(result.data).time
    if np.isfinite(bounds.high - bounds.low):
        return bounds, (-_LARGEST_LOG_ODDS, _NEAREST_UPPER_BOUND)
    if np.isfinite(bounds.low) or np.isfinite(bounds.high):
        log_unit = np.clip(np.log(np.abs(times).max()), -_LARGEST_LOG_UNIT, _LARGEST_LOG_UNIT)
        middle = log_unit if np.isfinite(bounds.low) else -log_unit
        return bounds, (middle - _LARGEST_LOG_TIME, middle + _LARGEST_LOG_TIME)
    on_line = bounds._replace(origin=float(np.median(times)), unit=np.ptp(times) or 1.0)
    return on_line, (-_TIME_REACH_ON_THE_LINE, _TIME_REACH_ON_THE_LINE)


def _wald(result: FitResult, estimator: Estimator, bounds: Range, level: float) -> Array:
    """Symmetric in the log of a positive quantity, and in the log-odds of one that has two bounds."""
    params, unbounded = np.array(result), np.isinf(bounds[:2]).all()
    paths = pinned_ends(result) if result.method == "mle" else []
    if any(np.isnan(se) and name not in [path.name for path in paths] for name, se in result.se.items()):
        return np.full((2, *estimator(params)[0].shape), np.nan)

    def on_line(params: Array) -> tuple[Array, Array]:
        value, se = estimator(params)
        return (value, se) if unbounded else (bounds.to_line(value), se / bounds.stretch(value))

    ends = wald_bounds(on_line, params, paths, level)
    return ends if unbounded else _from_line(bounds, ends, estimator(params)[0])


def _profile(
    result: FitResult,
    profile: Callable[[Array, Array], Array],
    estimator: Estimator,
    bounds: Range,
    reach: tuple[float, float],
    level: float,
) -> Array:
    """Profile some quantities, each in the variable that maps its range onto the line."""
    estimates, errors = estimator(np.array(result))
    cuts = np.sqrt(deviance_cutoffs(estimator, np.array(result), pinned_ends(result), level))
    quantities = []
    for centre, step, cut in zip(bounds.to_line(estimates), cuts * errors / bounds.stretch(estimates), cuts):
        wider = (min(reach[0], centre - _LEAST_REACH), max(reach[1], centre + _LEAST_REACH))
        quantities.append(Quantity(centre, step, wider if result.status == "regular" else reach, cut))
    ends = profile_bounds(lambda numbers, y: profile(numbers, bounds.from_line(y)), result.loglik, quantities)
    return _from_line(bounds, ends.T, estimates)


def _from_line(bounds: Range, ends: Array, estimates: Array) -> Array:
    """A bound that is the estimate itself, as at an endpoint, must not move by rounding."""
    return np.where(ends == bounds.to_line(estimates), estimates, bounds.from_line(ends))


def _rising(keys: Array, ends: Array) -> Array:
    """Tighten the bounds of a curve that rises with `keys`, so that they never turn back either."""
    order, tightened = np.argsort(keys), np.empty(ends.shape)
    tightened[0, order] = np.fmax.accumulate(ends[0, order])
    tightened[1, order[::-1]] = np.fmin.accumulate(ends[1, order[::-1]])
    return np.where(np.isnan(ends), np.nan, tightened)


def _points(values: ArrayLike, name: str) -> Array:
    if np.size(values) == 0:
        return np.zeros(np.shape(values))
    return checks.times(np.reshape(values, -1), name, infinite=True).values.reshape(np.shape(values))


def _plain(*arrays: Array) -> Any:
    return tuple(float(array) if array.ndim == 0 else array for array in map(np.asarray, arrays))


@quiet
def sf_interval(result: FitResult, t: ArrayLike, level: float = 0.95, method: str = "wald") -> tuple[Any, Any, Any]:
    """The reliability at given ages, with pointwise confidence bounds.

    Parameters
    ----------
    result : FitResult
        A fit.
    t : array_like
        Ages.
    level : float, optional
        The confidence level.
    method : {"wald", "profile"}, optional
        Wald bounds are symmetric in the log-odds, and NaN if the fit has no standard errors.
        Profile bounds are slower, and exist for every status.

    Returns
    -------
    estimate, low, high : float or ndarray

    Examples
    --------
    >>> from mo_stats import datasets, fit, mo_expon, sf_interval
    >>> result = fit(mo_expon, datasets.load("transceiver"))
    >>> [round(value, 3) for value in sf_interval(result, 5.0)]
    [0.236, 0.155, 0.342]
    """
    model_of(result)
    times, level = _points(t, "t"), checks.level(level)
    method = checks.choice(method, "method", ("wald", "profile"))
    ages = times.reshape(-1)
    if method == "wald":
        ages = np.append(ages, result.dist.ppf(special.expit(_WHOLE_CURVE)))
        ends = _wald(result, _log_odds_estimator(result, ages), Range(), level)
    else:
        ends = _profile_log_odds(result, ages, level)
    low, high = _rising(ages, ends)[:, : times.size].reshape(2, *times.shape)
    return _plain(result.dist.sf(times), special.expit(-high), special.expit(-low))


def _log_odds_estimator(result: FitResult, ages: Array) -> Estimator:
    dist = result._model.dist

    def estimator(params: Array) -> tuple[Array, Array]:
        log_odds, se = value_and_error(result, lambda *p: dist.logcdf(ages, *p) - dist.logsf(ages, *p), params)
        return log_odds, np.where(np.isinf(log_odds), 0.0, se)

    return estimator


def _profile_log_odds(result: FitResult, ages: Array, level: float) -> Array:
    fits, (lower, upper), support = conditional(result), result._model.fixed_ends(result.fixed), result.dist.support()
    reach = (
        -_LARGEST_LOG_ODDS if support[0] == lower else -_AT_MOVING_END,
        _LARGEST_LOG_ODDS if support[1] == upper else _AT_MOVING_END,
    )
    ends, inside = np.tile(np.where(ages <= lower, -np.inf, np.inf), (2, 1)), (lower < ages) & (ages < upper)
    estimator, params = _log_odds_estimator(result, ages[inside]), np.array(result)
    (log_odds, se), cuts = estimator(params), np.sqrt(deviance_cutoffs(estimator, params, pinned_ends(result), level))
    quantities = [
        Quantity(centre, cut * error, reach, cut) for centre, error, cut in zip(np.clip(log_odds, *reach), se, cuts)
    ]
    ends[:, inside] = profile_bounds(
        lambda numbers, y: fits.given_log_odds(ages[inside][numbers], y), result.loglik, quantities
    ).T
    return ends


@quiet
def ppf_interval(result: FitResult, q: ArrayLike, level: float = 0.95, method: str = "wald") -> tuple[Any, Any, Any]:
    """The age by which a share `q` has failed (the B10 life for 0.1), with confidence bounds.

    Parameters
    ----------
    result : FitResult
        A fit.
    q : array_like
        Shares, between 0 and 1.
    level : float, optional
        The confidence level.
    method : {"wald", "profile"}, optional
        Wald bounds are symmetric in the log of the age, and NaN if the fit has no standard errors.
        Profile bounds are slower, and exist for every status.

    Returns
    -------
    estimate, low, high : float or ndarray

    Examples
    --------
    >>> from mo_stats import datasets, fit, mo_expon, ppf_interval
    >>> result = fit(mo_expon, datasets.load("transceiver"))
    >>> [round(value, 3) for value in ppf_interval(result, 0.1, method="profile")]
    [0.26, 0.158, 0.429]
    """
    model, shares, level = model_of(result), _points(q, "q"), checks.level(level)
    method = checks.choice(method, "method", ("wald", "profile"))
    if not np.all((shares > 0) & (shares < 1)):
        raise ValueError(f"`q` must lie between 0 and 1, as in 0.1 for the B10 life, not {q!r}.")
    bounds, levels = Range(*model.fixed_ends(result.fixed)), shares.reshape(-1)
    if method == "wald":
        levels = np.append(levels, special.expit(_WHOLE_CURVE))

    def estimator(params: Array) -> tuple[Array, Array]:
        return value_and_error(result, lambda *moved: model.dist.ppf(levels, *moved), params)

    if method == "wald":
        ends = _wald(result, estimator, bounds, level)
    else:
        fits = conditional(result)

        def profile(numbers: Array, lives: Array) -> Array:
            return fits.given_log_odds(lives, special.logit(levels[numbers]))

        ends = _profile(result, profile, estimator, *_time_range(result, bounds), level)
    return _plain(result.dist.ppf(shares), *_rising(levels, ends)[:, : shares.size].reshape(2, *shares.shape))
