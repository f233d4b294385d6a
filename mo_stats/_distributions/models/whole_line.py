"""SciPy's `norm`, `gumbel_l` and `gumbel_r` as baselines with exact derivatives. Their index takes z itself."""

import numpy as np
from scipy import special

from ..._model.model import Link, Starts
from ..._numerics import normal
from ..._numerics.arrays import Array, Values
from ..._numerics.exponent import Exponent
from ..._numerics.logspace import Signed, log_odds_of
from ..baseline import Baseline, Tail, log_tails_of


class _WholeLine(Baseline):
    support = (-np.inf, np.inf)
    starts = Starts(tilts=((0.0,), (-4.0,), (4.0,), (-18.0,), (18.0,)))

    def quantile_and_slope(self, log_odds: Array) -> tuple[Signed, Array]:
        z = self.quantile(log_odds)
        return z, self.log_odds_slope(z.value)


class Normal(_WholeLine):
    def index(self, z: Values) -> tuple[Values, Values]:
        return normal.log_odds(z)

    def log_tails(self, z: Array) -> tuple[Array, Array]:
        return special.log_ndtr(z), special.log_ndtr(-z)

    def log_tails_and_density(self, z: Array) -> tuple[Array, Array, Array]:
        return *self.log_tails(z), normal.log_density(z)

    def log_odds_slope(self, z: Array) -> Array:
        return normal.log_odds(z)[1]

    def quantile(self, log_odds: Array) -> Signed:
        return Signed.of(normal.quantile(log_odds))

    def tails(self) -> tuple[Tail, Tail]:
        return Tail(rate=np.inf), Tail(rate=np.inf)


class SmallestExtreme(_WholeLine):
    """S = exp(-exp(z))."""

    link = Link.SURVIVAL

    def index(self, z: Values) -> tuple[Values, Values]:
        return z * float(self.link.value), 0.0

    def log_tails(self, z: Array) -> tuple[Array, Array]:
        return log_tails_of(Exponent(self.link.value * z, 0.0), self.link)

    def log_tails_and_density(self, z: Array) -> tuple[Array, Array, Array]:
        index = self.link.value * z
        return *self.log_tails(z), np.fmax(index - np.exp(index), -np.inf)

    def log_odds_slope(self, z: Array) -> Array:
        return log_odds_of(self.link.value * z)[1]

    def quantile(self, log_odds: Array) -> Signed:
        return Signed.of(self.link.value * self.link.from_log_odds(log_odds)[0])

    def tails(self) -> tuple[Tail, Tail]:
        return Tail(rate=1.0), Tail(rate=np.inf)


class LargestExtreme(SmallestExtreme):
    """Its mirror image: F = exp(-exp(-z))."""

    link = Link.CDF

    def tails(self) -> tuple[Tail, Tail]:
        return super().tails()[::-1]
