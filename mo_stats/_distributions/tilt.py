"""The Marshall-Olkin tilt: it subtracts log alpha from the baseline's log-odds."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from .._numerics.arrays import Array, Values, in_blocks, patch, quiet
from .._numerics.logspace import log_expit
from .._scipy_private import parse_args, positive_shape, shape_names
from .baseline import Baseline, Tail

_LONG = 1000


def in_order(dist: stats.rv_continuous, shapes: tuple[Values, ...], named: dict[str, Values]) -> tuple[Values, ...]:
    """SciPy's hooks get their shapes by position, except from `make_distribution`."""
    return shapes + tuple(named[name] for name in shape_names(dist)[len(shapes) :]) if named else shapes


def hook(formula: Callable[..., Array]) -> Callable[..., Array]:
    """Turn a formula on 1-D blocks into a SciPy hook, which may be given any arrays, some by keyword."""

    @quiet
    def evaluate(self: stats.rv_continuous, x: Values, *shapes: Values, **named: Values) -> Array:
        return in_blocks(lambda *block: formula(self, *block), x, *in_order(self, shapes, named))

    return evaluate


def tilt_tails(tails: tuple[Tail, Tail], alpha: Values) -> tuple[Tail, Tail]:
    lower, upper = tails
    return lower._replace(coefficient=lower.coefficient / alpha), upper._replace(coefficient=upper.coefficient * alpha)


def log_density_at_end(tail: Tail) -> Array:
    at_power_one = np.log(tail.coefficient)
    return np.where(tail.power == 1, at_power_one, np.where(tail.power < 1, np.inf, -np.inf))


def _log_ratio(factor: Values, numerator: Array, denominator: Array) -> Array:
    """log(factor * numerator / denominator), with one rounding of the log where the range allows."""
    result = np.log(factor * (numerator / denominator))
    extreme = ~(np.abs(result) < 700.0)
    return patch(result, extreme, lambda f, n, d: np.log(f) + np.log(n) - np.log(d), factor, numerator, denominator)


def _expit(w: Array) -> Array:
    return patch(1.0 / (1.0 + np.exp(-w)), w < -700.0, np.exp, w)


