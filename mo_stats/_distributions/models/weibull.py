"""The Marshall-Olkin Weibull distribution."""

import numpy as np

from ..._model.model import Shape, Starts
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin


class Weibull(ExponentBaseline):
    shapes = (Shape("c", "exponent", ((0.0,),)),)
    starts = Starts(tilts=((-0.5,), (-4.0,), (6.0,)))
    has_rate = True

    def exponent(self, log_z: Values, c: Values) -> Exponent:
        return Exponent.power(log_z, c)

    def invert(self, h: Exponent, c: Values) -> Position:
        return h.solve_power(c)

    def tails(self, c: Values) -> tuple[Tail, Tail]:
        return Tail(c), Tail(rate=np.where(c == 1, 1.0, np.where(c > 1, np.inf, 0.0)))


class mo_weibull_gen(MarshallOlkin):
    r"""A Marshall-Olkin Weibull random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = 1 - e^{-z^c}

    for z >= 0, where z = (x - loc) / scale. The shapes ``alpha``, ``c`` must be positive. The
    literature has γ = c and λ = 1 / scale.

    References
    ----------
    .. [1] M. E. Ghitany, E. K. Al-Hussaini and R. A. Al-Jarallah, "Marshall-Olkin extended Weibull
           distribution and its application to censored data", Journal of Applied Statistics 32,
           1025-1034, 2005.

    Examples
    --------
    >>> from mo_stats import mo_weibull
    >>> print(mo_weibull.sf(0.5, 0.5, 2).round(6))
    0.637734
    """

    baseline = Weibull()


mo_weibull = mo_weibull_gen(name="mo_weibull")
