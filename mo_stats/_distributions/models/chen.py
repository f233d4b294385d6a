"""The Marshall-Olkin Chen distribution."""

import numpy as np

from ..._model.model import Shape
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin


class Chen(ExponentBaseline):
    shapes = (
        Shape("lam", "power", prior_width=5.0),  # with no scale, it has to carry the unit of time
        Shape("beta", "exponent", ((-3.0, -2.0, -1.0, -0.4, 0.3),)),
    )

    def exponent(self, log_z: Values, lam: Values, beta: Values) -> Exponent:
        return Exponent.growth(log_z, beta).times(lam)

    def invert(self, h: Exponent, lam: Values, beta: Values) -> Position:
        return h.times(1.0 / lam).solve_growth(beta)

    def tails(self, lam: Values, beta: Values) -> tuple[Tail, Tail]:
        return Tail(beta, lam), Tail(rate=np.inf)


class mo_chen_gen(MarshallOlkin):
    r"""A Marshall-Olkin Chen random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = 1 - \exp(-\lambda (e^{z^\beta} - 1))

    for z >= 0, where z = (x - loc) / scale. The shapes ``alpha``, ``lam``, ``beta`` must be positive.
    The baseline is that of [1]_, which has no scale, so `mo_stats.fit` holds ``fscale=1``.

    References
    ----------
    .. [1] Z. Chen, "A new two-parameter lifetime distribution with bathtub shape or increasing failure
           rate function", Statistics and Probability Letters 49, 155-161, 2000.

    Examples
    --------
    >>> from mo_stats import mo_chen
    >>> print(mo_chen.sf(0.5, 0.5, 2, 3).round(6))
    0.621024
    """

    baseline = Chen()
    _holds_scale = True


mo_chen = mo_chen_gen(name="mo_chen")
