"""What a decision's interval rests on: draws from a posterior, or a fit's likelihood alone.

Nobody chose the priors of a fit. Where a posterior would rest on them, the profile likelihood serves instead;
and only a fit without one is left to the defaults, with their warnings.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from .._estimates.cutoffs import Confidence
from .._estimates.methods import by_profile, has_profile
from .._estimates.quantities import Function, Quantity
from .._fitting.messages import warn
from .._fitting.report import Report
from .._fitting.surface import tilt_is_open
from .._model.parameters import Settings
from .._numerics.arrays import Array
from .._posterior.draws import Posterior
from .._posterior.evidence import Evidence
from .._posterior.fit_priors import FEW_FAILURES, impartial_posterior
from .._posterior.posterior import draw_posterior

_DRAWS = 4000
_FEW_FAILED = 0.05  # of the units
_NEW_NAMES = {"cdf": "cdf", "sf": "ccdf", "logcdf": "logcdf", "logsf": "logccdf", "ppf": "icdf", "isf": "iccdf"}


class LogOdds(Quantity):
    """Those of the chances that a decision turns on."""

    ordinary, saturates = 100.0, True  # as for the chance of failing by an age

    def bounds(self, result: Report, level: float) -> Array:
        """As `estimate` gives them: rows of the estimates, the low bounds and the high ones."""
        return by_profile(result, self, Confidence(level), adjusted=True)


def flattened(settings: Settings, shape: tuple[int, ...]) -> Settings:
    """As a list of draws, once their leading axes are broadcast to this shape."""
    count = settings.values.shape[-1]
    logs = {name: np.broadcast_to(log, shape).ravel() for name, log in settings.logs.items()}
    return Settings(np.broadcast_to(settings.values, (*shape, count)).reshape(-1, count), logs)


def _leaves_the_tilt_open(result: Report) -> bool:
    """Whether the tilt's default prior might stand, though all that lies beyond so small a share would follow it."""
    few = FEW_FAILURES <= result.data.n_failures < _FEW_FAILED * result.data.n and result._model.tilt in result.free
    return few and (result.status != "regular" or tilt_is_open(result))


class Uncertain(NamedTuple):
    """A result's `best` values as one draw, unless it is a posterior; and its `post`, or the fit to be `profiled`."""

    best: Settings | None
    post: Posterior | None = None
    profiled: Report | None = None

    @classmethod
    def of(cls, result: Report | Posterior, rng: np.random.Generator) -> "Uncertain":
        if isinstance(result, Posterior):
            return cls(None, result)
        best = Settings(result._values[None])
        if not result.free:
            return cls(best)
        evidence = Evidence.of(result)
        if not result._estimator.is_likelihood:
            warn(
                f"This interval comes from the likelihood, not from the fit by {result.method!r}, and may leave out "
                "its estimate; refit by maximum likelihood, or use estimate(bootstrap(result), ...) for the chance."
            )
        if _leaves_the_tilt_open(result) and has_profile(result):
            return cls(best, profiled=result)
        if (post := impartial_posterior(evidence, _DRAWS, rng)) is None and has_profile(result):
            return cls(best, profiled=result)
        return cls(best, post or draw_posterior(evidence, None, _DRAWS, rng, for_decisions=True))

    @property
    def draws(self) -> Any:
        return self.best if self.post is None else self.post._settings

    def check(self, answers: Array, chosen: Array, answer_at: Callable[[Settings], Array]) -> None:
        """Warn if these, a row for each at the `chosen` draws, rest on a default prior."""
        if self.post is not None:
            peak = self.post._peak
            self.post._warn_if_a_default_decides(
                answers, chosen, None if peak is None else answer_at(Settings(peak[None]))
            )

    def check_determined(self, answer: Callable[[Settings], Array]) -> None:
        """Warn if it rests on a coefficient that the data leave undetermined."""
        if self.post is not None and self.post._open:
            self.post._warn_if_undetermined(Function(lambda values: answer(Settings(values[None])), self.post._values))


def as_frozen(given: Any, name: str) -> Any:
    """One of SciPy's new distribution objects as a frozen distribution; anything else as it is."""
    if not hasattr(given, "iccdf"):
        return given
    if isinstance(given, type) or np.size(given.support()[0]) != 1:
        raise ValueError(f"`{name}` needs one number for each parameter, as in scipy.stats.Normal(mu=5, sigma=1).")
    # SciPy does not export the class that would tell.
    discrete = any(base.__name__ == "DiscreteDistribution" for base in type(given).__mro__)
    density = "pmf" if discrete else "pdf"
    methods = {**_NEW_NAMES, density: density, f"log{density}": f"log{density}"}
    hooks = {f"_{old}": _as_hook(getattr(given, new)) for old, new in methods.items()}
    low, high = (np.asarray(end).item() for end in given.support())
    return type("wrapped", (stats.rv_discrete if discrete else stats.rv_continuous,), hooks)(a=low, b=high, name=name)()


def _as_hook(method: Callable[[Array], Array]) -> Callable[[Any, Array], Array]:
    return lambda self, x: method(x)
