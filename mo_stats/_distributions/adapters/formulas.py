"""The log tails and log density of any `rv_continuous`, in as few calls of its formulas as keep their digits."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
from scipy import stats

from ..._numerics.arrays import Array, Values, some
from ..._numerics.guarded import guarded
from ..._numerics.logspace import log1mexp
from ..._scipy_private import defines, hook_behind

# One less a probability errs by at most 20 times as much as that does, while it is above this. So most values take
# one call, and an sf that is ten times as dear as its cdf, like the beta's, is seldom needed.
_LEAST_BY_COMPLEMENT = 0.05

# In a long array, a few values tell which tail to try first, and so spare most calls of the other.
_PROBES = 31
_WORTH_A_PROBE = 5000

_METHODS = ("cdf", "sf", "logcdf", "logsf", "logpdf")
_BELOW, _INSIDE, _ABOVE, _ASK_SCIPY = -1.0, 0.0, 1.0, 2.0
_OUTSIDE = {"cdf": (-np.inf, 0.0), "sf": (0.0, -np.inf), "pdf": (-np.inf, -np.inf)}  # logs, below and above

Call = Callable[..., Array]
"""Takes the name of a method, and flat arrays of z and the shapes."""


class Formulas:
    """They may be called at extreme arguments; where the distribution gives up, the result is NaN.

    SciPy checks the arguments in every call, which can cost more than the formula. Here that is done once.
    """

    def __init__(self, dist: stats.rv_continuous) -> None:
        self.dist = dist
        self.own = {method for method in (*_METHODS, "pdf") if defines(dist, method)}
        self.own_sf = bool(self.own & {"sf", "logsf"})

    def log_tails(self, z: Values, *shapes: Values) -> tuple[Array, Array]:
        log_cdf, log_sf = self._everywhere(self._tails, ("cdf", "sf"), z, shapes)
        return log_cdf, log_sf

    def log_density(self, z: Values, *shapes: Values) -> Array:
        return self._everywhere(lambda call, *args: [self._density(call, *args)], ("pdf",), z, shapes)[0]

    def log_tails_and_density(self, z: Values, *shapes: Values) -> tuple[Array, Array, Array]:
        log_cdf, log_sf, log_pdf = self._everywhere(
            lambda call, *args: [*self._tails(call, *args), self._density(call, *args)], ("cdf", "sf", "pdf"), z, shapes
        )
        return log_cdf, log_sf, log_pdf

    def _everywhere(
        self, logs: Callable[..., Sequence[Array]], names: Sequence[str], z: Values, shapes: Sequence[Values]
    ) -> list[Array]:
        args = [np.asarray(arg, dtype=float) for arg in (z, *shapes)]
        side, table = guarded(self._side, *args), np.empty((len(args), *np.broadcast(*args).shape))
        for number, arg in enumerate(args):
            table[number] = arg
        shape, table = table.shape[1:], table.reshape(len(args), -1)
        if table.size and not some(side != _INSIDE):
            return [log.reshape(shape) for log in logs(self._by_hook, *table)]
        side, found = np.broadcast_to(side, shape).ravel(), np.full((len(names), table.shape[1]), np.nan)
        for row, name in zip(found, names):
            row[side == _BELOW], row[side == _ABOVE] = _OUTSIDE[name]
        for where, call in ((side == _INSIDE, self._by_hook), (side == _ASK_SCIPY, self._by_method)):
            if some(where):
                found[:, where] = logs(call, *table[:, where])
        return [row.reshape(shape) for row in found]

    def _side(self, z: Array, *shapes: Array) -> Array:
        """NaN for invalid arguments. On an end, or with a public method of its own, only the distribution knows."""
        if not all(hook_behind(self.dist, method) for method in _METHODS):
            return np.full(np.broadcast(z, *shapes).shape, _ASK_SCIPY)
        (low, high), valid = self.dist._get_support(*shapes), np.not_equal(self.dist._argcheck(*shapes), 0)
        if (inside := (low < z) & (z < high) & valid).all():
            return np.zeros(np.broadcast(z, *shapes).shape)
        on_an_end = (z == low) | (z == high)
        sides = (~valid, inside, on_an_end, z < low, z > high)
        return np.select(sides, (np.nan, _INSIDE, _ASK_SCIPY, _BELOW, _ABOVE), np.nan)

    def _by_method(self, method: str, *args: Array) -> Array:
        return guarded(getattr(self.dist, method), *args)

    def _by_hook(self, method: str, *args: Array) -> Array:
        hook = hook_behind(self.dist, method)

        def on_copies(*args: Array) -> Array:  # a formula may write to its arguments, or return a single number
            values = np.empty(args[0].size)
            values[:] = np.ravel(hook(*(arg.copy() for arg in args)))
            return values

        return guarded(on_copies, *args)

    def _log(self, call: Call, method: str, *args: Array) -> Array:
        if "log" + method in self.own:
            return call("log" + method, *args)
        return np.log(np.clip(call(method, *args), 0.0, 1.0))

    def _density(self, call: Call, *args: Array) -> Array:
        if not self.own & {"pdf", "logpdf", "cdf"}:  # SciPy would work out each of the two from the other, for ever
            raise TypeError(f"{self.dist.name} has no density; give its class a _pdf, and a _cdf too for speed.")
        return call("logpdf", *args)

    def _tails(self, call: Call, *args: Array) -> tuple[Array, Array]:
        """Both from one that is not near 1, and so has its digits."""
        if not self.own_sf:
            log_cdf = self._log(call, "cdf", *args)
            return log_cdf, log1mexp(log_cdf)
        if not self.own & {"cdf", "logcdf", "pdf"}:
            log_sf = self._log(call, "sf", *args)
            return log1mexp(log_sf), log_sf
        if self.own & {"logcdf", "logsf"}:
            given, is_sf = _one_tail(functools.partial(self._log, call), np.log1p(-_LEAST_BY_COMPLEMENT), args)
            other = np.log1p(-np.exp(given))
        else:  # which spares the fitter half its logarithms
            tail, is_sf = _one_tail(call, 1.0 - _LEAST_BY_COMPLEMENT, args)
            tail = np.minimum(np.maximum(tail, 0.0), 1.0)
            given, other = np.log(tail), np.log1p(-tail)
        return np.where(is_sf, other, given), np.where(is_sf, given, other)


def _one_tail(tail: Call, most: float, args: Sequence[Array]) -> tuple[Array, Array]:
    """`tail("cdf", ...)` or `tail("sf", ...)`, whichever is first found below `most`; and where it is the latter."""
    first, second, size = "cdf", "sf", args[0].size
    if size > _WORTH_A_PROBE:
        probe = np.linspace(0, size - 1, _PROBES).astype(int)
        if np.mean(tail("cdf", *(arg[probe] for arg in args)) < most) < 0.5:
            first, second = second, first
    found = tail(first, *args)
    if some(again := ~(found < most)):
        found[again] = tail(second, *(arg[again] for arg in args))
    return found, again == (second == "sf")
