"""The models that others tend to as their parameters run away."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

from scipy import stats

from .._distributions.any_model import as_model
from .._distributions.cured import with_cure
from .._distributions.models import mo_expon, mo_frechet, mo_pareto, mo_powerlaw, mo_weibull
from .._model.model import CURE, Model


class Candidate(NamedTuple):
    """A model that others tend to: in `words`, as a user would `call` it, and with what is `fixed` in it."""

    model: Model
    words: str
    call: str
    fixed: Mapping[str, float] = {}

    def like(self, model: Model, fixed: Mapping[str, float]) -> "Candidate":
        """With the cured share of a `model`, if it has one; and that `fixed` likewise."""
        if not model.cured or self.model.cured:
            return self
        held = {name: value for name, value in fixed.items() if name == CURE.name}
        words = f"a cured {self.words.split(' ', 1)[1]}"
        return Candidate(_with_cure(self.model.dist), words, f"with_cure({self.call})", {**self.fixed, **held})


@functools.lru_cache(maxsize=64)
def _with_cure(dist: stats.rv_continuous) -> Model:
    return as_model(with_cure(dist))


_SIMPLEST_FIRST: tuple[tuple[stats.rv_continuous, str, dict[str, float]], ...] = (
    (stats.fisk, "a log-logistic", {"c": 1.0}),
    (stats.expon, "an exponential", {}),
    (stats.fisk, "a log-logistic", {}),
    (stats.fisk, "a log-logistic", {"c": 2.0}),
    (stats.weibull_min, "a Weibull", {}),
    (stats.invweibull, "a Fréchet", {}),
    (stats.gamma, "a gamma", {}),
    (stats.pareto, "a Pareto", {}),
    (stats.powerlaw, "a power law", {}),
    (stats.lomax, "a Lomax", {}),
    (mo_expon, "a Marshall-Olkin exponential", {}),
    (mo_weibull, "a Marshall-Olkin Weibull", {"c": 2.0}),
    (mo_weibull, "a Marshall-Olkin Weibull", {}),
    (mo_frechet, "a Marshall-Olkin Fréchet", {}),
    (mo_pareto, "a Marshall-Olkin Pareto", {}),
    (mo_powerlaw, "a Marshall-Olkin power law", {}),
    (stats.lognorm, "a lognormal", {}),
    (stats.gompertz, "a Gompertz", {}),
    (stats.norm, "a normal", {}),
    (stats.logistic, "a logistic", {}),
    (stats.gumbel_l, "a smallest extreme value distribution", {}),
    (stats.gumbel_r, "a largest extreme value distribution", {}),
)


CANDIDATES = [
    Candidate(model, words, dist.name if model.tilted else f"scipy.stats.{dist.name}", fixed)
    for dist, words, fixed in _SIMPLEST_FIRST
    for model in [as_model(dist)]
]
