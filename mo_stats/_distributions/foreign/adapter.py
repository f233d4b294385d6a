"""Any `rv_continuous` as a baseline, through its public methods."""

import itertools
import threading
import warnings
from typing import Any

import numpy as np
from scipy import special, stats
from scipy.optimize import elementwise

from ..._likelihood.model import Shape
from ..._numerics.arrays import Array, Values, patch, quiet
from ..._numerics.logspace import Signed, log1mexp
from ..._numerics.ranges import Range
from ..._scipy_private import defines, positive_shape, real_shape, renamed_shape, shape_infos, shape_names
from ..baseline import Baseline, Tail
from .measured_tails import continue_tails, measure_tail

_WARNING_FILTERS = threading.RLock()


# A narrow sample needs an extreme shape: a Gompertz with a spread of 3% has c near exp(-40).
_FAR_STARTS = (-150.0, -80.0, -45.0, -28.0, -18.0, -12.0, -8.5, -6.0, 8.0, 10.0)


def _shape(info: Any, alone: bool) -> Shape:
    low, high = map(float, info.endpoints)
    closed = tuple(end for end, valid in zip((low, high), info.inclusive) if valid)
    shape = Shape(info.name, range=Range(low, high), closed=closed, integer=info.integrality)
    return shape._replace(starts=(*shape.starts, _FAR_STARTS)) if alone and shape.range.is_positive else shape


