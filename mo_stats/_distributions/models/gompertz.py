"""The Marshall-Olkin Gompertz distribution."""

import numpy as np

from ..._model.model import Shape
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin


class Gompertz(ExponentBaseline):
    shapes = (Shape("c", "power", prior_width=5.0),)  # human lives have c near 1e-4

    def exponent(self, log_z: Values, c: Values) -> Exponent:
        return Exponent.growth(log_z).times(c)

    def invert(self, h: Exponent, c: Values) -> Position:
        return h.times(1.0 / c).solve_growth()

    def tails(self, c: Values) -> tuple[Tail, Tail]:
        return Tail(1.0, c), Tail(rate=np.inf)


class mo_gompertz_gen(MarshallOlkin):
    r"""A Marshall-Olkin Gompertz random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = 1 - e^{-c (e^z - 1)}

    for z >= 0, where z = (x - loc) / scale. The shapes ``alpha``, ``c`` must be positive.
    The baseline is SciPy's `gompertz`, tilted as in [1]_. As c grows, the model tends to `mo_expon`.

    References
    ----------
    .. [1] A. W. Marshall and I. Olkin, "Life Distributions", Springer, 2007, chapters 7 and 10.

    Examples
    --------
    >>> from mo_stats import mo_gompertz
    >>> print(mo_gompertz.sf(0.5, 0.5, 2).round(6))
    0.158232
    """

    baseline = Gompertz()


mo_gompertz = mo_gompertz_gen(name="mo_gompertz")
