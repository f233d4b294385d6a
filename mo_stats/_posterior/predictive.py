"""The life of a new unit, averaged over the posterior."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import elementwise

from .._data import checks
from .._model.lives import Lives
from .._numerics.arrays import Array, in_chunks, quiet
from .._stored.loader import Stored

_LARGEST_LOG = 708.0


class Predictive(Stored, kind="predictive"):
    """The predictive distribution of a `Posterior`: the mean of the distributions at its draws."""

    def __init__(self, lives: Lives) -> None:
        self._model, self._params, self._logs = lives.model, lives.params, lives.logs

    @property
    def _lives(self) -> Lives:
        return Lives(self._model, self._params, self._logs)

    @quiet
    def _mean(self, function: Callable[[Array], Array], x: ArrayLike) -> Any:
        ages = np.asarray(checks.without_dates(x, "x"), dtype=float)
        means = in_chunks(lambda age: function(age).mean(axis=1), self._params[0].size, ages.ravel())
        return means.reshape(ages.shape)[()]

    def pdf(self, x: ArrayLike) -> Any:
        """The density at `x`; for a discrete model, the mass."""
        return self._mean(lambda age: np.exp(self._lives.log_density(age)), x)

    pmf = pdf

    def cdf(self, x: ArrayLike) -> Any:
        """The chance of failing by age `x`."""
        return self._mean(lambda age: special.expit(self._lives.log_odds(self._model.round_down(age))), x)

    def sf(self, x: ArrayLike) -> Any:
        """The chance of surviving beyond age `x`."""
        return self._mean(lambda age: special.expit(-self._lives.log_odds(self._model.round_down(age))), x)

    @quiet
    def ppf(self, q: ArrayLike) -> Any:
        """The age by which the chance of failing is `q`."""
        shares, lives, draws = np.asarray(q, dtype=float), self._lives, self._params[0].size
        log_odds = special.logit(shares.ravel())
        # It lies among the draws' own quantiles. They can span all floats, so the search is in a signed log.
        low, high = in_chunks(lambda w: _extremes(lives.age(w)), draws, log_odds)

        def excess(place: Array, target: Array) -> Array:
            return np.clip(in_chunks(self._log_odds, draws, _from_signed_log(place)) - target, -1e3, 1e3)

        root = elementwise.find_root(excess, (_signed_log(low), _signed_log(high)), args=(log_odds,))
        beyond = np.where((log_odds == -np.inf) | (root.f_bracket[0] > 0), low, high)
        ages = np.where(root.success & np.isfinite(log_odds), _from_signed_log(root.x), beyond)
        return self._model.round_up(ages.reshape(shares.shape))[()]

    def _log_odds(self, age: Array) -> Array:
        each = self._lives.log_odds(age)
        return np.log(special.expit(each).mean(axis=1)) - np.log(special.expit(-each).mean(axis=1))

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Lives of new units, each with parameters of its own."""
        rng = random_state if isinstance(random_state, np.random.RandomState) else np.random.default_rng(random_state)
        chosen = rng.choice(self._params[0].size, size or 1) if size != 0 else np.zeros(0, dtype=int)
        lives = self._lives.take(chosen).life(rng.standard_exponential(np.shape(chosen)))
        return lives[0] if size is None else lives

    def __repr__(self) -> str:
        return f"Predictive({self._model.dist.name}, {self._params[0].size:,} draws)"


def _extremes(ages: Array) -> Array:
    return np.array([np.fmin.reduce(ages, axis=1), np.fmax.reduce(ages, axis=1)])


def _signed_log(age: Array) -> Array:
    """It rises through 0 at 0."""
    return np.sign(age) * (np.clip(np.log(np.abs(age)), -_LARGEST_LOG, _LARGEST_LOG) + _LARGEST_LOG)


def _from_signed_log(place: Array) -> Array:
    return np.sign(place) * np.exp(np.abs(place) - _LARGEST_LOG)
