"""Confidence intervals for parameters, reliability and quantiles."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._data import checks
from .._data.rows import Rows
from .._fitting.result import FitResult, model_of
from .._fitting.wald import critical_value, wald_interval
from .._numerics.arrays import Array, quiet
from .._numerics.differences import OFFSETS, SLOPE
from .._numerics.ranges import Range
from .fitted import conditional
from .profile import profile_bounds

_LARGEST_LOG_ODDS = 600.0
_SHAPE_REACH = (-9.0, 11.0)  # further out, the other parameters cannot follow a shape without losing digits
_LARGEST_LOG_TIME = 320.0
_AT_MOVING_END = 18.0  # the search brings an end no nearer to a time than about exp(-23)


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
        if method == "profile":
            low, high = _profile_parameter(result, name, level)
        else:
            bounds = ranges[name] if method == "wald" else Range()
            low, high = wald_interval(result.params[name], result.se[name], bounds, level)
        intervals[name] = (float(low), float(high))
    return intervals


def _profile_on_range(
    result: FitResult,
    profile: Callable[[Array], Array],
    estimate: float,
    se: float,
    bounds: Range,
    reach: tuple[float, float],
    level: float,
) -> Array:
    """Profile a quantity in the variable that maps its range onto the line."""
    centre, cut = float(bounds.to_line(estimate)), critical_value(level)
    if result.status == "regular":
        reach = (min(reach[0], centre - 4.0), max(reach[1], centre + 4.0))
    step = cut * se / bounds.stretch(estimate)
    ends = profile_bounds(lambda y: profile(bounds.from_line(y)), result.loglik, centre, step, reach, cut)
    # A bound that is the estimate itself, as at an endpoint, must not move by rounding.
    return np.where(np.equal(ends, bounds.to_line(estimate)), estimate, bounds.from_line(np.array(ends)))


def _time_range(result: FitResult, bounds: Range, estimate: float) -> tuple[Range, tuple[float, float]]:
    """A quantity in units of time, measured in those of the sample, and how far to follow it."""
    times = Rows.of(result.data).time
    if np.isfinite(bounds.high - bounds.low):
        return bounds, (-_LARGEST_LOG_ODDS, 30.0)
    if np.isfinite(bounds.low) or np.isfinite(bounds.high):
        middle = np.clip(np.log(np.abs(times).max()), -50.0, 50.0) * (1 if np.isfinite(bounds.low) else -1)
        return bounds, (middle - _LARGEST_LOG_TIME, middle + _LARGEST_LOG_TIME)
    return bounds._replace(origin=estimate, unit=np.ptp(times) or 1.0), (-12.0, 12.0)


@quiet
def _profile_parameter(result: FitResult, name: str, level: float) -> Array:
    fits, estimate = conditional(result), result.params[name]
    bounds, family = fits.model.ranges[name], fits.model.family
    if name in ("loc", "scale"):
        bounds, reach = _time_range(result, bounds, estimate)
    else:
        powers = [shape.name for shape in family.shapes if shape.role == "power"]
        farthest = family.largest_log_tilt / 2
        reach = (-farthest, farthest) if name in ("alpha", *powers) else _SHAPE_REACH
        if result.status == "regular" and bounds.is_positive:
            # The log of a tiny shape, such as a Gompertz's, is uncertain in proportion to its size.
            reach = (min(reach[0], max(2.0 * np.log(estimate), -_LARGEST_LOG_ODDS)), reach[1])
    return _profile_on_range(
        result, lambda values: fits.given_parameter(name, values), estimate, result.se[name], bounds, reach, level
    )


def delta(result: FitResult, func: Callable[..., ArrayLike]) -> tuple[Any, Any]:
    """A function of the parameters with its standard error, by the delta method.

    Parameters
    ----------
    result : FitResult
        A fit. An end of the support that sits on an observation is taken as known.
    func : callable
        Called as ``func(*shapes, loc, scale)``; returns a number or an array.

    Returns
    -------
    estimate, se : float or ndarray
        `se` is NaN if the fit has no standard errors.

    Examples
    --------
    >>> from mo_stats import datasets, delta, fit, mo_expon
    >>> result = fit(mo_expon, datasets.load("transceiver"))
    >>> mean, se = delta(result, mo_expon.mean)
    >>> print(f"{mean:.2f} ± {se:.2f}")
    3.69 ± 0.69
    """
    ranges = model_of(result).ranges
    estimate = np.asarray(func(*result), dtype=float)
    known = [i for i, name in enumerate(result.free) if not np.isnan(result.se[name])]
    changes = np.zeros((len(known), *estimate.shape))
    for row, name in enumerate(result.free[i] for i in known):
        value, se = result.params[name], result.se[name]
        share = 1e-3 * min(1.0, (value - ranges[name].low) / se, (ranges[name].high - value) / se)
        for offset, weight in zip(OFFSETS[OFFSETS != 0], SLOPE[OFFSETS != 0]):
            moved = np.asarray(func(*{**result.params, name: value + offset * share * se}.values()), dtype=float)
            with np.errstate(invalid="ignore"):
                changes[row] += weight * (moved - estimate) / share
    variance = np.einsum("i...,ij,j...->...", changes, result._correlation[known][:, known], changes)
    # No change at all, while some parameter lacks an error, may be a function of that one alone.
    error = np.where((variance == 0) & (len(known) < len(result.free)), np.nan, np.sqrt(np.abs(variance)))
    return (float(estimate), float(error)) if estimate.ndim == 0 else (estimate, error)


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
    model, times, level = model_of(result), _points(t, "t"), checks.level(level)
    method = checks.choice(method, "method", ("wald", "profile"))
    log_odds, se = map(np.asarray, delta(result, lambda *p: model.dist.logcdf(times, *p) - model.dist.logsf(times, *p)))
    se = np.where(np.isinf(log_odds), 0.0, se)
    ends = np.array(wald_interval(log_odds, se, Range(), level))
    if method == "profile":
        fits, cut, (lower, upper) = conditional(result), critical_value(level), model.fixed_ends(result.fixed)
        support = result.dist.support()
        reach = (
            -_LARGEST_LOG_ODDS if support[0] == lower else -_AT_MOVING_END,
            _LARGEST_LOG_ODDS if support[1] == upper else _AT_MOVING_END,
        )
        for index in np.ndindex(times.shape):
            if lower < times[index] < upper:
                centre = float(np.clip(log_odds[index], *reach))
                profile = functools.partial(fits.given_log_odds, times[index])
                ends[:, *index] = profile_bounds(profile, result.loglik, centre, float(cut * se[index]), reach, cut)
    return _plain(result.dist.sf(times), *special.expit(-ends[::-1]))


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
    life, se = map(np.asarray, delta(result, lambda *params: model.dist.ppf(shares, *params)))
    bounds = Range(*model.fixed_ends(result.fixed))
    ends = np.array(wald_interval(life, se, bounds, level))
    if method == "profile":
        fits = conditional(result)
        for index in np.ndindex(shares.shape):
            profile = functools.partial(fits.given_log_odds, log_odds=special.logit(shares[index]))
            estimate, error = float(life[index]), float(se[index])
            scaled, reach = _time_range(result, bounds, estimate)
            ends[:, *index] = _profile_on_range(result, profile, estimate, error, scaled, reach, level)
    return _plain(life, *ends)
