"""`estimate`: any quantity of any result, with its bounds."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._data import checks
from .._fitting.messages import warn
from .._fitting.report import Report
from .._model.model import SPELLED_OUT
from .._numerics.arrays import Array, quiet
from .._numerics.logspace import log_expit
from .._progress import counts_steps
from .._scipy_private import refrozen
from .._stored import loader
from .cutoffs import Confidence
from .default import why_no_errors
from .methods import bound, methods_of
from .properties import Argument, Chance, Life, Mean, Method, Rate, ResidualLife
from .quantities import Function, Quantity
from .questions import broadcast, by_name, literature_of, log_odds_of_shares, plain

_SAME = 0.01  # a relative difference


class _Figures(NamedTuple):
    estimate: Any
    low: Any
    high: Any


class Estimate(_Figures):
    """The named tuple ``(estimate, low, high)``, with its ``level``, ``alternative`` and ``method`` as attributes."""

    level: float
    alternative: str
    method: str

    @classmethod
    def _of(cls, state: dict[str, Any]) -> Estimate:
        found = cls(*(state[name] for name in cls._fields))
        vars(found).update({name: value for name, value in state.items() if name not in cls._fields})
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        return loader.reduce("estimate", {**self._asdict(), **vars(self)})

    def __repr__(self) -> str:
        style: Any = {"float_kind": "{:.5g}".format}
        figures = (
            f"{name}={np.array2string(np.asarray(value), formatter=style, separator=', ')}"
            for name, value in self._asdict().items()
        )
        if not vars(self):  # a copy by `_replace`
            return f"Estimate({', '.join(figures)})"
        kind = {"two-sided": "interval", "greater": "lower bound", "less": "upper bound"}[self.alternative]
        return f"Estimate({', '.join(figures)}; {100 * self.level:g}% {kind}, {self.method})"


loader.register("estimate", Estimate._of)


class _Property(NamedTuple):
    """`build` takes the arguments of a quantity `OfUnits`. `at` is what its points are, and `read` reads them."""

    build: Callable[..., Quantity]
    at: str | None = "the ages"
    read: Callable[[Any], Array] = functools.partial(checks.points, name="at")


def _chance(sign: float, as_the: Callable[[Array], Array]) -> _Property:
    return _Property(functools.partial(Chance, sign=sign, as_the=as_the))


def _method(name: str, at: str | None = None) -> _Property:
    return _Property(
        functools.partial(Method, name=name, argument=at is not None),
        at,
        lambda at: checks.points(0.0 if at is None else at, "at"),
    )


_PROPERTIES = {
    "sf": _chance(-1.0, special.expit),
    "cdf": _chance(1.0, special.expit),
    "logsf": _chance(-1.0, log_expit),
    "logcdf": _chance(1.0, log_expit),
    "cumhazard": _chance(1.0, lambda log_odds: 0.0 - log_expit(-log_odds)),
    "ppf": _Property(Life, "the shares that have failed", lambda at: log_odds_of_shares(at, "at")),
    "isf": _Property(Life, "the shares that survive", lambda at: -log_odds_of_shares(at, "at")),
    "median": _Property(Life, None, lambda _: np.zeros(())),
    "hazard": _Property(Rate),
    **dict.fromkeys(("pdf", "pmf"), _Property(functools.partial(Rate, density=True))),
    **dict.fromkeys(("logpdf", "logpmf"), _Property(functools.partial(Rate, density=True, as_the=np.positive))),
    "mean": _Property(Mean, None, lambda _: np.full((), np.inf)),
    "restricted_mean": _Property(Mean),
    "mrl": _Property(ResidualLife),
    **{name: _method(name) for name in ("var", "std", "mode", "entropy", "song")},
    **{name: _method(name, "the orders") for name in ("moment", "renyi_entropy")},
    "mgf": _method("mgf", "its arguments"),
}
_ONLY_CONTINUOUS = ("pdf", "logpdf", "restricted_mean", "mrl", "mode", "song", "renyi_entropy", "mgf")


@quiet
@counts_steps
def estimate(
    result: Any,
    of: Any,
    at: ArrayLike | None = None,
    *,
    level: float = 0.95,
    alternative: Literal["two-sided", "greater", "less"] = "two-sided",
    method: Literal["adjusted", "profile", "wald", "percentile", "bca"] | None = None,
    X: Any = None,
    given: ArrayLike | None = None,
    progress: bool = False,
) -> Estimate:
    """Estimate any quantity, with bounds that hold in small tests and where the likelihood has no maximum.

    Parameters
    ----------
    result : FitResult, Regression, Posterior or Bootstrap
        A posterior's estimate is its median.
    of : str or callable
        A parameter or a coefficient, the literature's included. Or a method of the distribution: "sf", "cdf", "ppf",
        "isf", "median", "mean" (the MTTF), "restricted_mean", "mrl", "hazard", "cumhazard", "pdf", "std" and so on.
        Or a function of the frozen distribution giving a number or an array; for a regression it gets ``predict(X)``.
    at : array_like, optional
        The method's argument: ages for "sf", and shares for "ppf", as in 0.1 for the B10 life. Bounds are pointwise.
    level : float, optional
        The confidence level.
    alternative : {"two-sided", "greater", "less"}, optional
        "greater" gives a lower bound and "less" an upper one. The other end is that of the quantity's range.
    method : str, optional
        For a fit or a regression: "adjusted", the default, is the profile likelihood with a cut-off that holds in
        small tests; "profile" has the chi-squared cut-off; "wald" is quickest, and for large samples. For a
        bootstrap: "percentile", the default, or "bca".
    X : DataFrame, dict or array_like, optional
        A regression's covariates, as for its ``predict``. `at` broadcasts against the rows.
    given : array_like, optional
        The age to which the unit has survived. Lives and means are still ages, not further times; see "mrl".
    progress : bool, optional
        Show the work done and the time taken, for a slow baseline. It needs tqdm.

    Returns
    -------
    Estimate
        The named tuple ``(estimate, low, high)``, of floats or arrays. A bound that the data do not set is the end of
        the range, such as 0 or inf.

    Raises
    ------
    ValueError
        If the likelihood is unbounded, or the fit is by another estimator; bound that by its `bootstrap`.

    Warns
    -----
    FitWarning
        If a figure is NaN, with the reason.

    Examples
    --------
    >>> from mo_stats import LifeData, datasets, estimate, fit, mo_flexweibull
    >>> result = fit(mo_flexweibull, LifeData.type2(datasets.load("pumps"), r=18))
    >>> estimate(result, "ppf", 0.1)
    Estimate(estimate=0.11272, low=0.051568, high=0.2075; 95% interval, adjusted)
    >>> round(estimate(result, "mean", level=0.9, alternative="greater").low, 1)
    0.9
    """
    fitted, methods = methods_of(result)
    options = tuple(name for name in methods if name != "normal")
    default = "adjusted" if "adjusted" in options else options[0]
    if method in ("percentile", "bca") and "adjusted" in options:
        raise ValueError(f"method={method!r} is for a bootstrap; pass bootstrap(result) in place of the fit.")
    chosen = default if method is None else checks.choice(method, "method", options)
    confidence = Confidence(
        checks.level(level), checks.choice(alternative, "alternative", ("two-sided", "greater", "less"))
    )
    if confidence.shares[0] > 0.5:
        raise ValueError(f"A one-sided `level` must be at least 0.5, as in 0.9 for 90%, not {level}.")
    quantity, shape = _quantity(fitted, of, at, X, given)
    rows = bound(result, quantity, confidence, chosen)
    if alternative == "two-sided" and getattr(fitted, "status", None) == "endpoint":
        # The truth lies beyond an end on an observation, so a bootstrap's equal tails stop just short of the estimate.
        rows[1], rows[2] = np.minimum(rows[1], rows[0]), np.maximum(rows[2], rows[0])
    if np.isnan(rows[0]).any():
        rows[1:, np.isnan(rows[0])] = np.nan
        warn(
            f"{fitted.model}: this quantity has no value at the estimates, like a Cauchy's mean, or depends on a "
            "tail that the baseline's formulas cannot reach; ask for another."
        )
    elif np.isnan(rows).any():
        lacking = isinstance(result, Report) and np.isnan(result._errors[0]).any()
        other = "This quantity is not finite at or near the estimates; use the fit's default method."
        warn(f"These bounds are NaN. {why_no_errors(result) if lacking else other}")
    if quantity.erratic and getattr(result, "limit", None) is not None:
        _check_against_limit(result.limit, quantity, rows[0])
    return Estimate._of({**_Figures(*plain(rows, shape))._asdict(), **confidence._asdict(), "method": chosen})


def _check_against_limit(limit: Report, quantity: Quantity, found: Array) -> None:
    """A fit that has no maximum differs from its limit far in the tails, on which a moment can rest."""
    same = quantity.for_fit(limit._parameters)
    if same is not None and not np.allclose(right := same.finish(same.at(limit._values)), found, rtol=_SAME):
        shown = np.array2string(np.squeeze(right), precision=4, threshold=6)
        warn(
            "This estimate rests on a far tail, which depends on where the search stopped; in the limit, "
            f"{limit.model}, it is {shown}. The bounds hold."
        )


def _quantity(fitted: Any, of: Any, at: Any, X: Any, given: Any) -> tuple[Quantity, tuple[int, ...]]:
    """With the shape of the answer."""
    if callable(of):
        _refuse_arguments("a function, which can ask the distribution itself", at=at, given=given)
        function = _of_the_distribution(fitted, of, X)
        return function, function.shape
    model, name = fitted._model, None
    with contextlib.suppress(TypeError):  # a list is no name
        name = {"base_alpha": "base_alpha" if model.tilted else "alpha", **SPELLED_OUT}.get(of, of)
    # A covariate may share its name with a method or a parameter; those then come with `X`.
    if name in (*fitted.free, *literature_of(fitted)) and (X is None or name not in (*_PROPERTIES, *model.names)):
        _refuse_arguments(f"{of!r}, which is the same for all units and ages", at=at, X=X, given=given)
        return next(by_name(fitted, [name], "of"))[1], ()
    if name in model.names:
        _refuse_arguments(f"{of!r}, which is a parameter", at=at, given=given)
        if name in fitted.fixed and name not in fitted._parameters.varying:
            raise ValueError(f"{name} is fixed at {fitted.fixed[name]:g}; to estimate it, refit with f{name}=None.")
        units, shape = broadcast(fitted, np.zeros(()), X, None)
        return Argument(*units, str(name)), shape
    left_out = _ONLY_CONTINUOUS if model.discrete else ("pmf", "logpmf")
    known = (*map(str, fitted.free), *literature_of(fitted), *(name for name in _PROPERTIES if name not in left_out))
    name = checks.choice(name or of, "of", known)
    if name not in _PROPERTIES:
        return _quantity(fitted, next((one for one in fitted.free if str(one) == name), name), at, X, given)
    asked = _method("mean") if name == "mean" and model.discrete else _PROPERTIES[name]
    if asked.at is None:
        _refuse_arguments(f"{name!r}, which takes no argument", at=at)
    elif at is None:
        raise TypeError(f"{name!r} needs `at`, {asked.at}, as in estimate(result, {name!r}, 0.1).")
    units, shape = broadcast(fitted, asked.read(at), X, given)
    quantity = asked.build(*units)
    if isinstance(quantity, Method):
        _refuse_arguments(
            f"{name!r}; it is for chances, lives, hazards and the means of continuous models", given=given
        )
    return quantity, shape


def _refuse_arguments(what: str, **arguments: Any) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise TypeError(f"Leave `{name}` out for {what}.")


def _of_the_distribution(fitted: Any, function: Callable[[Any], Any], X: Any) -> Function:
    parameters, table, count = fitted._parameters, fitted._table(X), len(fitted._model.shapes)
    example = (
        fitted._model.freeze(*parameters.at_zero(fitted._values)[: len(fitted._model.names)])
        if X is None
        else fitted.predict(X)
    )

    def of_values(values: Array) -> Any:
        params = parameters.arguments(values, table[0] if X is None else table)
        return function(refrozen(example, params[:count], dict(zip(("loc", "scale"), params[count:]))))

    return Function(of_values, fitted._values)
