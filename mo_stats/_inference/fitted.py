"""What inference needs to know of a finished fit."""

from .._data.rows import Rows
from .._fitting.conditional import Conditional
from .._fitting.report import Report
from .._fitting.result import FitResult, model_of


def require_likelihood(result: Report, purpose: str) -> None:
    if result.method != "mle":
        raise ValueError(
            f"{purpose} needs a fit by maximum likelihood, not {result.method!r}; refit, or use bootstrap."
        )


def require_bounded(result: Report, purpose: str) -> None:
    if getattr(result, "_unbounded", False) or "likelihood is unbounded" in result.message:
        raise ValueError(
            f"{purpose} needs a bounded likelihood, and that of this {result.model} fit is not. "
            f"Refit as its message says ({result.message}); bootstrap gives intervals for any method."
        )


def conditional(result: FitResult) -> Conditional:
    require_likelihood(result, "A profile")
    require_bounded(result, "A profile")
    return Conditional(model_of(result), Rows.of(result.data), result.fixed, result.params)
