"""The Marshall-Olkin Topp-Leone distribution."""

from ..._model.model import Link, Shape
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin


class ToppLeone(ExponentBaseline):
    shapes = (Shape("a", "power"),)
    support = (0.0, 1.0)
    link = Link.CDF

    def exponent(self, log_z: Values, a: Values) -> Exponent:
        # z (2 - z) is 1 - (1 - z)**2.
        return Exponent.logarithm(-log_z).flipped().times(2.0).flipped().times(a)

    def invert(self, h: Exponent, a: Values) -> Position:
        return h.times(1.0 / a).flipped().times(0.5).flipped().solve_logarithm(-1.0)

    def tails(self, a: Values) -> tuple[Tail, Tail]:
        return Tail(a, 2.0**a), Tail(2.0, a)


class mo_toppleone_gen(MarshallOlkin):
    r"""A Marshall-Olkin Topp-Leone random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = (z (2 - z))^a

    for 0 < z < 1, where z = (x - loc) / scale. The shapes ``alpha``, ``a`` must be positive. In [1]_, θ
    = a and λ = scale. As a model of proportions, `mo_stats.fit` holds its scale at 1.

    References
    ----------
    .. [1] A. A. Talaat, "Marshall-Olkin extended Topp-Leone distribution".

    Examples
    --------
    >>> from mo_stats import mo_toppleone
    >>> print(mo_toppleone.sf(0.5, 0.5, 2).round(6))
    0.28
    """

    baseline = ToppLeone()
    _proportion = True


mo_toppleone = mo_toppleone_gen(name="mo_toppleone")
