"""What every fitted model reports: its criteria, and the frame of its summary."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from .. import _text as text
from .._data.lifedata import LifeData, describe
from .._data.rows import Covariates
from .._likelihood.estimators import ESTIMATORS, Estimator
from .._model.model import Model
from .._model.parameters import Parameters
from .._numerics.arrays import Array
from .._stored.loader import Stored, build
from .._stored.migrations import State
from .._stored.references import refer_to
from .covariance import changes, covariance_of, known_name
from .design import Design

_WALD_NOTE = "These bounds are Wald's; in a small test, those of `estimate` are safer."
_SANDWICH_NOTE = "The errors are the sandwich's. With weights or clusters, AIC and its kin are not defined."


class Fitted(Stored):
    """A model with its sample, as fits, regressions and posteriors share it. The defaults are those without columns.

    `_intercepts` has the link of each parameter that may have columns, and `_predictors` builds those from a table.
    """

    fixed: dict[str, float]
    data: LifeData
    _model: Model
    _intercepts: Mapping[str, float] = {}
    _acts_on: tuple[str, ...] = ()
    _predictors: Any = None

    @property
    def model(self) -> str:
        """The distribution's name."""
        return self._model.dist.name

    @property
    def nobs(self) -> int:
        """The number of units, failed or not."""
        return self.data.n

    @property
    def _parameters(self) -> Parameters:
        offsets = () if self._predictors is None else self._predictors.offsets
        return Parameters(self._model, self.fixed, tuple(self._intercepts), self._acts_on, offsets)

    @property
    def _covariates(self) -> Covariates | None:
        """Those of each row of the data."""
        return self._predictors.covariates if self._parameters.varying else None

    def _table(self, X: Any) -> Array:
        """The columns for a user's rows of covariates."""
        if self._predictors is None:
            if X is not None:
                raise ValueError("`X` is for regressions, and this result has no covariates; leave it out.")
            return np.zeros((1, 0))
        if X is None and self._parameters.varying:
            raise ValueError(
                f"A regression needs the covariates of the units in question, as X with {self._predictors.inputs}."
            )
        return self._predictors.table(X)


class Report(Fitted):
    """A fit or a regression. `_values` are its estimates as `Parameters` orders them, and `_errors` has the standard
    errors and the correlations of the free ones. They hold only for figures that the `_undetermined` moves leave alone.
    """

    params: dict[str, float]
    free: tuple[Any, ...]
    loglik: float
    method: str
    status: str
    message: str
    _unbounded: bool
    _undetermined: Array = np.zeros((0, 1))
    _endless: Array = np.zeros((0, 1))  # such moves that can go on for ever

    @property
    def _values(self) -> Array:
        raise NotImplementedError

    @property
    def _errors(self) -> tuple[Array, Array]:
        raise NotImplementedError

    @property
    def _relative_loglik(self) -> float:
        """For the data's relative weights, as the search has them."""
        return self.loglik / self.data._mean_weight

    @property
    def _deviance(self) -> float:
        """The criteria need a true likelihood."""
        return np.nan if self.data._needs_sandwich else -2.0 * self.loglik

    @property
    def _undetermined_coefficients(self) -> tuple[Any, ...]:
        moved = np.ravel(self._undetermined[:, len(self._model.names) :].any(axis=0))
        return tuple(name for name, is_moved in zip(self.free[len(self.free) - moved.size :], moved) if is_moved)

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2 k - 2 loglik, for k free parameters."""
        return 2.0 * len(self.free) + self._deviance

    @property
    def aicc(self) -> float:
        """`aic` + 2 k (k + 1) / (n - k - 1); inf if the sample is too small for it."""
        k, spare = len(self.free), self.nobs - len(self.free) - 1
        return self.aic + 2.0 * k * (k + 1) / spare if spare > 0 else np.inf

    @property
    def bic(self) -> float:
        """Schwarz's criterion, k log(n) - 2 loglik."""
        return len(self.free) * float(np.log(self.nobs)) + self._deviance

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's criterion, 2 k log(log(n)) - 2 loglik."""
        return 2.0 * len(self.free) * float(np.log(np.log(self.nobs))) + self._deviance if self.nobs > 1 else np.nan

    def covariance(self, names: Iterable[Hashable] | None = None) -> Array:
        """The covariance matrix of any parameters, by the delta method.

        Parameters
        ----------
        names : iterable of str, optional
            Free parameters, coefficients, or the literature's "lam" and "beta". By default, `free`.

        Returns
        -------
        ndarray
            In the order of `names`; NaN for those that have no standard error.
        """
        names = self.free if names is None else [names] if isinstance(names, str) else names
        return covariance_of(self, changes(self, [known_name(self, name, "names") for name in names]))

    @property
    def _estimator(self) -> Estimator:
        return ESTIMATORS[self.method]

    def _design(self) -> Design:
        """With the fitted effects on the scale or on `loc` taken out."""
        design = Design.of(self._parameters, self.data, self._covariates)
        return design.taking_out(self._values[len(self._model.names) :])

    def _require_likelihood(self, purpose: str) -> None:
        if not self._estimator.is_likelihood:
            raise ValueError(
                f"{purpose} needs a fit by maximum likelihood, not {self.method!r}; refit, or use bootstrap."
            )
        if self._unbounded:
            raise ValueError(
                f"{purpose} needs a bounded likelihood, and that of this {self.model} fit "
                f"{'may not be' if self.status == 'unidentified' else 'is not'}. "
                f"Refit as its message says ({self.message}); bootstrap gives intervals for any method."
            )

    def _state(self) -> State:
        state = super()._state()
        state["distribution"] = refer_to(state.pop("_model").dist)
        return state

    def _restore(self, state: State) -> None:
        super()._restore({name: value for name, value in state.items() if name != "distribution"})
        self._model = build("model", state)

    def _framed(self, title: str, body: Iterable[str]) -> text.Text:
        fixed = ", ".join(f"{name} = {value:g}" for name, value in self.fixed.items()) or "nothing"
        criteria = {"log-likelihood": self.loglik, "AIC": self.aic, "AICc": self.aicc, "BIC": self.bic}
        return text.lines(
            f"{title} fitted by {self._estimator.words}",
            text.paragraph(describe(self.data), "Data:   "),
            text.paragraph(fixed, "Fixed:  "),
            text.paragraph(f"{self.status}: {self.message}", "Status: "),
            "",
            body,
            text.paragraph(_SANDWICH_NOTE) if self.data._needs_sandwich and self._estimator.is_likelihood else [],
            text.paragraph(_WALD_NOTE) if np.isfinite(self._errors[0]).any() else [],
            "",
            "   ".join(f"{name} {value:.3f}" for name, value in criteria.items() if not np.isnan(value)),
        )
