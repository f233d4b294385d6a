"""What every fitted model reports: its criteria, and the frame of its summary."""

import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._data import stored, text
from .._data.lifedata import LifeData, describe
from .options import METHODS


class Report:
    """The part that a single fit and a regression share."""

    params: dict[str, float]
    fixed: dict[str, float]
    free: tuple[Any, ...]
    loglik: float
    data: LifeData
    method: str
    status: str
    message: str
    _unfrozen: Any

    @property
    def model(self) -> str:
        """The distribution's name."""
        return self._unfrozen.name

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

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name != "dist"}
        return stored.stamp({**state, "_unfrozen": _store_distribution(self._unfrozen)})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(stored.unstamp(state), _unfrozen=_load_distribution(state["_unfrozen"]))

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


def _store_distribution(dist: Any) -> Any:
    """A built-in distribution by its public name, which outlasts the internals of SciPy's pickles."""
    name = str(dist.name)
    for module in ("mo_stats", "scipy.stats"):
        if getattr(sys.modules[module], name, None) is dist:
            return module, name
    return dist


def _load_distribution(dist: Any) -> Any:
    return getattr(sys.modules[dist[0]], dist[1]) if isinstance(dist, tuple) else dist
