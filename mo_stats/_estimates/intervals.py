"""Intervals for parameters, reliability and quantiles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

from numpy.typing import ArrayLike

from .._data import checks
from .._fitting.fit_result import WithOwnAlpha
from .._numerics.arrays import Array, quiet
from .._progress import counts_steps
from .cutoffs import Confidence
from .default import by_wald_with_care
from .methods import bound, methods_of
from .properties import Chance, Life
from .quantities import Quantity
from .questions import broadcast, by_name, log_odds_of_shares, plain


@counts_steps
def confint(
    result: Any,
    level: float = 0.95,
    method: Literal["wald", "normal", "profile", "adjusted"] | None = None,
    *,
    params: Sequence[str] | None = None,
    progress: bool = False,
) -> dict[Any, tuple[float, float]]:
    """Intervals for the estimated parameters. In a small test, prefer `estimate`.

    Parameters
    ----------
    result : FitResult, Regression or Posterior
        A posterior's intervals have equal tails, and need no `method`.
    level : float, optional
        The confidence level.
    method : {"wald", "normal", "profile", "adjusted"}, optional
        "wald" is symmetric in the log of a positive parameter and "normal" is estimate ± z se; both are NaN where
        the fit has no standard error. The others are as in `estimate`. With none named, the bounds are Wald's, or
        `estimate`'s where those are NaN; and a warning says if Wald's are far too short.
    params : sequence of str, optional
        Which parameters; by default all the free ones. `mo_flexweibull` also has "lam" and "beta".
    progress : bool, optional
        Show the work done and the time taken, for a slow baseline. It needs tqdm.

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
    options, confidence = (
        tuple(name for name in methods_of(result)[1] if name != left_out),
        Confidence(checks.level(level)),
    )
    if method is None and options[0] == "wald":
        return by_wald_with_care(result, quantity, confidence)
    return bound(
        result, quantity, confidence, options[0] if method is None else checks.choice(method, "method", options)
    )


@quiet
@counts_steps
def sf_interval(
    result: Any,
    t: ArrayLike,
    level: float = 0.95,
    method: Literal["wald", "profile", "adjusted"] | None = None,
    *,
    X: Any = None,
    given: ArrayLike | None = None,
    progress: bool = False,
) -> tuple[Any, Any, Any]:
    """The reliability at given ages, with pointwise bounds. In a small test, prefer `estimate`.

    Parameters
    ----------
    result : FitResult, Regression or Posterior
        A posterior's estimate is its median.
    t : array_like
        Ages.
    level : float, optional
        The confidence level.
    method : {"wald", "profile", "adjusted"}, optional
        As in `confint`. Wald's bounds are symmetric in the log-odds.
    X : DataFrame, dict or array_like, optional
        A regression's covariates, as for its ``predict``. `t` broadcasts against the rows.
    given : array_like, optional
        The age to which the unit has already survived. `t` is still an age, not a further time.
    progress : bool, optional
        Show the work done and the time taken, for a slow baseline. It needs tqdm.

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
@counts_steps
def ppf_interval(
    result: Any,
    q: ArrayLike,
    level: float = 0.95,
    method: Literal["wald", "profile", "adjusted"] | None = None,
    *,
    X: Any = None,
    given: ArrayLike | None = None,
    progress: bool = False,
) -> tuple[Any, Any, Any]:
    """The age by which a share `q` has failed (the B10 life for 0.1), with bounds. In a small test, prefer `estimate`.

    Parameters
    ----------
    result : FitResult, Regression or Posterior
        A posterior's estimate is its median.
    q : array_like
        Shares, between 0 and 1.
    level : float, optional
        The confidence level.
    method : {"wald", "profile", "adjusted"}, optional
        As in `confint`. Wald's bounds are symmetric in the log of the age.
    X : DataFrame, dict or array_like, optional
        A regression's covariates, as for its ``predict``. `q` broadcasts against the rows.
    given : array_like, optional
        The age to which the units have already survived. The result is still an age, not a remaining life.
    progress : bool, optional
        Show the work done and the time taken, for a slow baseline. It needs tqdm.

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
