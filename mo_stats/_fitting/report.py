"""What every fitted model reports: its criteria, and the frame of its summary."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _text as text
from .._data.lifedata import LifeData, describe
from .._likelihood.model import Model
from .._stored.loader import Stored, build
from .._stored.migrations import State
from .._stored.references import refer_to
from .options import METHODS


class Report(Stored):
    """The part that a single fit and a regression share."""

    params: dict[str, float]
    fixed: dict[str, float]
    free: tuple[Any, ...]
    loglik: float
    data: LifeData
    method: str
    status: str
    message: str
    _model: Model
    _caches = ("dist", "limit")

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
