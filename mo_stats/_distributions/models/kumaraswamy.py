"""The Marshall-Olkin Kumaraswamy distribution."""

from ..._model.model import Shape
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin


class Kumaraswamy(ExponentBaseline):
    shapes = (Shape("a", "rate", ((-4.0, -2.0, -1.0, -0.5, 0.0, 0.5, 1.0),)), Shape("b", "power"))
    support = (0.0, 1.0)

    def exponent(self, log_z: Values, a: Values, b: Values) -> Exponent:
        return Exponent.logarithm(-log_z).times(a).flipped().times(b)

    def invert(self, h: Exponent, a: Values, b: Values) -> Position:
        return h.times(1.0 / b).flipped().times(1.0 / a).solve_logarithm(-1.0)

    def tails(self, a: Values, b: Values) -> tuple[Tail, Tail]:
        return Tail(a, b), Tail(b, a**b)


class mo_kumaraswamy_gen(MarshallOlkin):
    r"""A Marshall-Olkin Kumaraswamy random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = 1 - (1 - z^a)^b

    for 0 < z < 1, where z = (x - loc) / scale. The shapes ``alpha``, ``a``, ``b`` must be positive.
    They are named as in [1]_. As a model of proportions, `mo_stats.fit` holds its scale at 1.

    References
    ----------
    .. [1] W. Barreto-Souza, A. J. Lemonte and G. M. Cordeiro, "General results for the Marshall and
           Olkin's family of distributions", Anais da Academia Brasileira de Ciências 85, 3-21, 2013.

    Examples
    --------
    >>> from mo_stats import mo_kumaraswamy
    >>> print(mo_kumaraswamy.sf(0.5, 0.5, 2, 3).round(6))
    0.267327
    """

    baseline = Kumaraswamy()
    _proportion = True


mo_kumaraswamy = mo_kumaraswamy_gen(name="mo_kumaraswamy")
