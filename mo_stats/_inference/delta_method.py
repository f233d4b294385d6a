"""The standard error of a function of the parameters."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._fitting.result import FitResult, model_of
from .._numerics.arrays import Array
from .._numerics.differences import OFFSETS, SLOPE

_STEP = 1e-3  # of a standard error, or of the way to an end of the parameter's range if that is nearer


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
    model_of(result)
    estimate, error = value_and_error(result, func, np.array(result))
    # No change at all, while some parameter lacks an error, may be a function of that one alone.
    error = np.where((error == 0) & np.isnan([*result.se.values()]).any(), np.nan, error)
    return (float(estimate), float(error)) if estimate.ndim == 0 else (estimate, error)


def value_and_error(result: FitResult, func: Callable[..., ArrayLike], at: Array) -> tuple[Array, Array]:
    """`func` of the parameters `at`, with the error that is due to those that have one."""
    ranges, params = result._model.ranges, dict(zip(result.params, at.tolist()))
    estimate = np.asarray(func(*params.values()), dtype=float)
    known = [i for i, name in enumerate(result.free) if not np.isnan(result.se[name])]
    changes = np.zeros((len(known), *estimate.shape))
    for row, name in enumerate(result.free[i] for i in known):
        value, se = params[name], result.se[name]
        share = _STEP * min(1.0, (value - ranges[name].low) / se, (ranges[name].high - value) / se)
        for offset, weight in zip(OFFSETS[OFFSETS != 0], SLOPE[OFFSETS != 0]):
            moved = np.asarray(func(*{**params, name: value + offset * share * se}.values()), dtype=float)
            with np.errstate(invalid="ignore"):
                changes[row] += weight * (moved - estimate) / share
    variance = np.einsum("i...,ij,j...->...", changes, result._correlation[known][:, known], changes)
    return estimate, np.sqrt(np.abs(variance))
