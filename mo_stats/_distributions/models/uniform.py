"""The Marshall-Olkin uniform distribution."""

from ..._model.model import Link
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin


class Uniform(ExponentBaseline):
    support = (0.0, 1.0)
    link = Link.CDF

    def exponent(self, log_z: Values) -> Exponent:
        return Exponent.logarithm(-log_z)

    def invert(self, h: Exponent) -> Position:
        return h.solve_logarithm(-1.0)

    def tails(self) -> tuple[Tail, Tail]:
        return Tail(1.0), Tail(1.0)


class mo_uniform_gen(MarshallOlkin):
    r"""A Marshall-Olkin uniform random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = z

    for 0 <= z <= 1, where z = (x - loc) / scale. The shape ``alpha`` must be positive. In [1]_, θ =
    scale.

    References
    ----------
    .. [1] K. K. Jose and E. Krishna, "Marshall-Olkin extended uniform distribution", ProbStat Forum 4,
           78-88, 2011.

    Examples
    --------
    >>> from mo_stats import mo_uniform
    >>> print(mo_uniform.sf(0.5, 0.5).round(6))
    0.333333
    """

    baseline = Uniform()


mo_uniform = mo_uniform_gen(name="mo_uniform")
