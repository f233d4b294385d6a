"""The Marshall-Olkin lognormal distribution."""

import numpy as np
from scipy import special

from ..._model.model import Shape, Starts
from ..._numerics import jet, normal
from ..._numerics.arrays import Array, Values
from ..._numerics.logspace import Signed
from ..baseline import Baseline, Tail
from ..family import MarshallOlkin


class Lognormal(Baseline):
    shapes = (Shape("s", "exponent", ((0.0,),), inverted=True),)
    starts = Starts(tilts=((0.0,), (-4.0,), (4.0,), (-18.0,), (18.0,)))

    def index(self, log_z: Values, s: Values) -> tuple[Values, Values]:
        log_odds, log_slope = normal.log_odds(log_z * (1.0 / s))
        return log_odds, log_slope - jet.log(s)

    def log_tails(self, z: Array, s: Values) -> tuple[Array, Array]:
        v = np.log(z) / s
        return special.log_ndtr(v), special.log_ndtr(-v)

    def log_tails_and_density(self, z: Array, s: Values) -> tuple[Array, Array, Array]:
        log_z = np.log(z)
        return *self.log_tails(z, s), normal.log_density(log_z / s) - log_z - np.log(s)

    def log_odds_slope(self, z: Array, s: Values) -> Array:
        return self.index(np.log(z), s)[1] - np.log(z)

    def quantile(self, log_odds: Array, s: Values) -> Signed:
        return Signed(1.0, s * normal.quantile(log_odds))

    def quantile_and_slope(self, log_odds: Array, s: Values) -> tuple[Signed, Array]:
        z = self.quantile(log_odds, s)
        return z, self.index(z.log, s)[1] - z.log

    def tails(self, s: Values) -> tuple[Tail, Tail]:
        return Tail(), Tail()


class mo_lognorm_gen(MarshallOlkin):
    r"""A Marshall-Olkin lognormal random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = \Phi(\log(z) / s)

    for z > 0, where z = (x - loc) / scale. The shapes ``alpha``, ``s`` must be positive.
    The baseline is SciPy's `lognorm`; [1]_ studies the tilt of a family that includes it.

    References
    ----------
    .. [1] W. Gui, "A Marshall-Olkin power log-normal distribution and its applications to survival
           data", International Journal of Statistics and Probability 2, 63-72, 2013.

    Examples
    --------
    >>> from mo_stats import mo_lognorm
    >>> print(mo_lognorm.sf(0.5, 0.5, 2).round(6))
    0.465786
    """

    baseline = Lognormal()


mo_lognorm = mo_lognorm_gen(name="mo_lognorm")
