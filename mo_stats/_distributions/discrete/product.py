"""A tilted distribution of whole numbers."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ..._model.model import Model
from ..._numerics.arrays import Array, Values, quiet
from ..._numerics.logspace import log_expit
from ..._scipy_private import RebuildableDiscrete, positive_shape, shape_info
from ..frozen import FrozenDiscrete
from ..tilt import in_order
from .masses import Masses
from .sums import mean_over, terms

_TIE = 1e-13  # of a log-odds, by which the cdf of a quantile may fall short through rounding
_FAR = 90.0  # a log-odds beyond which no mass adds to a moment, unless the tail is heavy
_HEAVY = 10.0  # a tail that takes this many times as long to get three times as far in log-odds
_LEAST_TERMS = 3000  # of a heavy tail, before the baseline's own moment gives the rest
_MOST_TERMS = 10**7  # of `expect`, in a tail that is not heavy


def _by_keyword_too(hook: Callable[..., Any]) -> Callable[..., Any]:
    """`make_distribution` gives the shapes so."""

    @functools.wraps(hook)
    def call(self: Any, *args: Values, **named: Values) -> Any:
        return hook(self, *args, *in_order(self, (), named))

    return call


class DiscreteMarshallOlkin(RebuildableDiscrete):
    """A discrete Marshall-Olkin random variable, made by `marshall_olkin`.

    Notes
    -----
    The cdf is F / (F + alpha (1 - F)), where F is the baseline's.
    """

    _source: Masses

    @classmethod
    def _of(cls, masses: Masses) -> "DiscreteMarshallOlkin":
        shapes, (low, high) = ", ".join(["alpha", *(shape.name for shape in masses.shapes)]), masses.support
        return cls(masses, a=low + 1, b=high, name=f"mo_{masses.dist.name}", shapes=shapes)

    @property
    def _model(self) -> Model:
        return Model(self, self._source)

    def freeze(self, *args: Any, **kwds: Any) -> FrozenDiscrete:
        """Fix the shapes and `loc`; calling the distribution does the same."""
        return FrozenDiscrete(self, *args, **kwds)

    def _shape_info(self) -> list[Any]:
        own = (shape_info(shape.name, shape.range[:2], shape.closed, shape.integer) for shape in self._source.shapes)
        return [positive_shape("alpha"), *own]

    def _argcheck(self, alpha: Values, *shapes: Values) -> Values:
        return (alpha > 0) & (alpha < np.inf) & ~np.isnan(self._source.first_and_last(*shapes)[0])

    @_by_keyword_too
    def _get_support(self, alpha: Values, *shapes: Values) -> tuple[Values, Values]:
        return self._source.first_and_last(*shapes)

    def _log_total(self, k: Values, alpha: Values, *shapes: Values) -> Array:
        log_cdf, log_sf = self._source.log_tails(k, *shapes)
        return np.logaddexp(log_cdf, np.log(alpha) + log_sf)

    @quiet
    def _log_odds(self, k: Values, alpha: Values, *shapes: Values) -> Array:
        log_odds = np.subtract(*self._source.log_tails(np.floor(k), *shapes)) - np.log(alpha)
        return log_odds.reshape(np.broadcast(k, alpha, *shapes).shape)

    @_by_keyword_too
    @quiet
    def _logpmf(self, k: Values, alpha: Values, *shapes: Values) -> Array:
        """G(k) - G(k - 1) is alpha p(k) / (D(k) D(k - 1)), with D = F + alpha S, in which nothing cancels."""
        totals = self._log_total(k, alpha, *shapes) + self._log_total(k - 1.0, alpha, *shapes)
        return (np.log(alpha) + self._source.log_mass(k, *shapes) - totals).reshape(
            np.broadcast(k, alpha, *shapes).shape
        )

    @_by_keyword_too
    def _pmf(self, k: Values, *shapes: Values) -> Array:
        return np.exp(self._logpmf(k, *shapes))

    @_by_keyword_too
    def _cdf(self, k: Values, *shapes: Values) -> Array:
        return special.expit(self._log_odds(k, *shapes))

    @_by_keyword_too
    def _sf(self, k: Values, *shapes: Values) -> Array:
        return special.expit(-self._log_odds(k, *shapes))

    @_by_keyword_too
    def _logcdf(self, k: Values, *shapes: Values) -> Array:
        return log_expit(self._log_odds(k, *shapes))

    @_by_keyword_too
    def _logsf(self, k: Values, *shapes: Values) -> Array:
        return log_expit(-self._log_odds(k, *shapes))

    @quiet
    def _quantile(self, q: Values, sign: float, alpha: Values, *shapes: Values) -> Array:
        # Near 1, a probability is only known to its last digit.
        log_odds = sign * special.logit(q)
        slack = _TIE * (1.0 + np.abs(log_odds)) + np.minimum(np.finfo(float).eps / (1.0 - q), 0.1)
        return self._source.least_reaching(log_odds - slack + np.log(alpha), *shapes)

    @_by_keyword_too
    def _ppf(self, q: Values, *shapes: Values) -> Array:
        return self._quantile(q, 1.0, *shapes)

    @_by_keyword_too
    def _isf(self, q: Values, *shapes: Values) -> Array:
        return self._quantile(q, -1.0, *shapes)

    @quiet
    def _reach(self, alpha: Values, *shapes: Values) -> list[Array]:
        """The first number that carries the distribution's mass or its baseline's; a far one; and the last."""
        log_alpha = np.broadcast_arrays(np.log(alpha), *shapes)[0]
        early, late = np.minimum(log_alpha, 0.0), np.maximum(log_alpha, 0.0)
        return [*self._source.least_reaching(np.array([early - _FAR, late + _FAR / 3, late + _FAR]), *shapes)]

    def _summed(self, first: float, last: float, *shapes: float) -> tuple[Array, Array, Array]:
        return terms(lambda k: self._pmf(k, *shapes), first, last)

    @quiet
    def _one_moment(self, order: int, first: float, far: float, last: float, alpha: float, *shapes: float) -> float:
        is_heavy = _is_heavy(first, far, last)
        end = min(last, max(far, first + _LEAST_TERMS)) if is_heavy else last
        k, weights, masses = self._summed(first, end, alpha, *shapes)
        total = masses @ (weights * k**order)
        if not is_heavy:
            return total
        # So far out, each mass is alpha times the baseline's; but not if the cut falls within the distribution.
        rest = self._source.moment(order, *shapes) - np.exp(self._source.log_mass(k, *shapes)) @ (weights * k**order)
        return total + alpha * rest if np.isinf(rest) or self._sf(end, 1.0, *shapes) * abs(alpha - 1) < 1e-6 else np.nan

    @_by_keyword_too
    def _munp(self, order: Values, *shapes: Values) -> Array:
        return np.vectorize(self._one_moment, otypes=[float])(order, *self._reach(*shapes), *shapes)

    @quiet
    def _one_summary(self, first: float, last: float, *shapes: float) -> tuple[float, ...]:
        """About the mean, so that a narrow distribution far from zero loses nothing."""
        k, weights, masses = self._summed(first, last, *shapes)
        shares = weights * masses / (weights @ masses)
        mean = shares @ k
        variance, third, fourth = (shares @ (k - mean) ** order for order in (2, 3, 4))
        return mean, variance, third / variance**1.5, fourth / variance**2 - 3.0

    @_by_keyword_too
    def _stats(self, *shapes: Values) -> tuple[Values, ...]:
        first, far, last = self._reach(*shapes)
        if np.any(_is_heavy(first, far, last)):  # then SciPy takes them from `_munp`
            return (None,) * 4
        return np.vectorize(self._one_summary, otypes=[float] * 4)(first, last, *shapes)

    def expect(
        self,
        func: Any = None,
        args: Any = (),
        loc: float = 0,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        maxcount: int | None = None,
        tolerance: float = 1e-10,
        chunksize: int | None = None,
    ) -> Any:
        """As in SciPy, whose sum ends where a few terms add little. This adds all that matter, up to `maxcount`.

        So it has no use for `tolerance` and `chunksize`.
        """
        if np.size(valid := self._argcheck(*map(np.asarray, args))) > 1:
            raise ValueError("`expect` takes one distribution at a time; give each parameter a single value.")
        if not valid:
            return np.float64(np.nan)
        (first, far, last), (low, high) = map(float, self._reach(*args)), self.support(*args)
        low, high = (
            max(low, -np.inf if lb is None else np.ceil(lb - loc)),
            min(high, np.inf if ub is None else np.floor(ub - loc)),
        )
        most = maxcount or (_LEAST_TERMS if _is_heavy(first, far, last) else _MOST_TERMS)
        start = max(low, min(first, high - (last - first)))  # limits far in a tail have as long a stretch of it
        stop = min(high, max(last, start + (last - first)))
        values = func or np.positive
        total, share = mean_over(self(*args), lambda k: values(k + loc), (start, stop), (low, high), most)
        return total if not conditional else total / share if share else np.float64(np.nan)

    @quiet
    def _one_entropy(self, first: float, far: float, last: float, *shapes: float) -> float:
        _, weights, masses = self._summed(first, far if _is_heavy(first, far, last) else last, *shapes)
        return float(special.entr(masses) @ weights)

    @_by_keyword_too
    def _entropy(self, *shapes: Values) -> Array:
        return np.vectorize(self._one_entropy, otypes=[float])(*self._reach(*shapes), *shapes)[()]


def _is_heavy(first: Values, far: Values, last: Values) -> Values:
    return last - first > _HEAVY * (far - first)