class Adapter(Baseline):
    """An unfrozen SciPy distribution. It is known only by its values, so the fitter uses differences."""

    exact = False

    @quiet
    def __init__(self, dist: stats.rv_continuous) -> None:
        self.dist = dist
        self.shapes = tuple(_shape(info, dist.numargs == 1) for info in self.shape_infos())
        self.support = self._steady_support()
        self.own_sf = defines(dist, "sf") or defines(dist, "logsf")
        if not self.own_sf:
            self.largest_log_tilt = 15.0

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Format 1 stored this object itself; all but the distribution is worked out afresh."""
        Adapter.__init__(self, state["dist"])

    def shape_infos(self) -> list[Any]:
        names = shape_names(self.dist)
        infos = shape_infos(self.dist)
        if infos is None or len(infos) != len(names):
            ones = np.ones(len(names))
            signed = [self.valid(*(ones - 1.5 * unit)) for unit in np.eye(len(names))]
            infos = [(real_shape if real else positive_shape)(name) for name, real in zip(names, signed)]
        return [renamed_shape(info, "base_alpha" if name == "alpha" else name) for name, info in zip(names, infos)]

    def _steady_support(self) -> tuple[float, float]:
        if not defines(self.dist, "get_support"):
            return float(self.dist.a), float(self.dist.b)
        trials = np.array(list(itertools.product((-2.0, -0.4, 0.3, 0.8, 2.0, 5.0), repeat=len(self.shapes)))).T
        low, high = (np.unique(end[~np.isnan(end)]) for end in map(np.atleast_1d, self.ends(*trials)))
        return float(low[0]) if low.size == 1 else -np.inf, float(high[0]) if high.size == 1 else np.inf

    def ends(self, *shapes: Values) -> tuple[Values, Values]:
        return self.dist.support(*shapes)

    def valid(self, *shapes: Values) -> Values:
        return ~np.isnan(self.dist.support(*shapes)[0])

    def call(self, method: str, x: Values, *shapes: Values) -> Array:
        """Call the baseline at what may be extreme arguments; where it gives up, the result is NaN."""
        with _WARNING_FILTERS, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                return np.asarray(getattr(self.dist, method)(x, *shapes), dtype=float)
            except (ArithmeticError, RuntimeError, SystemError, ValueError):
                arrays = np.broadcast_arrays(x, *shapes)
        if arrays[0].size == 1:
            return np.full(arrays[0].shape, np.nan)
        halves = zip(*(np.array_split(array.reshape(-1), 2) for array in arrays))
        return np.concatenate([self.call(method, *half) for half in halves]).reshape(arrays[0].shape)

    def _own_log(self, method: str, z: Array, *shapes: Values) -> Array:
        if defines(self.dist, "log" + method):
            return self.call("log" + method, z, *shapes)
        return np.log(np.clip(self.call(method, z, *shapes), 0.0, 1.0))

    def log_tails(self, z: Array, /, *shapes: Values) -> tuple[Array, Array]:
        log_cdf = self._own_log("cdf", z, *shapes)
        log_sf = log1mexp(log_cdf)
        if self.own_sf:
            patch(log_sf, ~(log_cdf < -np.log(2.0)), lambda *args: self._own_log("sf", *args), z, *shapes)
            log_cdf = np.where(log_sf < -np.log(2.0), log1mexp(log_sf), log_cdf)
        return log_cdf, log_sf

    def log_tails_and_density(self, z: Array, /, *shapes: Values) -> tuple[Array, Array, Array]:
        return *self.log_tails(z, *shapes), self.call("logpdf", z, *shapes)

    def index(self, z: Values, /, *shapes: Values) -> tuple[Values, Values]:
        log_cdf, log_sf, log_pdf = self.log_tails_and_density(z, *shapes)
        if np.isneginf(log_cdf + log_sf).any():
            # A tail that underflows before the density does is about as small as it, and cancels from it exactly.
            # If it vanishes beside a density that is not small, the baseline's own formula has broken down.
            low, high = self.ends(*shapes)
            room = np.minimum(np.minimum(z - low, high - z), 1.0 + np.abs(z))
            stand_in = np.where(log_pdf + np.log(room) > -20.0, np.nan, np.minimum(log_pdf, -40.0))
            log_cdf, log_sf = (np.where(np.isneginf(log), stand_in, log) for log in (log_cdf, log_sf))
        return log_cdf - log_sf, log_pdf - log_cdf - log_sf

    def log_odds_slope(self, z: Array, /, *shapes: Values) -> Array:
        log_cdf, log_sf, log_pdf = self.log_tails_and_density(z, *shapes)
        return log_pdf - log_cdf - log_sf

    def quantile(self, log_odds: Array, /, *shapes: Values) -> Signed:
        u, *arrays = np.broadcast_arrays(log_odds, *shapes)
        z = np.full(u.shape, np.nan)
        own_isf = defines(self.dist, "isf") or (defines(self.dist, "ppf") and not self.own_sf)
        own = np.where(u <= 0, defines(self.dist, "ppf"), own_isf) & (np.abs(u) < 700.0)
        patch(z, own, self._own_quantile, u, *arrays)
        patch(z, np.isnan(z) & np.isfinite(u), self._solve, u, *arrays)
        return Signed.of(patch(z, np.isnan(z), self._own_quantile, u, *arrays))

    def _own_quantile(self, u: Array, *shapes: Array) -> Array:
        z, tail = np.empty(u.shape), special.expit(-np.abs(u))
        patch(z, ~(u > 0), lambda *args: self.call("ppf", *args), tail, *shapes)
        return patch(z, u > 0, lambda *args: self.call("isf", *args), tail, *shapes)

    def _solve(self, u: Array, *shapes: Array) -> Array:
        """Invert the log-odds, in a variable that spans the support and resolves its ends."""

        def place(y: Array, low: Array, high: Array) -> Array:
            one_end = np.where(np.isfinite(low), low + np.exp(y), high - np.exp(-y))
            two_ends = np.where(y < 0, low + (high - low) * special.expit(y), high - (high - low) * special.expit(-y))
            return np.where(np.isfinite(high - low), two_ends, np.where(np.isinf(one_end), np.sinh(y), one_end))

        def excess(y: Array, u: Array, low: Array, high: Array, *shapes: Array) -> Array:
            log_cdf, log_sf = self.log_tails(place(y, low, high), *shapes)
            return np.clip(np.arcsinh(log_cdf - log_sf), -1e3, 1e3) - np.arcsinh(u)

        low, high, _ = np.broadcast_arrays(*self.ends(*shapes), u)
        args = (u, low, high, *shapes)
        bracket = elementwise.bracket_root(excess, np.full(u.shape, -0.5), 0.5, args=args, maxiter=11).bracket
        root = elementwise.find_root(excess, bracket, args=args, tolerances={"xatol": 1e-16}, maxiter=100)
        return np.where(root.success, place(root.x, low, high), np.nan)

    def quantile_and_slope(self, log_odds: Array, /, *shapes: Values) -> tuple[Signed, Array]:
        return continue_tails(self, log_odds, shapes)

    def tails(self, *shapes: Values) -> tuple[Tail, Tail]:
        columns = [np.atleast_1d(shape)[..., None] for shape in shapes]
        middle = self.quantile(np.zeros((1, 1)), *columns).value
        lower, upper = (
            measure_tail(lambda z: self.call("logpdf", z, *columns), middle, end, defines(self.dist, "logpdf"))
            for end in self.ends(*columns)
        )
        return lower, upper
