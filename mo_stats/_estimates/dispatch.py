"""The one place that tells the kinds of result apart."""

from typing import Any

from .._fitting.report import Report
from .._posterior.draws import Posterior
from .by_likelihood import ByLikelihood
from .by_posterior import ByPosterior
from .interface import Bounds


def bounds_of(result: Any) -> Bounds:
    if isinstance(result, Report):
        return ByLikelihood(result)
    if isinstance(result, Posterior):
        return ByPosterior(result)
    raise TypeError(f"`result` must be what mo_stats.fit, regress or posterior returns, not a {type(result).__name__}.")
