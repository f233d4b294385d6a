"""The r-th smallest of n draws from a Marshall-Olkin distribution."""

from typing import Any

import numpy as np
from scipy import special

from ..._numerics.arrays import Array, Values, patch
from ..._numerics.logspace import log_expit
from ..._scipy_private import Rebuildable, shape_names
from ..tilt import Tilted, hook, in_order, log_density_at_end, tilt_tails
from .integrated import Integrated
from .law import Law


def _log_beta_cdf(w: Array, a: Array, b: Array) -> Array:
    """log I(a, b) at the probability whose log-odds is `w`."""
    # Each of SciPy's two functions is given the smaller of p and 1 - p, which has all its digits.
    small = np.exp(log_expit(-np.abs(w)))
    cdf = np.where(w < 0, special.betainc(a, b, small), special.betaincc(b, a, small))
    sf = np.where(w < 0, special.betaincc(a, b, small), special.betainc(b, a, small))
    return patch(np.where(sf < 0.5, np.log1p(-sf), np.log(cdf)), cdf < 1e-290, _log_beta_far_tail, w, a, b)


def _log_beta_far_tail(w: Array, a: Array, b: Array) -> Array:
    """The binomial sum, whose terms fall geometrically so far out."""
    steps = np.arange(400.0)[:, None]
    ratios = np.maximum(b - 1.0 - steps, 0.0) / (a + 1.0 + steps) * np.exp(w)
    first = a * log_expit(w) + (b - 1.0) * log_expit(-w) - np.log(a) - special.betaln(a, b)
    return first + np.log1p(np.cumprod(ratios, axis=0).sum(axis=0))


def _beta_log_odds(q: Array, a: Array, b: Array) -> Array:
    return np.log(special.betaincinv(a, b, q)) - np.log(special.betainccinv(b, a, q))


class OrderStatistic(Rebuildable, Integrated):
    """An order statistic. Its shapes are its rank, the sample size, and the parent's shapes."""

    _source: Tilted

    @classmethod
    def of(cls, parent: Tilted) -> "OrderStatistic":
        shapes = ", ".join(("order_r", "order_n", *shape_names(parent)))
        return cls(parent, name=f"{parent.name}_order_statistic", shapes=shapes, a=parent.a, b=parent.b)

    def _argcheck(self, r: Values, n: Values, *shapes: Values) -> Values:
        return (r >= 1) & (r <= n) & self._source._argcheck(*shapes)

    def _get_support(self, *shapes: Values, **named: Values) -> tuple[Values, Values]:
        return self._source._get_support(*in_order(self, shapes, named)[2:])

    def _law(self, *shapes: Array) -> tuple[Law, float, float]:
        r, n, alpha, *rest = shapes
        baseline, inner, loc, scale = self._source.baseline.unfold(*rest)
        return Law(baseline, alpha, inner, (r, n - r + 1.0)), loc, scale

    def _log_density(self, z: Array, r: Array, n: Array, *shapes: Array) -> Array:
        w = self._source._log_odds(z, *shapes)
        others = np.where(r > 1, (r - 1.0) * log_expit(w), 0.0) + np.where(r < n, (n - r) * log_expit(-w), 0.0)
        log_density = self._source._log_density(z, *shapes) + others
        for side, rank in enumerate((r, n - r + 1.0)):
            patch(log_density, np.isnan(log_density) & ((w > 0) == side), self._at_end, side, rank, *shapes)
        return log_density - special.betaln(r, n - r + 1.0)

    def _at_end(self, side: Array, rank: Array, alpha: Array, *shapes: Array) -> Array:
        tail = tilt_tails(self._source.baseline.tails(*shapes), alpha)[side[0]]
        return log_density_at_end(tail._replace(power=tail.power * rank, coefficient=tail.coefficient**rank / rank))

    _logpdf = hook(_log_density)

    @hook
    def _logcdf(self, z: Array, r: Array, n: Array, *shapes: Array) -> Array:
        return _log_beta_cdf(self._source._log_odds(z, *shapes), r, n - r + 1.0)

    @hook
    def _logsf(self, z: Array, r: Array, n: Array, *shapes: Array) -> Array:
        return _log_beta_cdf(-self._source._log_odds(z, *shapes), n - r + 1.0, r)

    def _pdf(self, *args: Any, **named: Any) -> Array:
        return np.exp(self._logpdf(*args, **named))

    def _cdf(self, *args: Any, **named: Any) -> Array:
        return np.exp(self._logcdf(*args, **named))

    def _sf(self, *args: Any, **named: Any) -> Array:
        return np.exp(self._logsf(*args, **named))

    @hook
    def _ppf(self, q: Array, r: Array, n: Array, alpha: Array, *shapes: Array) -> Array:
        return self._source.baseline.quantile(np.log(alpha) + _beta_log_odds(q, r, n - r + 1.0), *shapes).value

    @hook
    def _isf(self, q: Array, r: Array, n: Array, alpha: Array, *shapes: Array) -> Array:
        return self._source.baseline.quantile(np.log(alpha) - _beta_log_odds(q, n - r + 1.0, r), *shapes).value
