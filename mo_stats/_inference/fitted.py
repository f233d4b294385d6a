"""What inference needs to know of a finished fit."""

from typing import Any

from .._data.rows import Rows
from .._distributions.dispatch import as_model
from .._fitting.conditional import Conditional
from .._fitting.protocol import Model
from .._fitting.report import Report
from .._fitting.result import FitResult


def model_of(result: Any) -> Model:
    if isinstance(result, FitResult):
        return as_model(result._unfrozen)
    if isinstance(result, Report):
        raise TypeError("This takes a single fit, not a regression; see the regression's summary(), cov and predict().")
    raise TypeError(f"`result` must be the FitResult that mo_stats.fit returns, not a {type(result).__name__}.")


def require_likelihood(result: Report, purpose: str) -> None:
    if result.method != "mle":
        raise ValueError(
            f"{purpose} needs a fit by maximum likelihood, not {result.method!r}; refit, or use bootstrap."
        )


def conditional(result: FitResult) -> Conditional:
    require_likelihood(result, "A profile")
    return Conditional(model_of(result), Rows.of(result.data), result.fixed, result.params)
