"""The result of a fit."""

import copy
import functools
import gc
import inspect
from collections.abc import Generator, Iterable
from typing import Any, Self

import numpy as np

from .. import _text as text
from .._distributions.frozen import FrozenWithReliability
from .._model.model import SPELLED_OUT, Model
from .._numerics.arrays import Array, quiet
from .._numerics.ranges import POSITIVE
from .._stored.migrations import State
from .advice.explanations import CUT_SHORT, INTERIOR, SHORT_FOLLOW_UP, shallow_maximum, without_intervals
from .covariance import changes, covariance_of
from .limits import TRUSTED_LOG_ODDS, Limit, find_limit
from .options import Options
from .pinned_ends import pinned_ends
from .report import Report
from .solution import Solution, solve_sample
from .surface import plateau_is_in_doubt, scale_is_cut_off, tilt_is_open
from .wald import wald_interval


def _own_name(name: str) -> str:
    return "alpha" if name == "base_alpha" else name


class WithOwnAlpha(dict[str, Any]):
    """Figures by name, in which an untilted distribution's shape alpha also answers to base_alpha, as under a tilt."""

    def __missing__(self, name: str) -> Any:
        if name != "base_alpha":
            raise KeyError(name)
        return self["alpha"]

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


class FitResult(Report, text.Printed, tuple[float, ...], kind="fit"):
    """The tuple ``(*shapes, loc, scale)`` of a fit, with everything else about it as attributes.

    `fit` and each model's ``fit`` method return one. `summary` is its table.

    Attributes
    ----------
    params : dict
        Every parameter by name.
    free : tuple of str
        The names of the estimated parameters.
    fixed : dict
        The parameters that were held, with their values.
    cov : ndarray
        The inverse of the observed information (with weights or clusters, the sandwich), ordered as `free`.
    se : dict
        The standard error of each free parameter. It is NaN where `status` or `method` gives none.
    loglik : float
        The log-likelihood, without the combinatorial constant of a censored sample.
    aic, aicc, bic, hqic : float
        Information criteria; smaller is better. They are NaN with weights or clusters.
    nobs : int
        The number of units.
    dist : frozen distribution
        The fitted distribution.
    model : str
        Its name.
    data : LifeData
        The sample.
    method : str
        The estimator.
    status : str
        "regular" for an interior maximum; "endpoint" if an end of the support sits on an observation,
        or a cured share at 0;
        "limit" if the likelihood has no maximum; "unidentified" if it has many.
    message : str
        What the status means here, and what to do.
    limit : FitResult or None
        For a "limit" fit whose limiting model is known, the fit of that model.

    Examples
    --------
    >>> from mo_stats import datasets, fit, mo_expon
    >>> result = fit(mo_expon, datasets.load("transceiver"))
    >>> result
    FitResult(mo_expon, alpha=0.39039, loc=0, scale=6.1227, status='regular')
    >>> alpha, loc, scale = result
    >>> round(result.se["alpha"], 3)
    0.224
    """

    free: tuple[str, ...]
    se: dict[str, float]
    _message: str
    _correlation: Array
    _caches = ("dist", "limit")

    def __new__(cls, values: Iterable[float] = ()) -> Any:
        """`dataclasses.asdict` rebuilds a tuple from a generator over its items, which leaves out the attributes."""
        if not isinstance(values, Generator):
            return super().__new__(cls, values)
        held = list(inspect.getgeneratorlocals(values).values())  # among them, the iterator over the original
        source = next((one for one in (*held, *gc.get_referents(*held)) if isinstance(one, FitResult)), None)
        items = tuple(values)
        return copy.copy(source) if source == items else items

    @classmethod
    def _of(cls, solution: Solution, limit: Limit | None = None) -> "FitResult":
        model, (se, correlation) = solution.model, solution.errors
        params = dict(zip(model.names, solution.values.tolist()))
        errors = dict(zip((name for name in params if name not in solution.options.fixed), se.tolist()))
        result = cls(params.values())
        vars(result).update(
            solution.findings,
            params=params,
            free=tuple(errors),
            se=errors,
            _message=solution.explain(limit and limit.describe(figures=True)),
            limit=limit and cls._of(limit.solution),
            _correlation=correlation,
        )
        result._name_own_alpha()
        return result

    @classmethod
    def _from_state(cls, state: State) -> Self:
        result = cls(state["params"].values())
        result._restore(state)
        return result

    def _restore(self, state: State) -> None:
        super()._restore(state)
        self._name_own_alpha()

    def _name_own_alpha(self) -> None:
        if not self._model.tilted and "alpha" in self._model.names:
            self.free = tuple(map(_own_name, self.free))
            for table in ("params", "fixed", "se"):
                setattr(
                    self, table, WithOwnAlpha((_own_name(name), value) for name, value in getattr(self, table).items())
                )

    @property
    @quiet
    def cov(self) -> Array:
        """The inverse of the observed information (with weights or clusters, the sandwich), ordered as `free`."""
        errors = np.array(list(self.se.values()))
        return self._correlation * np.outer(errors, errors)

    @functools.cached_property
    def dist(self) -> FrozenWithReliability:
        """The fitted distribution, frozen."""
        frozen = self._model.freeze(*self)
        if self.status == "limit":
            frozen._limit, frozen._reach = self.limit and self.limit.dist, TRUSTED_LOG_ODDS
        return frozen

    @functools.cached_property
    @quiet
    def message(self) -> str:  # type: ignore[override]
        """What the status means here, and what to do."""
        # Each of these looks costs as much as the fit, so they wait until someone reads this.
        message = self._message
        if self.status == "limit" and self.data._needs_sandwich and pinned_ends(self):
            message = without_intervals(message)
        if message == INTERIOR and tilt_is_open(self):
            message = shallow_maximum(["alpha"], has_posterior=not self.data._needs_sandwich)
        if message == INTERIOR and scale_is_cut_off(self):
            message = shallow_maximum(["scale"], has_posterior=False) + CUT_SHORT
        return message + SHORT_FOLLOW_UP * (SHORT_FOLLOW_UP not in message and plateau_is_in_doubt(self))

    def _state(self) -> State:
        return {
            **{name: value for name, value in super()._state().items() if name != "_message"},
            "message": self.message,
        }

    @functools.cached_property
    def limit(self) -> "FitResult | None":
        """For a "limit" fit, the fit of the simpler model that it tends to, if that is known; otherwise None."""
        if self.status != "limit":
            return None
        options = Options(self.fixed, {}, self.method)
        limit = find_limit(solve_sample(self._parameters, self.data, options))  # a stored fit comes without it
        return limit and FitResult._of(limit.solution)

    @property
    def _values(self) -> Array:
        return np.array(self)

    @property
    def _errors(self) -> tuple[Array, Array]:
        return np.array([*self.se.values()]), self._correlation

    @property
    @quiet
    def _literature(self) -> dict[str, tuple[float, float]]:
        """The literature's parameters that a table shows, with their errors."""
        figures = {}
        for name, value in self._model.family.literature(dict(zip(self._model.names, self._values))).items():
            moved = changes(self, [SPELLED_OUT[name]])
            if moved.any():  # by its own size, as a variance may be beyond floats
                figures[name] = float(value), float(value * np.sqrt(covariance_of(self, moved / value).item()))
        return figures

    def summary(self) -> str:
        """The fit as a table: the sample, the status, estimates with errors and 95% Wald intervals, and criteria.

        Returns
        -------
        str
        """
        entries = [(name, self.params[name], self.se[name], self._model.ranges[name]) for name in self.free]
        entries += [(name, *figures, POSITIVE) for name, figures in self._literature.items()]
        rows = [(name, value, se, *wald_interval(value, se, bounds, 0.95)) for name, value, se, bounds in entries]
        return self._framed(self.model, text.table(("", "estimate", "std. error", "95% low", "95% high"), rows))

    def to_dict(self) -> dict[str, Any]:
        """The fit as one flat record, for JSON or a row of a DataFrame.

        Returns
        -------
        dict
            The model, method, status, each parameter, each ``<name>_se``, the criteria, `nobs` and the
            message. A figure that is not finite is None.
        """
        figures = {**self.params, **{f"{name}_se": error for name, error in self.se.items()}}
        for name, (value, error) in self._literature.items():
            figures.update({SPELLED_OUT[name]: value, f"{SPELLED_OUT[name]}_se": error})
        figures.update({name: getattr(self, name) for name in ("loglik", "aic", "aicc", "bic", "hqic")})
        return {
            "model": self.model,
            "method": self.method,
            "status": self.status,
            **{name: value if np.isfinite(value) else None for name, value in figures.items()},
            "nobs": self.nobs,
            "message": self.message,
        }

    def __repr__(self) -> str:
        params = ", ".join(f"{name}={value:.5g}" for name, value in self.params.items())
        return f"FitResult({self.model}, {params}, status={self.status!r})"


def model_of(result: Any) -> Model:
    if isinstance(result, FitResult):
        return result._model
    if isinstance(result, Report):
        raise TypeError("This takes a single fit, not a regression; check that by its residuals(), or use its cov.")
    raise TypeError(f"`result` must be the FitResult that mo_stats.fit returns, not a {type(result).__name__}.")
