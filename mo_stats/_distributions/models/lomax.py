"""The Marshall-Olkin Lomax distribution."""

from ..._model.model import Shape
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin


class Lomax(ExponentBaseline):
    shapes = (Shape("c", "power"),)

    def exponent(self, log_z: Values, c: Values) -> Exponent:
        return Exponent.odds(log_z).times(c)

    def invert(self, h: Exponent, c: Values) -> Position:
        return h.times(1.0 / c).solve_odds()

    def tails(self, c: Values) -> tuple[Tail, Tail]:
        return Tail(1.0, c), Tail(c)


class mo_lomax_gen(MarshallOlkin):
    r"""A Marshall-Olkin Lomax random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = 1 - (1 + z)^{-c}

    for z >= 0, where z = (x - loc) / scale. The shapes ``alpha``, ``c`` must be positive. The baseline
    is SciPy's `lomax`; [1]_ studies the tilted form.

    References
    ----------
    .. [1] M. E. Ghitany, F. A. Al-Awadhi and L. A. Alkhalfan, "Marshall-Olkin extended Lomax
           distribution and its application to censored data", Communications in Statistics: Theory and
           Methods 36, 1855-1866, 2007.

    Examples
    --------
    >>> from mo_stats import mo_lomax
    >>> print(mo_lomax.sf(0.5, 0.5, 2).round(6))
    0.285714
    """

    baseline = Lomax()


mo_lomax = mo_lomax_gen(name="mo_lomax")
