"""The lives on which a decision rests: those at the estimates, and those at many draws of the parameters."""

from typing import Any

import numpy as np

from .._fitting.fit_result import FitResult
from .._fitting.report import Report
from .._model.lives import Lives
from .._posterior.draws import Posterior
from .._posterior.posterior import draw_posterior

_DRAWS = 4000


def fitted_lives(result: Any) -> Lives | None:
    """A posterior has no estimates."""
    if not isinstance(result, Report | Posterior):
        raise TypeError(f"`result` must be what mo_stats.fit or posterior returns, not a {type(result).__name__}.")
    if result._acts_on:
        raise TypeError(
            "A regression has a distribution for each unit; pass one of its predictions, or use sf_interval with "
            "`X` and `given`."
        )
    return None if isinstance(result, Posterior) else Lives(result._model, [*result.params.values()])


def plausible_lives(result: FitResult | Posterior, rng: np.random.Generator) -> Lives:
    """For a fit, from the posterior with the default priors, which exists for every status."""
    if isinstance(result, Posterior):
        return Lives(result._model, result._params)
    if not result.free:
        return Lives(result._model, [np.full(_DRAWS, value) for value in result])
    return plausible_lives(draw_posterior(result._model, result.data, result.fixed, None, _DRAWS, rng), rng)
