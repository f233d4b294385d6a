"""Intervals for parameters, reliability and quantiles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._data import checks
from .._fitting.fit_result import WithOwnAlpha
from .._model.model import SPELLED_OUT
from .._numerics.arrays import Array, quiet
from .dispatch import bounds_of
from .interface import Bounds, Units


def confint(
    result: Any, level: float = 0.95, method: str | None = None, *, params: Sequence[str] | None = None
) -> dict[Any, tuple[float, float]]:
    """Intervals for the estimated parameters.

    Parameters
    ----------
    result : FitResult, Regression or Posterior
        A posterior's intervals have equal tails, and need no `method`.
    level : float, optional
        The confidence level.
    method : {"wald", "normal", "profile"}, optional
        "wald", the default, is symmetric in the log of a positive parameter and "normal" is estimate ± z se; both
        are NaN where the fit has no standard error. "profile" inverts the likelihood ratio test. It is
        the most reliable, and works for "limit" fits too; an end that the data do not bound is 0 or inf.
    params : sequence of str, optional
        Which parameters; by default all the free ones. `mo_flexweibull` also has "lam" and "beta".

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
    bounds, level = bounds_of(result), checks.level(level)
    method = _method(bounds, method)
    names = bounds.names if params is None else [params] if isinstance(params, str) else params
    intervals: dict[Any, Any] = {} if bounds.model.tilted else WithOwnAlpha()
    for name in (_known_name(bounds, name) for name in names):
        intervals[name] = bounds.parameter(name, level, method)
    return intervals


def _known_name(bounds: Bounds, name: Any) -> Any:
    if name in bounds.names:
        return name
    literature = bounds.model.literature(np.ones(len(bounds.model.names)))
    return checks.choice(
        {"base_alpha": "alpha", **SPELLED_OUT}.get(name, name), "params", (*map(str, bounds.names), *literature)
    )


def _method(bounds: Bounds, method: str | None, left_out: str = "") -> str:
    options = tuple(option for option in bounds.methods if option != left_out)
    return options[0] if method is None else checks.choice(method, "method", options)


def _units(bounds: Bounds, points: Array, X: Any, given: ArrayLike | None) -> tuple[Array, Units, tuple[int, ...]]:
    """One unit for each point, once points, ages and the rows of `X` are broadcast; and their common shape."""
    table, ages = bounds.table(X), -np.inf if given is None else checks.points(given, "given")
    if np.isposinf(ages).any():
        raise ValueError("`given` is infinite; it is the age to which the unit has survived.")
    try:
        points, ages, rows = np.broadcast_arrays(points, ages, 0 if X is None else np.arange(len(table)))
    except ValueError as error:
        raise ValueError(
            f"Shapes {np.shape(points)} and {np.shape(ages)} (`given`) and the {len(table)} rows of `X` do not "
            "broadcast; for every pair, pass one as a column, as in t[:, None]."
        ) from error
    return points.ravel(), Units(table[rows.ravel()], bounds.model.round_down(ages.ravel())), points.shape


def plain(rows: Array, shape: tuple[int, ...]) -> Any:
    return tuple(row.reshape(shape) if shape else float(row[0]) for row in rows)


@quiet
def sf_interval(
    result: Any,
    t: ArrayLike,
    level: float = 0.95,
    method: str | None = None,
    *,
    X: Any = None,
    given: ArrayLike | None = None,
) -> tuple[Any, Any, Any]:
    """The reliability at given ages, with pointwise bounds.

    Parameters
    ----------
    result : FitResult, Regression or Posterior
        A posterior's estimate is its median.
    t : array_like
        Ages.
    level : float, optional
        The confidence level.
    method : {"wald", "profile"}, optional
        Wald bounds, the default, are symmetric in the log-odds, and NaN if the fit has no standard errors.
        Profile bounds are slower, and exist for "limit" fits too.
    X : DataFrame, dict or array_like, optional
        A regression's covariates, as for its ``predict``. `t` broadcasts against the rows.
    given : array_like, optional
        The age to which the unit has already survived. `t` is still an age, not a further time.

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
    bounds, level = bounds_of(result), checks.level(level)
    method, (ages, units, shape) = _method(bounds, method, "normal"), _units(bounds, checks.points(t, "t"), X, given)
    log_odds = bounds.log_odds(bounds.model.round_down(ages), units, level, method) if ages.size else np.zeros((3, 0))
    return plain(special.expit(-log_odds[[0, 2, 1]]), shape)


@quiet
def ppf_interval(
    result: Any,
    q: ArrayLike,
    level: float = 0.95,
    method: str | None = None,
    *,
    X: Any = None,
    given: ArrayLike | None = None,
) -> tuple[Any, Any, Any]:
    """The age by which a share `q` has failed (the B10 life for 0.1), with bounds.

    Parameters
    ----------
    result : FitResult, Regression or Posterior
        A posterior's estimate is its median.
    q : array_like
        Shares, between 0 and 1.
    level : float, optional
        The confidence level.
    method : {"wald", "profile"}, optional
        Wald bounds, the default, are symmetric in the log of the age, and NaN if the fit has no standard errors.
        Profile bounds are slower, and exist for "limit" fits too.
    X : DataFrame, dict or array_like, optional
        A regression's covariates, as for its ``predict``. `q` broadcasts against the rows.
    given : array_like, optional
        The age to which the units have already survived. The result is still an age, not a remaining life.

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
    bounds, level = bounds_of(result), checks.level(level)
    method, (shares, units, shape) = _method(bounds, method, "normal"), _units(bounds, checks.points(q, "q"), X, given)
    if not np.all((shares > 0) & (shares < 1)):
        raise ValueError(f"`q` must lie between 0 and 1, as in 0.1 for the B10 life, not {q!r}.")
    lives = bounds.life(special.logit(shares), units, level, method) if shares.size else np.zeros((3, 0))
    return plain(bounds.model.round_up(lives), shape)
