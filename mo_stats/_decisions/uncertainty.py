"""The lives on which a decision rests: those at the estimates, and those at many draws of the parameters."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from .._fitting.report import Report
from .._model.parameters import Settings
from .._numerics.arrays import Array
from .._posterior.draws import Posterior
from .._posterior.posterior import posterior_for_decisions

_DRAWS = 4000
_NEW_NAMES = {"cdf": "cdf", "sf": "ccdf", "logcdf": "logcdf", "logsf": "logccdf", "ppf": "icdf", "isf": "iccdf"}


class Uncertain(NamedTuple):
    """A result's `best` values as one draw, unless it is a posterior; and its `post`, unless nothing is free."""

    best: Settings | None
    post: Posterior | None

    @classmethod
    def of(cls, result: Report | Posterior, rng: np.random.Generator) -> "Uncertain":
        """A fit's draws are from a posterior, which exists for every status."""
        if isinstance(result, Posterior):
            return cls(None, result)
        post = posterior_for_decisions(result, _DRAWS, rng) if result.free else None
        return cls(Settings(result._values[None]), post)

    @property
    def draws(self) -> Any:
        return self.best if self.post is None else self.post._settings

    def check(self, answers: Array, chosen: Array) -> None:
        """Warn if these, a row for each at the `chosen` draws, rest on a default prior."""
        if self.post is not None:
            self.post._warn_if_a_default_decides(answers, chosen)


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
