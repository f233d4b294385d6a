"""Intervals for parameters, reliability and quantiles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from .._data import checks
from .._fitting.fit_result import WithOwnAlpha
from .._numerics.arrays import Array, quiet
from .cutoffs import Confidence
from .methods import bound, methods_of
from .quantities import Chance, Life, Quantity
from .questions import broadcast, by_name, log_odds_of_shares, plain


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
    fitted: Any = methods_of(result)[0]
    names = fitted.free if params is None else [params] if isinstance(params, str) else params
    found: dict[Any, Any] = {}
    for known, quantity in by_name(fitted, names):
        found.update(zip(known, map(tuple, _bounds(result, quantity, level, method)[1:].T.tolist())))
    return found if fitted._model.tilted else WithOwnAlpha(found)


def _bounds(result: Any, quantity: Quantity, level: float, method: str | None, left_out: str = "") -> Array:
    options = tuple(name for name in methods_of(result)[1] if name != left_out)
    chosen = options[0] if method is None else checks.choice(method, "method", options)
    return bound(result, quantity, Confidence(checks.level(level)), chosen)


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
    units, shape = broadcast(methods_of(result)[0], checks.points(t, "t"), X, given)
    return plain(_bounds(result, Chance(*units, -1.0), level, method, "normal"), shape)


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
    units, shape = broadcast(methods_of(result)[0], log_odds_of_shares(q, "q"), X, given)
    return plain(_bounds(result, Life(*units), level, method, "normal"), shape)
