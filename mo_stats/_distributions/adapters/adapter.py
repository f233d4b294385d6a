"""Any `rv_continuous` as a baseline, through its public methods."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special, stats
from scipy.optimize import elementwise

from ..._model.model import Starts
from ..._numerics.arrays import Array, Values, patch, quiet, some
from ..._numerics.guarded import guarded
from ..._numerics.logspace import Signed
from ..._scipy_private import defines, shape_info
from ..baseline import Baseline, Tail
from .formulas import Formulas
from .measured_tails import continue_tails, last_known_quantile, measure_tail
from .shapes import describe_shapes, is_bounded_by_shapes, steady_support

_FOR_EVER, _LEVEL = (1e50, 1e100), 1e-9  # two far ages, and a change in the log-odds between them that is none
_FAR_QUANTILE, _SAME_LOG_ODDS = 15.0, 1e-4  # log-odds: from where a baseline's own is checked, and how closely
_LOG_TILT_WITHOUT_SF = 15.0  # 1 - cdf keeps nine digits this far out

# Each value of these takes a series, an integral or a root: ten times the usual cost, or far more.
_SLOW = (
    *("dpareto_lognorm", "gausshyper", "genhyperbolic", "geninvgauss", "irwinhall", "ksone", "kstwo", "levy_stable"),
    *("ncf", "nct", "norminvgauss", "skewnorm", "studentized_range", "tukeylambda"),
)
_LARGEST_Z_IF_SLOW = 1e100  # a series gives up where z squared overflows, and finding those values one by one is dear
_STARTS_IF_SLOW = Starts(tilts=((0.0,), (-4.0,), (4.0,)))


class Adapter(Baseline):
    """An unfrozen SciPy distribution. It is known only by its values, so the fitter uses differences.

    Under a tilt, a shape of its own that is named alpha becomes base_alpha.
    """

    exact = False

    @quiet
    def __init__(self, dist: stats.rv_continuous, tilted: bool = True) -> None:
        self.dist = dist
        self.shapes = tuple(
            shape._replace(name="base_alpha") if tilted and shape.name == "alpha" else shape
            for shape in describe_shapes(dist)
        )
        self.support = steady_support(dist, self.shapes, {})
        self.bounded_by_shapes = is_bounded_by_shapes(dist, self.shapes, self.support)
        self.slow = dist.name in _SLOW or not (defines(dist, "cdf") or defines(dist, "logcdf"))
        self.is_users = not type(dist).__module__.startswith("scipy.")
        self.is_typed_in = self.is_users and not (defines(dist, "fit") or defines(dist, "fitstart"))
        if self.slow:
            self.starts = _STARTS_IF_SLOW
        self.formulas = Formulas(dist)
        self.own_sf = self.formulas.own_sf
        if not self.own_sf:
            self.largest_log_tilt = _LOG_TILT_WITHOUT_SF

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Format 1 stored this object itself; all but the distribution is worked out afresh."""
        Adapter.__init__(self, state["dist"])

    def shape_infos(self) -> list[Any]:
        return [shape_info(shape.name, shape.range[:2], shape.closed, shape.integer) for shape in self.shapes]

    def support_given(self, fixed: Mapping[str, Values], /) -> tuple[float, float]:
        low, high = steady_support(self.dist, self.shapes, fixed)
        # A lower end that is a free shape still cannot leave that shape's range.
        return max([low, *(shape.range.low for shape in self.shapes if shape.role == "lower end")]), high

    def ends(self, *shapes: Values) -> tuple[Values, Values]:
        return self.dist.support(*shapes)

    def valid(self, *shapes: Values) -> Values:
        return ~np.isnan(self.dist.support(*shapes)[0])

    def log_tails(self, z: Array, /, *shapes: Values) -> tuple[Array, Array]:
        return self.formulas.log_tails(z, *shapes)

    def log_density(self, z: Array, /, *shapes: Values) -> Array:
        return self.formulas.log_density(z, *shapes)

    def log_tails_and_density(self, z: Array, /, *shapes: Values) -> tuple[Array, Array, Array]:
        return self.formulas.log_tails_and_density(z, *shapes)

    def index(self, z: Values, /, *shapes: Values) -> tuple[Values, Values]:
        if self.slow:
            z = np.where(np.abs(z) < _LARGEST_Z_IF_SLOW, z, np.nan)
        log_cdf, log_sf, log_pdf = self.log_tails_and_density(z, *shapes)
        if some(log_cdf + log_sf == -np.inf):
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
        z = np.where(u > self.last_log_odds(*shapes), np.inf, np.nan)
        own_isf = defines(self.dist, "isf") or (defines(self.dist, "ppf") and not self.own_sf)
        own = np.where(u <= 0, defines(self.dist, "ppf"), own_isf) & (np.abs(u) < 700.0) & np.isnan(z)
        patch(z, own, self._own_quantile, u, *arrays)
        if not self.slow:
            patch(z, own & (np.abs(u) > _FAR_QUANTILE), self._checked, z, u, *arrays)
        patch(z, np.isnan(z) & np.isfinite(u), self._solve, u, *arrays)
        return Signed.of(patch(z, np.isnan(z), self._own_quantile, u, *arrays))

    def last_log_odds(self, *shapes: Values) -> Values:
        """None of SciPy's own levels off, and some are slow or wrong so far out."""
        if self.slow or self.support[1] < np.inf or not self.is_users:
            return np.inf
        far, farther = (np.subtract(*self.log_tails(np.array([z]), *shapes)) for z in _FOR_EVER)
        level = (np.abs(farther - far) < _LEVEL) & (self.own_sf | (far < _LOG_TILT_WITHOUT_SF))
        return np.where(level, farther, np.inf).reshape(np.broadcast(0.0, *shapes).shape)

    def _own_quantile(self, u: Array, *shapes: Array) -> Array:
        z, tail = np.empty(u.shape), special.expit(-np.abs(u))
        patch(z, ~(u > 0), functools.partial(guarded, self.dist.ppf), tail, *shapes)
        return patch(z, u > 0, functools.partial(guarded, self.dist.isf), tail, *shapes)

    def _checked(self, z: Array, u: Array, *shapes: Array) -> Array:
        """A far quantile, unless the tail contradicts it and has a true root elsewhere."""

        def misses(z: Array) -> Array:
            return ~(np.abs(np.subtract(*self.log_tails(z, *shapes)) - u) < _SAME_LOG_ODDS)

        rounded = np.isclose(z, np.where(u < 0, *self.ends(*shapes)), atol=np.finfo(float).tiny)  # beside an end
        suspect = misses(z) & (self.own_sf | (u < 0)) & ~rounded
        if not some(suspect):
            return z
        solved = patch(z.copy(), suspect, self._solve, u, *shapes)
        return np.where(misses(solved), z, solved)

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

    def last_known_quantile(self, *shapes: Values) -> Values:
        return last_known_quantile(self, shapes)

    def tails(self, *shapes: Values) -> tuple[Tail, Tail]:
        columns = [np.atleast_1d(shape)[..., None] for shape in shapes]
        middle = self.quantile(np.zeros((1, 1)), *columns).value
        lower, upper = (
            measure_tail(lambda z: self.log_density(z, *columns), middle, end, defines(self.dist, "logpdf"))
            for end in self.ends(*columns)
        )
        levels_off = np.ravel(self.last_log_odds(*columns)) < np.inf
        return lower, Tail(*(np.where(levels_off, level, part) for level, part in zip((0.0, 1.0, 0.0), upper)))
