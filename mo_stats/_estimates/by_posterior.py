"""Bounds with equal tails, from a posterior's draws."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._model.lives import Lives
from .._numerics.arrays import Array, quiet
from .._posterior.draws import Posterior
from .._posterior.predictive import in_chunks
from .interface import Units


class ByPosterior:
    """See `Bounds`."""

    methods: tuple[str, ...] = ("posterior",)

    def __init__(self, result: Posterior) -> None:
        self.result, self.lives = result, Lives(result._model, result._params)
        self.model, self.data, self.names = result._model, result.data, result.free

    def table(self, X: Any) -> Array:
        if X is not None:
            raise ValueError("`X` is for regressions, and this is a posterior; leave it out.")
        return np.zeros((1, 0))

    def parameter(self, name: Any, level: float, method: str) -> tuple[float, float]:
        draws = {**self.model.literature(self.lives.params), **self.result.draws}[name]
        _, low, high = median_and_bounds(draws, level).tolist()
        return low, high

    @quiet
    def _over_draws(self, function: Callable[..., Array], points: Array, units: Units, level: float) -> Array:
        def summarise(point: Array, given: Array) -> Array:
            return median_and_bounds(function(point, None if units.ages is None else given), level)

        return in_chunks(summarise, len(self.lives.params[0]), points, units.given)

    def log_odds(self, ages: Array, units: Units, level: float, method: str) -> Array:
        return self._over_draws(self.lives.log_odds, ages, units, level)

    def life(self, log_odds: Array, units: Units, level: float, method: str) -> Array:
        return self._over_draws(self.lives.age, log_odds, units, level)

    def plausible_lives(self, rng: np.random.Generator) -> Lives:
        return self.lives

    def fitted_lives(self) -> Lives | None:
        return None


@quiet
def median_and_bounds(values: Array, level: float) -> Array:
    """Along the last axis. Infinite values count, and any that could not be calculated do not."""
    shares = [0.5, (1.0 - level) / 2, (1.0 + level) / 2]
    ordered, known = np.sort(values, axis=-1), np.count_nonzero(~np.isnan(values), axis=-1)
    places = np.multiply.outer(np.maximum(known - 1, 0), shares)
    below, above = (np.take_along_axis(ordered, side(places).astype(int), axis=-1) for side in (np.floor, np.ceil))
    between = below + (above - below) * (places % 1)
    return np.moveaxis(np.where(np.isfinite(between), between, np.where(places % 1 < 0.5, below, above)), -1, 0)
