"""The standard error of a function of the parameters."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._fitting.fit_result import FitResult
from .._fitting.report import Estimates, Report
from .._numerics.arrays import Array
from .._numerics.differences import OFFSETS, SLOPE
from .._regression.regression import Regression

_STEP = 1e-3  # of a standard error, or of the way to an end of the parameter's range if that is nearer


def delta(result: FitResult | Regression, func: Callable[..., ArrayLike], *, X: Any = None) -> tuple[Any, Any]:
    """A function of the parameters with its standard error, by the delta method.

    Parameters
    ----------
    result : FitResult or Regression
        A fit. An end of the support that sits on an observation is taken as known.
    func : callable
        Called as ``func(*shapes, loc, scale)``; returns a number or an array. For a regression without `X`, those
        are the parameters at covariates of 0, and the coefficients follow them as further arguments.
    X : DataFrame, dict or array_like, optional
        For a regression: `func` gets the parameters at these covariates, with an entry for each row.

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
    if not isinstance(result, Report):
        raise TypeError(f"`result` must be what mo_stats.fit or regress returns, not a {type(result).__name__}.")
    estimates, table = result._estimates, None if X is None else result._table(X)

    def of_estimates(values: Array) -> ArrayLike:
        return func(
            *(result._parameters_and_coefficients(values) if table is None else result._arguments(values, table))
        )

    estimate, error = value_and_error(estimates, of_estimates, estimates.values)
    if np.isnan(estimates.se).any():
        # No change at all may be a function of a parameter that lacks an error; only an end can be taken as known.
        error = np.where((error == 0) | (result.status != "endpoint"), np.nan, error)
    return (float(estimate), float(error)) if estimate.ndim == 0 else (estimate, error)


def value_and_error(estimates: Estimates, func: Callable[[Array], ArrayLike], at: Array) -> tuple[Array, Array]:
    """`func` of the values `at`, with the error that is due to those that have one."""
    estimate, known = np.asarray(func(at), dtype=float), np.flatnonzero(~np.isnan(estimates.se))
    changes = np.zeros((len(known), *estimate.shape))
    for row, number in enumerate(known):
        place, se, bounds = estimates.places[number], estimates.se[number], estimates.ranges[number]
        share = _STEP * min(1.0, (at[place] - bounds.low) / se, (bounds.high - at[place]) / se)
        for offset, weight in zip(OFFSETS[OFFSETS != 0], SLOPE[OFFSETS != 0]):
            moved = np.asarray(func(at + (np.arange(at.size) == place) * (offset * share * se)), dtype=float)
            with np.errstate(invalid="ignore"):
                changes[row] += weight * (moved - estimate) / share
    with np.errstate(invalid="ignore"):
        variance = np.sum(changes * np.tensordot(estimates.correlation[known][:, known], changes, 1), axis=0)
    return estimate, np.sqrt(np.abs(variance))
