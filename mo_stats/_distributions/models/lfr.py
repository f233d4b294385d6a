"""The Marshall-Olkin linear failure rate distribution."""

import numpy as np

from ..._model.model import Shape
from ..._numerics import jet
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin


class LinearFailureRate(ExponentBaseline):
    shapes = (Shape("c", starts=((-7.0, -4.5, -2.5), (-0.5, 1.5, 3.5), (6.0, 10.0, 15.0))),)

    def exponent(self, log_z: Values, c: Values) -> Exponent:
        log_cz = log_z + jet.log(c)
        log_growth = jet.softplus(log_cz - np.log(2.0))
        return Exponent(log_z + log_growth, jet.softplus(log_cz) - log_growth)

    def invert(self, h: Exponent, c: Values) -> Position:
        # z = 2 h / (1 + sqrt(1 + 2 c h)), which does not cancel.
        log_z = h.log + np.log(2.0) - jet.softplus(0.5 * jet.softplus(h.log + np.log(2.0 * c)))
        return Position(log_z, h.log_slope - self.exponent(log_z, c).log_slope)

    def tails(self, c: Values) -> tuple[Tail, Tail]:
        return Tail(1.0), Tail(rate=np.inf)


class mo_lfr_gen(MarshallOlkin):
    r"""A Marshall-Olkin linear failure rate random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = 1 - e^{-z - c z^2 / 2}

    for z >= 0, where z = (x - loc) / scale. The shapes ``alpha``, ``c`` must be positive. The
    baseline's hazard is a + b x, with a = 1 / scale and b = c / scale**2; see [1]_.

    References
    ----------
    .. [1] M. E. Ghitany and S. Kotz, "Reliability properties of extended linear failure-rate
           distributions", Probability in the Engineering and Informational Sciences 21, 441-450, 2007.

    Examples
    --------
    >>> from mo_stats import mo_lfr
    >>> print(mo_lfr.sf(0.5, 0.5, 2).round(6))
    0.309215
    """

    baseline = LinearFailureRate()


mo_lfr = mo_lfr_gen(name="mo_lfr")
