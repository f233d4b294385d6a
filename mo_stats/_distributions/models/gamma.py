"""The Marshall-Olkin gamma distribution."""

import numpy as np
from scipy import special

from ..._model.model import Shape
from ..._numerics import gamma_log_odds, incomplete_gamma
from ..._numerics.arrays import Array, Values
from ..._numerics.logspace import Signed
from ..baseline import Baseline, Tail
from ..family import MarshallOlkin


class Gamma(Baseline):
    shapes = (Shape("a", starts=((-5.0, -3.0, -2.0, -1.3, -0.6, 0.0, 0.6, 1.3, 2.0, 3.0, 4.0, 5.5, 8.0),)),)

    def index(self, log_z: Values, a: Values) -> tuple[Values, Values]:
        return gamma_log_odds.log_odds(log_z, a)

    def log_tails(self, z: Array, a: Values) -> tuple[Array, Array]:
        return incomplete_gamma.log_tails(np.log(z), a)[:2]

    def log_tails_and_density(self, z: Array, a: Values) -> tuple[Array, Array, Array]:
        log_z = np.log(z)
        return *self.log_tails(z, a), incomplete_gamma.log_kernel(log_z, a) - log_z

    def log_odds_slope(self, z: Array, a: Values) -> Array:
        log_z = np.log(z)
        return incomplete_gamma.log_tails(log_z, a)[2] - log_z

    def quantile(self, log_odds: Array, a: Values) -> Signed:
        return Signed(1.0, incomplete_gamma.log_quantile(log_odds, a))

    def quantile_and_slope(self, log_odds: Array, a: Values) -> tuple[Signed, Array]:
        z = self.quantile(log_odds, a)
        return z, incomplete_gamma.log_tails(z.log, a)[2] - z.log

    def tails(self, a: Values) -> tuple[Tail, Tail]:
        return Tail(a, special.rgamma(a + 1.0)), Tail(rate=1.0)


class mo_gamma_gen(MarshallOlkin):
    r"""A Marshall-Olkin gamma random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = P(a, z)

    for z >= 0, where z = (x - loc) / scale. The shapes ``alpha``, ``a`` must be positive. P is the
    regularised incomplete gamma function; [1]_ studies the tilted form.

    References
    ----------
    .. [1] M. M. Ristić, K. K. Jose and J. Ancy, "A Marshall-Olkin gamma distribution and minification
           process", STARS 11, 107-117, 2007.

    Examples
    --------
    >>> from mo_stats import mo_gamma
    >>> print(mo_gamma.sf(0.5, 0.5, 2).round(6))
    0.834519
    """

    baseline = Gamma()


mo_gamma = mo_gamma_gen(name="mo_gamma")