class Tilted(stats.rv_continuous):
    """SciPy's hooks for a tilted `baseline`."""

    baseline: Baseline

    def __init__(
        self,
        momtype: int = 1,
        a: float | None = None,
        b: float | None = None,
        xtol: float = 1e-14,
        badvalue: float | None = None,
        name: str | None = None,
        longname: str | None = None,
        shapes: str | None = None,
        seed: Any = None,
    ) -> None:
        """SciPy's arguments. The support and the shapes are the baseline's unless they are given."""
        low, high = self.baseline.support
        shapes = shapes or ", ".join(["alpha", *(shape.name for shape in self.baseline.shapes)])
        a, b = low if a is None else a, high if b is None else b
        super().__init__(momtype, a, b, xtol, badvalue, name, longname, shapes, seed)

    def _shape_info(self) -> list[Any]:
        return [positive_shape("alpha"), *self.baseline.shape_infos()]

    def _argcheck(self, alpha: Values, *shapes: Values) -> Values:
        return (alpha > 0) & (alpha < np.inf) & self.baseline.valid(*shapes)

    def _get_support(self, *shapes: Values, **named: Values) -> tuple[Values, Values]:
        return self.baseline.ends(*in_order(self, shapes, named)[1:])

    def _log_odds(self, z: Array, alpha: Values, *shapes: Values) -> Array:
        log_cdf, log_sf = self.baseline.log_tails(z, *shapes)
        return log_cdf - (log_sf + np.log(alpha))

    def _log_density(self, z: Array, alpha: Values, *shapes: Values) -> Array:
        log_cdf, log_sf, log_pdf = self.baseline.log_tails_and_density(z, *shapes)
        log_alpha = np.log(alpha)
        tilted_sf = log_sf + log_alpha
        log_total = np.maximum(log_cdf, tilted_sf) + np.log1p(np.exp(-np.abs(log_cdf - tilted_sf)))
        result = log_pdf + (log_alpha - 2.0 * log_total)
        for side, end in enumerate(self.baseline.support):
            if np.isfinite(end):
                at_end = z == end if self.baseline.exact else (z == end) & ~np.isfinite(result)
                patch(result, at_end, self._log_density_at_end, side, alpha, *shapes)
        return patch(result, np.isinf(z), lambda: -np.inf)

    def _log_density_at_end(self, side: Array, alpha: Array, *shapes: Array) -> Array:
        return log_density_at_end(tilt_tails(self.baseline.tails(*shapes), alpha)[side[0]])

    def _log_hazard(self, z: Array, alpha: Values, *shapes: Values) -> Array:
        w = self._log_odds(z, alpha, *shapes)
        result = log_expit(w) + self.baseline.log_odds_slope(z, *shapes)
        # With nothing failed yet the hazard is the density, which knows its limit at the end.
        return patch(result, w < -40.0, self._log_density, z, alpha, *shapes)

    def _directly(self, formula: Callable[..., Array], x: Any, args: Any, kwds: Any, quantile: bool = False) -> Any:
        """Spare a long array SciPy's masks and copies, when they would select everything; else return None."""
        if type(x) is not np.ndarray or x.dtype != np.float64 or x.size < _LONG:
            return None
        shapes, loc, scale = parse_args(self, *args, **kwds)
        if not all(isinstance(value, int | float) for value in (*shapes, loc, scale)):
            return None
        if not (scale > 0 and self._argcheck(*shapes)):
            return None
        with np.errstate(all="ignore"):
            ends = np.array([x.min(), x.max()])
            (first, last), (low, high) = (
                (ends, (0, 1)) if quantile else ((ends - loc) / scale, self._get_support(*shapes))
            )
            return in_blocks(formula, x, loc, scale, *shapes) if low < first and last < high else None

    def pdf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        fast = self._directly(lambda x, loc, scale, *s: self._pdf((x - loc) / scale, *s) / scale, x, args, kwds)
        return super().pdf(x, *args, **kwds) if fast is None else fast

    def cdf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        fast = self._directly(lambda x, loc, scale, *s: self._cdf((x - loc) / scale, *s), x, args, kwds)
        return super().cdf(x, *args, **kwds) if fast is None else fast

    def ppf(self, q: Any, *args: Any, **kwds: Any) -> Any:
        fast = self._directly(lambda q, loc, scale, *s: self._ppf(q, *s) * scale + loc, q, args, kwds, quantile=True)
        return super().ppf(q, *args, **kwds) if fast is None else fast

    _logpdf = hook(_log_density)

    @hook
    def _pdf(self, z: Array, *shapes: Array) -> Array:
        return np.exp(self._log_density(z, *shapes))

    @hook
    def _cdf(self, z: Array, *shapes: Array) -> Array:
        return _expit(self._log_odds(z, *shapes))

    @hook
    def _sf(self, z: Array, *shapes: Array) -> Array:
        return _expit(-self._log_odds(z, *shapes))

    @hook
    def _logcdf(self, z: Array, *shapes: Array) -> Array:
        return log_expit(self._log_odds(z, *shapes))

    @hook
    def _logsf(self, z: Array, *shapes: Array) -> Array:
        return log_expit(-self._log_odds(z, *shapes))

    @hook
    def _ppf(self, q: Array, alpha: Array, *shapes: Array) -> Array:
        return self.baseline.quantile(_log_ratio(alpha, q, 1.0 - q), *shapes).value

    @hook
    def _isf(self, q: Array, alpha: Array, *shapes: Array) -> Array:
        return self.baseline.quantile(_log_ratio(alpha, 1.0 - q, q), *shapes).value
