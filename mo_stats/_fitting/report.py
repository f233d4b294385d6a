"""What every fitted model reports: its criteria, and the frame of its summary."""

import functools
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .. import _text as text
from .._data.lifedata import LifeData, describe
from .._data.rows import Covariates
from .._model.model import Model
from .._numerics.arrays import Array, Values
from .._numerics.ranges import Range
from .._stored.loader import Stored, build
from .._stored.migrations import State
from .._stored.references import refer_to
from .conditional import Conditional
from .design import Design
from .options import METHODS


class Estimates(NamedTuple):
    """`values` are all the parameters, then any coefficients. The rest describe those that are free, at `places`."""

    values: Array
    places: list[int]
    se: Array
    correlation: Array
    ranges: list[Range]


class Report(Stored):
    """The part that a single fit and a regression share, through which inference reaches both.

    A `table` has a row of covariates for each unit that is asked about, and a single fit has no columns in it.
    """

    params: dict[str, float]
    fixed: dict[str, float]
    free: tuple[Any, ...]
    loglik: float
    data: LifeData
    method: str
    status: str
    message: str
    _model: Model
    _unbounded: bool
    _caches: ClassVar[tuple[str, ...]] = ("dist", "limit")

    @property
    def model(self) -> str:
        """The distribution's name."""
        return self._model.dist.name

    @property
    def nobs(self) -> int:
        """The number of units, failed or not."""
        return self.data.n

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2 k - 2 loglik, for k free parameters."""
        return 2.0 * len(self.free) - 2.0 * self.loglik

    @property
    def aicc(self) -> float:
        """`aic` + 2 k (k + 1) / (n - k - 1); inf if the sample is too small for it."""
        k, spare = len(self.free), self.nobs - len(self.free) - 1
        return self.aic + 2.0 * k * (k + 1) / spare if spare > 0 else np.inf

    @property
    def bic(self) -> float:
        """Schwarz's criterion, k log(n) - 2 loglik."""
        return len(self.free) * float(np.log(self.nobs)) - 2.0 * self.loglik

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's criterion, 2 k log(log(n)) - 2 loglik."""
        return 2.0 * len(self.free) * float(np.log(np.log(self.nobs))) - 2.0 * self.loglik if self.nobs > 1 else np.nan

    @property
    def _estimates(self) -> Estimates:
        raise NotImplementedError

    @property
    def _covariates(self) -> Covariates | None:
        """Those of each row of the data."""
        return None

    def _design(self) -> Design | None:
        return None

    @property
    def _stand_in(self) -> "Report | None":
        """The fit whose errors serve, where this one has none."""
        return None

    def _table(self, X: Any) -> Array:
        """A user's covariates, checked."""
        raise NotImplementedError

    def _arguments(self, values: Array, table: Array) -> list[Values]:
        """The distribution's arguments for each row, at these `values` of the estimates."""
        raise NotImplementedError

    def _parameters_and_coefficients(self, values: Array) -> list[float]:
        return values.tolist()

    def _conditional(self, row: Array | None = None) -> Conditional:
        """Constrained fits; a constraint on a probability is for a unit with this `row` of covariates."""
        raise NotImplementedError

    def _centred(self) -> Conditional:
        """Constrained fits in the terms of `_design`."""
        return self._conditional()

    @property
    def _has_common_ends(self) -> bool:
        """Whether all units share one support, whose ends can be followed off the data."""
        return True

    def _profile_of(self, number: int, fall: float) -> Callable[[Array], Array]:
        """The best log-likelihood with the free parameter of this number held at each of some values.

        It is exact within `fall` of the top.
        """
        return functools.partial(self._centred().down_to(fall).given_parameter, self.free[number])

    def _unit_of(self, number: int) -> float:
        """A change in a free coefficient that has an ordinary effect."""
        return 1.0

    @property
    def _fixed_for_all(self) -> dict[str, float]:
        """The fixed parameters that no covariate changes."""
        return self.fixed

    def _require_likelihood(self, purpose: str) -> None:
        if self.method != "mle":
            raise ValueError(
                f"{purpose} needs a fit by maximum likelihood, not {self.method!r}; refit, or use bootstrap."
            )
        if self._unbounded:
            raise ValueError(
                f"{purpose} needs a bounded likelihood, and that of this {self.model} fit is not. "
                f"Refit as its message says ({self.message}); bootstrap gives intervals for any method."
            )

    def _require_profile(self) -> None:
        self._require_likelihood("A profile")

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
            f"{title} fitted by {METHODS[self.method]}",
            text.paragraph(describe(self.data), "Data:   "),
            text.paragraph(fixed, "Fixed:  "),
            text.paragraph(f"{self.status}: {self.message}", "Status: "),
            "",
            body,
            "",
            "   ".join(f"{name} {value:.3f}" for name, value in criteria.items()),
        )
