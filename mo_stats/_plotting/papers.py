"""Probability papers. On each, with time on a log axis, one family is a straight line."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import special

from .._numerics.arrays import Array
from .._numerics.logspace import log_expit

PaperName = Literal["log-odds", "weibull", "lognormal"]

_PERCENTS = (1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.1, 1, 3, 10, 25, 50, 75, 90, 97, 99, 99.9, 99.99, 99.999)
_LEAST_TICK_GAP = 0.045  # of the axis


class Paper(NamedTuple):
    """`height` is a function of the log-odds. The `landmark` is the percentage that is always marked."""

    words: str
    height: Callable[[Array], Array]
    landmark: float = 50.0

    def rule(self, ax: Any) -> None:
        low, high = ax.get_ylim()
        ticks: dict[float, str] = {}
        for percent in (self.landmark, *sorted(_PERCENTS, key=lambda percent: abs(percent - 50))):
            tick = float(self.height(special.logit(percent / 100)))
            if low <= tick <= high and all(abs(tick - other) > _LEAST_TICK_GAP * (high - low) for other in ticks):
                ticks[tick] = f"{percent:g}"
        ax.set_yticks(sorted(ticks), [ticks[tick] for tick in sorted(ticks)])

    @property
    def label(self) -> str:
        return f"percent failed ({self.words} scale)"


PAPERS = {
    "log-odds": Paper("log-odds", np.positive),
    "weibull": Paper("Weibull", lambda w: np.log(-log_expit(-w)), 63.2),
    "lognormal": Paper("normal", lambda w: -np.sign(w) * special.ndtri_exp(log_expit(-np.abs(w)))),
}
