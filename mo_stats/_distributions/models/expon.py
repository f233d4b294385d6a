"""The Marshall-Olkin exponential distribution."""

from ..._model.model import Starts
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin


class Exponential(ExponentBaseline):
    starts = Starts(tilts=((0.0,),))
    has_rate = True

    def exponent(self, log_z: Values) -> Exponent:
        return Exponent.power(log_z)

    def invert(self, h: Exponent) -> Position:
        return h.solve_power()

    def tails(self) -> tuple[Tail, Tail]:
        return Tail(1.0), Tail(rate=1.0)


class mo_expon_gen(MarshallOlkin):
    r"""A Marshall-Olkin exponential random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = 1 - e^{-z}

    for z >= 0, where z = (x - loc) / scale. The shape ``alpha`` must be positive. In [1]_, λ = 1 /
    scale.

    References
    ----------
    .. [1] A. W. Marshall and I. Olkin, "A new method for adding a parameter to a family of
           distributions with application to the exponential and Weibull families", Biometrika 84,
           641-652, 1997.

    Examples
    --------
    >>> from mo_stats import mo_expon
    >>> print(mo_expon.sf(0.5, 0.5).round(6))
    0.435267
    """

    baseline = Exponential()


mo_expon = mo_expon_gen(name="mo_expon")
