"""A frozen distribution as a baseline."""

from typing import Any

import numpy as np

from ..._numerics.arrays import Array, Values
from ..._numerics.logspace import Signed
from ..baseline import Baseline, Tail


class FrozenBaseline(Baseline):
    """Another baseline with its shapes, loc and scale fixed."""

    exact = False

    def __init__(self, inner: Baseline, shapes: tuple[float, ...], loc: float, scale: float) -> None:
        self.inner, self.values, self.loc, self.scale = inner, shapes, loc, scale
        low, high = inner.ends(*shapes)
        self.support = (float(loc + scale * low), float(loc + scale * high))
        self.own_sf, self.largest_log_tilt = inner.own_sf, inner.largest_log_tilt

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Format 1 stored this object itself; all but what it was made from is worked out afresh."""
        FrozenBaseline.__init__(self, state["inner"], state["values"], state["loc"], state["scale"])

    def unfold(self, *shapes: Values) -> tuple[Baseline, tuple[Values, ...], float, float]:
        return self.inner, self.values, self.loc, self.scale

    def _standard(self, z: Array) -> Array:
        return (z - self.loc) / self.scale

    def log_tails(self, z: Array) -> tuple[Array, Array]:
        return self.inner.log_tails(self._standard(z), *self.values)

    def log_tails_and_density(self, z: Array) -> tuple[Array, Array, Array]:
        log_cdf, log_sf, log_pdf = self.inner.log_tails_and_density(self._standard(z), *self.values)
        return log_cdf, log_sf, log_pdf - np.log(self.scale)

    def index(self, z: Values) -> tuple[Values, Values]:
        log_cdf, log_sf = self.log_tails(z)
        return log_cdf - log_sf, self.log_odds_slope(z)

    def log_odds_slope(self, z: Array) -> Array:
        return self.inner.log_odds_slope(self._standard(z), *self.values) - np.log(self.scale)

    def quantile(self, log_odds: Array) -> Signed:
        return Signed.of(self.loc + self.scale * self.inner.quantile(log_odds, *self.values).value)

    def quantile_and_slope(self, log_odds: Array) -> tuple[Signed, Array]:
        z, log_slope = self.inner.quantile_and_slope(log_odds, *self.values)
        return Signed.of(self.loc + self.scale * z.value), log_slope - np.log(self.scale)

    def last_log_odds(self) -> Values:
        return self.inner.last_log_odds(*self.values)

    def last_known_quantile(self) -> Values:
        return self.loc + self.scale * self.inner.last_known_quantile(*self.values)

    def tails(self) -> tuple[Tail, Tail]:
        lower, upper = (
            Tail(power, coefficient / self.scale**power, rate / self.scale)
            for power, coefficient, rate in self.inner.tails(*self.values)
        )
        return lower, upper
