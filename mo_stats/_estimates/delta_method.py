"""The standard error of a function of the parameters."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._fitting.limits import SETTLED, held_on_the_way
from .._fitting.options import Options
from .._fitting.report import Report
from .._fitting.solution import solve_sample
from .._numerics.arrays import Array, quiet
from .cutoffs import value_and_error
from .quantities import Function
from .questions import plain


@quiet
def delta(result: Report, func: Callable[..., ArrayLike], *, X: Any = None) -> tuple[Any, Any]:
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
        `se` is NaN if the fit has no standard errors, or the function runs away as a regression tends to its
        limit; and inf if it depends on a group that the data leave undetermined.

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
    parameters, table = result._parameters, None if X is None else result._table(X)
    quantity = Function(
        lambda values: func(*(parameters.at_zero(values) if table is None else parameters.arguments(values, table))),
        result._values,
    )
    estimate, error = value_and_error(result, quantity)
    if result.status == "limit" and result._intercepts and getattr(result, "limit", None) is not None:
        error = _error_on_a_limit(result, quantity)
    elif np.isnan(result._errors[0]).any():
        # No change at all may be a function of a parameter that lacks an error; only an end can be taken as known.
        error = np.where((error == 0) | (result.status != "endpoint"), np.nan, error)
    return plain(np.array([estimate, error]), quantity.shape)


def _error_on_a_limit(result: Report, quantity: Function) -> Array:
    """That of the same model with a runaway parameter held, for the numbers that do not run away with it."""
    found = solve_sample(result._parameters, result.data, Options(dict(result.fixed), {}), result._covariates)
    if (held := held_on_the_way(found)) is None:
        return np.full(quantity.size, np.nan)
    near, moved = held
    like: Any = SimpleNamespace(
        _values=near.values, _parameters=near.parameters, _errors=near.errors, _undetermined=near.undetermined
    )
    estimate, error = value_and_error(like, quantity)
    return np.where(np.abs(quantity.at(moved.values) - estimate) < SETTLED * error, error, np.nan)
