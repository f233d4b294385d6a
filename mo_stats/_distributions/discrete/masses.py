"""Any `rv_discrete` as a baseline: its masses, and both tails in logs, however far out."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special, stats

from ..._model.model import Link, Shape, Starts
from ..._numerics.arrays import Array, Values, patch, quiet
from ..._numerics.guarded import guarded
from ..._numerics.logspace import Signed, log1mexp
from ..._scipy_private import defines, shape_names
from ..adapters.domain import probe_shapes
from ..adapters.shapes import steady_support, with_starts

_CANCELLED, _UNDERFLOWED = np.log(1e-3), np.log(1e-290)  # a tail below these is summed, if it is 1 - cdf, or anyway
_FIRST_TERMS, _MOST_TERMS, _MOST_CELLS = 32, 2**15, 2**22
_NEGLIGIBLE = -37.0  # the log of a share of a sum
_MOST_DOUBLINGS = 62


def _zipf_log_sf(k: Array, a: Array) -> Array:
    tail = special.zeta(a, k + 1.0)
    return np.where(tail > 0, np.log(tail) - np.log(special.zeta(a, 1.0)), np.nan)


def _logser_log_mass(k: Array, p: Array) -> Array:
    inside = (k >= 1) & (k == np.floor(k))
    return np.where((p > 0) & (p < 1), np.where(inside, k * np.log(p) - np.log(-k * np.log1p(-p)), -np.inf), np.nan)


_KNOWN_LOG_MASS = {type(stats.logser): _logser_log_mass}  # where SciPy's underflows
_KNOWN_LOG_SF = {type(stats.zipf): _zipf_log_sf}  # where SciPy only adds up the masses


class Masses:
    """A discrete distribution, perhaps with its shapes `frozen` and `shifted`. It is the fitter's `Family`.

    For the fitter, the mass at k is spread evenly over (k - 1, k]. That leaves the cdf at whole numbers as it is, and
    makes each observation an interval of a continuous distribution.
    """

    link, starts = Link.ODDS, Starts(tilts=((0.0,), (-3.0,), (3.0,)))
    exact = bounded_by_shapes = slow = is_typed_in = has_rate = False
    own_sf = True  # or a sum of its masses
    largest_log_tilt = 100.0

    @quiet
    def __init__(
        self, dist: stats.rv_discrete, frozen: tuple[float, ...] | None = None, shift: float = 0.0, tilted: bool = True
    ) -> None:
        self.dist, self.frozen, self.shift = dist, frozen, shift
        if np.any(np.append(getattr(dist, "xk", 0), shift) % 1):
            raise ValueError("A discrete baseline must have its masses on whole numbers; rescale its values.")
        # SciPy declares some shapes whole that need not be, such as the n of nbinom.
        names = shape_names(dist) if frozen is None else ()
        shapes = probe_shapes(dist._argcheck, names) if names else []
        self.shapes: tuple[Shape, ...] = tuple(
            shape._replace(name="base_alpha") if tilted and shape.name == "alpha" else shape
            for shape in with_starts(shapes)
        )
        self.support = self.support_given({})

    def _all(self, shapes: tuple[Values, ...]) -> tuple[Values, ...]:
        return shapes if self.frozen is None else self.frozen

    def first_and_last(self, *shapes: Values) -> tuple[Values, Values]:
        """NaN for invalid shapes."""
        first, last = self.dist.support(*self._all(shapes))
        return first + self.shift, last + self.shift

    def ends(self, *shapes: Values) -> tuple[Values, Values]:
        first, last = self.first_and_last(*shapes)
        return first - 1.0, last

    def support_given(self, fixed: Mapping[str, Values], /) -> tuple[float, float]:
        first, last = steady_support(self.dist, self.shapes, fixed) if self.shapes else self.first_and_last()
        return float(first) - 1.0, float(last)

    def literature(self, params: Mapping[str, Values], /) -> dict[str, Values]:
        return {}

    def log_mass(self, k: Values, *shapes: Values) -> Array:
        return guarded(_KNOWN_LOG_MASS.get(type(self.dist), self.dist.logpmf), k - self.shift, *self._all(shapes))

    def log_density(self, z: Array, /, *shapes: Values) -> Array:
        return self.log_mass(np.ceil(z), *shapes)

    def _own_log(self, method: str, k: Array, *shapes: Values) -> Array:
        if not defines(self.dist, "cdf"):  # SciPy then lists every mass up to k
            k = np.where(k - self.first_and_last(*shapes)[0] < _MOST_CELLS, k, np.nan)
        if defines(self.dist, "log" + method):
            return guarded(getattr(self.dist, "log" + method), k - self.shift, *self._all(shapes))
        return np.log(np.clip(guarded(getattr(self.dist, method), k - self.shift, *self._all(shapes)), 0.0, 1.0))

    def _log_sum(self, start: Array, way: float, rough: Array, *shapes: Array) -> Array:
        """Of the masses from `start` on, going one `way`; if they fall too slowly, the `rough` value.

        Where that is missing too, the masses that are left are taken to fall as the last did.
        """
        total, rest, going = np.full(start.shape, -np.inf), np.full(start.shape, np.nan), np.arange(start.size)
        done, terms = 0, _FIRST_TERMS
        while going.size and terms <= _MOST_TERMS and terms * going.size <= _MOST_CELLS:
            ks = start[going, None] + way * (done + np.arange(terms))
            logs = self.log_mass(ks, *(shape[going, None] for shape in shapes))
            total[going] = np.logaddexp(total[going], np.logaddexp.reduce(logs, axis=1))
            fall = logs[:, -1] - logs[:, -2]
            rest[going] = logs[:, -1] + fall - log1mexp(fall)
            going = going[logs[:, -_FIRST_TERMS // 2 :].max(axis=1) + np.log(terms) > total[going] + _NEGLIGIBLE]
            done, terms = done + terms, 2 * terms
        completed = np.fmax(np.logaddexp(total[going], rest[going]), total[going])
        total[going] = np.where(rough[going] > total[going], rough[going], completed)
        return total

    def _log_tails_at(self, k: Values, *shapes: Values) -> tuple[Array, Array]:
        """log P(X <= k) and log P(X > k), for whole numbers."""
        k, first, last, *arrays = np.broadcast_arrays(np.atleast_1d(k), *self.first_and_last(*shapes), *shapes)
        inside, own_sf = (first <= k) & (k < last), defines(self.dist, "sf") or defines(self.dist, "logsf")
        log_sf = np.where(k < first, 0.0, np.where(k >= last, -np.inf, np.nan))
        log_cdf = log1mexp(log_sf)
        known = _KNOWN_LOG_SF.get(type(self.dist))
        if known is not None:
            patch(log_sf, inside, lambda k, *rest: known(k - self.shift, *self._all(rest)), k, *arrays)
            log_cdf, own_sf = log1mexp(np.fmax(log_sf, -np.inf)), True
        else:
            patch(log_cdf, inside, functools.partial(self._own_log, "cdf"), k, *arrays)
            log_sf = log1mexp(log_cdf)
            patch(log_sf, inside & own_sf & (log_cdf > log_sf), functools.partial(self._own_log, "sf"), k, *arrays)
        early = inside & (log_cdf < _UNDERFLOWED)
        late = inside & ~(log_sf > (_UNDERFLOWED if own_sf else _CANCELLED))
        patch(log_cdf, early, lambda k, *rest: self._log_sum(k, -1.0, *rest), k, log_cdf, *arrays)
        patch(log_sf, late, lambda k, *rest: self._log_sum(k + 1.0, 1.0, *rest), k, log_sf, *arrays)
        return np.where(log_cdf <= log_sf, log_cdf, log1mexp(log_sf)), log_sf

    def log_tails(self, z: Array, /, *shapes: Values) -> tuple[Array, Array]:
        k = np.floor(z)
        log_cdf, log_sf = self._log_tails_at(k, *shapes)
        between = np.broadcast_to(z > k, log_cdf.shape)
        if between.any():
            z, k, *arrays = (np.broadcast_to(part, between.shape)[between] for part in (z, k, *shapes))
            log_mass, beyond = self.log_mass(k + 1.0, *arrays), self._log_tails_at(k + 1.0, *arrays)[1]
            log_cdf[between] = np.logaddexp(log_cdf[between], log_mass + np.log(z - k))
            log_sf[between] = np.logaddexp(beyond, log_mass + np.log(k + 1.0 - z))
        return log_cdf, log_sf

    def index(self, z: Values, /, *shapes: Values) -> tuple[Values, Values]:
        log_cdf, log_sf = self.log_tails(z, *shapes)
        log_slope = self.log_density(z, *shapes) - log_cdf - log_sf
        return log_cdf - log_sf, np.where(np.isfinite(log_slope), log_slope, 0.0)

    def least_reaching(self, log_odds: Array, *shapes: Values) -> Array:
        """The least whole number at which the log-odds is at least this, by doubling and then halving."""
        u, first, last, *arrays = np.broadcast_arrays(log_odds, *self.first_and_last(*shapes), *shapes)
        u, first, last, *arrays = (part.ravel() for part in (u, first, last, *arrays))

        alike = all((part == part[:1]).all() for part in arrays)  # then many searches try the same few numbers

        def reaches(k: Array, among: Array) -> Array:
            numbers, place = np.unique(k[among], return_inverse=True) if alike else (k[among], slice(None))
            log_cdf, log_sf = self._log_tails_at(numbers, *(part[:1] if alike else part[among] for part in arrays))
            return ~((log_cdf - log_sf)[place] < u[among])

        high = np.where(np.isfinite(first), first, np.minimum(0.0, last)).astype(float)
        low, finite = high - 1.0, np.flatnonzero(np.isfinite(u + high))
        for end, way in ((high, 1.0), (low, -1.0)):
            going = finite
            for doubling in range(_MOST_DOUBLINGS):
                going = going[reaches(end, going) == (way < 0)] if going.size else going
                (low if way > 0 else high)[going] = end[going]
                end[going] += way * 2.0**doubling
        for _ in range(_MOST_DOUBLINGS):
            middle = np.floor((low + high) / 2)
            going = np.flatnonzero((low < middle) & (middle < high))
            if not going.size:
                break
            reached = reaches(middle, going)
            high[going[reached]], low[going[~reached]] = middle[going[reached]], middle[going[~reached]]
        high = np.where(u == np.inf, last, np.where(u == -np.inf, first, high + 0.0 * u))
        return high.reshape(np.broadcast(log_odds, *shapes).shape)

    def last_log_odds(self, *shapes: Values) -> Values:
        return np.inf

    def last_known_quantile(self, *shapes: Values) -> Values:
        return np.inf

    def quantile(self, log_odds: Array, /, *shapes: Values) -> Signed:
        k = self.least_reaching(log_odds, *shapes)
        log_mass, log_cdf, log_sf = self.log_mass(k, *shapes), *self._log_tails_at(k, *shapes)
        # How far below k, as a share of its mass, from whichever tail is the lesser.
        from_below = np.exp(log_cdf - log_mass) - np.exp(special.log_expit(log_odds) - log_mass)
        from_above = np.exp(special.log_expit(-log_odds) - log_mass) - np.exp(log_sf - log_mass)
        return Signed.of(k - np.clip(np.nan_to_num(np.where(log_odds < 0, from_below, from_above)), 0.0, 1.0 - 1e-8))

    def moment(self, order: int, *shapes: Values) -> Any:
        return guarded(lambda *values: self.dist.moment(order, *values, loc=self.shift), *self._all(shapes))
